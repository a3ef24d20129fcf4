"""Instances as users write them, real networks, and sizes that brute force cannot reach."""

import csv
import pickle
import random
from decimal import Decimal
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import twdp
from benchmarks import instances
from twdp import coverage
from twdp.coverage import hardness
from twdp.engine.answers import pricing


def test_every_published_network_row(data):
    with open(data / "networks" / "answers.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) == 18
    for row in rows:
        plain = instances.network(row["network"])
        instance = coverage.Instance(*plain)
        if row["sets"].startswith("radius"):
            instance = coverage.Instance.from_radius(plain.graph, float(row["sets"].split()[1]))
        assert f"frequency {row['max_frequency']}>" in repr(instance)
        best = coverage.solve(instance, int(row["budget"]))
        assert (best.value, best.status) == (pytest.approx(float(row["optimum"])), "optimal")
        assert best.method == "dp" or not nx.is_tree(plain.graph)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("f1_l-d_kp_10_269", 295),
        ("f5_l-d_kp_15_375", 481.0694),
        ("f8_l-d_kp_23_10000", 9767),
        ("knapPI_1_100_1000_1", 9147),
        ("knapPI_3_1000_1000_1", 14390),
        ("knapPI_1_10000_1000_1", 563647),
    ],
)
def test_published_knapsacks(data, name, optimum):
    count, capacity, *numbers = map(float, (data / "knapsack" / name).read_text().split())
    items = numbers[: 2 * int(count)]
    instance, budget = hardness.from_knapsack(items[0::2], items[1::2], capacity)
    best = coverage.solve(instance, budget)
    assert (best.value, best.method) == (pytest.approx(optimum, abs=1e-4), "dp")
    rough = coverage.solve(instance, budget, "fptas", epsilon=0.2)
    assert best.value / 1.2 <= rough.value <= best.value <= rough.bound


