"""The route of every method that hands a formulation to the engine."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from twdp.coverage.formulations.formulation import Formulation, Meaning, covering_all, with_rules
from twdp.coverage.methods.route import Route, Task
from twdp.coverage.problems.problem import Choice, Value
from twdp.engine.answers.estimate import OPTIMUM
from twdp.engine.answers.job import Job
from twdp.engine.answers.least_spending import least_spending
from twdp.engine.answers.optimum import Frontier, Winner, optimise

_CASES_SOLVED_IN_FULL = 8  # the others are usually ruled out by their bounds


class AllBudgets:
    """One run of the engine: the amounts `spent` at which the value rises, with their choices."""

    def __init__(self, route: "OnEngine") -> None:
        self._frontier = Frontier(route.job, route.task.limits)
        self._meaning, self._kept = route.meaning, route.task.kept
        self.spent, self.width = self._frontier.spent, route.width

    def value(self, at: int) -> Fraction:
        return Fraction(self._frontier.values[at].item()) * self._meaning.value_unit

    def choice(self, at: int) -> Choice:
        selected = self._meaning.selected(self._frontier.solution(at).digits)
        return Choice(self._kept[selected], None, self.width)


@dataclass
class OnEngine(Route):
    job: Job
    meaning: Meaning

    @classmethod
    def of(
        cls, task: Task, method: str, reason: str, made: Formulation, *, afresh: bool = False
    ) -> "OnEngine":
        """`made` is a formulation of the reduced problem, still without its rules."""
        if task.covers_all and made.flat.limit is not None:
            made = covering_all(made)
        if rules := task.reduced.rules:
            made = with_rules(made, rules, task.limits, afresh=afresh)
        task.limits.check_time()
        purpose = OPTIMUM if made.flat.limit is None else task.purpose
        job = Job.of(made.flat, made.tree, purpose, task.limits).with_cases(made.cases)
        return cls(task, method, reason, job, made.meaning)

    @property
    def width(self) -> int:
        return self.job.whole.width

    @property
    def seconds(self) -> float:
        """Roughly how long it will take; infinite if it does not fit."""
        cases = max(len(self.job.cases), 1) if self.task.purpose is OPTIMUM else 1
        seconds = self.job.estimate.seconds * min(_CASES_SOLVED_IN_FULL / cases, 1)
        return seconds if self.job.fits else math.inf

    def or_refused(self) -> "OnEngine":
        self.job.require_fit(self.task.limits, advice(self.task))
        return self

    def solve(self) -> Choice | None:
        return self._choice(optimise(self.job, self.task.limits))

    def cheapest(self, goal: Value) -> Choice | None:
        if self.task.covers_all:
            choice = self.solve()
            return choice if choice and self.task.problem.value(choice.selected) >= goal else None
        wanted = Fraction(goal) / self.meaning.value_unit
        is_whole = self.job.whole.flat.tables.values.dtype != np.float64
        least = math.ceil(wanted) if is_whole else float(wanted)
        return self._choice(least_spending(self.job, least, self.task.limits))

    def all_budgets(self) -> AllBudgets | None:
        return AllBudgets(self)

    def _choice(self, found: Winner | None) -> Choice | None:
        choice = found and Choice(self.meaning.selected(found.digits), None, self.width)
        return self.task.unreduced(choice)


def advice(task: Task) -> str:
    has_radius = task.problem.centres is not None
    return "Try --method milp, or a smaller --radius." if has_radius else "Try --method milp."
