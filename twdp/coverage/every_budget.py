"""The best choice for every budget."""

import copy
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Unpack

from twdp.base.limits import Limits, OutOfTime, Resources
from twdp.base.numbers import Number, TooFine, exact
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.best_choice import checked_epsilon, decided
from twdp.coverage.instances.instance import Instance
from twdp.coverage.methods.catalogue import attempt
from twdp.coverage.methods.task import AllBudgets, CoverageTask
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question, checked_budget
from twdp.coverage.remainder import OVER_BUDGET, Remainder
from twdp.coverage.solution import Finding, Solution
from twdp.coverage.sweep import Sweep
from twdp.model.interface import Constraint
from twdp.queries.results import Interrupted
from twdp.solving.curves import BudgetCurve, rising
from twdp.solving.task import ASKED_FOR, Outcome


@with_shared_docs
def curve(
    instance: Instance,
    budget: Number,
    method: str = "auto",
    *,
    epsilon: Number | None = None,
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    shares: Shares | None = None,
    **resources: Unpack[Resources],
) -> "Curve":
    """Find the best value, and a choice of sets, for every budget up to this one.

    Parameters
    ----------
    instance : Instance
        The nodes with their weights, and the sets with their costs.
    budget : number
        The largest budget.
    method : str, default "auto"
        "dp" is the dynamic program, "milp" is HiGHS, and "auto" picks the one that is quicker.
        "path", "cycle", "star", "matching" and "sum-tree" are exact methods for special shapes.
        "greedy" and "fptas" are quick, and give a proven bound in place of a proof.
    epsilon : number, optional
        With "fptas", the value is within a factor of 1 + epsilon of the best. The default is 0.1.
    {conditions}
    {shares}
    {resources}

    Returns
    -------
    Curve
        Later calls on it start the clock of `time_limit` afresh.

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(9), radius=1)
    >>> curve = coverage.curve(road, 5)
    >>> curve.points
    [(0, 0), (1, 3), (2, 6), (3, 9)]
    >>> curve.solution_at(3).selected
    (1, 4, 7)
    """
    tolerance, limits = checked_epsilon(method, epsilon), Limits.start(resources)
    question = Question(instance, required, excluded, constraints, shares)
    whole = Remainder(question, checked_budget(budget))
    outcome: Outcome[Any] = Outcome(None, method, OVER_BUDGET)
    if whole.is_feasible:
        steps = whole.axis.limit
        try:
            outcome = attempt(
                CoverageTask(whole.problem, steps, limits, method, is_curve=True, epsilon=tolerance)
            )
        except Interrupted:  # HiGHS was on trial, and one choice is no curve
            raise KeyboardInterrupt from None
    if isinstance(outcome.answer, AllBudgets):
        return Curve(whole, budget, outcome, limits)
    # Where constraints are slack, the DP may still be quicker than HiGHS for a single budget.
    each = "milp" if outcome.method == "milp" and not whole.problem.rules else method
    return _SweptCurve(whole, budget, outcome, limits, Sweep(whole, each, tolerance))