@pytest.mark.parametrize("shape", instances.TREE_SHAPES)
@pytest.mark.parametrize(
    "options", [{}, {"max_cost": 9}, {"max_cost": 900}, {"equal_weights": True}]
)
def test_priced_runs_the_whole_curve_and_highs_agree(shape, options):
    instance = coverage.Instance(*instances.tree(400, shape, **options))
    largest = 40 * options.get("max_cost", 1)
    curve = coverage.curve(instance, largest)
    with mock.patch.multiple(pricing, WORK_PER_PAIR=0, FIXED_WORK=0):
        for budget in random.Random(0).sample(range(largest), 20):
            assert coverage.solve(instance, budget).value == curve.value_at(budget)
    assert coverage.solve(instance, largest // 2, "milp").value == curve.value_at(largest // 2)


def test_ties_with_a_gap_to_the_bound_are_searched_in_full():
    # Pairs are the best buy, but the budget is odd, and one triple far away makes up for it.
    sizes = [2] * 600 + [3]
    graph = nx.path_graph(len(sizes))
    nx.set_node_attributes(graph, dict(enumerate([100] * 600 + [120])), "weight")
    instance = coverage.Instance(graph, [[node] for node in graph], sizes)
    with mock.patch.multiple(pricing, WORK_PER_PAIR=0, FIXED_WORK=0):
        assert coverage.solve(instance, 601).value == 299 * 100 + 120


@pytest.mark.parametrize("equal_lengths", [False, True])
@pytest.mark.parametrize("method", ["path", "cycle"])
def test_intervals_of_high_frequency_agree_with_highs(method, equal_lengths):
    plain = instances.intervals(600, 30, cycle=method == "cycle", equal_lengths=equal_lengths)
    instance = coverage.Instance(*plain)
    assert coverage.solve(instance, 9, method).value == coverage.solve(instance, 9, "milp").value


def test_a_hub_in_every_set_stays_on_the_engine():
    sets = [[0, at, at + 1, at + 2] for at in range(1, 200)]
    best = coverage.solve(coverage.Instance(nx.star_graph(201), sets), 10)
    assert (best.value, best.method) == (31, "dp")


def test_the_unit_of_cost_does_not_change_the_plan():
    plain = instances.tree(200, max_cost=9)
    curves = [
        coverage.curve(
            coverage.Instance(*plain[:2], [cost * unit for cost in plain.costs]), 50 * unit
        )
        for unit in (1, Decimal("12.50"), 1_234_567)
    ]
    assert len({curve._axis.limit for curve in curves}) == 1
    assert curves[1].points[-1] == (
        curves[0].points[-1][0] * Decimal("12.50"),
        curves[2].points[-1][1],
    )


def test_costs_of_many_digits():
    draw = random.Random(0)
    plain = instances.tree(60)
    costs = [draw.random() ** 4 * 30 for _ in plain.sets]
    instance = coverage.Instance(plain.graph, plain.sets, costs)
    value = coverage.solve(instance, 40.5).value
    assert value == coverage.solve(instance, 40.5, "milp").value
    assert value == coverage.curve(instance, 50).value_at(40.5)


def test_a_time_limit_gives_the_best_found_with_a_bound():
    instance = coverage.Instance(*instances.tree(2000))
    rough, best = coverage.solve(instance, 200, time_limit=0), coverage.solve(instance, 200)
    assert rough.status == "feasible"
    assert rough.value <= best.value <= rough.bound
    with pytest.raises(twdp.LimitError, match="time limit"):
        coverage.solve(instance, 200, "dp", time_limit=0)


def test_memory_limits_and_a_huge_budget(monkeypatch):
    instance = coverage.Instance(*instances.tree(100))
    assert coverage.solve(instance, 10**18).value == coverage.solve(instance, 100).value
    for method in "auto", "dp":
        with pytest.raises(twdp.LimitError, match="1 byte"):
            coverage.solve(instance, 5, method, memory=1)
    monkeypatch.setattr("twdp.solving.costs.PATIENCE", 0.1)  # with a search that cannot succeed
    dense = coverage.Instance.from_radius(nx.grid_2d_graph(10, 10), 3)
    with pytest.raises(twdp.LimitError, match='Try method="milp", or a smaller radius='):
        coverage.solve(dense, 5, "dp", memory="1M")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.filterwarnings(
    "ignore:2 of . edges have no 'length'", "ignore:The network is directed"
)
def test_any_kind_of_graph(kind):
    graph = kind([(0, 0), (2, 1)])
    graph.add_edges_from([(0, 1, {"length": 9}), (1, 0, {"length": 0.5})])
    instance = coverage.Instance.from_radius(graph, 1)
    assert instance.sets == {0: (0, 1), 2: (2, 1), 1: (0, 2, 1)}
    assert coverage.solve(instance, 1, "path").selected == (1,)


def test_a_view_of_a_graph():
    view = nx.path_graph(50).subgraph([33, 9, 8, 32, 10])
    sets = coverage.Instance.from_radius(view, 1).sets
    assert {site: set(nodes) for site, nodes in sets.items()} == {v: {v, *view[v]} for v in view}


def test_sets_in_any_form_and_an_empty_network():
    graph = nx.path_graph(4)
    sets = [np.array([1, 1, 0]), iter([3.0]), {2: "key"}]
    assert coverage.Instance(graph, sets).sets == {0: (0, 1), 1: (3,), 2: (2,)}
    for empty in coverage.Instance(nx.Graph(), []), coverage.Instance.from_radius(nx.Graph(), 1):
        assert coverage.solve(empty, 3).value == coverage.cheapest(empty, 0).cost == 0


def test_results_pickle_and_later_changes_do_not_reach_an_instance():
    graph, sets, costs = instances.tree(50)
    instance = coverage.Instance(graph, sets, costs)
    best, curve = coverage.solve(instance, 4), coverage.curve(instance, 4)
    graph.clear(), sets[0].clear(), costs.clear()
    assert pickle.loads(pickle.dumps(best)) == best == coverage.solve(instance, 4)
    assert pickle.loads(pickle.dumps(curve)).solution_at(4).value == best.value


LINE = nx.path_graph(["N17", "b"])
PLAIN = coverage.Instance(LINE, {"s": ["b"]})


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: coverage.Instance(LINE, [["n17"]]), r"set 0 holds 'n17'.*closest: 'N17'"),
        (lambda: coverage.Instance(nx.path_graph(2), [[0], [2]]), "set 1 holds 2"),
        (lambda: coverage.Instance(nx.path_graph(2), [[-1]]), "set 0 holds -1"),
        (lambda: coverage.Instance(LINE, ["b"]), r"write \['b'\]"),
        (lambda: coverage.Instance(LINE, [["b"]], [-1]), "cost of set 0 is -1"),
        (lambda: coverage.Instance(LINE, [["b"]], [float("nan")]), "cost of set 0 is NaN"),
        (lambda: coverage.Instance(LINE, [["b"]], [1, 2]), "1 sets, but a cost for 2"),
        (lambda: coverage.Instance(LINE, {"s": ["b"]}, {"t": 1}), "'t'"),
        (lambda: coverage.Instance({}, []), "networkx graph"),
        (lambda: coverage.Instance.from_radius(LINE, -1), "radius is -1"),
        (lambda: coverage.Instance.from_radius(LINE, 1, ["c"]), "site 'c'"),
        (lambda: coverage.Instance.from_radius(LINE, 1, ["b", "b"]), "listed twice"),
        (
            lambda: coverage.Instance.from_radius(nx.Graph([(0, 1, {"length": -2})]), 1),
            r"\(0, 1\) is -2",
        ),
        (lambda: coverage.solve(PLAIN, -1), "must not be negative"),
        (lambda: coverage.solve(PLAIN, "1"), "not a finite number"),
        (lambda: coverage.solve(PLAIN, 1, "best"), "Choose from"),
        (lambda: coverage.solve(PLAIN, 1, epsilon=0.1), "only has a meaning"),
        (lambda: coverage.solve(PLAIN, 1, "fptas", epsilon=0), "above 0"),
        (lambda: coverage.solve(PLAIN, 1, required=["S"]), "closest: 's'"),
        (lambda: coverage.solve(PLAIN, 1, required=["s"], excluded=["s"]), "both"),
        (lambda: coverage.curve(PLAIN, 1).value_at(2), "ends at budget 1"),
        (lambda: coverage.cheapest(PLAIN, 1, "greedy"), "cannot prove"),
    ],
)
def test_bad_input_is_explained(attempt, message):
    with pytest.raises(twdp.InputError, match=message):
        attempt()


