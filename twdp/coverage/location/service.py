"""How well a choice of sites serves the nodes: each goes to its nearest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul

import numpy as np

from twdp.coverage.instances.nearness import Nearness
from twdp.coverage.problems.problem import Value
from twdp.coverage.solution import Finding

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Service:
    """Only nodes of positive weight count. Distances are 0 where the site is `NOBODY`."""

    finding: Finding  # the sites, and the method that chose them
    weights: np.ndarray
    site: np.ndarray  # for each node
    distance: np.ndarray

    @classmethod
    def of(cls, finding: Finding, weights: np.ndarray, nearness: Nearness) -> "Service":
        return cls(finding, weights, *_two_nearest(finding, len(weights), nearness)[0])

    @cached_property
    def unserved(self) -> np.ndarray:
        return np.flatnonzero((self.site == NOBODY) & (self.weights > 0))

    @cached_property
    def farthest(self) -> int | float:
        if len(self.unserved):
            return math.inf
        return self.distance[self.weights > 0].max(initial=0).item()

    @cached_property
    def total(self) -> Value:
        """Of weight times distance, without any rounding."""
        if len(self.unserved):
            return math.inf
        counts = (self.weights > 0) & (self.distance > 0)
        weights, distances = (_exactly(each[counts]) for each in (self.weights, self.distance))
        return sum(map(mul, weights, distances))

    def without_each_site(self, nearness: Nearness) -> Iterator[tuple["Service", "Service"]]:
        """For each chosen site, its own nodes as they are served with it, and without it."""
        _, (runner_up, farther) = _two_nearest(self.finding, len(self.weights), nearness)
        for site in _sites_of(self.finding):
            own = self.site == site
            yield (
                Service(self.finding, self.weights[own], self.site[own], self.distance[own]),
                Service(self.finding, self.weights[own], runner_up[own], farther[own]),
            )


def _two_nearest(
    finding: Finding, count: int, nearness: Nearness
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each node's nearest site with its distance, and the same for the runner-up."""
    kind = nearness.from_sites(np.empty(0, np.int64))[1].dtype
    (first, second), (near, far) = np.full((2, count), NOBODY), np.zeros((2, count), kind)
    for site in _sites_of(finding):
        members, away = nearness.from_sites(np.array([site]))
        nodes = members.items
        is_first = (first[nodes] == NOBODY) | (away < near[nodes])
        is_second = ~is_first & ((second[nodes] == NOBODY) | (away < far[nodes]))
        second[nodes[is_second]], far[nodes[is_second]] = site, away[is_second]
        won = nodes[is_first]
        second[won], far[won] = first[won], near[won]
        first[won], near[won] = site, away[is_first]
    return [(first, near), (second, far)]


def _sites_of(finding: Finding) -> list[int]:
    return [] if finding.selected is None else finding.selected.tolist()


def _exactly(numbers: np.ndarray) -> list[int] | list[Fraction]:
    return [*map(Fraction, numbers.tolist())] if numbers.dtype == float else numbers.tolist()
