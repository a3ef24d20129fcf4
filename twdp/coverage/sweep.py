"""A curve by a method that solves one budget at a time. Each solve learns from its neighbours."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from twdp.base.limits import Limits, OutOfTime
from twdp.base.numbers import exact
from twdp.coverage.best_choice import solve_request
from twdp.coverage.problems.contributions import contributions
from twdp.coverage.problems.problem import Choice
from twdp.coverage.request import Request
from twdp.coverage.solution import Solution

Amount = int | Fraction

# Small budgets are the quickest, so they come first, in case time runs out.
_STAGES = Fraction(1, 8), Fraction(1, 4), Fraction(1, 2), Fraction(1)


class Sweep:
    def __init__(self, request: Request, method: str, epsilon: Amount | None) -> None:
        self._request, self._method, self._epsilon = request, method, epsilon
        self.solved: dict[Amount, Solution] = {}
        self.is_complete = False

    def solution_at(self, budget: Amount, limits: Limits) -> Solution:
        """A best choice is also best for every budget from its own cost up."""
        if budget not in self.solved:
            above = min((each for each in self.solved if each > budget), default=None)
            larger = None if above is None else self.solved[above]
            if larger and larger.status == "optimal" and self._request.exact_cost(larger) <= budget:
                return larger
            request = Request(self._request.question, budget)
            known = _hint(request, larger) if larger and larger.bound is not None else None
            self.solved[budget] = solve_request(request, self._method, self._epsilon, limits, known)
        return self.solved[budget]

    def run(self, limits: Limits) -> None:
        """Solve a budget, then one just too small for that answer, and so on down."""
        request, quiet = self._request, replace(limits, progress=None)
        least, whole = request.axis.least, Fraction(request.budget)
        span = whole - least
        step = request.question.instance._cost_unit.size
        done = least - step  # every budget up to this one is answered
        try:
            for stage in _STAGES:
                top = budget = whole if stage == 1 else least + span * stage // step * step
                while budget > done and budget >= least:
                    limits.check_time()
                    limits.report(
                        float((max(done - least, Fraction(0)) + top - budget) / (span or 1))
                    )
                    solution = self.solution_at(budget, quiet)
                    if solution.status == "infeasible":
                        break
                    budget = request.exact_cost(solution) - step
                done = top
            self.is_complete = True
        except OutOfTime:
            with suppress(OutOfTime):  # most methods still give some choice, and a bound for all
                self.solution_at(request.budget, quiet)
            if not self._carry_best_to_the_top():
                raise

    def _carry_best_to_the_top(self) -> bool:
        """The best choice found also fits the whole budget, where it proves nothing."""
        top = self.solved.get(self._request.budget)
        if top and top.status != "feasible":
            return True
        found = [each for each in self.solved.values() if each.status != "infeasible"]
        if found and (best := max(found, key=lambda each: each.value)) is not top:
            bound = top.bound if top else None
            self.solved[self._request.budget] = replace(best, status="feasible", bound=bound)
        return bool(found)

    def copy(self) -> "Sweep":
        other = Sweep(self._request, self._method, self._epsilon)
        other.solved = dict(self.solved)
        return other


def _hint(request: Request, larger: Solution) -> Choice | None:
    """The choice for a larger budget less its weakest sets, and that budget's bound."""
    problem, question = request.problem, request.question
    selected = np.flatnonzero(np.isin(request.kept, question.numbers_of(larger.selected)))
    while len(selected) and problem.cost(selected) > request.axis.limit:
        worth = contributions(problem, selected) / np.maximum(problem.costs[selected], 1e-9)
        selected = np.delete(selected, np.where(problem.costs[selected], worth, np.inf).argmin())
    if problem.rules and problem.rules.score(selected) is None:
        return None
    bound = exact(larger.bound, "The bound") / question.unit.size - Fraction(request.settled_weight)
    return Choice(selected, bound)
