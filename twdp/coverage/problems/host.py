"""What kind of graph the network is, and how the sets lie in it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel
from twdp.base.ragged import Ragged, length_of, place_in
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.forest import RootedForest


class Host:
    """The shape of a network: simple, undirected edges between numbered nodes."""

    def __init__(self, count: int, edges: np.ndarray) -> None:
        self.count, self.edges = count, edges
        self.degrees = np.bincount(edges.ravel(), minlength=count)

    @cached_property
    def forest(self) -> RootedForest:
        return RootedForest.spanning(self.count, self.edges)

    @cached_property
    def is_forest(self) -> bool:
        if len(self.edges) >= max(self.count, 1):
            return False
        return self.parts + len(self.edges) == self.count

    @property
    def parts(self) -> int:
        """The number of connected components."""
        return int(np.count_nonzero(self.forest.parent < 0))

    @property
    def is_path(self) -> bool:
        """One path, or several."""
        return bool(self.degrees.max(initial=0) <= 2) and self.is_forest

    @property
    def is_cycle(self) -> bool:
        return bool((self.degrees == 2).all() and self.parts == 1)


class Crossings(NamedTuple):
    """How many sets hold both ends of each edge, and how many edges each set holds."""

    per_edge: np.ndarray
    per_set: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "Crossings":
        counts = cls(
            np.zeros(len(problem.edges), np.int64), np.zeros(problem.sets.height, np.int64)
        )
        _count_crossings(problem.sets_of, np.ascontiguousarray(problem.edges, np.int32), *counts)
        return counts


def are_connected(problem: Problem) -> bool:
    """In a forest or a cycle, k nodes are connected when at least k - 1 edges join them."""
    return problem.centres is not None or bool(
        (Crossings.of(problem).per_set >= problem.sets.lengths - 1).all()
    )


@kernel
def _count_crossings(
    sets_of: Ragged, edges: np.ndarray, per_edge: np.ndarray, per_set: np.ndarray
) -> None:
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        if length_of(sets_of, one) > length_of(sets_of, other):
            one, other = other, one
        for at in range(sets_of.start[one], sets_of.start[one + 1]):
            if place_in(sets_of, other, sets_of.items[at]) >= 0:
                per_edge[edge] += 1
                per_set[sets_of.items[at]] += 1
