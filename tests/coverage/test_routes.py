"""Which route is taken, and what is left when time runs out."""

import csv
import math
import random
import runpy
import subprocess
from pathlib import Path
from unittest import mock

import networkx as nx
import pandas as pd
import pytest

import twdp
from benchmarks import instances
from tests.solving.forcing import highs_first, relaxations_first
from twdp import coverage, formats
from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.methods import blossom, greedy, milp
from twdp.solving import costs


def test_a_street_grid_is_covered_without_a_budget_axis():
    streets = coverage.Instance.from_radius(nx.grid_2d_graph(10, 30), 1)
    for target in "all", 300:
        best = coverage.cheapest(streets, target)
        assert (best.cost, best.status, best.method) == (71, "optimal", "dp")


def test_constraints_keep_the_fast_formulations():
    plain = instances.tree(600)
    thirds = [twdp.Count(range(0, len(plain.sets), 3), at_most=4)]
    best = coverage.solve(coverage.Instance(*plain), 30, constraints=thirds)
    assert "connected pieces of a tree" in best.reason
    balls = coverage.Instance.from_radius(plain.graph, 8)
    quota = [twdp.Count(range(100), at_least=3)]
    best = coverage.solve(balls, 4, "dp", constraints=quota)
    assert "any frequency" in best.reason
    assert best.value == coverage.solve(balls, 4, "milp", constraints=quota).value


def test_a_shortlist_gives_the_same_optimum():
    plain = instances.tree(2000)
    sets = coverage.Instance(*plain)
    for rules in (
        [twdp.Count(range(0, len(plain.sets), 3), at_most=2)],
        [twdp.Count(range(99), equal=4)],
    ):
        with relaxations_first():
            best = coverage.solve(sets, 20, constraints=rules)
        assert best.reason.endswith("are proven enough")
        assert best.value == coverage.curve(sets, 20, constraints=rules).value_at(20)


def test_constraints_that_are_too_wide_go_to_highs():
    draw, sets = random.Random(0), coverage.Instance(nx.path_graph(60), [[v] for v in range(60)])
    clashes = [draw.sample(range(60), 2) for _ in range(1500)]
    rule = twdp.Predicate.each(clashes, lambda a, b: a + b <= 1)
    best = coverage.solve(sets, 60, constraints=[rule])
    assert best.method == "milp"
    assert best.reason.startswith("a DP would have width")
    assert not any({*pair} <= {*best.selected} for pair in clashes)


@pytest.mark.parametrize("method", ["sum-tree", "cycle", "star", "matching", "fptas", "greedy"])
def test_a_method_says_that_it_cannot_take_constraints(method):
    graph = nx.cycle_graph(3) if method == "cycle" else nx.path_graph(3)
    with pytest.raises(twdp.InputError, match="cannot take constraints"):
        coverage.solve(coverage.Instance(graph, [[0]]), 1, method, constraints=[twdp.Parity([0])])


def test_bad_constraints_and_shares_are_explained():
    near = coverage.Instance.from_radius(nx.path_graph(["N17", "b"]), 1, decay="linear")
    for keywords, message in [
        ({"constraints": [twdp.Parity(["n17"])]}, r"'n17', which a constraint uses.*'N17'"),
        ({"constraints": [len]}, "such as a Predicate"),
        ({"shares": (0, 1)}, "Decay does not go with shares"),
        ({"shares": 0.5}, "list what a node earns"),
    ]:
        with pytest.raises(twdp.InputError, match=message):
            coverage.solve(near, 1, **keywords)


def test_the_engine_takes_over_from_a_slow_highs():
    sets = coverage.Instance(*instances.tree(300))
    expected = coverage.curve(sets, 20, "dp")
    with highs_first(), mock.patch.multiple(costs, HIGHS_PER_NONZERO=1, PLANNING_SHARE=1e12):
        best, curve = coverage.solve(sets, 20), coverage.curve(sets, 20)
    assert (best.value, best.status) == (expected.value_at(20), "optimal")
    assert curve.points == expected.points
    assert [each.reason.endswith("HiGHS was slower") for each in (best, curve)] == [True] * 2


