"""The paper's dual problem: the least cost that covers a target weight."""

import math
import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import Unpack

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.limits import Limits, Resources
from twdp.base.names import some_of
from twdp.base.numbers import MAX_EXACT_SUM, Number, exact, least_that_rounds_to
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.instances.instance import Instance
from twdp.coverage.methods.catalogue import attempt, method_named
from twdp.coverage.methods.task import CoverageTask
from twdp.coverage.problems.problem import Choice, Problem, Value, added_up
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question
from twdp.coverage.remainder import Remainder
from twdp.coverage.solution import Solution, infeasible
from twdp.model.interface import Constraint
from twdp.queries.results import restating_interrupted
from twdp.solving.task import INTERRUPTED, Outcome

_ROUNDING = Fraction(1, 10**13)  # the share of a sum of long floats that rounding can hide
_FINE = float, Fraction  # the types of weights whose sums may be shown as floats
_PERCENTAGE = re.compile(r"(\d{1,3}(?:\.\d{1,30})?) ?%")


@with_shared_docs
def cheapest(
    instance: Instance,
    target: Number | str,
    method: str = "auto",
    *,
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    shares: Shares | None = None,
    **resources: Unpack[Resources],
) -> Solution:
    """Choose the sets of least cost that cover a target weight: set covering (LSCP).

    Parameters
    ----------
    instance : Instance
        The nodes with their weights, and the sets with their costs.
    target : number or str
        A weight; or "all", or a share such as "90%", of the weight that some set can cover. What
        the constraints score counts towards it.
    method : str, default "auto"
        "dp" is the dynamic program, "milp" is HiGHS, and "auto" picks the one that is quicker.
        "path", "cycle", "star", "matching" and "sum-tree" are exact methods for special shapes.
    {conditions}
    {shares}
    {resources}

    Returns
    -------
    Solution
        Its `bound` is on the cost. If no choice reaches the target, it is "infeasible", and
        `reason` says why.

    Raises
    ------
    {errors}
    {interrupted}

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(9), radius=1)
    >>> coverage.cheapest(road, "all").cost, coverage.cheapest(road, "50%").cost
    (3, 2)
    """
    if not method_named(method).is_exact:
        advice = f"Try {option('method', 'auto')}."
        raise InputError(f"The method {method!r} cannot prove a least cost. {advice}")
    limits = Limits.start(resources)
    question = Question(instance, required, excluded, constraints, shares)
    search = _CostSearch(question, target, method, limits)
    found = None if search.is_hopeless else search.run()
    return found or infeasible(method, search.why_infeasible())


