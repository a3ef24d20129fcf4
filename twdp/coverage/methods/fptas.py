"""Theorem 13: round the weights down to few values, and solve that instance exactly.

A row of the engine's tables keeps only points whose value rises, so it is never longer than the
total rounded weight, about n^2 (1 + 1/epsilon), however large the costs are.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from twdp.coverage.problems.problem import Problem, Value

_DEFAULT_EPSILON = Fraction(1, 10)


class Rounded(NamedTuple):
    problem: Problem
    step: int | float  # the weight that 1 stands for
    loss: int | float  # the most that any choice can lose by the rounding

    def bound(self, best_rounded: Value) -> Value:
        bound = best_rounded * self.step + self.loss
        return math.nextafter(bound, math.inf) if isinstance(bound, float) and self.loss else bound


def rounded(problem: Problem, epsilon: int | Fraction | None) -> Rounded:
    """The optimum is at least the heaviest node that an affordable set holds."""
    weights = np.where(problem.sets_of.lengths > 0, problem.weights, 0)
    count = max(int(np.count_nonzero(weights)), 1)
    most = Fraction(weights.max(initial=0).item()) / (
        count * (1 + Fraction(1) / (epsilon or _DEFAULT_EPSILON))
    )
    if weights.dtype != float:
        step: int | float = max(math.floor(most), 1)
    elif most > weights.sum() / 2**60:
        step = 2.0 ** (math.frexp(most)[1] - 2)  # a power of two divides without error
    else:
        return Rounded(problem, 1, 0)
    whole, rest = np.divmod(weights, step)
    loss = math.fsum(rest.tolist()) if rest.dtype == float else int(rest.sum())
    return Rounded(replace(problem, weights=whole.astype(np.int64)), step, loss)
