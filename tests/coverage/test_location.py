"""The p-median and the p-center, against brute force and published answers."""

import itertools
import math
import os
import random
from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from benchmarks import instances
from tests.solving.test_crossings import host, near, rule, written
from twdp import coverage, formats
from twdp.coverage.instances import balls
from twdp.coverage.location import siting

MEASURES = {
    coverage.p_median: lambda pairs: sum(weight * far for weight, far in pairs),
    coverage.p_center: lambda pairs: max((far for _, far in pairs), default=0),
}
both = pytest.mark.parametrize("ask", MEASURES)


def drawn_instance(draw):
    """With each node's weight, each site's cost, and how far each site is from what it reaches."""
    shape, graph = host(draw), nx.MultiDiGraph()
    kinds = draw.choice([[1], [0, 0, 1, 7], [0.5, 2, 1 / 3], [Fraction(1, 3), 40]])
    weights = {node: draw.choice(kinds) for node in shape}
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in weights.items())
    lengths = draw.choice([[1], [0, 1, 2, 90], [0.1, 0.2, 0.3], [math.pi, math.e, 1]])
    for edge in [*shape.edges] * draw.randint(1, 2):
        if draw.random() < 0.9:
            graph.add_edge(*draw.sample(edge, 2), length=draw.choice(lengths))
    direction = draw.choice(["both", "both", "upstream", "downstream"])
    walked = {"both": nx.MultiGraph(), "upstream": graph.reverse(), "downstream": graph}[direction]
    if direction == "both":
        walked.add_nodes_from(graph)
        walked.add_edges_from(graph.edges(data=True))

    def length(u, v, parallel):
        return min(written(edge["length"]) for edge in parallel.values())

    sites = draw.sample(list(graph), draw.choice([len(graph), len(graph), 3]))
    reaches, prices = draw.choice([[math.inf], [math.inf], [2], [1, 3.5, math.inf]]), [1, 0, 2.5]
    radii = {site: draw.choice(reaches) for site in sites}
    costs = {site: draw.choice(prices[: draw.choice([1, 1, 3])]) for site in sites}
    away = {site: nx.shortest_path_length(walked, site, weight=length) for site in sites}
    away = {s: {n: far for n, far in away[s].items() if far <= radii[s]} for s in sites}
    if draw.random() < 0.7:
        made = coverage.Instance.from_radius(graph, radii, costs=costs, direction=direction)
        return made, weights, costs, away
    table = np.array([[float(away[site].get(node, math.inf)) for site in sites] for node in graph])
    costs, away = dict(enumerate(costs.values())), dict(enumerate(away.values()))
    return coverage.Instance.from_matrix(table, math.inf, weights, costs), weights, costs, away


@both
@pytest.mark.filterwarnings("ignore:The matrix holds only 0 and 1")
@settings(max_examples=int(os.environ.get("TWDP_EXAMPLES", "80")))
@given(st.integers(0, 2**32))
def test_against_brute_force(ask, seed):
    draw = random.Random(seed)
    instance, weights, costs, away = drawn_instance(draw)
    rules = [rule(draw, list(costs)) for _ in range(draw.choice([0, 0, 1]))]
    rules = [(constraint, judge) for constraint, judge in rules if not constraint._may_score_]
    roles, budget = {site: draw.choice("..........+-") for site in costs}, draw.randint(1, 4)
    required, excluded = ({site for site in roles if roles[site] == role} for role in "+-")

    def distance(node, chosen):
        return min((away[site][node] for site in chosen if node in away[site]), default=math.inf)

    def measure(chosen):
        pairs = [(written(w), distance(node, chosen)) for node, w in weights.items() if w]
        return MEASURES[ask](pairs)

    def is_allowed(chosen):
        obeys = required <= chosen and all(judge(chosen) is not None for _, judge in rules)
        return obeys and not chosen & excluded and sum(map(costs.get, chosen)) <= budget

    choices = (
        set(c) for size in range(len(costs) + 1) for c in itertools.combinations(costs, size)
    )
    least = min(map(measure, filter(is_allowed, choices)), default=math.inf)
    keywords = {"required": required, "excluded": excluded, "constraints": [c for c, _ in rules]}
    best = ask(instance, budget, draw.choice(["auto", "dp", "milp"]), **keywords)
    if least == math.inf:
        assert best.status == "infeasible"
        return
    chosen = set(best.selected)
    assert (best.status, best.value, best.bound) == ("optimal", near(least), best.value)
    assert is_allowed(chosen)
    assert measure(chosen) == near(least)
    assert best.served_by.keys() == {node for site in chosen for node in away[site]}
    for node, site in best.served_by.items():
        assert [best.distances[node], away[site][node]] == [near(distance(node, chosen))] * 2
    for site in chosen:
        loss = measure(chosen - {site}) - least
        assert best.contributions[site] == (
            None if loss == math.inf else pytest.approx(loss, abs=1e-9)
        )


def endless(graph, **keywords):
    return coverage.Instance.from_radius(graph, math.inf, **keywords)


