"""The graph of variables and constraints. A vertex must be hashable, and a dataclass may not be."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import networkx as nx

from twdp.model.interface import Constraint, is_hashable


class StandIn:
    """The vertex for one unhashable constraint, whose attributes it has."""

    def __init__(self, constraint: Constraint) -> None:
        self.constraint = constraint

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "constraint"), name)

    def __eq__(self, other: object) -> bool:
        return self.constraint is (other.constraint if isinstance(other, StandIn) else other)

    def __hash__(self) -> int:
        return id(self.constraint)

    def __repr__(self) -> str:
        return repr(self.constraint)


def vertex_for(thing: Any) -> Any:
    return StandIn(thing) if isinstance(thing, Constraint) and not is_hashable(thing) else thing


class _ByVertex(dict[Any, Any]):
    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(vertex_for(key))

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(vertex_for(key))


class _GraphWithStandIns(nx.Graph):
    """A constraint finds its own stand-in, as in `graph.degree[constraint]`."""

    node_dict_factory = adjlist_outer_dict_factory = adjlist_inner_dict_factory = _ByVertex


def constraint_graph(variables: Iterable[Hashable], constraints: Sequence[Constraint]) -> nx.Graph:
    graph = nx.Graph() if all(map(is_hashable, constraints)) else _GraphWithStandIns()
    graph.add_nodes_from(variables, bipartite=0)
    for constraint in constraints:
        graph.add_node(vertex := vertex_for(constraint), bipartite=1)
        graph.add_edges_from((name, vertex) for name in constraint.scope)
    return graph
