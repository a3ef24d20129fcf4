"""Distances between sites and nodes, looked up only as far as a question needs them."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.numbers import Unit
from twdp.base.ragged import Ragged, stable_order
from twdp.coverage.instances.balls import Sites
from twdp.coverage.instances.distances import Reach

Pairs = tuple[Ragged, np.ndarray]  # rows of nodes or of sites, with a distance beside each


class Nearness(ABC):
    """Distances count in `unit`. No pair is listed past `cap`, nor past the site's own radius."""

    unit: Unit

    @abstractmethod
    def from_sites(self, sites: np.ndarray, cap: float = math.inf) -> Pairs:
        """The nodes that each of these sites can serve."""

    @abstractmethod
    def to_nodes(self, nodes: np.ndarray, cap: float = math.inf) -> Pairs:
        """The sites that can serve each of these nodes."""


class AlongTheNetwork(Nearness):
    def __init__(self, sites: Sites, kind: type) -> None:
        if sites.is_blurred:
            raise LimitError(
                "Some edges are so much longer than others that distances cannot be added up "
                f"exactly. Leave out the longest, or give a finite {option('radius')}."
            )
        self._sites, self.unit = sites, Unit(sites.unit, kind)

    def from_sites(self, sites: np.ndarray, cap: float = math.inf) -> Pairs:
        found = self._sites.balls(sites, with_distances=True, cap=cap)
        return found.members, found.distances

    def to_nodes(self, nodes: np.ndarray, cap: float = math.inf) -> Pairs:
        return self._sites.reaching(nodes, cap)


class InATable(Nearness):
    def __init__(self, members: Ragged, table: Reach, node_count: int) -> None:
        self._by_site, self._node_count = (members, table.distances), node_count
        is_whole = table.unit == 1 and table.distances.dtype != float
        self.unit = Unit(table.unit, int if is_whole else float)

    def from_sites(self, sites: np.ndarray, cap: float = math.inf) -> Pairs:
        return _rows_within(self._by_site, sites, cap)

    def to_nodes(self, nodes: np.ndarray, cap: float = math.inf) -> Pairs:
        return _rows_within(self._by_node, nodes, cap)

    @cached_property
    def _by_node(self) -> Pairs:
        members, distances = self._by_site
        order = stable_order(members.items, self._node_count)
        return members.transposed(self._node_count), distances[order]


def _rows_within(pairs: Pairs, rows: np.ndarray, cap: float) -> Pairs:
    listed, distances = pairs[0].take(rows), pairs[1][pairs[0].places(rows)]
    return listed.where(distances <= cap), distances[distances <= cap]
