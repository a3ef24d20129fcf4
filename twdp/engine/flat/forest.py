"""Rooted forests to hang bags on: a graph's own spanning forest, or an elimination forest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decompositions.errors import LimitError
from decompositions.jit import kernel
from twdp.base.ragged import Ragged, ranges

MAX_INTERACTIONS = 30_000_000
SEARCH_SECONDS = 2.0
_HOPELESS_WIDTH = 1000  # scheduling such a first look would take seconds and gigabytes


class RootedForest(NamedTuple):
    """A breadth-first spanning forest. A root's parent is -1."""

    parent: np.ndarray
    order: np.ndarray  # children before parents
    cells: float = 0  # in all the bags of an elimination forest, where a search has counted them
    width: int = 1  # likewise

    @classmethod
    def of_parents(cls, parent: np.ndarray) -> "RootedForest":
        children = np.flatnonzero(parent >= 0)
        graph, _ = adjacency(len(parent), np.column_stack([children, parent[children]]))
        return cls._searched(graph, np.flatnonzero(parent < 0))

    @classmethod
    def spanning(cls, count: int, edges: np.ndarray) -> "RootedForest":
        """Each tree is rooted at a node of the least degree, so that a path is rooted at an end."""
        graph, _ = adjacency(count, edges)
        roots = np.argsort(np.minimum(graph.lengths, 2).astype(np.int8), kind="stable")
        return cls._searched(graph, roots)

    @classmethod
    def swept(cls, count: int, edges: np.ndarray) -> "RootedForest":
        """Each tree is rooted at a far end of its graph, where an earlier search finished."""
        graph, _ = adjacency(count, edges)
        forest = cls._searched(graph, np.arange(count))
        for _ in range(2):
            forest = cls._searched(graph, forest.order.astype(np.int64))
        return forest

    @classmethod
    def _searched(cls, graph: Ragged, roots: np.ndarray) -> "RootedForest":
        parent, queue = np.full(graph.height, -2, np.int32), np.empty(graph.height, np.int32)
        _search_breadth_first(graph.start, graph.items, roots, parent, queue)
        return cls(parent, queue[::-1].copy())

    @property
    def rank(self) -> np.ndarray:
        """Each node's place in `order`."""
        rank = np.empty_like(self.order)
        rank[self.order] = np.arange(len(self.order))
        return rank

    def lowest(self, groups: Ragged) -> np.ndarray:
        """The node of each group that comes first in `order`; -1 for an empty group."""
        first = groups.reduce(np.minimum, self.rank[groups.items], empty=-1)
        return np.append(self.order, -1)[first]


def adjacency(count: int, edges: np.ndarray) -> tuple[Ragged, np.ndarray]:
    """Each node's neighbours, and the edge that leads to each of them."""
    ends = edges.astype(np.int32, copy=False).ravel()
    slots = Ragged(np.arange(len(ends) + 1), ends).transposed(count)
    return Ragged(slots.start, ends[slots.items ^ 1]), slots.items >> 1


def eliminate(
    scopes: Ragged,
    sizes: np.ndarray,
    cell_seconds: float,
    check_time: Callable[[], None],
    search_seconds: float = SEARCH_SECONDS,
) -> RootedForest:
    """An elimination forest, with one bag a variable, for the graph in which scopes are cliques.

    With no time to search, it is the path through the variables in their order.
    """
    from decompositions.search import search_order

    count, lengths = len(sizes), scopes.lengths
    if not search_seconds:
        order = np.arange(count, dtype=np.int32)
        return RootedForest(np.where(order == count - 1, -1, order + 1), order)
    if (lengths.astype(float) ** 2).sum() > MAX_INTERACTIONS:
        raise LimitError(f"The model has more than {MAX_INTERACTIONS:,} interactions to decompose.")
    if lengths.max(initial=0) <= 2:  # a graph without cycles is its own elimination forest
        edges = scopes.items[np.repeat(lengths == 2, lengths)].reshape(-1, 2)
        forest = RootedForest.spanning(count, edges)
        if (forest.parent[edges] == edges[:, ::-1]).any(axis=1).all():
            return forest
    partners = lengths[scopes.owners]
    ones = np.repeat(scopes.items.astype(np.int64), partners)
    others = scopes.items[ranges(scopes.start[scopes.owners], partners)]
    pairs = np.sort((ones * count + others)[ones != others])
    ones, others = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(count, 1))
    graph = Ragged.from_lengths(np.bincount(ones, minlength=count), others)
    found = search_order(
        *graph,
        np.log2(sizes),
        cell_seconds=cell_seconds,
        max_seconds=search_seconds,
        check=check_time,
    )
    if search_seconds < SEARCH_SECONDS and found.width > _HOPELESS_WIDTH:
        raise LimitError(f"A short search found width {found.width:,}: too wide even to plan.")
    return RootedForest(found.parent, found.order, found.cells, found.width)


@kernel
def _search_breadth_first(
    start: np.ndarray,
    neighbours: np.ndarray,
    roots: np.ndarray,
    parent: np.ndarray,
    queue: np.ndarray,
) -> None:
    seen = found = 0
    for root in roots:
        if parent[root] == -2:
            parent[root], queue[found] = -1, root
            found += 1
        while seen < found:
            node = queue[seen]
            seen += 1
            for at in range(start[node], start[node + 1]):
                if parent[neighbours[at]] == -2:
                    parent[neighbours[at]], queue[found] = node, neighbours[at]
                    found += 1
