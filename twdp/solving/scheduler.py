"""The one place that decides what runs: the DP, the DP on a relaxation, or HiGHS.

The DP's time is known from its plan, and HiGHS's is not. So HiGHS tries for a share of the DP's
time, which is all that it can waste. A plan that is too wide leaves it all the time. Whenever its
work has grown fourfold it pauses, and planning and the relaxations each get a share of that work.

All of this is counted, so the same call takes the same course on any machine. Only a time limit
needs the clock.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.limits import OutOfTime
from twdp.solving import costs
from twdp.solving.contest import Candidate, cheaper
from twdp.solving.meter import Meter
from twdp.solving.task import ASKED_FOR, LATE, Answer, Outcome, Relaxation, Task

METHODS = ("auto", "dp", "milp")


def schedule(task: Task[Any, Answer], method: str) -> Outcome[Answer]:
    if method == "milp":
        return Outcome(task.by_highs(Meter()), "milp", ASKED_FOR)
    dp = _Dp(task)
    if method == "dp":
        dp.prepare(math.inf)
        return dp.run()
    try:
        return _race(task, dp)
    except OutOfTime:
        return task.when_late()


def _race(task: Task[Any, Answer], dp: "_Dp[Answer]") -> Outcome[Answer]:
    task.limits.check_time()
    expected = task.highs_seconds
    if expected < math.inf:  # planning must leave HiGHS some of the time that there is
        expected = min(expected, task.limits.time_limit)
    meter = Meter(dp.review(expected), dp.review, dp.trial_seconds)
    note = ""
    if meter.covers(expected):
        try:
            answer = task.by_highs(meter)
            if not task.limits.seconds_left():
                return Outcome(answer, "milp", LATE)
            if not meter.is_spent:
                return Outcome(answer, "milp", dp.why_not())
        except LimitError:
            task.limits.check_time()
            if not meter.is_spent:  # it is too much for HiGHS, so the DP's answer or refusal stands
                dp.prepare(math.inf)
                return dp.run()
        note = ", and HiGHS was slower"
    try:
        outcome = dp.run()
        return replace(outcome, reason=outcome.reason + note)
    except OutOfTime:
        raise
    except LimitError:  # it outgrew its plan, or had to round costs
        with suppress(LimitError):
            reason = f"the DP grew past its estimate; more {option('memory')} may let it finish"
            return Outcome(task.by_highs(Meter()), "milp", reason)
        task.limits.check_time()
        raise


class _Planner(Generic[Answer]):
    """The best plan for one task, which is made afresh whenever much more is at stake."""

    def __init__(self, task: Task[Any, Answer]) -> None:
        self.task = task
        self.best: Candidate[Any] | None = None
        self.refusal: LimitError | None = None
        self.stake = 0.0  # at the latest contest

    @property
    def seconds(self) -> float:
        return self.best.seconds if self.best else math.inf

    @property
    def next_stake(self) -> float:
        least = max(self.task.planning_seconds, costs.LEAST_STAKE)
        return costs.GROWTH * max(self.stake, least) if self.stake else 0.0

    def plan(self, rival_seconds: float) -> float:
        """Returns the seconds that this took."""
        is_faulty = isinstance(self.refusal, InputError)  # no effort mends that
        if (
            is_faulty
            or self.stake == math.inf
            or min(self.seconds, rival_seconds) < self.next_stake
        ):
            return 0.0
        self.stake, spent = rival_seconds, self.task.planning_seconds
        try:
            contest = self.task.contest(rival_seconds)
            contest.finish()
        except OutOfTime:
            raise
        except LimitError as refusal:
            self.refusal = refusal
            return spent
        self.best, self.refusal = cheaper(self.best, contest.best), contest.refusal
        return max(contest.spent, spent)

    def run(self) -> Outcome[Answer]:
        advice = (
            f"Try {option('method', 'milp')}, or {self.task.remedy}, or more {option('memory')}."
        )
        if not self.best:
            assert self.refusal
            if isinstance(self.refusal, InputError):
                raise self.refusal
            raise LimitError(f"{self.refusal} {advice}")
        self.best.job.require_fit(self.task.limits, advice)
        return self.task.by_dp(self.best)


class _Dp(Generic[Answer]):
    """The DP's side of the race: a plan for the whole task, and its relaxations round by round."""

    def __init__(self, task: Task[Any, Answer]) -> None:
        self._task, self._whole = task, _Planner(task)
        self._rounds: list[tuple[Relaxation[Answer], _Planner[Answer]]] | None = None
        self._spent_on_rounds = 0.0
        self._proven: Outcome[Answer] | None = None

    def review(self, worked: float) -> float:
        """HiGHS has worked so long. How long may it work until the next review? 0 ends it."""
        self.prepare(worked)
        if self._proven or worked >= self._whole.seconds:
            return 0.0
        self.prepare(worked / self._trial_share)
        if self._proven or worked >= self.trial_seconds():
            return 0.0
        stake = max(self._whole.next_stake * self._trial_share, 2 * worked)
        return min(stake, self.trial_seconds())

    def prepare(self, rival_seconds: float) -> None:
        """Plan and relax, with as much effort as it is worth to beat a rival of this time."""
        if not self._whole.stake:  # what is far quicker to plan than the whole comes first
            self._relax(rival_seconds, costs.PLANNING_SHARE * self._task.planning_seconds)
        if not self._proven:
            self._whole.plan(rival_seconds)
            self._relax(min(rival_seconds, self._whole.seconds), math.inf)

    def run(self) -> Outcome[Answer]:
        return self._proven or self._whole.run()

    def why_not(self) -> str:
        best = self._whole.best
        if not best:
            return "HiGHS finished before a DP could be planned"
        trouble = "likely be slower" if best.job.fits else "not fit in memory"
        width, remedy = best.job.whole.width, self._task.remedy
        return f"a DP would have width {width}, and {trouble} ({remedy} would narrow it)"

    @property
    def _trial_share(self) -> float:
        best = self._whole.best
        return self._task.trial_share(best if best and best.job.fits else None)

    def trial_seconds(self) -> float:
        """How long HiGHS may try before the DP takes over."""
        limits, seconds = self._task.limits, self._whole.seconds
        if seconds == math.inf or seconds > costs.OVERESTIMATE * limits.seconds_left():
            return math.inf
        return self._trial_share * min(seconds, limits.time_limit)

    def _relax(self, stake: float, for_planning: float) -> None:
        allowed = costs.RELAXING_SHARE * (costs.PATIENCE if stake == math.inf else stake)
        if 2 * allowed < costs.LEAST_STAKE:
            return
        if self._rounds is None:
            self._rounds = [(each, _Planner(each.task)) for each in self._task.relaxations()]
        waiting = []
        while self._rounds and not self._proven:
            relaxation, planner = self._rounds.pop(0)
            left = allowed - self._spent_on_rounds
            if planner.task.planning_seconds <= min(left, for_planning):
                for_planning -= planner.task.planning_seconds
                self._spent_on_rounds += planner.plan(left)
                if planner.seconds <= left:
                    checking = costs.CHECKING_SHARE * self._task.planning_seconds
                    self._spent_on_rounds += planner.seconds + checking
                    self._judge(relaxation, planner)
                    continue
            waiting.append((relaxation, planner))
        self._rounds = waiting

    def _judge(self, relaxation: Relaxation[Answer], planner: _Planner[Answer]) -> None:
        assert self._rounds is not None
        try:
            verdict = relaxation.judge(planner.run())
        except OutOfTime:
            raise
        except LimitError:
            return
        if isinstance(verdict, Relaxation):
            self._rounds.insert(0, (verdict, _Planner(verdict.task)))
        else:
            self._proven = verdict
