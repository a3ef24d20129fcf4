"""What is left to decide at one budget, and the checked answer once a method has decided it."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import Limits
from twdp.base.numbers import budget_axis
from twdp.coverage.problems.contributions import without_idle
from twdp.coverage.problems.problem import Choice, Problem, added_up
from twdp.coverage.question import Question
from twdp.coverage.solution import Finding
from twdp.model.families import Budget
from twdp.model.model import Model
from twdp.queries.conflicts import conflict
from twdp.solving.checking import Claim, check
from twdp.solving.task import Outcome

OVER_BUDGET = "the required sets cost more than the budget"


class Remainder:
    """With a budget of None, any cost will do. `problem` has the sets `kept` of the instance.

    Required sets are paid for, and what they give the nodes is settled. Excluded and unaffordable
    sets are gone. Free sets are taken where that cannot be a loss. A set that the rules use stays
    in every case, and costs nothing more if it is required.
    """

    def __init__(self, question: Question, budget: int | Fraction | None) -> None:
        whole, cost_unit = question.problem, question.instance._cost_unit
        everything = sum(whole.costs.tolist()) * cost_unit.size if budget is None else budget
        self.question, self.budget = question, everything
        is_open, is_ruled = question.is_open, np.zeros(whole.sets.height, bool)
        is_ruled[whole.ruled] = True
        paid = whole.cost(question.required) * cost_unit.size
        steps, self.axis = budget_axis(question.open_costs, cost_unit, self.budget, paid)

        is_taken = np.zeros(whole.sets.height, bool)
        is_taken[question.required] = True
        if whole.shares is None and not whole.has_negative_weights:
            is_taken |= is_open & (whole.costs == 0)
        self.taken = np.flatnonzero(is_taken & ~is_ruled)
        self.kept = np.flatnonzero(is_open & ~is_taken & (steps <= self.axis.limit) | is_ruled)
        settled = whole.earnings(self.taken)
        self.settled_weight = added_up(settled)
        self.problem = _beyond(settled, whole.keeping(self.kept), steps[self.kept])

    @property
    def is_feasible(self) -> bool:
        """Whether the budget pays for the required sets."""
        return self.axis.limit >= 0

    def finding(
        self,
        outcome: Outcome[Choice | None],
        limits: Limits,
        budget: Fraction | float | None = None,
    ) -> Finding:
        """Add the sets that were taken, drop those that add nothing, and check the result."""
        ran = outcome.method, outcome.reason, outcome.width
        if not (choice := outcome.answer):
            return Finding(outcome.method, self.why_infeasible(limits))
        question, whole = self.question, self.question.problem
        is_selected = np.zeros(whole.sets.height, bool)
        is_selected[self.kept[choice.selected]] = is_selected[self.taken] = True
        selected = without_idle(whole, np.flatnonzero(is_selected), question.required)
        value = whole.value(selected)
        cost = whole.cost(selected) * question.instance._cost_unit.size

        least, most, magnitude = choice.claim
        most = most if choice.bound is None else choice.bound
        if whole.weights.dtype == float:
            magnitude += float(np.abs(whole.weights).sum())
        check(
            whole.rules.model if whole.rules else None,
            whole.rules.assignment(selected) if whole.rules and value == -math.inf else {},
            None if value == -math.inf else value,
            Claim(least + self.settled_weight, most + self.settled_weight, magnitude),
            is_over_budget=cost > (self.budget if budget is None else budget),
            has_rounded_costs=self.axis.is_rounded and value != -math.inf,
        )
        bound = value if choice.bound is None else max(choice.bound + self.settled_weight, value)
        return Finding(*ran, selected, value, cost, bound)

    def why_infeasible(self, limits: Limits) -> str:
        return self.conflict(limits) or "the constraints allow no choice"

    def conflict(self, limits: Limits) -> str | None:
        """Names constraints that cannot all hold within the budget, if there are any."""
        rules, instance = self.question.problem.rules, self.question.instance
        if not rules:
            return None
        model, unit = Model(), instance._cost_unit
        model.domains, model.constraints = rules.model.domains, list(rules.model.constraints)
        costs = {name: instance.costs[name] for name in model.domains}
        paid = (
            self.question.problem.cost(np.setdiff1d(self.question.required, rules.sets)) * unit.size
        )
        if sum(self.question.problem.costs[rules.sets].tolist()) * unit.size > self.budget - paid:
            name = f"the budget of {float(self.budget):.15g}"
            model.add(Budget(costs, self.budget - paid, name=name))
        with suppress(LimitError):
            found = conflict(
                model, method="auto", time_limit=limits.seconds_left(), memory=limits.memory
            )
            named = "; ".join(dict.fromkeys(each.name or repr(each) for each in found))
            return f"these cannot all hold: {named}" if found else None
        return "the constraints cannot all hold, and there was no time or room to find out which"


def _beyond(settled: np.ndarray, problem: Problem, costs: np.ndarray) -> Problem:
    """The problem of what the nodes can earn on top of this."""
    earned = problem.earned
    if earned is not None and settled.any():
        earned = np.maximum(earned - settled[problem.sets.items], 0)
    return replace(problem, weights=problem.weights - settled, earned=earned, costs=costs)
