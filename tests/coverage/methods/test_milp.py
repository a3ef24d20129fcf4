import math
import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import scipy.optimize
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import twdp
from tests.coverage.methods.array_problems import (
    assert_optimal,
    choices,
    limits,
    optimum,
    problem_of,
    problems,
    random_problem,
)
from tests.random_models import rules
from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.methods import greedy, milp
from twdp.coverage.problems.problem import Choice
from twdp.coverage.problems.rules import Rules
from twdp.queries.results import Interrupted
from twdp.solving.meter import Meter


def solve(problem, budget, limits, known=None):
    return milp.solve(problem, budget, limits, known, Meter())


def cheapest(problem, target, limits):
    return milp.cheapest(problem, target, limits, Meter())


def nearly_tied(size):
    return st.builds(lambda a, b: a * size + b, st.integers(0, 3), st.integers(0, 9))


WHOLE = [
    pytest.param(st.integers(-9, 9), st.integers(0, 5), id="small"),
    pytest.param(st.integers(0, 9), nearly_tied(10**12), id="money"),
    pytest.param(nearly_tied(10**15), st.integers(1, 3), id="heavy"),
    pytest.param(st.integers(-(10**15), 10**15), st.integers(0, 10**12), id="both"),
]
TINY = st.integers(-(10**6), 10**6).map(lambda weight: weight * 1e-40)


def some_choice(problem):
    return st.sampled_from(list(choices(problem)))


@pytest.mark.parametrize(("weights", "costs"), WHOLE)
@settings(max_examples=60)
@given(drawn=st.data(), short=st.integers(0, 1))
def test_solve_matches_brute_force(weights, costs, drawn, short):
    problem = drawn.draw(problems(weights, costs))
    budget = max(problem.cost(drawn.draw(some_choice(problem))) - short, 0)
    assert_optimal(problem, budget, solve(problem, budget, limits()))


@given(problems(TINY), st.integers(0, 4))
def test_tiny_floats(problem, budget):
    selected, bound, _ = solve(problem, budget, limits())
    assert bound is None
    assert problem.value(selected) == pytest.approx(float(optimum(problem, budget)), abs=1e-42)


@pytest.mark.parametrize(("weights", "costs"), [*WHOLE, (TINY, st.integers(0, 5))])
@settings(max_examples=60)
@given(drawn=st.data(), beyond=st.booleans())
def test_cheapest_matches_brute_force(weights, costs, drawn, beyond):
    problem = drawn.draw(problems(weights, costs))
    target = problem.value(drawn.draw(some_choice(problem)))
    if beyond:
        target = target + 1 if isinstance(target, int) else float(np.nextafter(target, 1))
    enough = [
        problem.cost(chosen) for chosen in choices(problem) if problem.value(chosen) >= target
    ]
    choice = cheapest(problem, target, limits())
    if not enough:
        assert choice is None
    else:
        assert problem.value(choice.selected) >= target
        assert (problem.cost(choice.selected), choice.bound) == (min(enough), None)


def test_a_covered_node_cannot_be_disowned():
    problem = problem_of([5, -3, 3], [[0, 1], [2]])
    assert solve(problem, 1, limits()).selected.tolist() == [1]


def test_very_many_choices_miss_the_budget_by_cents():
    costs = [10**12 + 1 + index for index in range(30)]
    problem = problem_of([100 + index for index in range(30)], [[v] for v in range(30)], costs)
    selected, bound, _ = solve(problem, 15 * 10**12, limits())
    assert (selected.tolist(), bound) == (list(range(16, 30)), None)


@pytest.fixture(scope="module")
def hard():
    return random_problem(600, 1500, 12)


@pytest.mark.parametrize("seconds", [0, 0.3])
def test_time_limit_leaves_a_choice_and_a_bound(hard, seconds):
    selected, bound, _ = solve(hard, 40, limits(time_limit=seconds))
    assert len(selected) <= 40
    assert hard.value(greedy.select(hard, 40)) <= hard.value(selected) < bound
    cheap = cheapest(hard, hard.value(selected), limits(time_limit=seconds))
    assert hard.value(cheap.selected) >= hard.value(selected)
    assert cheap.bound <= len(selected)


def test_cheapest_with_nothing_found_in_time():
    only_together = problem_of([2, 2, -3], [[0, 2], [1, 2]])
    assert cheapest(only_together, 1, limits()).selected.tolist() == [0, 1]
    with pytest.raises(OutOfTime):
        cheapest(only_together, 1, limits(time_limit=0))


def test_interrupt_ends_the_solver_thread(hard, monkeypatch):
    before = set(threading.enumerate())

    def interrupt_once_running(self):
        if set(threading.enumerate()) - before:
            raise KeyboardInterrupt

    monkeypatch.setattr(Limits, "check_time", interrupt_once_running)
    with pytest.raises(Interrupted) as caught:
        solve(hard, 40, limits())
    assert 0 < hard.value(caught.value.result.selected) < caught.value.result.bound
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def solve_one(seed):
    return solve(random_problem(60, 60, 4, seed), 8, limits()).selected.tolist()


def test_two_threads_agree_with_one():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve_one, range(6))) == list(map(solve_one, range(6)))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_solve_fork_solve():
    first = solve_one(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_one, [0]).get(60) == first
    assert solve_one(0) == first


