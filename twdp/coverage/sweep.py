"""A curve by a method that solves one budget at a time. Each solve learns from its neighbours."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.best_choice import decided
from twdp.coverage.problems.contributions import contributions
from twdp.coverage.problems.problem import Choice
from twdp.coverage.remainder import Remainder
from twdp.coverage.solution import Finding

Amount = int | Fraction

# Small budgets are the quickest, so they come first, in case time runs out.
_STAGES = Fraction(1, 8), Fraction(1, 4), Fraction(1, 2), Fraction(1)


@dataclass
class Sweep:
    whole: Remainder  # at the largest budget
    method: str
    epsilon: Amount | None
    solved: dict[Amount, Finding] = field(default_factory=dict)
    is_complete: bool = False

    def finding_at(self, budget: Amount, limits: Limits) -> Finding:
        """A best choice is also best for every budget from its own cost up."""
        if budget not in self.solved:
            above = min((each for each in self.solved if each > budget), default=None)
            larger = None if above is None else self.solved[above]
            if larger and larger.status == "optimal" and larger.cost <= budget:
                return larger
            rest = Remainder(self.whole.question, budget)
            known = _hint(rest, larger) if larger else None
            self.solved[budget] = decided(rest, self.method, limits, self.epsilon, known)
        return self.solved[budget]

    def run(self, limits: Limits) -> None:
        """Solve a budget, then one just too small for that answer, and so on down."""
        quiet = replace(limits, progress=None)
        least, most = self.whole.axis.least, Fraction(self.whole.budget)
        span, step = most - least, self.whole.question.instance._cost_unit.size
        done = least - step  # every budget up to this one is answered
        try:
            for stage in _STAGES:
                top = budget = most if stage == 1 else least + span * stage // step * step
                while budget > done and budget >= least:
                    limits.check_time()
                    answered = max(done - least, Fraction(0)) + top - budget
                    limits.report(float(answered / (span or 1)))
                    finding = self.finding_at(budget, quiet)
                    if finding.status == "infeasible":
                        break
                    budget = finding.cost - step
                done = top
            self.is_complete = True
        except OutOfTime:
            with suppress(OutOfTime):  # most methods still give some choice, and a bound for all
                self.finding_at(self.whole.budget, quiet)
            if not self._carry_best_to_the_top():
                raise

    @property
    def choices(self) -> list[Finding]:
        return [each for each in self.solved.values() if each.status != "infeasible"]

    def _carry_best_to_the_top(self) -> bool:
        """The best choice found also fits the whole budget, where it proves nothing."""
        top = self.solved.get(self.whole.budget)
        if top and top.status != "feasible":
            return True
        if found := self.choices:
            best = max(found, key=lambda each: each.value)
            self.solved[self.whole.budget] = replace(best, bound=top.bound if top else None)
        return bool(found)


def _hint(rest: Remainder, larger: Finding) -> Choice | None:
    """The choice for a larger budget less its weakest sets, and that budget's bound."""
    if larger.selected is None or larger.bound is None:
        return None
    problem, selected = rest.problem, np.flatnonzero(np.isin(rest.kept, larger.selected))
    while len(selected) and problem.cost(selected) > rest.axis.limit:
        worth = contributions(problem, selected) / np.maximum(problem.costs[selected], 1e-9)
        selected = np.delete(selected, np.where(problem.costs[selected], worth, np.inf).argmin())
    if problem.rules and problem.rules.score(selected) is None:
        return None
    return Choice(selected, Fraction(larger.bound) - Fraction(rest.settled_weight))
