"""Run suites, and print their rows as Markdown tables."""

import argparse
import json
import os
import platform
import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import psutil

SUITES = {
    "coverage_speed": "Coverage",
    "coverage_variants": "Direction, decay, shares and constraints",
    "coverage_routes": "Choosing a route",
    "crossings": "Real networks with each feature",
    "location": "The p-median and the p-center",
    "reading": "Reading",
    "scale": "Scale and memory",
    "building": "Building models",
    "models": "Optimising models",
    "wide_models": "Wide models",
    "summing": "Sums",
    "counting": "Counting formulas",
    "windows": "Windows and equations",
    "connectivity": "Trees, paths and connected choices",
    "cluster": "Clusters",
    "decomposing": "Decompositions",
    "startup": "Start-up",
}
_VERDICTS = {True: "yes", False: "NO", None: ""}


def hardware() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", listing.read_text()) if listing.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def print_cells(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(SUITES)}; all by default")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also save the rows")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also draw the races")
    parser.add_argument("--targets", action="store_true", help="show what each row should reach")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.suite if name not in SUITES]:
        parser.error(f"no suite is called {unknown[0]!r}; choose from {', '.join(SUITES)}")

    machine, saved = hardware(), []
    headings = ["Work", "twdp", "Peer", "Measured", *["Target", "Met"] * arguments.targets]
    print(machine)
    for suite in arguments.suite or SUITES:
        print(f"\n## {SUITES[suite]}\n")
        print_cells(headings)
        print_cells(["---"] * len(headings))
        for row in import_module(f"benchmarks.{suite}").rows():
            met = None if row.met is None else bool(row.met)  # numpy's bool is not JSON
            print_cells([*row[:5], _VERDICTS[met]][: len(headings)])
            saved.append({"suite": suite, **row._asdict(), "met": met})
            if arguments.json:  # after every row, so that an interrupted run keeps its figures
                arguments.json.write_text(
                    json.dumps({"hardware": machine, "rows": saved}, indent=1)
                )
    if arguments.plot:
        import_module("benchmarks.plot").draw(saved, arguments.plot)


if __name__ == "__main__":
    main()