def test_a_curve_on_highs_reports_progress_and_reuses_its_neighbours():
    sets, shares = coverage.Instance(*instances.tree(80, max_cost=5)), []
    with mock.patch.object(milp, "solve", wraps=milp.solve) as solve:
        curve = coverage.curve(sets, 16, "milp", progress=shares.append)
        assert curve.points == coverage.curve(sets, 16, "dp").points
        assert sum(call.args[3] is not None for call in solve.call_args_list) > solve.call_count / 2
        solve.reset_mock()
        assert [curve.value_at(cost) for cost, _ in curve.points] == curve.bounds
        assert not solve.called
    assert shares == sorted(shares)
    assert 0.5 < shares[-1] <= 1


def test_a_curve_on_highs_keeps_its_points_when_time_runs_out():
    sets = coverage.Instance(*instances.tree(200))
    exact, solve, solves = coverage.curve(sets, 24, "dp"), milp.solve, []

    def solve_until_late(*arguments):
        solves.append(arguments)
        return solve(*arguments)

    with (
        mock.patch.object(milp, "solve", solve_until_late),
        mock.patch("twdp.base.limits.clock", side_effect=lambda: 1000.0 * (len(solves) > 6)),
    ):
        curve = coverage.curve(sets, 24, "milp", time_limit=60)
        assert (curve.status, curve.points[:4]) == ("feasible", exact.points[:4])
    assert 4 < len(curve.points) < len(exact.points)
    ends = [cost - 1 for cost, _ in curve.points[1:]] + [24]
    for (cost, value), end, bound in zip(curve.points, ends, curve.bounds, strict=True):
        assert value <= exact.value_at(cost) <= exact.value_at(end) <= bound


def test_large_sets_get_a_quick_answer_when_time_is_up():
    balls = coverage.Instance.from_radius(instances.tree(300).graph, 6)
    with mock.patch.object(greedy, "_MEMBERS_WHEN_LATE", 1000):
        rough = coverage.solve(balls, 2, time_limit=0)
    assert 0 < rough.value <= coverage.solve(balls, 2).value <= rough.bound == balls.total_weight


def test_a_large_matching_runs_in_a_process_that_is_ended_when_stopped():
    edges = [(u, v, 1 + u * v % 7) for u, v in nx.gnm_random_graph(30, 90, seed=0).edges]
    expected, started = blossom.heaviest(edges, lambda: None), []

    def start(*arguments, popen=subprocess.Popen, **keywords):
        started.append(popen(*arguments, **keywords))
        return started[-1]

    with (
        mock.patch.multiple(blossom, _NODES_TIMES_EDGES_IN_A_SECOND=0, _POLL_SECONDS=0.001),
        mock.patch.object(subprocess, "Popen", start),
    ):
        assert blossom.heaviest(edges, lambda: None) == expected
        with pytest.raises(OutOfTime):
            blossom.heaviest(edges, Limits.start({"time_limit": 0}).check_time)
    assert [process.returncode == 0 for process in started] == [True, False]


def test_a_new_family_on_the_feeder():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "feeder_family.py"))
    best, feeder, rule = example["best"], example["feeder"], example["rule"]
    assert best.value == coverage.solve(feeder, 20, "milp", constraints=[rule]).value
    assert best.value < coverage.solve(feeder, 20).value
    assert len({example["kind_of"](name) for name in best.selected}) == 1


def network(data, name, **keywords):
    files = {kind: data / "networks" / f"{name}.{kind}.csv" for kind in ("edges", "nodes")}
    return formats.read_instance(**files, **keywords)


