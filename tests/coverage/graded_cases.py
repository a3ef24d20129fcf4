"""Random instances with direction, decay, shares and constraints, and brute force over them."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import pandas as pd
import pytest
from hypothesis import strategies as st

import twdp
from tests.random_coverage import cases, close, hosts, written
from twdp import coverage

DECAYS = {
    "linear": lambda distance, radius: 1 - distance / radius if radius else 1,
    (lambda d: 1 if d < 0.25 else 0.5): lambda distance, _: 1 if distance < 0.25 else 0.5,
    (lambda d: math.exp(-d)): lambda distance, _: math.exp(-distance),
}
SHARES = [(0, 1), (0.6, 0.84, 0.94), (1, 0), (0.25, 0, 1)]


class NotTwo(twdp.Fold):
    """A user's own family: any number but two, and a bonus for three or more."""

    identity = 0

    def lift(self, variable, value):
        return value

    def combine(self, a, b):
        return min(a + b, 3)

    def accepts(self, total):
        return total != 2

    def score(self, total):
        return 1.5 if total == 3 else 0


class Asked(NamedTuple):
    instance: coverage.Instance
    weights: dict
    offers: dict  # {set: {node: the share of its weight that it earns}}
    distances: dict | None
    costs: dict
    budget: Fraction
    keywords: dict
    judges: list  # each gives a score for a set of names, or None

    def value(self, names):
        """None if the choice is not allowed."""
        names, keywords = set(names), self.keywords
        scores = [judge(names) for judge in self.judges]
        if None in scores or names & {*keywords["excluded"]} or {*keywords["required"]} - names:
            return None
        return math.fsum([*scores, *self.earnings(names)])

    def earnings(self, names):
        shares = self.keywords["shares"]
        for node, weight in self.weights.items():
            if offers := [self.offers[name][node] for name in names if node in self.offers[name]]:
                yield weight * (
                    shares[min(len(offers), len(shares)) - 1] if shares else max(offers)
                )

    def cost(self, names):
        return sum(written(self.costs[name]) for name in names)

    def outcomes(self):
        sizes = range(len(self.offers) + 1)
        choices = itertools.chain(*(itertools.combinations(self.offers, size) for size in sizes))
        pairs = ((self.cost(names), self.value(names)) for names in choices)
        return [(cost, value) for cost, value in pairs if value is not None]

    def verify(self, solution, budget):
        chosen, value = set(solution.selected), self.value(solution.selected)
        assert self.cost(chosen) <= budget
        assert (solution.cost, solution.value) == (close(float(self.cost(chosen))), close(value))
        assert solution.covered == {node for name in chosen for node in self.offers[name]}
        assert solution.served_by.keys() == solution.covered
        for node, name in solution.served_by.items():
            holders = [each for each in chosen if node in self.offers[each]]
            assert name in holders
            if self.distances:
                nearest = min(self.distances[each][node] for each in holders)
                assert self.distances[name][node] == nearest
        assert tuple(solution.contributions) == solution.selected
        for name in chosen:
            if (without := self.value(chosen - {name})) is not None:
                assert without < value + 1e-9
                assert solution.contributions[name] == pytest.approx(value - without, abs=1e-6)
                assert solution.contributions[name] > 0


@st.composite
def rules(draw, names):
    scope = draw(st.lists(st.sampled_from(names), unique=True, min_size=1))
    a, b, bound = scope[0], scope[-1], draw(st.integers(0, 2))

    def hard(test):
        return lambda chosen: 0 if test(len(chosen & set(scope))) else None

    def not_two(chosen):
        count = len(chosen & set(scope))
        return None if count == 2 else 1.5 * (count >= 3)

    options = [
        (twdp.Count(scope, at_least=bound), hard(lambda count: count >= bound)),
        (twdp.Count(scope, at_most=bound), hard(lambda count: count <= bound)),
        (twdp.Budget(dict.fromkeys(scope, 2), 3), hard(lambda count: count <= 1)),
        (twdp.Parity(scope), hard(lambda count: count % 2 == 0)),
        (twdp.Clause(dict.fromkeys(scope, 1)), hard(bool)),
        (twdp.Count(scope, 0, at_most=bound), hard(lambda count: len(scope) - count <= bound)),
        (
            twdp.Predicate.each(itertools.combinations(scope, 2), lambda x, y: x + y <= 1),
            hard(lambda count: count <= 1),
        ),
        (NotTwo(scope), not_two),
        (
            twdp.Predicate((a, b), lambda x, y: x + y <= 1),
            lambda chosen: None if {a, b} <= chosen else 0,
        ),
        (
            twdp.Score((a, b), lambda x, y: 2.25 * x - 3 * y),
            lambda chosen: 2.25 * (a in chosen) - 3 * (b in chosen),
        ),
    ]
    return draw(st.sampled_from(options))


