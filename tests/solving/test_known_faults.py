"""Inputs on which features once clashed, each with its right answer."""

import math
import pickle
import random
from fractions import Fraction
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import twdp
from twdp import coverage
from twdp.coverage.formulations.formulation import Meaning
from twdp.coverage.methods.task import CoverageTask
from twdp.lowering.lowered import Lowered

EXACT_METHODS = pytest.mark.parametrize("method", ["auto", "dp", "milp"])


def graded(**keywords):
    path = nx.path_graph(4)
    nx.set_node_attributes(path, dict(enumerate([1, 2, 1, 1])), "weight")
    sites = keywords.get("sites", range(4))
    costs = {site: [2, 5, 1, 4][site] for site in sites}
    return coverage.Instance.from_radius(path, 3, costs=costs, decay="linear", **keywords)


@EXACT_METHODS
def test_an_unaffordable_set_stays_so_beside_a_hub_and_a_constraint(method):
    graph = nx.empty_graph(16)
    graph.update(nx.complete_graph(4))
    graph.nodes[15]["weight"] = 100
    sets = [[0, node] for node in range(1, 15)] * 2 + [[15]]
    instance = coverage.Instance(graph, sets, [1] * 28 + [1000], missing_weight=1)
    rules = [twdp.Count([0, 28], at_most=1)]
    assert coverage.curve(instance, 20, method, constraints=rules).points[-1] == (14, 15)
    assert coverage.solve(instance, 20, method, constraints=rules).value == 15


@EXACT_METHODS
def test_a_curve_keeps_values_that_no_float_holds(method):
    assert (6, 13 / 3) in coverage.curve(graded(), 9, method).points


@EXACT_METHODS
@pytest.mark.parametrize("keywords", [{}, {"sites": [2]}])
def test_a_reported_value_is_a_target(method, keywords):
    instance = graded(**keywords)
    value = coverage.solve(instance, 1).value
    assert Fraction(value) > Fraction(10, 3)
    assert coverage.cheapest(instance, value, method).cost == 1
    assert coverage.cheapest(instance, math.nextafter(value, 9), method).cost != 1


def test_a_reported_cost_is_a_budget():
    costs, limit = {"a": 0.5, "b": Fraction(1, 3)}, Fraction(5, 6)
    model = twdp.Model()
    model.add_variables(costs)
    model.add(twdp.Budget(costs, limit))
    model.add(twdp.Score(["a", "b"], lambda a, b: a + 2 * b))
    instance = coverage.Instance(nx.path_graph(3), {"a": [0], "b": [1, 2]}, costs)
    for curve in twdp.curve(model), *(coverage.curve(instance, limit, by) for by in ("dp", "milp")):
        assert [curve.value_at(cost) for cost, _ in curve.points] == [0, 2, 3]
        with pytest.raises(twdp.InputError, match="ends at budget 5/6"):
            curve.value_at(0.834)
    assert pickle.loads(pickle.dumps(twdp.curve(model))).solution_at(limit).value == 3


def test_solutions_that_tie_are_all_optimal():
    model, weights = twdp.Model(), [weight / 3 for weight in (1, 2, 1, 1, 4)]
    model.add_variables(range(5))
    model.add(twdp.Predicate.each(nx.path_graph(5).edges, lambda a, b: a + b <= 1))
    model.add(twdp.Score.each([(node,) for node in range(5)], lambda a: a, weights=weights))
    statuses = [result.status for result in twdp.solutions(model)]
    assert statuses == ["optimal"] * 2 + ["feasible"] * 11


def test_a_required_set_contributes_its_score_too():
    instance = coverage.Instance(nx.path_graph(3), {"a": [0, 1], "b": [2]})
    bonus = [twdp.Score([name], lambda is_chosen: 10 * is_chosen) for name in "ab"]
    for asked in (
        {},
        {"required": ["a"]},
        {"constraints": [*bonus, twdp.Count(["a", "b"], equal=2)]},
    ):
        best = coverage.solve(instance, 2, **{"constraints": bonus, **asked})
        assert best.contributions == {"a": 12, "b": 11}


class Contrary(twdp.Fold):
    """Its states allow everything, and its check nothing."""

    identity = 0

    def lift(self, variable, value):
        return 0

    def combine(self, a, b):
        return 0

    def accepts(self, total):
        return True

    def check(self, assignment):
        return False


def contrary_model():
    model = twdp.Model()
    model.add_variables(range(12))
    model.add(twdp.Budget(dict.fromkeys(range(12), 1), 3))
    model.add(Contrary(range(12)))
    return model


