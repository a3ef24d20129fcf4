"""HiGHS on probation: nobody can tell how long it will take, but the engine's time is known.

Once HiGHS has used as long as the engine needs, the engine takes over. The two together then take
at most about twice as long as the better of them.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from decompositions.errors import LimitError
from decompositions.jit import clock
from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.methods import greedy
from twdp.coverage.methods.milp import OnHighs
from twdp.coverage.methods.on_engine import AllBudgets, OnEngine
from twdp.coverage.methods.route import Route, Task
from twdp.coverage.problems.problem import Choice, Value

_SECONDS_BEFORE_LOOKING_FURTHER = 2.0


@dataclass(frozen=True)
class _Recallable(Limits):
    """Limits whose time is also up once `is_recalled` says so."""

    is_recalled: Callable[[], bool] = bool

    def seconds_left(self) -> float:
        return 0.0 if self.is_recalled() else super().seconds_left()

    def check_time(self) -> None:
        super().check_time()
        if self.is_recalled():
            raise OutOfTime("HiGHS was recalled.")


@dataclass
class OnProbation(Route):
    standby: OnEngine | None
    look_further: Callable[[], OnEngine | None] | None  # slower planning, done while HiGHS runs
    easy_seconds: float  # for one solve, if the instance turns out to be easy

    @property
    def width(self) -> int | None:
        return self.standby.width if self.standby and self.method != "milp" else None

    def solve(self) -> Choice | None:
        return self._race(lambda route: route.solve())

    def cheapest(self, goal: Value) -> Choice | None:
        return self._race(lambda route: route.cheapest(goal))

    def all_budgets(self) -> AllBudgets | None:
        """Solve the last two points, and judge from their pace how long all would take."""
        if not self._has_standby():
            return None
        task, started, points = self.task, clock(), _likely_points(self.task)
        if self._standby_seconds() < points * self.easy_seconds:
            return self._taking_over("would be").all_budgets()
        with suppress(OutOfTime):
            highs = self._on_highs(started, share=2 / points)
            last = highs.solve()
            spent = task.problem.cost(last.selected) if last else 0
            before = highs.on(highs.task.changed(budget=max(spent - 1, 0))).solve()
            gap = spent - (task.problem.cost(before.selected) if before else 0)
            pace = (clock() - started) / 2
            is_proven = all(each is None or each.bound is None for each in (last, before))
            if is_proven and pace * spent / max(gap, 1) / 2 < self._standby_seconds():
                return None
        return self._taking_over("was").all_budgets()

    def _race(self, ask: Callable[[Route], Choice | None]) -> Choice | None:
        found, highs = None, self._on_highs(clock(), share=1)
        try:
            found = ask(highs)
            if found is None or found.bound is None or not self._has_standby():
                return found
        except OutOfTime:
            if not self._has_standby():
                raise
        try:
            return ask(self._taking_over("was"))
        except LimitError:  # its estimate was too low, so HiGHS gets what time is left
            self.method, self.reason = "milp", "the DP outgrew its plan"
            if found and not self.task.limits.seconds_left():
                return found
            return ask(OnHighs(self.task, self.method, self.reason))

    def _on_highs(self, started: float, share: float) -> Route:
        """HiGHS, until it has used this share of the engine's time."""

        def is_recalled() -> bool:
            if self.look_further and clock() - started > _SECONDS_BEFORE_LOOKING_FURTHER:
                look, self.look_further = self.look_further, None
                with suppress(OutOfTime):
                    if (found := look()) and found.seconds < self._standby_seconds():
                        self.standby = found
            return self._has_standby() and clock() - started > share * self._standby_seconds()

        limits = _Recallable(**vars(self.task.limits), is_recalled=is_recalled)
        return OnHighs(self.task.changed(limits=limits), self.method, self.reason)

    def _standby_seconds(self) -> float:
        return self.standby.seconds if self.standby else math.inf

    def _has_standby(self) -> bool:
        """Whether the engine could still finish in time."""
        return self._standby_seconds() < self.task.limits.seconds_left()

    def _taking_over(self, verb: str) -> OnEngine:
        assert self.standby
        self.method, self.reason = (
            self.standby.method,
            f"{self.standby.reason}, and HiGHS {verb} slower",
        )
        return self.standby


def _likely_points(task: Task) -> int:
    """One for each amount that can be spent; but on k sets of varied costs, only about k^2."""
    chosen = greedy.in_order(task.reduced, task.budget)
    return min(task.reduced.cost(chosen), len(chosen) ** 2) + 1
