"""From large files to the answer, beside what it takes only to read them."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import instances
from benchmarks.harness import Row, format_seconds, in_own_process, peak_bytes, timed
from twdp import coverage, formats

TABLES = ("edges", "nodes", "sets")


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_tree(folder / "small", 10_000)
        # pandas reads numbers much faster than it reads names.
        for kind, prefix in ("named", "n"), ("numbered", ""):
            in_own_process(write_tree, folder / kind, 1_000_000, prefix)
            theirs = in_own_process(_pandas, folder / kind)
            reading, solving, memory = in_own_process(_answer, folder / kind, folder / "small")
            ratio = (reading + solving) / (theirs + solving)
            yield Row(
                f"1,000,000 {kind} nodes in three CSV files, budget 100,000: file to answer",
                format_seconds(reading + solving),
                f"pandas reads in {format_seconds(theirs)}; the solve is {format_seconds(solving)}",
                f"{ratio:.2f} times their sum, {memory / 1e9:.2f} GB",
                "at most 1.5, under 1.5 GB",
                ratio <= 1.5 and memory < 1.5e9,
            )
        in_own_process(write_distances, folder / "distances.csv", 5_000_000)
        seconds, memory = in_own_process(_distances, folder / "distances.csv")
        work = "A table of 5,000,000 distances: file to instance"
        yield Row(
            work, format_seconds(seconds), "", f"{memory / 1e9:.2f} GB", "under 2 GB", memory < 2e9
        )
        write_newick(folder / "tree.nwk", 10_000)
        yield _diversity(folder / "tree.nwk", "a random tree of 10,000")
    if (influenza := instances.DATA / "originals/genbank_H1N1pdm_USA.rooted.tre").exists():
        yield _diversity(influenza, "an influenza tree of 13,030")


def _diversity(path: Path, tree: str) -> Row:
    def read() -> coverage.Instance:
        columns = {"weight": "length"}
        return formats.read_instance(path, radius=math.inf, direction="downstream", columns=columns)

    coverage.solve(read(), 100)  # loads the kernels
    reading = timed(read, 3)[0]
    whole, best = timed(lambda: coverage.solve(read(), 100), 3)
    assert (best.status, len(best.selected)) == ("optimal", 100)
    return Row(
        f"Phylogenetic diversity, 100 tips of {tree}: file to answer",
        format_seconds(whole),
        f"reading it takes {format_seconds(reading)}",
        f"{whole / reading:.2f} times that",
        "at most 3",
        whole <= 3 * reading,
    )


def write_newick(path: Path, tips: int) -> None:
    """Two lineages, drawn at random, merge until one is left."""
    random = np.random.default_rng(0)
    clades = [f"tip_{number}" for number in range(tips)]
    while len(clades) > 1:
        pair = [clades.pop(random.integers(len(clades))) for _ in range(2)]
        clades.append(
            f"({pair[0]}:{random.exponential(0.01):.5f},{pair[1]}:{random.exponential(0.01):.5f})"
        )
    path.write_text(f"{clades[0]};\n")


def write_tree(folder: Path, nodes: int, prefix: str = "n") -> None:
    graph, sets, costs = instances.tree(nodes)
    folder.mkdir()
    edges = (f"{prefix}{u},{prefix}{v}" for u, v in graph.edges)
    _write(folder / "edges.csv", "source,target", edges)
    weights = (f"{prefix}{node},{weight}" for node, weight in graph.nodes(data="weight"))
    _write(folder / "nodes.csv", "node,weight", weights)
    members = (
        f"{prefix and 's'}{name},{prefix}{node},{costs[name]}"
        for name, nodes in enumerate(sets)
        for node in nodes
    )
    _write(folder / "sets.csv", "set,node,cost", members)


def write_distances(path: Path, count: int, sites: int = 100) -> None:
    metres = np.random.default_rng(0).uniform(0, 50_000, count).round(3).tolist()
    pairs = (divmod(row, sites) for row in range(count))
    lines = (
        f"store {site},tract {node},{distance},{node % 97}"
        for (node, site), distance in zip(pairs, metres, strict=True)
    )
    _write(path, "site,node,distance,demand", lines)


def _write(path: Path, header: str, lines: Iterable[str]) -> None:
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines(f"{line}\n" for line in lines)


def _pandas(folder: Path) -> float:
    import pandas

    return timed(lambda: [pandas.read_csv(folder / f"{name}.csv") for name in TABLES], 2)[0]


def _reader(folder: Path) -> Callable[[], coverage.Instance]:
    return lambda: formats.read_instance(**{name: folder / f"{name}.csv" for name in TABLES})


def _answer(folder: Path, small: Path) -> tuple[float, float, int]:
    """Seconds to read and to solve once the kernels are loaded, and the whole process's memory."""
    coverage.solve(_reader(small)(), 1000)
    reading, instance = timed(_reader(folder))
    solving, best = timed(lambda: coverage.solve(instance, 100_000))
    assert (best.status, best.method) == ("optimal", "dp")
    return reading, solving, peak_bytes()


def _distances(path: Path) -> tuple[float, int]:
    seconds, instance = timed(lambda: formats.read_instance(sets=path, radius=5000))
    assert len(instance.names) == 100
    return seconds, peak_bytes()
