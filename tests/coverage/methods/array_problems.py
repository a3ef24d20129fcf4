"""Small problems in array form, and brute force over them in exact arithmetic."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from twdp.base.limits import Limits
from twdp.base.ragged import Ragged
from twdp.coverage.problems.problem import Problem


def limits(**resources):
    return Limits.start(resources)


def problem_of(weights, sets, costs=None, edges=()):
    return Problem(
        Ragged.of([sorted(nodes) for nodes in sets]),
        np.array(weights),
        np.array([1] * len(sets) if costs is None else costs, np.int64),
        np.array(edges, np.int64).reshape(-1, 2),
    )


def random_problem(nodes, sets, size, seed=0):
    rng = np.random.default_rng(seed)
    members = [rng.choice(nodes, size, replace=False) for _ in range(sets)]
    return problem_of(rng.integers(1, 101, nodes), members)


@st.composite
def problems(draw, weights, costs=None, largest_set=4):
    node_weights = draw(st.lists(weights, min_size=1, max_size=9))
    nodes = st.integers(0, len(node_weights) - 1)
    sets = [draw(st.sets(nodes, max_size=largest_set)) for _ in range(draw(st.integers(0, 8)))]
    return problem_of(node_weights, sets, None if costs is None else [draw(costs) for _ in sets])


def exact_value(problem, selected):
    return sum(map(Fraction, problem.weights[problem.covered(selected)].tolist()))


def choices(problem):
    sets = range(len(problem.costs))
    for size in range(len(sets) + 1):
        yield from (np.array(chosen, np.int64) for chosen in combinations(sets, size))


def optimum(problem, budget):
    within = (chosen for chosen in choices(problem) if problem.cost(chosen) <= budget)
    return max(exact_value(problem, chosen) for chosen in within)


def assert_optimal(problem, budget, choice):
    assert len(set(choice.selected.tolist())) == len(choice.selected)
    assert problem.cost(choice.selected) <= budget
    assert exact_value(problem, choice.selected) == optimum(problem, budget)
    assert choice.bound is None
