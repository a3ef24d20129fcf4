"""What the families share: a graph by numbers, taken apart into the smallest things to choose."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import hint, in_stable_order
from twdp.graphs.packing import Arcs, Kind
from twdp.model.interface import Assignment
from twdp.model.on_graph import OnGraph, require_graph

NO_VARIABLE = -1

Options = tuple[tuple[int, Arcs], ...]  # a value of the variable, with the arcs that it chooses
ALONE: Options = ((1, ()),)
EDGE: Options = ((0, ()), (1, ((0, 1),)))
LOOP: Options = ((0, ()), (1, ((0, 0),)))


class Part(NamedTuple):
    """An edge or a node. Arcs are between places in `nodes`."""

    nodes: tuple[int, ...]
    options: Options
    variable: int = NO_VARIABLE  # a place in the scope


class Parts(NamedTuple):
    """A family as the lowering takes it.

    The hub is a node that the graph lacks, numbered after the others. It stands for all roots at
    once, or closes a path into a cycle.
    """

    kind: Kind
    parts: list[Part]
    required: set[int]
    hub: int
    chosen_nodes: Collection[int] = ()  # those whose variables say whether they are in use


class Family(OnGraph):
    """A constraint on one variable for each edge, or for each node."""

    def __init__(self, graph: Any, name: str | None, *, on_nodes: bool = False) -> None:
        require_graph(graph)
        edges = list(graph.edges)
        super().__init__(graph, tuple(graph if on_nodes else edges), name)
        self._ends_ = [(self._number_[edge[0]], self._number_[edge[1]]) for edge in edges]
        self._hub_ = len(self._nodes_)

    def __repr__(self) -> str:
        label = f"{self.name}: " if self.name else ""
        sizes = f"{len(self._nodes_):,} nodes and {len(self._ends_):,} edges"
        return f"<{label}{type(self).__name__} on {sizes}>"

    @property
    def _may_score_(self) -> bool:
        return False

    def _parts_(self, absent: Collection[int]) -> Parts:
        """`absent` are the places in the scope of the variables that can only be 0."""
        raise NotImplementedError

    def _edge_parts_(self, absent: Collection[int], merged: Collection[int] = ()) -> list[Part]:
        """The `merged` nodes give way to the hub."""
        parts = []
        for at, ends in enumerate(self._ends_):
            u, v = (self._hub_ if end in merged else end for end in ends) if merged else ends
            if at not in absent:
                parts.append(Part((u,), LOOP, at) if u == v else Part((u, v), EDGE, at))
        return parts

    def _completed_(self, kind: Kind, parts: list[Part], required: Iterable[int]) -> Parts:
        """A required node that no edge touches is a part of its own."""
        required = set(required)
        lone = required.difference(*(part.nodes for part in parts))
        return Parts(kind, parts + [Part((v,), ALONE) for v in sorted(lone)], required, self._hub_)

    def _chosen_edges_(self, assignment: Assignment) -> list[tuple[int, int]]:
        return [
            ends for name, ends in zip(self.scope, self._ends_, strict=True) if assignment[name]
        ]

    def _numbers_(self, nodes: Iterable[Hashable], role: str) -> list[int]:
        """Each once. `role` is the word for one of them."""
        is_one = type(nodes) is tuple and self._has_(nodes) and not all(map(self._has_, nodes))
        if is_one or isinstance(nodes, str) or not isinstance(nodes, Iterable):
            raise InputError(
                f"{type(self).__name__} takes each {role} in a collection: write [{nodes!r}]."
            )
        listed = in_stable_order(nodes)
        return list(dict.fromkeys(self._number_of_(node, role) for node in listed))

    def _number_of_(self, node: Hashable, role: str) -> int:
        if not self._has_(node):
            raise InputError(
                f"The {role} {node!r} of {type(self).__name__} is not a node of the graph"
                f"{hint(node, self._nodes_)}."
            )
        return self._number_[node]

    def _has_(self, node: Any) -> bool:
        try:
            return node in self._number_
        except TypeError:  # unhashable
            return False

    def _note_if_directed_(self, graph: Any) -> None:
        if graph.is_directed():
            warn(
                f"{type(self).__name__} takes the arcs of a directed graph both ways. Give it an "
                "undirected graph to say so; only Path and Cycle follow arcs."
            )


def leaders_of(count: int, edges: Iterable[tuple[int, int]]) -> list[int]:
    """For each of so many nodes, one node that stands for all that the edges join it to."""
    above = list(range(count))

    def leader(node: int) -> int:
        while above[node] != node:
            above[node] = above[above[node]]
            node = above[node]
        return node

    for u, v in edges:
        above[leader(u)] = leader(v)
    return [leader(node) for node in range(count)]
