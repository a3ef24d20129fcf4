"""Theorem 13: round the weights down to few values, and solve that instance exactly.

A row of the engine's tables keeps only points whose value rises, so it is never longer than the
total rounded weight, about n^2 (1 + 1/epsilon), however large the costs are.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from twdp.coverage.methods import dp
from twdp.coverage.methods.route import Route, Task, beyond_the_paper
from twdp.coverage.problems.problem import Choice, Problem, Value

_DEFAULT_EPSILON = Fraction(1, 10)


class Rounded(NamedTuple):
    problem: Problem
    step: int | float  # the weight that 1 stands for
    loss: int | float  # the most that any choice can lose by the rounding

    def bound(self, best_rounded: Value) -> Value:
        bound = best_rounded * self.step + self.loss
        return math.nextafter(bound, math.inf) if isinstance(bound, float) and self.loss else bound


@dataclass
class _Approximate(Route):
    exact: Route  # on the rounded problem
    rounding: Rounded

    @property
    def width(self) -> int | None:
        return self.exact.width

    def solve(self) -> Choice | None:
        choice = self.exact.solve()
        assert choice, "choosing nothing is always allowed"
        best = self.rounding.problem.value(choice.selected)
        return choice._replace(bound=self.rounding.bound(best))


def route(task: Task) -> Route:
    rounding = rounded(task.problem, task.epsilon or _DEFAULT_EPSILON)
    exact = dp.route(replace(task, problem=rounding.problem))
    return _Approximate(task, "fptas", exact.reason, exact, rounding)


def obstacle(problem: Problem) -> str | None:
    if problem.has_negative_weights:
        return "a set holds a node of negative weight"
    return beyond_the_paper(problem)


def rounded(problem: Problem, epsilon: int | Fraction) -> Rounded:
    """The optimum is at least the heaviest node that an affordable set holds."""
    weights = np.where(problem.sets_of.lengths > 0, problem.weights, 0)
    count = max(int(np.count_nonzero(weights)), 1)
    most = Fraction(weights.max(initial=0).item()) / (count * (1 + Fraction(1) / epsilon))
    if weights.dtype != float:
        step: int | float = max(math.floor(most), 1)
    elif most > weights.sum() / 2**60:
        step = 2.0 ** (math.frexp(most)[1] - 2)  # a power of two divides without error
    else:
        return Rounded(problem, 1, 0)
    whole, rest = np.divmod(weights, step)
    loss = math.fsum(rest.tolist()) if rest.dtype == float else int(rest.sum())
    return Rounded(replace(problem, weights=whole.astype(np.int64)), step, loss)
