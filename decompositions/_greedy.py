"""Greedy elimination: min-degree, min-fill, the safe reductions and the contraction bound.

All four take the least vertex from a heap, join some of its neighbours and remove it. The bound is
from Bodlaender, Wolle and Koster, "Contraction and treewidth lower bounds" (2006).
"""

from typing import NamedTuple

import numpy as np

from ._adjacency import EdgeList, Floats, Ints, Longs, Vertex
from ._changing_graph import (
    ChangingGraph,
    add_edge,
    adjacent,
    edgeless_graph,
    list_neighbours,
    remaining_edges,
)
from ._effort import CALL_OPERATIONS, Effort
from ._heap import Heap, empty_heap, pop_least, set_key
from .jit import kernel, subroutine

MIN_DEGREE = 0
MIN_FILL = 1
REDUCE = 2  # only simplicial vertices, and almost simplicial ones of degree within the bound
CONTRACT = 3  # merge each vertex into its neighbour of least degree; only the bound is of use

# One step cannot be interrupted, and takes degree^2 operations, or degree^3 with fill counts.
_MAX_DEGREE = {MIN_DEGREE: 3000, MIN_FILL: 500, REDUCE: 3000, CONTRACT: 3000}
# The kernel's unit of work is one adjacency test.
_TEST_OPERATIONS = 4
_HEAP_WORK = 12

# The cells of `_Ledger.tally`.
_WORK, _QUEUED, _DONE, _CHANGED, _BOUND, _IS_MINOR, _ROOM_WANTED = range(7)
# Why the kernel returned.
_PAUSED, _STOPPED, _FULL = range(3)
# What `_odd_one_out` finds, when not a vertex.
_CLIQUE, _SEVERAL = -1, -2


class Rule(NamedTuple):
    """The next vertex has the least fill + degree_share * weight of its neighbours + bias."""

    kind: int
    weight: Floats  # by vertex; a missing edge counts as the product of its ends' weights
    bias: Floats  # by vertex
    degree_share: float = 1.0
    max_degree: int = 2**31  # stop at a vertex with more neighbours


class GreedyOrder(NamedTuple):
    order: Ints  # every vertex: those eliminated, then the others as they were numbered
    eliminated: int
    lower_bound: int  # from MIN_DEGREE, sound only with equal weights and no bias
    graph: ChangingGraph  # what is left


class _Ledger(NamedTuple):
    tally: Longs
    around: Floats  # by vertex: the weight of its neighbours
    fill: Floats  # by vertex: the weight of the edges missing among its neighbours
    order: Ints
    changed: Ints  # the vertices whose keys are out of date
    is_changed: Ints
    last_clique: Ints  # by vertex: the last step whose bag held it, counted from 1
    bag_space: Ints
    spare_space: Ints