class _CostSearch:
    """Costs are whole numbers in the instance's unit, and count on top of the required sets."""

    def __init__(self, question: Question, target: Number | str, method: str, limits: Limits):
        self.question, self.target, self.method, self.limits = question, target, method, limits
        self.everything = Remainder(question, None)
        self.unit, self.paid = question.instance._cost_unit, self.everything.axis.least
        self.costs = question.open_costs[self.everything.kept]
        self.reachable, self.unreachable = question.within_reach()
        problem, rules = self.everything.problem, question.problem.rules
        self.has_scores = bool(rules and rules.may_score)
        if isinstance(target, str):
            self.wanted = _share(target) * Fraction(self.reachable)
        elif isinstance(target, Rational) or not (self.has_scores or question.unit.kind in _FINE):
            self.wanted = exact(target, "The target") / question.unit.size
        else:  # it may be a value that was rounded up when it was reported
            self.wanted = least_that_rounds_to(exact(target, "The target")) / question.unit.size
        if self.has_scores and isinstance(target, str):
            warn(
                f"The target {target!r} is a share of the weight, but the constraints' scores "
                "count towards it too. Leave them out, or give the target as a number."
            )
        goal = self.wanted - Fraction(self.everything.settled_weight)
        slack = abs(self.wanted) * _ROUNDING if problem.weights.dtype == float else 0
        self.goal: Value = goal - slack if slack or self.has_scores else math.ceil(goal)
        ceiling = added_up(problem.best_earnings(np.arange(problem.sets.height)))
        self.is_hopeless = self.goal > ceiling and not self.has_scores
        self.needs_all = self.goal + 2 * slack >= ceiling and not self.has_scores
        self.least = 0 if self.has_scores else _least_cost(problem, self.costs, self.goal)

    def run(self) -> Solution | None:
        """The budget doubles, from a bound below the answer, until the goal is reached within it.

        A small budget keeps the engine's rows short, and lets no huge cost drown the others.
        """
        total, dearest = sum(self.costs.tolist()), int(self.costs.max(initial=0))
        tables = len(self.question.problem.weights) + len(self.costs)
        covers_all = self.needs_all and dearest * tables < MAX_EXACT_SUM
        budget = total if covers_all else min(2 * self.least, total)
        while True:
            rest = Remainder(self.question, self.paid + budget * self.unit.size)
            given = rest.problem, rest.axis.limit, self.limits, self.method
            next_cost = min(self.costs[self.costs > budget].tolist(), default=None)
            solution = partial(self._solution, rest, next_cost)
            with restating_interrupted(partial(solution, "milp", INTERRUPTED, None)):
                outcome = attempt(CoverageTask(*given, self.goal, covers_all))
            if choice := outcome.answer:
                spent = sum(self.question.open_costs[rest.kept[choice.selected]].tolist())
                if spent <= budget or next_cost is None or choice.bound is not None:
                    return solution(outcome.method, outcome.reason, outcome.width, choice)
            elif outcome.method == "milp" or budget >= sum(
                self.costs[self.costs <= budget].tolist()
            ):
                if next_cost is None:
                    return None
                budget = max(budget, -(-next_cost // 2))  # only a dearer set can help
            budget = min(max(2 * budget, 1), total)

    def _solution(
        self,
        rest: Remainder,
        next_cost: int | None,
        method: str,
        reason: str,
        width: int | None,
        choice: Choice,
    ) -> Solution:
        """With a bound on the cost, which meets it unless time ran out or costs were rounded.

        `next_cost` is that of the cheapest set that `rest` could not afford.
        """
        outcome = Outcome[Choice | None](choice._replace(bound=None), method, reason, width)
        finding = rest.finding(outcome, self.limits, math.inf)
        answer = self.question.solution(finding)
        steps = rest.problem.cost(choice.selected) if choice.bound is None else int(choice.bound)
        proven = steps * rest.axis.unit.size / self.unit.size
        if next_cost is not None:
            proven = min(proven, Fraction(next_cost))
        bound = self.paid + max(proven, Fraction(self.least)) * self.unit.size
        doubt = _ROUNDING if self.unit.kind is float else 0
        if bound >= finding.cost * (1 - doubt):
            return replace(answer, bound=answer.cost)
        return replace(answer, bound=self.unit.amount(bound / self.unit.size), status="feasible")

    def why_infeasible(self) -> str:
        question = self.question
        if clash := self.everything.conflict(self.limits):
            return clash
        reason = f"no choice covers {self.target}"
        if self.wanted <= self.reachable and question.constraints:
            return f"{reason} under the constraints"
        if self.wanted <= self.reachable:
            return f"{reason}: what some nodes earn costs others, by negative weights or by shares"
        reason += f": at most {question.amount(self.reachable)} can be covered"
        if count := len(self.unreachable):
            nodes = [question.instance.nodes[node] for node in self.unreachable[:3].tolist()]
            reason += f", as {some_of(nodes, count)} {'is' if count == 1 else 'are'} out of reach"
        return reason


def _share(target: str) -> Fraction:
    found = _PERCENTAGE.fullmatch("100%" if target.strip().lower() == "all" else target.strip())
    if not found or Fraction(found[1]) > 100:
        raise InputError(
            f"The target is {target!r}; give a number, 'all', or a share such as '90%'."
        )
    return Fraction(found[1]) / 100


def _least_cost(problem: Problem, costs: np.ndarray, goal: Value) -> int:
    """A bound below the answer: the cost if no sets overlapped, and part of a set could be had."""
    best_share = 1 if problem.shares is None else problem.shares.max()
    gains = problem.sets.reduce(np.add, np.maximum(problem.offers, 0) * float(best_share))
    useful = np.flatnonzero(gains > 0)
    relative_costs = (costs[useful] / max(int(costs.max(initial=0)), 1)).astype(float)
    order = useful[np.argsort(relative_costs / gains[useful], kind="stable")]
    still_needed = float(max(goal, 0)) - (np.cumsum(gains[order]) - gains[order])
    parts = np.clip(still_needed / gains[order], 0, 1)
    bound = sum(costs[order[parts == 1]].tolist())
    bound += sum(Fraction(parts[at]) * int(costs[order[at]]) for at in np.flatnonzero(parts % 1))
    return math.ceil(bound * (1 - Fraction(1, 10**6)))
