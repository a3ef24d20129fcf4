"""The best choice for every budget."""

import copy
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from decompositions.errors import InputError
from twdp.base.limits import Limits, OutOfTime, Resources
from twdp.base.numbers import Number, TooFine, exact, too_fine
from twdp.coverage.best_choice import checked_epsilon
from twdp.coverage.instances.instance import Instance
from twdp.coverage.methods.catalogue import attempt
from twdp.coverage.methods.on_engine import AllBudgets
from twdp.coverage.methods.route import ASKED_FOR, Task
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question
from twdp.coverage.request import OVER_BUDGET, Request
from twdp.coverage.solution import Solution, infeasible
from twdp.coverage.sweep import Sweep
from twdp.engine.answers.estimate import CURVE
from twdp.model.constraints import Constraint
from twdp.queries.curves import within
from twdp.queries.results import Interrupted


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
    """The best value, and a choice of sets, for every budget up to this one."""
    tolerance, limits = checked_epsilon(method, epsilon), Limits.start(resources)
    question = Question(instance, required, excluded, constraints, shares)
    return Curve(Request(question, exact(budget, "The budget")), budget, method, tolerance, limits)


class Curve:
    """The best value for every budget up to `budget`.

    On the engine, one run gives them all. Other methods solve each budget when it is asked for.
    """

    def __init__(
        self,
        request: Request,
        budget: Number,
        method: str,
        epsilon: int | Fraction | None,
        limits: Limits,
    ) -> None:
        self.budget, self.method, self.reason = budget, method, OVER_BUDGET
        self.width: int | None = None
        self._request, self._limits, self._progress = request, limits.restarted(), limits.progress
        self._run: AllBudgets | None = None
        if request.is_feasible:
            task = Task(request.problem, request.axis.limit, limits, CURVE, epsilon=epsilon)
            route, self._run = attempt(task, method, lambda route: route.all_budgets())
            self.method, self.reason = route.method, route.reason
            self.width = route.width
            if self._run and not len(self._run.spent):
                self.reason = request.why_infeasible(limits)
        self._sweep = Sweep(request, "milp" if self.method == "milp" else method, epsilon)

    @cached_property
    def points(self) -> list[tuple[Any, Any]]:
        """(cost, value) wherever the value rises, from the least possible cost on."""
        request, run = self._request, self._run
        if run and not request.axis.is_rounded:
            spent = run.spent.tolist()
            return [(request.axis.amount(steps), self._value(at)) for at, steps in enumerate(spent)]
        if run:
            if request.axis.hides_a_cost:
                raise too_fine()
            choices = map(run.choice, range(len(run.spent)))
            found = [request.answer(choice, self.method, self.reason) for choice in choices]
        else:
            try:
                self._sweep.run(replace(self._limits.restarted(), progress=self._progress))
            except KeyboardInterrupt:
                raise self._interrupted() from None
            found = [each for each in self._sweep.solved.values() if each.status != "infeasible"]
        points: list[tuple[Any, Any]] = []
        for solution in sorted(found, key=lambda each: (each.cost, -each.value)):
            if not points or solution.value > points[-1][1]:
                points.append((solution.cost, solution.value))
        return points

    def _interrupted(self) -> KeyboardInterrupt:
        """Holds a curve of the points so far, as if time had run out. This one can carry on."""
        so_far = copy.copy(self)
        so_far._sweep, so_far._limits = self._sweep.copy(), replace(self._limits, time_limit=0)
        if self._limits.time_limit:
            with suppress(OutOfTime):
                if so_far.points:
                    return Interrupted(so_far)
        return KeyboardInterrupt()

    @cached_property
    def bounds(self) -> list[Any]:
        """Beside each point, a value that no choice exceeds for less than the next point's cost.

        On a proven curve these are the points' own values. None stands where nothing is known.
        """
        if self.status != "feasible":
            return [value for _, value in self.points]
        step = self._request.question.instance._cost_unit.size
        ends = [exact(cost, "A cost") - step for cost, _ in self.points[1:]]
        solved = {
            at: each.bound for at, each in self._sweep.solved.items() if each.bound is not None
        }
        return [
            min((bound for at, bound in solved.items() if at >= end), default=None)
            for end in [*ends, self._request.budget]
        ]

    @property
    def status(self) -> str:
        """It is "optimal" if every point is proven, and none is missing."""
        if not self.points:
            return "infeasible"
        is_proven = all(each.status != "feasible" for each in self._sweep.solved.values())
        return "optimal" if is_proven and (self._run or self._sweep.is_complete) else "feasible"

    def value_at(self, budget: Number) -> Any:
        """The best value within this budget; None if no choice is possible within it."""
        if self._run is None or self._request.axis.is_rounded:
            return self.solution_at(budget).value
        at = self._point_within(self._checked(budget))
        return None if at < 0 else self._value(at)

    def solution_at(self, budget: Number) -> Solution:
        amount, limits = self._checked(budget), self._limits.restarted()
        if self._request.axis.steps(amount) < 0:
            return infeasible(self.method, OVER_BUDGET)
        if self._run and (at := self._point_within(amount)) < 0:
            request = Request(self._request.question, amount)
            return infeasible(self.method, request.why_infeasible(limits))
        if self._run:
            with suppress(TooFine):  # a smaller budget has a finer axis of its own
                return self._request.answer(self._run.choice(at), self.method, self.reason, amount)
        found = self._sweep.solution_at(amount, limits)
        # It is the sweep that asked for HiGHS, where "auto" chose it for the whole curve.
        return replace(found, reason=self.reason) if found.reason == ASKED_FOR else found

    def _checked(self, budget: Number) -> int | Fraction:
        if (amount := within(budget, self.budget)) < 0:
            raise InputError(f"The budget is {budget}, and must not be negative.")
        return amount

    def _point_within(self, budget: int | Fraction) -> int:
        assert self._run
        steps = max(self._request.axis.steps(budget), -1)
        return int(np.searchsorted(self._run.spent, steps, "right")) - 1

    def _value(self, at: int) -> Number:
        assert self._run
        request = self._request
        return request.question.amount(self._run.value(at) + Fraction(request.settled_weight))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_progress": None}

    def __repr__(self) -> str:
        points = f"{len(self._run.spent):,} points " if self._run else ""
        return f"<Curve: {points}up to budget {self.budget}, by {self.method}>"