def eliminate(edges: EdgeList, rule: Rule, effort: Effort, lower_bound: int = 0) -> GreedyOrder:
    """Apply the rule until no vertex is left, it refuses to go on, or the effort is used up."""
    order = np.arange(len(rule.weight), dtype=np.int32)
    rule = rule._replace(max_degree=min(rule.max_degree, _MAX_DEGREE[rule.kind]))
    eliminated, is_minor, room_wanted = 0, 1, 0
    while True:
        count, edge_count = len(order) - eliminated, len(edges.tails)
        spare_room = max(edge_count // 2, min(4 * edge_count, 50_000), 2 * room_wanted)
        graph, heap = edgeless_graph(count, edge_count + spare_room), empty_heap(count)
        tally = np.array([0, 0, 0, 0, lower_bound, is_minor, 0], np.int64)
        state = _Ledger(tally, *np.zeros((2, count)), *np.zeros((6, count), np.int32))
        effort.charge(CALL_OPERATIONS)
        status = _PAUSED
        while status == _PAUSED:
            status = _advance(
                edges, rule, graph, heap, state, 1 + effort.piece() // _TEST_OPERATIONS
            )
            effort.charge(_TEST_OPERATIONS * int(tally[_WORK]))
            tally[_WORK] = 0
            if effort.left <= 0:
                status = _STOPPED
        done, _, lower_bound, is_minor, room_wanted = tally[_DONE:].tolist()
        kept = (~graph.removed).nonzero()[0]
        order[eliminated:] = order[eliminated:][np.concatenate((state.order[:done], kept))]
        eliminated += done
        if status != _FULL:
            return GreedyOrder(order, eliminated, lower_bound, graph)
        # Starting afresh on what is left makes room, and keeps the graph small enough for caches.
        edges = remaining_edges(graph)
        rule = rule._replace(weight=rule.weight[kept], bias=rule.bias[kept])


@subroutine
def _note_change(state: _Ledger, vertex: Vertex) -> None:
    if not state.is_changed[vertex]:
        state.is_changed[vertex] = 1
        state.changed[state.tally[_CHANGED]] = vertex
        state.tally[_CHANGED] += 1


@subroutine
def _join(graph: ChangingGraph, rule: Rule, state: _Ledger, a: int, b: int) -> None:
    """Add the edge ab, and keep `around` and `fill` true."""
    if rule.kind == MIN_FILL:
        if graph.degree[a] > graph.degree[b]:
            a, b = b, a
        shared = 0.0
        for other in state.spare_space[: list_neighbours(graph, a, state.spare_space)]:
            if adjacent(graph, b, other):
                shared += rule.weight[other]
                state.fill[other] -= rule.weight[a] * rule.weight[b]
                _note_change(state, other)
        state.fill[a] += rule.weight[b] * (state.around[a] - shared)
        state.fill[b] += rule.weight[a] * (state.around[b] - shared)
        state.tally[_WORK] += 3 * graph.degree[a]
    add_edge(graph, a, b)
    state.around[a] += rule.weight[b]
    state.around[b] += rule.weight[a]
    state.tally[_WORK] += 8


@subroutine
def _odd_one_out(graph: ChangingGraph, state: _Ledger, bag: Ints) -> int:
    """A vertex that every edge missing from the bag ends at, or else _CLIQUE or _SEVERAL."""
    one = another = _CLIQUE
    for place in range(len(bag)):
        a = bag[place]
        state.tally[_WORK] += place
        for b in bag[:place]:
            if adjacent(graph, a, b):
                continue
            if one == _CLIQUE:
                one, another = a, b
            if one != a and one != b:
                one = _SEVERAL
            if another != a and another != b:
                another = _SEVERAL
            if one == another:
                return _SEVERAL
    return one if one != _SEVERAL else another


@kernel
def _advance(
    edges: EdgeList, rule: Rule, graph: ChangingGraph, heap: Heap, state: _Ledger, pause_at: int
) -> int:
    """Load the edges and then eliminate, carrying on from where the last call paused."""
    tally, count = state.tally, len(rule.weight)
    while graph.edge_count[0] < len(edges.tails):
        edge = graph.edge_count[0]
        _join(graph, rule, state, edges.tails[edge], edges.heads[edge])
        if tally[_WORK] >= pause_at:
            return _PAUSED
    for vertex in range(tally[_QUEUED], count):
        _note_change(state, np.int32(vertex))
    tally[_QUEUED] = count

    while tally[_WORK] < pause_at:
        for vertex in state.changed[: tally[_CHANGED]]:
            state.is_changed[vertex] = 0
            if not graph.removed[vertex]:
                key = state.fill[vertex] + rule.degree_share * state.around[vertex]
                if rule.kind >= REDUCE:
                    key = graph.degree[vertex]
                set_key(heap, vertex, key + rule.bias[vertex])
        tally[_WORK] += _HEAP_WORK * (2 + tally[_CHANGED])
        tally[_CHANGED] = 0
        if heap.size[0] == 0:
            return _STOPPED

        vertex = pop_least(heap)
        degree = graph.degree[vertex]
        # The least degree of any minor is a lower bound on the treewidth.
        if tally[_IS_MINOR] and (rule.kind == MIN_DEGREE or rule.kind == CONTRACT):
            tally[_BOUND] = max(tally[_BOUND], degree)
        if degree > rule.max_degree:
            return _STOPPED
        tally[_ROOM_WANTED] = degree if rule.kind >= REDUCE else degree * (degree - 1) // 2
        if 2 * (graph.edge_count[0] + tally[_ROOM_WANTED]) > len(graph.arc_head):
            return _FULL
        bag = state.bag_space[: list_neighbours(graph, vertex, state.bag_space)]

        joiners = degree  # the first so many of the bag are joined to all of it
        if rule.kind == REDUCE:
            odd = _odd_one_out(graph, state, bag)
            if odd == _SEVERAL:
                continue
            if odd >= 0 and (degree > tally[_BOUND] or rule.weight[odd] > rule.weight[vertex]):
                continue
            tally[_BOUND] = max(tally[_BOUND], degree)
        elif rule.kind == CONTRACT and degree > 0:
            joiners = 1
            for place in range(degree):
                if graph.degree[bag[place]] < graph.degree[bag[0]]:
                    bag[0], bag[place] = bag[place], bag[0]
        elif state.last_clique[vertex]:
            joiners = 0  # those that shared an earlier bag with the vertex are a clique already
            for place in range(degree):
                if state.last_clique[bag[place]] != state.last_clique[vertex]:
                    bag[joiners], bag[place] = bag[place], bag[joiners]
                    joiners += 1

        edges_before = graph.edge_count[0]
        for place in range(joiners):
            for other in bag[place + 1 :]:
                if not adjacent(graph, bag[place], other):
                    _join(graph, rule, state, bag[place], other)
        tally[_WORK] += joiners * degree // (2 if graph.row_words else 1)  # hashing is slower
        if rule.kind != CONTRACT and graph.edge_count[0] > edges_before + 1:
            tally[_IS_MINOR] = 0  # one new edge could have come from a contraction

        graph.removed[vertex] = True
        state.order[tally[_DONE]] = vertex
        tally[_DONE] += 1
        weight = rule.weight[vertex]
        for other in bag:
            graph.degree[other] -= 1
            state.last_clique[other] = tally[_DONE]
            state.around[other] -= weight
            if rule.kind == MIN_FILL:
                outside_bag = state.around[other] + rule.weight[other] - state.around[vertex]
                state.fill[other] -= weight * outside_bag
            _note_change(state, other)
    return _PAUSED