LINE = coverage.Instance.from_radius(nx.path_graph(12), 0)
WAYS_OUT = {
    "maximize": lambda model, rules: twdp.maximize(model),
    "by HiGHS": lambda model, rules: twdp.maximize(model, method="milp"),
    "curve": lambda model, rules: twdp.curve(model).solution_at(2),
    "solutions": lambda model, rules: next(twdp.solutions(model)),
    "sample": lambda model, rules: twdp.sample(model),
    "solve": lambda model, rules: coverage.solve(LINE, 2, constraints=rules),
    "cheapest": lambda model, rules: coverage.cheapest(LINE, 2, constraints=rules),
    "sets' curve": lambda model, rules: coverage.curve(LINE, 2, constraints=rules).solution_at(1),
}


@pytest.mark.parametrize("ask", WAYS_OUT.values(), ids=WAYS_OUT)
def test_every_way_out_asks_the_constraints_themselves(ask):
    with pytest.raises(twdp.InputError, match=r"Contrary.* rejects .* please report it"):
        ask(contrary_model(), [Contrary(range(12))])


@pytest.mark.parametrize(
    ("wrong", "message"),
    [(range(12), "costs more than the budget"), ([0], "add up to 1, but gave 2")],
)
def test_a_wrong_choice_of_sets_is_an_error_that_asks_for_a_report(wrong, message):
    with mock.patch.object(Meaning, "selected", return_value=np.array(wrong)):
        for ask in lambda: coverage.solve(LINE, 2), lambda: coverage.curve(LINE, 2).solution_at(2):
            with pytest.raises(twdp.InputError, match=f"{message}.* please report it"):
                ask()


def test_a_value_that_is_one_off_is_noticed_among_large_ones():
    model = twdp.Model()
    model.add_variables(["a", "b"])
    model.add(twdp.Score(["a", "b"], lambda a, b: 10**15 * a + b))
    with (
        mock.patch.object(Lowered, "assignment", return_value={"a": 1, "b": 0}),
        pytest.raises(twdp.InputError, match="please report it"),
    ):
        twdp.maximize(model)


def test_a_refused_plan_passes_to_the_next_statement():
    model = twdp.Model()
    model.add_variables(range(3), range(100))
    model.add(twdp.AllDifferent(range(3)))
    assert twdp.count(model) == 100 * 99 * 98


def priced_grid():
    grid, draw = nx.grid_2d_graph(7, 30), random.Random(0)
    return coverage.Instance.from_radius(grid, 1, costs={node: draw.randint(2, 5) for node in grid})


def wide_model():
    graph, draw = nx.gnm_random_graph(45, 200, seed=0), random.Random(0)
    model = twdp.Model()
    model.add_variables(graph)
    model.add(twdp.Predicate.each(graph.edges, lambda a, b: a + b <= 1))
    model.add(
        twdp.Score.each([(v,) for v in graph], abs, weights=[draw.randint(1, 2) for _ in graph])
    )
    return model


def test_answers_do_not_depend_on_the_clock():
    def answers():
        best, result = coverage.solve(priced_grid(), 90), twdp.maximize(wide_model())
        return best, result, result.method, result.reason

    draw, expected = random.Random(0), answers()
    for step in lambda: 1000, lambda: 0, lambda: draw.choice([0, 0, 1e-3, 50]):
        now = [0.0]

        def clock(step=step, now=now):
            now[0] += step()
            return now[0]

        with (
            mock.patch("decompositions.jit.time", monotonic=clock),
            mock.patch.multiple("time", process_time=clock, perf_counter=clock),
            mock.patch("twdp.base.limits._POLL_SECONDS", 1e-4 + step() / 1000),
        ):
            assert answers() == expected
            assert step() == 0 or now[0] > 0


def test_a_plan_for_a_graph_that_is_too_wide_says_so():
    graph, model = nx.complete_graph(30), twdp.Model()
    model.add_variables(graph.edges)
    model.add(twdp.graphs.Tree(graph))
    plan = twdp.plan(model)
    assert (plan.width, plan.fits, len(plan.decomposition.bags)) == (29, False, 1)


def test_time_may_run_out_while_highs_waits_for_planning():
    instance = coverage.Instance.from_radius(nx.grid_2d_graph(12, 12), 2)
    contest, rivals = CoverageTask.contest, []

    def counted(task, rival_seconds):
        rivals.append(rival_seconds)
        return contest(task, rival_seconds)

    with (
        mock.patch.object(CoverageTask, "contest", counted),
        mock.patch("twdp.base.limits.clock", side_effect=lambda: 1000.0 * (len(rivals) > 1)),
    ):
        best = coverage.solve(instance, 13, time_limit=60)
    assert (len(rivals), best.status, best.reason) == (2, "feasible", "the time limit passed")


def test_constraints_leave_a_choice_and_a_bound_when_there_is_no_time():
    grid = nx.grid_2d_graph(6, 6)
    instance, rules = coverage.Instance.from_radius(grid, 1), [twdp.graphs.Connected(grid)]
    rough = coverage.solve(instance, 4, constraints=rules, time_limit=0)
    assert rough.status == "feasible"
    assert rough.value <= coverage.solve(instance, 4, constraints=rules).value <= rough.bound
