"""Looking a budget up in a curve, for models and for coverage alike."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.numbers import BudgetAxis, Number, exact, too_fine
from twdp.engine.answers.optimum import Frontier


class BudgetCurve(ABC):
    """The best value for every budget up to `budget`, from one run of the DP."""

    budget: Number
    _axis: BudgetAxis
    _frontier: Frontier

    @cached_property
    def points(self) -> list[tuple[Any, Any]]:
        """A list of (cost, value) wherever the value improves, from the least possible cost on."""
        axis, spent = self._axis, self._frontier.spent.tolist()
        if axis.hides_a_cost:
            raise too_fine()
        if not axis.is_rounded:
            return [(axis.amount(steps), self._value(at)) for at, steps in enumerate(spent)]
        steps = ((self._cost(at) - axis.least) / axis.unit.size for at in range(len(spent)))
        # The points get better in their order, so their numbers can stand for their values.
        improving = rising((axis.amount(each), at) for at, each in enumerate(steps))
        return [(cost, self._value(at)) for cost, at in improving]

    def value_at(self, budget: Number) -> Any:
        """The best value within a budget.

        Parameters
        ----------
        budget : number
            At most the curve's own. The cost of any of its points will do.

        Returns
        -------
        number or None
            None if nothing is allowed within this budget.

        Raises
        ------
        twdp.InputError
            If the budget is past the curve's end.
        """
        if self._axis.is_rounded:
            return self.solution_at(budget).value
        at = self._point_within(self._checked(budget))
        return None if at < 0 else self._value(at)

    @abstractmethod
    def solution_at(self, budget: Number) -> Any: ...

    @abstractmethod
    def _value(self, at: int) -> Any:
        """That of one of the frontier's points, in the user's terms."""

    @abstractmethod
    def _cost(self, at: int) -> int | Fraction:
        """The exact cost of that point's solution."""

    def _checked(self, budget: Number) -> int | Fraction:
        amount, largest = exact(budget, "The budget"), exact(self.budget, "The budget")
        # A cost that is reported as a float is rounded up, and can then pass the end.
        unit = self._axis.unit
        if amount > max(largest, exact(unit.enough_for(largest / unit.size), "The budget")):
            end = self.budget
            raise InputError(f"This curve ends at budget {end}; compute one up to {budget}.")
        return min(amount, largest)

    def _point_within(self, budget: int | Fraction) -> int:
        steps = max(self._axis.steps(budget), -1)
        return int(np.searchsorted(self._frontier.spent, steps, "right")) - 1


def rising(points: Iterable[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The (cost, value) that no other matches for less."""
    kept: list[tuple[Any, Any]] = []
    for cost, value in sorted(points, key=lambda point: (point[0], -point[1])):
        if not kept or value > kept[-1][1]:
            kept.append((cost, value))
    return kept
