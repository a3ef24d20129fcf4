"""Small graphs with a family on them, and what the family means in networkx's own terms."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
from hypothesis import strategies as st

import twdp
from twdp import graphs

LABELS = ["a", 1, (2, 3), "b", 0.5, -4]
FAMILIES = ["Connected", "Joins", "Tree", "Forest", "Path", "Cycle"]


class Rule(NamedTuple):
    constraint: object
    allows: Callable  # takes the set of the variables that are 1


@st.composite
def small_graphs(draw, most_edges=8):
    kind = draw(st.sampled_from([nx.Graph, nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph]))
    graph = nx.empty_graph(LABELS[: draw(st.sampled_from([5, 4, 6, 3, 2, 1]))], kind)
    node, count = st.sampled_from(list(graph)), draw(st.integers(0, 2 * most_edges))
    for _ in range(min(count, most_edges)):
        u, v = draw(node), draw(node)
        if u != v or draw(st.integers(0, 3)) == 3:
            graph.add_edge(u, v)
    return graph


@st.composite
def rules(draw, graph, family):
    node = st.sampled_from(list(graph))
    some = st.one_of(st.lists(node, max_size=3, unique=True), st.just(list(graph)))
    if family == "Connected":
        arguments = draw(st.sampled_from([None, 1, 2, 3])), draw(st.none() | some)
    elif family == "Path":
        source = draw(st.none() | node)
        target = draw(st.none() | node)
        arguments = source, None if target == source else target, draw(st.just([]) | some)
    else:
        arguments = (draw(some) or [draw(node)] if family == "Forest" else draw(some),)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", twdp.InputWarning)  # on arcs
        constraint = getattr(graphs, family)(graph, *arguments)
    meaning = globals()[f"is_{family.lower()}"]
    return Rule(constraint, lambda ones: meaning(graph, ones & {*constraint.scope}, *arguments))


def subgraph(edges, nodes=(), kind=nx.MultiGraph):
    graph = nx.empty_graph(list(nodes), kind)
    graph.add_edges_from(edge[:2] for edge in edges)
    return graph


def is_connected(graph, nodes, pieces, roots):
    found = list(nx.connected_components(nx.Graph(graph).subgraph(nodes)))
    if roots and not (nodes >= {*roots} and all(piece & {*roots} for piece in found)):
        return False
    return len(found) <= (pieces or len(roots or [None]))


def is_joins(graph, edges, terminals):
    return all(nx.has_path(subgraph(edges, graph), terminals[0], end) for end in terminals)


def is_tree(graph, edges, terminals):
    return not (edges or terminals) or nx.is_tree(subgraph(edges, terminals))


def is_forest(graph, edges, roots):
    chosen = subgraph(edges, graph)
    pieces = nx.connected_components(chosen)
    return nx.is_forest(chosen) and all(len(piece & {*roots}) == 1 for piece in pieces)


def is_path(graph, edges, source, target, through):
    chosen = subgraph(edges, through, nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)
    return any(
        len(path) == len(edges) + 1 == len(chosen) > 1
        for first in chosen
        for last in chosen
        if source in (None, first) and target in (None, last)
        for path in nx.all_simple_paths(chosen, first, [last])
    )


def is_cycle(graph, edges, through):
    chosen = subgraph(edges, through, nx.MultiDiGraph if graph.is_directed() else nx.MultiGraph)
    return any(len(cycle) == len(edges) == len(chosen) for cycle in nx.simple_cycles(chosen))
