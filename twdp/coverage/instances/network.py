"""Named nodes and the edges between them, as arrays. networkx is needed only for `graph`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from twdp.base.numbers import Numbers, as_list
from twdp.coverage.problems.host import Host

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Network:
    """Weights and lengths are as the user wrote them. Without `lengths`, every edge counts 1."""

    nodes: Sequence[Any]
    weights: Numbers
    ends: np.ndarray  # a row (source, target) for each edge; loops and parallel edges may occur
    lengths: Numbers | None = None
    is_directed: bool = False
    places: np.ndarray | None = None  # a row (x, y) for each node; NaN where it has none
    crs: str | None = None  # the coordinate system of `places`, where a map layer names one
    source: "nx.Graph | None" = None  # the caller's own graph, if this was read from one

    @cached_property
    def host(self) -> Host:
        """The simple, undirected graph underneath."""
        tails, heads = self.ends.astype(np.int64).T
        pairs = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
        pairs = np.sort(pairs[tails != heads], kind="stable")  # files are often nearly in order
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        edges = np.column_stack([pairs >> 32, pairs & 0xFFFFFFFF]).astype(np.int32)
        return Host(len(self.nodes), edges)

    @property
    def arrows(self) -> np.ndarray:
        """The edges of a directed network that have no way back, each once."""
        tails, heads = self.ends.astype(np.int64).T
        return np.unique(self.ends[~np.isin(tails << 32 | heads, heads << 32 | tails)], axis=0)

    @property
    def has_one_way_edges(self) -> bool:
        """Whether some edge of a directed network lacks a way back of the same length."""
        if not self.is_directed:
            return False
        is_proper = self.ends[:, 0] != self.ends[:, 1]
        if np.count_nonzero(is_proper) < 2 * len(self.host.edges):
            return True
        lengths = [1] * len(self.ends) if self.lengths is None else as_list(self.lengths)
        arcs = set(zip(*self.ends.T.tolist(), lengths, strict=True))
        return any((head, tail, length) not in arcs for tail, head, length in arcs)

    @cached_property
    def graph(self) -> "nx.Graph":
        """Of parallel edges, the shortest stays."""
        if self.source is not None:
            return self.source
        import networkx as nx

        graph, nodes = nx.DiGraph() if self.is_directed else nx.Graph(), as_list(self.nodes)
        weights = ({"weight": weight} for weight in as_list(self.weights))
        graph.add_nodes_from(zip(nodes, weights, strict=True))
        if self.places is not None:
            for at, axis in np.argwhere(np.isfinite(self.places)).tolist():
                graph.nodes[nodes[at]]["xy"[axis]] = self.places[at, axis].item()
        edges = [(nodes[tail], nodes[head]) for tail, head in self.ends.tolist()]
        graph.add_edges_from(edges)
        if self.lengths is not None:
            for edge, length in zip(edges, as_list(self.lengths), strict=True):
                attributes = graph.edges[edge]
                attributes["length"] = min(length, attributes.get("length", length))
        return graph
