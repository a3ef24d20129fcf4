"""Options that several commands share. Numbers arrive as text, so that they stay exact."""

from typing import Annotated, Any

from typer import Argument, Option


def _file(meaning: str, *names: str) -> Any:
    return Option(*names, metavar="FILE", help=meaning)


Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Memory = Annotated[
    str | None,
    Option(metavar="SIZE", help="Most memory for tables, such as 512M. [default: 60% of free]"),
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop solving after this long.")]
Threads = Annotated[int | None, Option(metavar="N", help="[default: the cores, up to 8]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run parts of the work on this Dask cluster.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Encoding of files that are not Unicode, as cp1251.")
]

Budget = Annotated[
    str | None, Option(metavar="B", help="The most to spend; without costs, how many to choose.")
]
Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="Exact: auto, dp or milp (HiGHS). Approximate: greedy or fptas. "
        "For special shapes: path, cycle, star, matching or sum-tree.",
    ),
]

Model = Annotated[str, Argument(metavar="MODEL", help="A .wcsp, .uai, .cnf, .mps or .lp file.")]
Evidence = Annotated[str | None, _file("Variables to fix: a count, then variable-value pairs.")]
Decomposition = Annotated[
    str | None,
    _file("A .td file to use; vertex k is the k-th variable.", "--decomposition", "--td"),
]
