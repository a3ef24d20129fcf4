"""The best value of a model for every limit of its budget."""

import pickle
from fractions import Fraction
from typing import Any, Unpack

from decompositions.errors import InputError
from twdp.base.numbers import Number
from twdp.engine.answers.estimate import CURVE
from twdp.engine.answers.optimum import Frontier
from twdp.lowering.budget_axis import first_budget
from twdp.lowering.lowered import Lowered
from twdp.model.model import Model, cutoff_of
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Result, result_of, snapshot
from twdp.solving.curves import BudgetCurve


class Curve(BudgetCurve):
    """The best value for every limit of the model's first Budget, up to its own."""

    def __init__(
        self, model: Model, lowered: Lowered, frontier: Frontier, sign: int, budget: Number
    ) -> None:
        assert lowered.axis
        self.budget, self._axis, self._frontier = budget, lowered.axis, frontier
        self._model, self._lowered, self._sign = model, lowered, sign
        self._results: list[Result] = []

    def solution_at(self, budget: Number) -> Result:
        amount = self._checked(budget)
        if (at := self._point_within(amount)) < 0:
            return Result()
        return self._results[at] if self._results else self._result_of(at, amount)

    def _result_of(self, at: int, budget: int | Fraction | None = None) -> Result:
        value, digits = self._frontier.solution(at)
        return result_of(self._model, self._lowered, self._sign * value, digits, budget)

    def _value(self, at: int) -> Any:
        return self._lowered.unit.amount(self._sign * self._frontier.values[at].item())

    def _cost(self, at: int) -> int | Fraction:
        return self._lowered.spending(self._frontier.solution(at).digits)

    def __getstate__(self) -> dict[str, Any]:
        """A model with lambdas cannot travel, so its solutions are checked before they leave."""
        try:
            pickle.dumps(self._model)
        except (pickle.PicklingError, AttributeError, TypeError):
            results = [*map(self._result_of, range(len(self._frontier.spent)))]
            return {**vars(self), "_model": None, "_results": results}
        return vars(self)

    def __repr__(self) -> str:
        return f"<Curve: {len(self._frontier.spent):,} points up to budget {self.budget}>"


def curve(model: Model, *, minimize: bool = False, **options: Unpack[Options]) -> Curve:
    """The best value for every limit of the model's first Budget, from one run."""
    sign = -1 if minimize else 1
    lowered, job, limits = ready(model, CURVE, options, sign)
    budget = first_budget(model)
    if budget is None or cutoff_of(model) is not None:
        raise InputError("A curve needs a model with a Budget, and no bound on its total score.")
    return Curve(snapshot(model), lowered, Frontier(job, limits), sign, budget.limit)