SCORES = st.sampled_from([1, -2, Fraction(1, 3), 10**15 + 1])


@st.composite
def with_rules(draw, problem):
    """The problem under random rules, and those rules in plain Python: a score, or None."""
    sets = sorted(draw(st.sets(st.sampled_from(range(len(problem.costs))), min_size=1)))
    model, checks = twdp.Model(), []
    model.add_variables(range(len(sets)))
    for constraint, check in draw(st.lists(rules([(0, 1)] * len(sets)), max_size=2)):
        if isinstance(constraint, twdp.Fold | twdp.Predicate):
            model.add(constraint)
            checks.append(check)
    bonus = draw(SCORES)
    model.add(twdp.Score((0, len(sets) - 1), lambda a, b: bonus * a * b))
    checks.append(lambda values: bonus * values[0] * values[-1])

    def score(chosen):
        parts = [check([int(each in chosen) for each in sets]) for check in checks]
        return None if None in parts else sum(parts) * 2

    return replace(problem, rules=Rules(model, np.array(sets), Fraction(1, 2))), score


@st.composite
def graded(draw):
    """A problem with decay or shares, perhaps with rules, and the value of every allowed choice."""
    has_decay, unit = draw(st.booleans()), draw(st.sampled_from([1, 1, 0.25, 10**12 + 1]))
    weights = st.integers(0 if has_decay else -4, 9).map(lambda weight: weight * unit)
    problem = draw(problems(weights, st.integers(0, 4)).filter(lambda each: len(each.costs)))
    weights, sets = problem.weights.tolist(), problem.sets.rows()
    if has_decay:
        most = [round(weight / unit) for weight in weights]
        earned = [{v: draw(st.integers(0, most[v])) * unit for v in nodes} for nodes in sets]
        listed = [amount for amounts in earned for amount in amounts.values()]
        problem = replace(problem, earned=np.array(listed, problem.weights.dtype))
    else:
        shares = draw(st.lists(st.integers(0, 5), min_size=1, max_size=4))
        problem = replace(problem, shares=np.array(shares, problem.weights.dtype))

    def earning(node, chosen):
        holders = [each for each in chosen if node in sets[each]]
        if has_decay or not holders:
            return max((earned[each][node] for each in holders), default=0)
        return weights[node] * shares[min(len(holders), len(shares)) - 1]

    problem, score = draw(st.just((problem, lambda chosen: 0)) | with_rules(problem))
    assume(unit != 0.25 or not problem.rules or abs(score(range(8)) or 0) < 10**6)
    values = {
        chosen: sum(Fraction(earning(node, chosen)) for node in range(len(weights))) + score(chosen)
        for chosen in (tuple(each.tolist()) for each in choices(problem))
        if score(chosen) is not None
    }
    return problem, values


def cost_of(problem, chosen):
    return sum(problem.costs[list(chosen)].tolist())


@settings(max_examples=120)
@given(graded(), st.integers(0, 10), st.booleans())
def test_grades_and_rules_match_brute_force(case, budget, from_the_worst):
    problem, values = case
    within = {chosen: values[chosen] for chosen in values if cost_of(problem, chosen) <= budget}
    known = None
    if within and from_the_worst:
        known = Choice(np.array(min(within, key=within.get), np.int64), max(within.values()) + 1)
    choice = solve(problem, budget, limits(), known)
    if not within:
        assert choice is None
    else:
        assert (within[tuple(choice.selected)], choice.bound) == (max(within.values()), None)


@settings(max_examples=70)
@given(graded(), st.data())
def test_cheapest_with_grades_and_rules_matches_brute_force(case, drawn):
    problem, values = case
    values = {chosen: problem.value(np.array(chosen, np.int64)) for chosen in values}
    target = drawn.draw(st.sampled_from([-math.inf, 1, *values.values()]))
    enough = {chosen: cost_of(problem, chosen) for chosen in values if values[chosen] >= target}
    choice = cheapest(problem, target, limits())
    if not enough:
        assert choice is None
    else:
        assert (enough[tuple(choice.selected)], choice.bound) == (min(enough.values()), None)


def test_a_known_choice_that_meets_its_bound_needs_no_search(hard):
    known = np.sort(greedy.select(hard, 40))
    choice = solve(hard, 40, limits(), Choice(known, hard.value(known)))
    assert (choice.selected.tolist(), choice.bound) == (known.tolist(), None)


def test_of_two_equal_choices_the_cheaper_is_given(monkeypatch):
    monkeypatch.setattr("twdp.solving.costs.HIGHS_SAVING", 60)
    grid = list(product(range(12), repeat=2))
    balls = [
        [at for at, (c, d) in enumerate(grid) if abs(a - c) + abs(b - d) <= 3] for a, b in grid
    ]
    problem = problem_of([1] * 144, balls, np.random.default_rng(0).integers(10, 100, 144))
    selected = solve(problem, 600, limits()).selected
    holds = np.array([[node in ball for ball in balls] for node in range(144)])
    least = scipy.optimize.milp(problem.costs, integrality=1, constraints=(holds, 1, np.inf)).fun
    assert (problem.value(selected), problem.cost(selected)) == (144, round(least))
    assert problem.cost(greedy.select(problem, 600)) > least