@pytest.mark.parametrize("nodes", [8, 60])
def test_a_reported_cost_pays_for_its_own_solution(nodes):
    draw, plain = random.Random(1), instances.tree(nodes)
    instance = coverage.Instance(*plain[:2], [draw.random() ** 3 * 100 for _ in plain.sets])
    curve = coverage.curve(instance, 300)
    for cost, value in curve.points[:: len(curve.points) // 8 + 1]:
        assert curve.value_at(cost) == coverage.solve(instance, cost).value == value
        least = coverage.cheapest(instance, value)
        assert (least.cost, least.status) == (cost, "optimal")


def test_one_huge_number_does_not_drown_the_others():
    graph = nx.path_graph(4)
    instance = coverage.Instance(graph, [[0], [1], [2], [3]], [10**30, 1, 3, 7])
    assert [coverage.cheapest(instance, target).cost for target in (1, 3, 4)] == [
        1,
        11,
        10**30 + 11,
    ]
    assert coverage.curve(instance, 10**30).value_at(4) == 2
    with pytest.raises(twdp.LimitError, match="too finely"):
        _ = coverage.curve(instance, 10**30).points
    for huge in 1e15, -1e18:
        nx.set_node_attributes(graph, dict(enumerate([huge, 1 / 3, 50, 60])), "weight")
        assert coverage.cheapest(coverage.Instance(graph, [[1], [2], [3]]), 80).value == 110


def test_auto_turns_to_highs_when_rows_outgrow_their_plan():
    sizes = random.Random(0).sample(range(10**6, 2 * 10**6), 22)
    instance, budget = hardness.from_knapsack(sizes, sizes, sum(sizes[:2]) * 10)
    with pytest.raises(twdp.LimitError, match="outgrew"):
        coverage.solve(instance, budget, "dp", memory="200K")
    best = coverage.solve(instance, budget, memory="200K")
    assert (best.method, best.value) == ("milp", coverage.solve(instance, budget, "dp").value)


def test_cheapest_has_a_useful_bound_when_time_is_up():
    instance = coverage.Instance.from_radius(nx.grid_2d_graph(20, 20), 2)
    rough = coverage.cheapest(instance, 390, time_limit=0)
    assert (rough.status, rough.bound) == ("feasible", 390 / 13)
    assert rough.value >= 390
