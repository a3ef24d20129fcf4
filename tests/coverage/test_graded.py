"""Direction, decay, shares and constraints against brute force, on every route that takes them."""

import math
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.coverage.graded_cases import listed_sets, radius_sets
from tests.random_coverage import close, written
from tests.solving.forcing import highs_first, relaxations_first
from twdp import coverage
from twdp.coverage.methods import relaxing, statements
from twdp.coverage.methods.statements import Statements
from twdp.coverage.methods.task import CoverageTask
from twdp.coverage.problems import shortlist
from twdp.engine.answers import pricing

pytestmark = pytest.mark.filterwarnings("ignore:The matrix holds only 0 and 1")


def check_answer(asked, solution, budget, outcomes):
    best = max((value for cost, value in outcomes if cost <= budget), default=None)
    if best is None:
        assert solution.status == "infeasible"
        assert "cannot all hold" in solution.reason or "required sets cost" in solution.reason
    else:
        assert (solution.status, solution.value) == ("optimal", close(best))
        asked.verify(solution, budget)
    return best


def check_solve(asked, method):
    solution = coverage.solve(asked.instance, asked.budget, method, **asked.keywords)
    check_answer(asked, solution, asked.budget, asked.outcomes())


def check_curve(asked, method):
    curve = coverage.curve(asked.instance, asked.budget, method, **asked.keywords)
    outcomes, points = asked.outcomes(), curve.points
    for budget in {0, asked.budget, *(cost for cost, _ in outcomes if cost <= asked.budget)}:
        best = check_answer(asked, curve.solution_at(budget), budget, outcomes)
        listed = max((value for cost, value in points if written(cost) <= budget), default=None)
        assert [curve.value_at(budget), listed] == [None if best is None else close(best)] * 2
    assert curve.status == ("optimal" if points else "infeasible")


def check_cheapest(asked, method):
    outcomes = asked.outcomes()
    values = sorted({value for _, value in outcomes}) or [0]
    for target in values[len(values) // 2], values[-1], values[-1] + 0.01:
        target -= 1e-8
        least = min((cost for cost, value in outcomes if value >= target), default=None)
        found = coverage.cheapest(asked.instance, target, method, **asked.keywords)
        assert found.status == ("infeasible" if least is None else "optimal")
        if least is not None:
            asked.verify(found, least)
            assert found.value >= target


@contextmanager
def only(kind):
    """Make "dp" take one kind of statement, wherever that applies."""

    def offers(ways):
        return iter([*kind(ways)] or ways.on_bipartite_graph())

    contest = CoverageTask.contest
    with (
        mock.patch.object(statements, "_SERVING_CELLS_PER_MEMBER", 0),
        mock.patch.object(
            CoverageTask, "contest", lambda task, rival: contest(replace(task, only=offers), rival)
        ),
    ):
        yield


def priced():
    return mock.patch.multiple(pricing, WORK_PER_PAIR=0, FIXED_WORK=0)


SHAPES = st.sampled_from(["tree", "tree", "path", "cycle", "graph"])
ANY = st.one_of(
    SHAPES.flatmap(listed_sets),
    SHAPES.flatmap(radius_sets),
    radius_sets("graph", as_matrix=True),
)
ROUTES = {
    "auto": (ANY, "auto", nullcontext),
    "milp": (ANY, "milp", nullcontext),
    "highs first": (ANY, "auto", highs_first),
    "relaxed": (ANY, "dp", relaxations_first),
    "priced": (ANY, "dp", priced),
    "host tree": (listed_sets("tree"), "dp", lambda: only(Statements.on_the_network)),
    "serving": (radius_sets("tree", shared=False), "dp", lambda: only(Statements.on_the_network)),
    "afresh": (
        radius_sets("tree", shared=False),
        "dp",
        lambda: only(Statements.on_the_network_afresh),
    ),
    "overlaps": (ANY, "dp", lambda: only(Statements.on_overlaps)),
    "bipartite": (ANY, "dp", lambda: only(Statements.on_bipartite_graph)),
    "path": (listed_sets("path", signed=False, shared=False), "path", nullcontext),
}


@pytest.mark.parametrize("route", ROUTES)
@settings(max_examples=15)
@given(st.data())
def test_every_question(route, data):
    strategy, method, setting = ROUTES[route]
    asked = data.draw(strategy)
    with setting():
        for check in check_solve, check_curve, check_cheapest:
            check(asked, method)


@pytest.mark.parametrize("route", ["auto", "milp", "serving", "overlaps", "bipartite"])
@pytest.mark.filterwarnings("ignore:The target 'all' is a share")
@settings(max_examples=25)
@given(st.data())
def test_all_that_is_within_reach(route, data):
    strategy, method, setting = ROUTES[route]
    asked = data.draw(strategy)
    usable = [name for name in asked.offers if name not in asked.keywords["excluded"]]
    alone = [asked._replace(weights={node: weight}) for node, weight in asked.weights.items()]
    choices = [usable[:size] for size in range(len(usable) + 1)]
    reachable = math.fsum(max(sum(one.earnings(names)) for names in choices) for one in alone)
    least = min((c for c, value in asked.outcomes() if value >= reachable - 1e-8), default=None)
    with setting():
        found = coverage.cheapest(asked.instance, "all", method, **asked.keywords)
    assert found.status == ("infeasible" if least is None else "optimal")
    if least is not None:
        asked.verify(found, least)
        assert found.value >= reachable - 1e-8


@settings(max_examples=150)
@given(
    listed_sets("tree", signed=False, shared=False) | radius_sets("tree", shared=False),
    st.integers(0, 2),
)
def test_a_shortlist_is_trusted_only_with_proof(asked, spare):
    with (
        relaxations_first(),
        mock.patch.multiple(relaxing, FEWEST_SETS=0, _GENEROSITIES=[0]),
        mock.patch.multiple(shortlist, _SPARE_SETS=spare, _LARGEST_SHARE=1),
    ):
        check_solve(asked, "dp")


@given(SHAPES.flatmap(lambda shape: radius_sets(shape, shared=False, constrained=False)))
def test_greedy_has_an_honest_bound_under_decay(asked):
    found = coverage.solve(asked.instance, asked.budget, "greedy", **asked.keywords)
    if values := [value for cost, value in asked.outcomes() if cost <= asked.budget]:
        asked.verify(found, asked.budget)
        assert found.bound >= max(values) - 1e-9
    else:
        assert found.status == "infeasible"


@settings(max_examples=50)
@given(ANY)
def test_the_plain_model_has_the_same_choices(asked):
    model = asked.instance.model(asked.budget, shares=asked.keywords["shares"])
    for constraint in asked.keywords["constraints"]:
        model.add(constraint)
    evidence = dict.fromkeys(asked.keywords["required"], 1)
    evidence |= dict.fromkeys(asked.keywords["excluded"], 0)
    values = sorted(value for cost, value in asked.outcomes() if cost <= asked.budget)
    listed = [result.value for result in twdp.solutions(model, evidence=evidence)]
    assert sorted(listed) == close(values)


def test_a_set_whose_score_cancels_its_cover_is_idle():
    instance = coverage.Instance(nx.path_graph(3), {"a": [0, 1], "b": [2]}, {"a": 0, "b": 0})
    for method in "dp", "milp":
        best = coverage.solve(instance, 1, method, constraints=[twdp.Score(["b"], lambda b: -b)])
        assert best.contributions == {"a": 2}


@settings(max_examples=40)
@given(st.data())
def test_paths_to_a_root(data):
    asked = data.draw(radius_sets("tree", to_the_root=True))
    for check in check_solve, check_curve, check_cheapest:
        check(asked, "dp")