@both
def test_a_node_that_cannot_be_served_is_named(ask):
    islands = nx.Graph([("a", "b"), ("c", "d")])
    assert ask(endless(islands, sites=["a", "b"]), 2).reason.startswith(
        "no affordable site can serve 'c'"
    )
    assert "'c'" in ask(endless(islands, costs={"a": 1, "b": 1, "c": 9, "d": 9}), 2).reason
    short = ask(endless(islands), 1)
    assert (short.status, "leaves out '" in short.reason) == ("infeasible", True)


@both
def test_not_every_pair_is_listed(ask):
    with mock.patch.object(balls, "MAX_MEMBERSHIPS", 100_000):
        instance = endless(nx.path_graph(375))
        expected = {coverage.p_median: 5 * 37 * 38, coverage.p_center: 37}
        assert ask(instance, 5).value == expected[ask]
        with pytest.raises(twdp.LimitError, match="smaller radius"):
            coverage.solve(instance, 5)


@both
def test_a_time_limit_or_ctrl_c_leaves_a_choice_and_a_lower_bound(ask):
    instance = endless(instances.tree(300).graph)
    exact, rough = ask(instance, 5), ask(instance, 5, time_limit=0)
    decided, calls = siting.decided, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 4:
            raise KeyboardInterrupt
        return decided(*arguments)

    with mock.patch.object(siting, "decided", interrupted), pytest.raises(twdp.Interrupted) as stop:
        ask(instance, 5)
    for each in rough, stop.value.result:
        assert each.status == "feasible"
        assert each.bound <= exact.value <= each.value


@both
def test_what_has_no_meaning_is_refused(ask):
    line = nx.path_graph(3)
    for instance, keywords, message in [
        (coverage.Instance(line, [[0]]), {}, "no distances"),
        (coverage.Instance.from_radius(line, 1, decay="linear"), {}, "Decay has no meaning"),
        (endless(line), {"method": "greedy"}, "auto, dp, milp"),
        (endless(line), {"constraints": [twdp.Score([0], abs)]}, "has a score"),
    ]:
        with pytest.raises(twdp.InputError, match=message):
            ask(instance, 1, **keywords)


def test_published_answers(data):
    def network(name):
        files = {kind: data / "networks" / f"{name}.{kind}.csv" for kind in ("edges", "nodes")}
        return formats.read_instance(**files, radius=math.inf)

    columns = {"set": "name", "node": "DestinationName", "weight": "demand"}
    stores = formats.read_instance(
        sets=data / "san-francisco" / "distances.csv", radius=math.inf, columns=columns
    )
    flu = formats.read_instance(
        data / "originals" / "H1N1_human_2020_IRD.rooted.tre", radius=math.inf
    )
    for instance, budget, total, radius in [
        (stores, 4, 2848268129.7145, 7403.063810849859),
        (flu, 20, 1.27158, None),
        (network("ieee_european_lv"), 3, 24423.211389, 78.602498),
        (network("ieee8500"), 10, 14600569.031888, 3498.329704),
    ]:
        assert coverage.p_median(instance, budget).value == pytest.approx(total, rel=1e-9)
        if radius:
            assert coverage.p_center(instance, budget).value == pytest.approx(radius, abs=1e-6)


@pytest.mark.parametrize("lengths", [(1, 2), (123.45678901234567, 0.012345678901234567)])
def test_a_node_that_weighs_next_to_nothing_is_served_too(lengths):
    graph = nx.Graph([(at, at + 1, {"length": length}) for at, length in enumerate(lengths)])
    graph.add_nodes_from(range(3), weight=1000)
    graph.add_node("island", weight=1e-17)
    best = coverage.p_median(endless(graph), 2)
    assert (best.status, best.selected) == ("optimal", (1, "island"))


def test_a_center_can_be_handed_back_as_a_radius():
    draw = random.Random(0)
    for _ in range(10):
        line = nx.Graph([(at, at + 1, {"length": draw.random()}) for at in range(4)])
        radius = coverage.p_center(endless(line), 1).value
        assert coverage.solve(coverage.Instance.from_radius(line, radius), 1).value == 5


@pytest.mark.parametrize("method", ["dp", "milp"])
@pytest.mark.parametrize(("kind", "no_road"), [(float, 1e12), (float, 1e18), (int, 10**18)])
def test_a_huge_number_for_no_road_does_not_drown_the_distances(method, kind, no_road):
    places = np.random.default_rng(0).uniform(0, 1000, 10).astype(kind)
    table, side = np.abs(places - places[:, None]), np.arange(10) % 2
    table[side != side[:, None]] = no_road
    least = min(
        sum(table[:, each].min(axis=1).tolist()) for each in itertools.combinations(range(10), 4)
    )
    best = coverage.p_median(coverage.Instance.from_matrix(table, math.inf), 4, method)
    assert best.value == pytest.approx(least, rel=1e-12)


@both
def test_lengths_that_cannot_be_added_up_are_refused(ask):
    graph = nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": 10**30})])
    with pytest.raises(twdp.LimitError, match="finite radius"):
        ask(endless(graph), 2)
    assert ask(coverage.Instance.from_radius(graph, 5), 2).value == 1
