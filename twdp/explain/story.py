"""The parts that every story has. A story is all that the page's scripts know, as JSON."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import networkx as nx

from decompositions import NiceDecomposition, TreeDecomposition
from decompositions.errors import LimitError
from decompositions.tree import hang, label_order
from twdp.bag_programs.nice_steps import Step
from twdp.explain.layout import positions

Json = dict[str, Any]
Place = tuple[int, int]  # a cell's row and column

MAX_VERTICES = 120
MAX_RULES = 400
MAX_BAGS = 1000
MAX_ROWS = 4096
MAX_COLUMNS = 64
MAX_CELLS = 100_000
_LONGEST_LABEL = 200
_NAMES_IN_A_SENTENCE = 8


class Cell(NamedTuple):
    value: str
    gain: str  # what the step itself added, if anything
    sources: list[Place]  # one in each child's table


class ShownRow(NamedTuple):
    key: list[str]
    cells: dict[int, Cell]  # by column; an impossible cell is missing


class ShownTable(NamedTuple):
    head: list[str]
    rows: list[ShownRow]
    hidden: int = 0  # rows left out, as all their cells are impossible


def too_large(cause: str) -> LimitError:
    return LimitError(
        f"This is too large to show step by step: {cause}. "
        "Explain a smaller part of it, or solve it and plot the answer."
    )


def require_at_most(most: int, count: float, what: str) -> None:
    if count > most:
        raise too_large(f"it has {count:,.0f} {what}, and a page holds {most:,}")


def text(thing: Any) -> str:
    """A name, value or state as the user would write it, whatever the hash seed."""
    if isinstance(thing, frozenset):
        return "{" + ", ".join(map(text, sorted(thing, key=label_order))) + "}"
    if type(thing) is tuple:
        return "(" + ", ".join(map(text, thing)) + ")"
    written = str(thing)
    return written if len(written) <= _LONGEST_LABEL else written[:_LONGEST_LABEL] + "…"


def number(amount: Any) -> str:
    if not isinstance(amount, float):
        return str(amount)
    short = f"{amount + 0.0:.13g}"
    return short if len(short) <= 12 else f"{amount:.6g}"


def listed(names: Iterable[str], conjunction: str = "and") -> str:
    *first, last = [*names] or ["nothing"]
    if len(first) >= _NAMES_IN_A_SENTENCE:
        first, last = first[:6], f"{len(first) - 5} more"
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def drawing(graph: nx.Graph, describe: Callable[[Any], Json]) -> Json:
    """Vertices are numbered in the graph's order. `describe` gives a label, and a note or shape."""
    index = {vertex: at for at, vertex in enumerate(graph)}
    places = positions(graph).round(4).tolist()
    return {
        "nodes": [{**describe(v), "x": x, "y": y} for v, (x, y) in zip(graph, places, strict=True)],
        "edges": [[index[u], index[v]] for u, v in graph.edges() if u != v],
    }


def skeleton(
    graph: nx.Graph,
    tree: TreeDecomposition,
    nice: NiceDecomposition,
    steps: Sequence[Step],
    scopes: Sequence[Sequence[Any]],
    tables: Sequence[ShownTable],
) -> Json:
    """The two trees and the steps, with vertices numbered as in the graph's drawing."""
    index = {vertex: at for at, vertex in enumerate(graph)}
    above = {child: node for node, child in nice.edges}

    def numbered(vertices: Iterable[Any]) -> list[int]:
        return sorted(index[vertex] for vertex in vertices)

    def subjects(step: Step) -> Iterable[Any]:
        if step.kind == "apply":
            return scopes[step.subject]
        return [step.subject] if step.kind in ("introduce", "forget") else []

    return {
        "width": max(tree.width, 0),
        "tree": [
            {"bag": numbered(bag), "parent": parent}
            for bag, parent in zip(tree.bags, hang(tree)[1], strict=True)
        ],
        "nice": [
            {"bag": numbered(bag), "parent": above.get(node, -1)}
            for node, bag in enumerate(nice.bags)
        ],
        "steps": [
            {**step._asdict(), "subject": numbered(subjects(step)), "table": table}
            for step, table in zip(steps, tables, strict=True)
        ],
        "texts": {
            "tree": f"A tree decomposition of width {max(tree.width, 0)}: every edge lies in some "
            "bag, and the bags that hold a vertex are connected.",
            "nice": f"The nice form has the same width, and {counted(len(nice.bags), 'node')} that "
            "each do one thing: start a leaf, introduce a vertex (+), forget one (\N{MINUS SIGN}), "
            "or join two equal bags.",
        },
    }


def path_from(root: Place, steps: Sequence[Step], tables: Sequence[ShownTable]) -> list[Place]:
    """For each step, the cell that this cell of the last table came from."""
    path = [root] * len(steps)
    for at in reversed(range(len(steps))):
        row, column = path[at]
        sources = tables[at].rows[row].cells[column].sources
        for child, source in zip(steps[at].children, sources, strict=True):
            path[child] = source
    return path
