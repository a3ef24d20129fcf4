"""The best value of a model for every limit of its budget."""

import pickle
from fractions import Fraction
from typing import Any, Unpack

from decompositions.errors import InputError
from twdp.base.numbers import Number
from twdp.base.shared_docs import with_shared_docs
from twdp.engine.answers.estimate import CURVE
from twdp.engine.answers.optimum import Frontier
from twdp.lowering.budget_axis import first_budget
from twdp.lowering.lowered import Lowered
from twdp.model.model import Model, cutoff_of
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Result, result_of, snapshot
from twdp.solving.curves import BudgetCurve


class Curve(BudgetCurve):
    """The best value for every limit of a model's first `Budget`, as `twdp.curve` returns it.

    Attributes
    ----------
    budget : number
        Where the curve ends.
    """

    def __init__(
        self, model: Model, lowered: Lowered, frontier: Frontier, sign: int, budget: Number
    ) -> None:
        assert lowered.axis
        self.budget, self._axis, self._frontier = budget, lowered.axis, frontier
        self._model, self._lowered, self._sign = model, lowered, sign
        self._results: list[Result] = []

    def solution_at(self, budget: Number) -> Result:
        """Find a best solution within a budget.

        Parameters
        ----------
        budget : number
            At most the curve's own. The cost of any of its points will do.

        Returns
        -------
        Result
            It is "infeasible" if there is none.

        Raises
        ------
        twdp.InputError
            If the budget is past the curve's end.
        """
        amount = self._checked(budget)
        if (at := self._point_within(amount)) < 0:
            return Result()
        return self._results[at] if self._results else self._result_of(at, amount)

    def _result_of(self, at: int, budget: int | Fraction | None = None) -> Result:
        value, digits = self._frontier.solution(at)
        return result_of(self._model, self._lowered, self._sign * value, digits, self._sign, budget)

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


@with_shared_docs
def curve(model: Model, *, minimize: bool = False, **options: Unpack[Options]) -> Curve:
    """Find the best value for every limit of the model's first `Budget`, in one run.

    Parameters
    ----------
    model : Model
        With a `Budget`, at whose limit the curve ends.
    minimize : bool, default False
        Whether a lower score is better.
    {options}

    Returns
    -------
    Curve
        Its `points`, and a solution for any budget.

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> _ = model.add(twdp.Score(["a", "b", "c"], lambda a, b, c: 2 * a + 3 * b + 2 * c))
    >>> _ = model.add(twdp.Budget({"a": 1, "b": 1, "c": 1}, limit=3))
    >>> twdp.curve(model).points
    [(0, 0), (1, 3), (2, 4)]
    """
    sign = -1 if minimize else 1
    lowered, job, limits = ready(model, CURVE, options, sign)
    budget = first_budget(model)
    if budget is None or cutoff_of(model) is not None:
        raise InputError("A curve needs a model with a Budget, and no bound on its total score.")
    return Curve(snapshot(model), lowered, Frontier(job, limits), sign, budget.limit)