def _with_keywords(draw, instance, weights, offers, distances, costs, budget, shares, constrained):
    names = list(offers)
    ruled = draw(st.lists(rules(names), max_size=3)) if names and constrained else []
    roles = {name: draw(st.sampled_from("......+-")) for name in names}
    keywords = {
        "required": [name for name in names if roles[name] == "+"],
        "excluded": [name for name in names if roles[name] == "-"],
        "constraints": [constraint for constraint, _ in ruled],
        "shares": shares,
    }
    judges = [judge for _, judge in ruled]
    return Asked(instance, weights, offers, distances, costs, budget, keywords, judges)


@st.composite
def listed_sets(draw, shape, *, signed=True, shared=True):
    case = draw(cases(shape, signed=signed))
    offers = {name: dict.fromkeys(nodes, 1) for name, nodes in case.sets.items()}
    shares = draw(st.sampled_from([None, *SHARES])) if shared else None
    parts = case.instance, case.weights, offers, None, case.costs, case.budget
    return _with_keywords(draw, *parts, shares, True)


@st.composite
def radius_sets(draw, shape, *, shared=True, constrained=True, as_matrix=False, to_the_root=False):
    """Edges point one way, the other, or both with lengths of their own."""
    host, graph = draw(hosts(shape)), nx.MultiDiGraph()
    weights = {node: draw(st.sampled_from([0, 1, 2, 7, 0.25])) for node in host}
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in weights.items())
    for u, v in nx.edge_bfs(host) if to_the_root else host.edges:
        arcs = st.sampled_from([[(u, v)], [(v, u)], [(v, u)], [(u, v), (v, u)]])
        for edge in [(v, u)] if to_the_root else draw(arcs):
            length = draw(st.sampled_from([0, 0.1, 0.2, 0.3, 1]))
            graph.add_edge(*edge, length=length, exact=written(length))
    directions = st.sampled_from(["upstream", "downstream", "both"])
    direction = "downstream" if to_the_root else draw(directions)
    walked = {"upstream": graph.reverse(), "downstream": graph, "both": nx.MultiGraph()}[direction]
    if direction == "both":
        walked.add_nodes_from(graph)
        walked.add_edges_from(graph.edges(data=True))

    decay = draw(st.sampled_from([None, None, "linear", *DECAYS]))
    radius = st.sampled_from([0, 0.3, 0.5, 1.3, 2 if decay == "linear" else math.inf])
    radius = radius if draw(st.booleans()) else st.just(draw(radius))
    decay, radius = (None, st.just(math.inf)) if to_the_root else (decay, radius)
    sites = draw(st.lists(st.sampled_from(list(graph)), unique=True, max_size=7))
    radii, costs = {site: draw(radius) for site in sites}, {}
    offers, distances = {}, {}
    for site, reach in radii.items():
        reach = reach if reach == math.inf else written(reach)
        distances[site] = nx.single_source_dijkstra_path_length(walked, site, weight="exact")
        within = {node: far for node, far in distances[site].items() if far <= reach}
        offers[site] = {n: DECAYS[decay](far, reach) if decay else 1 for n, far in within.items()}
        costs[site] = draw(st.sampled_from([0, 1, 1, 1, 2, 3.5]))
    if as_matrix:
        rows = [[float(distances[site].get(node, math.inf)) for site in sites] for node in graph]
        nodes, columns = (
            pd.Index(list(each), object, tupleize_cols=False) for each in (graph, sites)
        )
        matrix = pd.DataFrame(rows, nodes, columns, float)
        instance = coverage.Instance.from_matrix(matrix, radii, weights, costs, decay)
    else:
        instance = coverage.Instance.from_radius(
            graph, radii, costs=costs, direction=direction, decay=decay
        )
    shares = draw(st.sampled_from([None, None, *SHARES])) if shared and not decay else None
    parts = instance, weights, offers, distances, costs, Fraction(draw(st.integers(0, 6)))
    return _with_keywords(draw, *parts, shares, constrained)
