"""Theorem 4: sets of at most two nodes and of cost 1, on any graph.

Lemma 2. Join the two nodes of each set, and give every node that some set holds a mate of weight 0.
An edge weighs as much as its ends. The best B sets then cover as much as the heaviest matching of
at most B edges weighs: an edge to a mate stands for any set that holds the node.

Lemma 3 fixes the number of edges with a dense gadget. We charge a price for each edge instead. The
best weight of k edges is concave in k, so at some price a best matching has exactly B edges.
"""

from fractions import Fraction
from functools import cache

import numpy as np

from twdp.base.limits import Limits
from twdp.coverage.methods import blossom
from twdp.coverage.methods.obstacles import beyond_the_paper
from twdp.coverage.problems.problem import Choice, Problem

Edge = tuple[int, int]  # (u, v) with u < v, or (v, ~v) where ~v is the mate of v
Matching = set[Edge]


def obstacle(problem: Problem) -> str | None:
    """Why the method does not fit, if it does not."""
    if (largest := problem.sets.lengths.max(initial=0)) > 2:
        return f"a set has {largest} nodes, and it takes at most 2"
    return obstacle_in_numbers(problem)


def obstacle_in_numbers(problem: Problem) -> str | None:
    """What is wrong with the costs or the weights, if anything."""
    if (problem.costs != 1).any():
        return "the sets differ in cost, and it takes equal costs"
    if problem.has_negative_weights:
        return "a set holds a node of negative weight, and it takes weights of 0 or more"
    return beyond_the_paper(problem)


def solve(problem: Problem, budget: int, limits: Limits) -> Choice:
    weights = whole_weights(problem)
    set_of: dict[Edge, int] = {}
    for index, nodes in enumerate(problem.sets.rows()):
        if len(nodes) == 2:
            set_of[nodes[0], nodes[1]] = index
        for node in nodes:
            set_of[node, ~node] = index
    matching = _heaviest_matching(list(set_of), weights, budget, limits)
    return Choice(np.unique(np.array([set_of[edge] for edge in matching], np.int64)))


def whole_weights(problem: Problem) -> list[int]:
    """The weights in a unit that makes them all whole. Every float is a whole number over 2^k."""
    ratios = [weight.as_integer_ratio() for weight in problem.weights.tolist()]
    common = max((denominator for _, denominator in ratios), default=1)
    return [numerator * (common // denominator) for numerator, denominator in ratios]


def _heaviest_matching(
    edges: list[Edge], weights: list[int], size: int, limits: Limits
) -> Matching:
    """Close in on `size` from both sides, with matchings that are the heaviest of their sizes."""

    def weight(matching: Matching) -> int:
        return sum(weights[node] for edge in matching for node in edge if node >= 0)

    @cache
    def best_at(price: Fraction) -> Matching:
        limits.check_time()
        return _best_at_price(pairs, nodes, weights, price, limits)

    pairs = [(u, v) for u, v in edges if v >= 0]
    nodes = [u for u, v in edges if v < 0]
    small: Matching = set()
    large = {(node, ~node) for node in nodes}
    if len(large) <= size:
        return large

    # If any two nodes could pair up, edge k would bring the nodes of rank 2k - 1 and 2k. Guess the
    # price from that, and move the guess by more and more until it has erred on both sides.
    ranked = sorted((weights[node] for node in nodes), reverse=True)
    aim, stride = min(size, len(nodes) // 2), 1
    while 0 < 2 * aim <= len(nodes) and len(small) < size:
        best = best_at(Fraction(ranked[2 * aim - 2] + ranked[2 * aim - 1]))
        small, large = (best, large) if len(best) <= size else (small, best)
        if small and len(large) < len(nodes):
            break
        aim, stride = aim + stride * (size - len(best)), 2 * stride

    while len(small) < size and weight(small) < weight(large):
        price = Fraction(weight(large) - weight(small), len(large) - len(small))  # the two tie
        best = best_at(price)
        if weight(best) - weight(small) == price * (len(best) - len(small)):
            return _between(small, large, size)
        small, large = (best, large) if len(best) <= size else (small, best)
    return small


def _best_at_price(
    pairs: list[Edge], nodes: list[int], weights: list[int], price: Fraction, limits: Limits
) -> Matching:
    """The matching with the most weight left after paying for its edges.

    A node that outweighs the price takes its mate if it gets nothing else. To a pair it is
    therefore worth just the price, and the mates can stay out of the graph.
    """
    fee, unit = price.as_integer_ratio()
    worth = [min(weight * unit, fee) for weight in weights]
    gainful = [(u, v, gain) for u, v in pairs if (gain := worth[u] + worth[v] - fee) > 0]
    matching = blossom.heaviest(gainful, limits.check_time)
    matched = {node for edge in matching for node in edge}
    return matching | {(v, ~v) for v in nodes if worth[v] == fee and v not in matched}


def _between(small: Matching, large: Matching, size: int) -> Matching:
    """From two matchings that are best at one price, a third with `size` edges.

    They differ in alternating paths and cycles. Switching one of these gains nothing, or one of the
    two was not best; so switch paths that add an edge until there are enough.
    """
    import networkx as nx  # slow to import, and seldom needed

    difference = nx.Graph(sorted(small ^ large))
    matching = set(small)
    for part in nx.connected_components(difference):
        edges = {(u, v) for u in part if u >= 0 for v in difference[u] if v > u or v < 0}
        if len(matching) < size and len(edges & large) > len(edges & small):
            matching ^= edges
    return matching
