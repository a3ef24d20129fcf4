"""Every method and every question against brute force."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.random_coverage import any_case, cases, close, radius_cases, written
from twdp import coverage
from twdp.coverage.methods import statements
from twdp.engine.answers import optimum, pricing


def check_solve(case, method):
    best = coverage.solve(case.instance, case.budget, method)
    case.verify(best, case.budget)
    assert (best.status, best.bound) == ("optimal", best.value)
    assert best.value == close(case.optimum(case.budget))
    assert method in ("auto", best.method)


def check_curve(case, method):
    curve, outcomes = coverage.curve(case.instance, case.budget, method), case.outcomes()
    for budget in sorted({cost for cost, _ in outcomes if cost <= case.budget} | {case.budget}):
        best = max(value for cost, value in outcomes if cost <= budget)
        assert curve.value_at(budget) == close(best)
        assert max(value for cost, value in curve.points if written(cost) <= budget) == close(best)
        case.verify(curve.solution_at(budget), budget)
        assert curve.solution_at(budget).value == close(best)
    assert curve.status == "optimal"


def check_cheapest(case, method):
    outcomes = case.outcomes()
    target = case.optimum(case.budget)
    best = coverage.cheapest(case.instance, target, method)
    least = min(cost for cost, value in outcomes if value >= target - 1e-9)
    case.verify(best, least)
    assert (best.status, best.bound) == ("optimal", best.cost)
    assert best.value >= target - 1e-9
    beyond = max(value for _, value in outcomes) + 0.01
    assert coverage.cheapest(case.instance, beyond, method).status == "infeasible"


FITTING = {
    "auto": any_case(),
    "dp": any_case(),
    "milp": any_case(),
    "sum-tree": cases("tree", signed=True),
    "path": cases("path"),
    "cycle": cases("cycle"),
}


@pytest.mark.parametrize("check", [check_solve, check_curve, check_cheapest])
@pytest.mark.parametrize("method", FITTING)
@settings(max_examples=40)
@given(st.data())
def test_exact_methods(check, method, data):
    check(data.draw(FITTING[method]), method)


@pytest.mark.parametrize("check", [check_solve, check_curve])
@settings(max_examples=80)
@given(radius_cases("tree"))
def test_balls_in_a_tree_by_the_serving_model(check, case):
    assert {site: set(nodes) for site, nodes in case.instance.sets.items()} == case.sets
    with mock.patch.object(statements, "_SERVING_CELLS_PER_MEMBER", 0):
        check(case, "dp")


@given(cases("graph", signed=True, connected=False))
def test_frequent_nodes_as_sum_trees(case):
    with mock.patch.object(statements, "TABULATED_FREQUENCY", 0):
        check_curve(case, "dp")


@settings(max_examples=200)
@given(st.one_of(any_case(), cases("cycle")))
def test_priced_runs(case):
    with (
        mock.patch.multiple(pricing, WORK_PER_PAIR=0, FIXED_WORK=0),
        mock.patch.object(optimum, "SECONDS_WORTH_BOUNDING", 0),
    ):
        check_solve(case, "dp")


@given(any_case(), st.data())
def test_required_and_excluded_sets(case, data):
    roles = {name: data.draw(st.sampled_from("+-....")) for name in case.sets}
    required, excluded = ([name for name in roles if roles[name] == role] for role in "+-")
    named = {"required": required, "excluded": excluded}
    expected = case.optimum(case.budget, **named)
    curve = coverage.curve(case.instance, case.budget, **named)
    for best in coverage.solve(case.instance, case.budget, **named), curve.solution_at(case.budget):
        if expected is None:
            assert (best.status, curve.status) == ("infeasible", "infeasible")
            continue
        case.verify(best, case.budget, required)
        assert not set(best.selected) & set(excluded)
        assert (best.value, curve.value_at(case.budget)) == (close(expected), close(expected))


@given(any_case(), st.sampled_from([0.01, 0.5, 3]))
def test_fptas_keeps_its_guarantee_or_says_why_not(case, epsilon):
    try:
        best = coverage.solve(case.instance, case.budget, "fptas", epsilon=epsilon)
    except twdp.InputError as error:
        assert "negative weight" in str(error)  # noqa: PT017
        assert min(case.weights.values()) < 0
        return
    case.verify(best, case.budget)
    optimum = case.optimum(case.budget)
    assert optimum - 1e-9 <= best.bound <= best.value * (1 + epsilon) + 1e-9
    assert best.status == "feasible" or best.value == close(optimum)


@given(any_case())
def test_greedy_has_an_honest_bound(case):
    best = coverage.solve(case.instance, case.budget, "greedy")
    case.verify(best, case.budget)
    assert best.bound >= case.optimum(case.budget) - 1e-9
    assert best.status == "feasible" or best.value == close(case.optimum(case.budget))