def test_published_answers_with_decay_on_networks(data):
    originals = data / "originals"
    river = formats.read_instance(
        edges=originals / "new_hope_flowlines.csv",
        radius=5,
        direction="upstream",
        decay="linear",
        columns={"weight": "AreaSqKM"},
    )
    flu = formats.read_instance(
        originals / "H1N1_human_2020_IRD.rooted.tre", radius=1, decay="linear"
    )
    for instance, budget, value in [
        (river, 5, 58.116118),
        (flu, 20, 533 - 1.27158),
        (network(data, "ieee8500", radius=300, decay="linear"), 20, 1474.348155),
        (network(data, "river_new_hope", radius=4, decay="linear"), 6, 100.312456),
    ]:
        best = coverage.solve(instance, budget)
        assert (best.value, best.method) == (pytest.approx(value, abs=1e-6), "dp")


def test_published_answers_on_a_table_of_distances(data):
    with open(data / "san-francisco" / "distances.csv", newline="") as file:
        rows = pd.DataFrame(csv.DictReader(file)).astype({"distance": float, "demand": int})
    matrix = rows.pivot(index="DestinationName", columns="name", values="distance")
    people = rows.groupby("DestinationName").demand.first()

    def stores(radius, decay=None):
        return coverage.Instance.from_matrix(matrix, radius, people, decay=decay)

    assert coverage.solve(stores(5000, "linear"), 4).value == pytest.approx(414730.514535, abs=1e-5)
    assert coverage.solve(stores(5000), 4, shares=(0, 1)).value == 611272
    median = coverage.solve(stores(50_000, "linear"), 4)
    travel = (people[tract] * matrix.at[tract, store] for tract, store in median.served_by.items())
    assert math.fsum(travel) == pytest.approx(2848268129.7145, abs=1e-3)
    everyone = coverage.cheapest(stores(2000), "all")
    assert (everyone.value, len(matrix) - len(everyone.covered)) == (634054, 71)
    assert "and 68 more are out of reach" in coverage.cheapest(stores(2000), 700_000).reason


def test_what_cannot_be_planned_is_refused_before_the_work(monkeypatch):
    instance = coverage.Instance.from_radius(nx.path_graph(1000), 1)
    monkeypatch.setattr("twdp.base.limits._BYTES_WORTH_ASKING", 0)
    monkeypatch.setattr("twdp.base.limits.free_memory", lambda: 100_000)
    with pytest.raises(twdp.LimitError, match="fewer sites"):
        coverage.solve(instance, 10, memory="1G")
    with pytest.raises(twdp.LimitError, match="integer program takes about"):
        coverage.solve(instance, 10, "milp")


def test_a_network_that_cannot_be_held_is_refused_once_its_rows_are_counted(tmp_path, monkeypatch):
    edges = tmp_path / "edges.csv"
    edges.write_text("source,target\n" + "".join(f"{at},{at + 1}\n" for at in range(1, 1001)))
    monkeypatch.setattr("twdp.base.limits._BYTES_WORTH_ASKING", 0)
    monkeypatch.setattr("twdp.base.limits.free_memory", lambda: 100_000)
    with pytest.raises(twdp.LimitError, match="1,000 edges takes about"):
        formats.read_instance(edges=edges, radius=1)


def test_a_curve_says_why_auto_gave_it_to_highs():
    instance = coverage.Instance.from_radius(nx.grid_2d_graph(12, 12), 3)
    curve = coverage.curve(instance, 2)
    best = curve.solution_at(2)
    assert (best.value, best.method, best.reason) == (50, "milp", curve.reason)
    assert "asked" not in best.reason


def test_ctrl_c_keeps_the_comparison_so_far():
    instance = coverage.Instance.from_radius(nx.path_graph(9), 1)
    stop = twdp.Interrupted(coverage.solve(instance, 2))
    with (
        mock.patch("twdp.coverage.comparing.solve", side_effect=stop),
        pytest.raises(twdp.Interrupted) as stopped,
    ):
        coverage.compare(instance, [0, 1])
    existing, best = stopped.value.result
    assert (existing.value, existing.bound, best.value) == (3, 6, 6)