class Curve(BudgetCurve):
    """The best value for every budget, as `coverage.curve` returns it.

    With the DP, one run gives them all. Other methods solve each budget when it is asked for.

    Attributes
    ----------
    budget : number
        Where the curve ends.
    method : str
        What ran.
    reason : str
        Why it ran; or if nothing is allowed, why not.
    width : int or None
        That of the tree decomposition, if the DP ran.
    """

    def __init__(
        self, whole: Remainder, budget: Number, outcome: Outcome[Any], limits: Limits
    ) -> None:
        self.budget, self.method, self.reason = budget, outcome.method, outcome.reason
        self.width = outcome.width
        self._whole, self._axis, self._limits = whole, whole.axis, limits.restarted()
        if isinstance(outcome.answer, AllBudgets):
            self._run, self._frontier = outcome.answer, outcome.answer.frontier
            if not len(self._frontier.spent):
                self.reason = whole.why_infeasible(limits)

    @property
    def bounds(self) -> list[Any]:
        """Beside each point, an upper bound on the value for budgets from it to the next point.

        On a proven curve these are the points' own values. None stands where nothing is known.
        """
        return [value for _, value in self.points]

    @property
    def status(self) -> str:
        """It is "optimal" if every point is proven, and none is missing."""
        return "optimal" if self.points else "infeasible"

    def solution_at(self, budget: Number) -> Solution:
        """Find a best choice within a budget.

        Parameters
        ----------
        budget : number
            At most the curve's own. The cost of any of its points will do.

        Returns
        -------
        Solution
            It is "infeasible" if nothing is allowed within this budget.

        Raises
        ------
        twdp.InputError
            If the budget is past the curve's end.
        """
        question, amount = self._whole.question, self._checked(budget)
        if self._axis.steps(amount) < 0:
            return question.solution(Finding(self.method, OVER_BUDGET))
        return question.solution(self._finding_at(amount, self._limits.restarted()))

    def _checked(self, budget: Number) -> int | Fraction:
        checked_budget(budget)
        return super()._checked(budget)

    def _finding_at(self, budget: int | Fraction, limits: Limits) -> Finding:
        if (at := self._point_within(budget)) < 0:
            why = Remainder(self._whole.question, budget).why_infeasible(limits)
            return Finding(self.method, why)
        try:
            return self._finding_of(at, budget)
        except TooFine:  # a smaller budget has a finer axis of its own
            return decided(Remainder(self._whole.question, budget), self.method, limits)

    def _finding_of(self, at: int, budget: int | Fraction) -> Finding:
        outcome: Outcome[Any] = Outcome(self._run.choice(at), self.method, self.reason, self.width)
        return self._whole.finding(outcome, self._limits, budget)

    def _value(self, at: int) -> Number:
        whole = self._whole
        return whole.question.amount(self._run.value(at) + Fraction(whole.settled_weight))

    def _cost(self, at: int) -> Fraction:
        return self._finding_of(at, self._whole.budget).cost

    def __repr__(self) -> str:
        points = f"{len(self._frontier.spent):,} points " if hasattr(self, "_run") else ""
        return f"<Curve: {points}up to budget {self.budget}, by {self.method}>"


class _SweptCurve(Curve):
    """One budget at a time."""

    def __init__(
        self, whole: Remainder, budget: Number, outcome: Outcome[Any], limits: Limits, sweep: Sweep
    ) -> None:
        super().__init__(whole, budget, outcome, limits)
        self._sweep, self._progress = sweep, limits.progress
        if outcome.answer:
            sweep.solved[whole.budget] = whole.finding(outcome, limits)

    @cached_property
    def points(self) -> list[tuple[Any, Any]]:
        try:
            self._sweep.run(replace(self._limits.restarted(), progress=self._progress))
        except KeyboardInterrupt:
            raise self._interrupted() from None
        question = self._whole.question
        unit = question.instance._cost_unit
        return rising(
            (unit.enough_for(each.cost / unit.size), question.amount(each.value))
            for each in self._sweep.choices
        )

    def _interrupted(self) -> KeyboardInterrupt:
        """Holds a curve of the points so far, as if time had run out. This one can carry on."""
        so_far = copy.copy(self)
        so_far._sweep = replace(self._sweep, solved=dict(self._sweep.solved))
        so_far._limits = replace(self._limits, time_limit=0)
        if self._limits.time_limit:
            with suppress(OutOfTime):
                if so_far.points:
                    return Interrupted(so_far)
        return KeyboardInterrupt()

    @property
    def bounds(self) -> list[Any]:
        if self.status != "feasible":
            return super().bounds
        question, solved = self._whole.question, self._sweep.solved
        step = question.instance._cost_unit.size
        ends = [exact(cost, "A cost") // step * step - step for cost, _ in self.points[1:]]
        known = {at: each.bound for at, each in solved.items() if each.bound is not None}
        least = (
            min((bound for at, bound in known.items() if at >= end), default=None)
            for end in [*ends, self._whole.budget]
        )
        return [None if bound is None else question.amount(bound) for bound in least]

    @property
    def status(self) -> str:
        if not self.points:
            return "infeasible"
        is_proven = all(each.status == "optimal" for each in self._sweep.choices)
        return "optimal" if is_proven and self._sweep.is_complete else "feasible"

    def value_at(self, budget: Number) -> Any:
        return self.solution_at(budget).value

    def _finding_at(self, budget: int | Fraction, limits: Limits) -> Finding:
        found = self._sweep.finding_at(budget, limits)
        # It is the sweep that asked for HiGHS, where "auto" chose it for the whole curve.
        return replace(found, reason=self.reason) if found.reason == ASKED_FOR else found

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_progress": None}
