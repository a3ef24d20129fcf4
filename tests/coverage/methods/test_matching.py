from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.coverage.methods.array_problems import (
    assert_optimal,
    limits,
    problem_of,
    problems,
    random_problem,
)
from twdp.base.limits import OutOfTime
from twdp.coverage.methods import matching, milp
from twdp.solving.meter import Meter


@pytest.mark.parametrize(
    "weights", [st.integers(0, 3), st.integers(0, 10**17), st.floats(0, 1), st.floats(0, 1e300)]
)
@given(drawn=st.data(), budget=st.integers(0, 6))
def test_matches_brute_force(weights, drawn, budget):
    problem = drawn.draw(problems(weights, largest_set=2))
    assert matching.obstacle(problem) is None
    assert_optimal(problem, budget, matching.solve(problem, budget, limits()))


@pytest.mark.parametrize("budget", [3, 15, 25, 32, 45])
def test_matches_the_integer_program(budget):
    problem = random_problem(70, 90, 2, seed=budget)
    ours = matching.solve(problem, budget, limits())
    theirs = milp.solve(problem, budget, limits(), None, Meter())
    assert len(ours.selected) <= budget
    assert problem.value(ours.selected) == problem.value(theirs.selected)


@pytest.mark.parametrize(
    ("weights", "sets", "budget", "value"),
    [
        pytest.param([1, 1, 9], [[0, 1]], 1, 2, id="a node in no set has no mate"),
        pytest.param([1] * 4, list(combinations(range(4), 2)), 5, 4, id="no matching of B edges"),
        pytest.param([1] * 8, [[v, v + 1] for v in range(7)], 3, 6, id="all sizes tie"),
    ],
)
def test_traps(weights, sets, budget, value):
    problem = problem_of(weights, sets)
    selected = matching.solve(problem, budget, limits()).selected
    assert len(selected) <= budget
    assert problem.value(selected) == value


def test_obstacles():
    assert "3 nodes" in matching.obstacle(problem_of([1, 1, 1], [[0, 1, 2]]))
    assert "cost" in matching.obstacle(problem_of([1, 1], [[0], [1]], [1, 2]))
    assert "negative" in matching.obstacle(problem_of([5, -3], [[0, 1]]))
    assert matching.obstacle(problem_of([5, -3], [[0]])) is None


def test_time_limit():
    with pytest.raises(OutOfTime):
        matching.solve(random_problem(20, 30, 2), 4, limits(time_limit=0))
