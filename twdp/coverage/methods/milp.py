"""Coverage by HiGHS, checked in exact arithmetic.

Whole weights and costs are optimised to the last unit. With float weights, values that differ by
less than 2^-32 of the total weight count as equal.

When time runs out, the best choice found comes back with a proven bound. On Ctrl-C it is the
`result` of the `Interrupted` that is raised.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.formulations.covering_rows import Covering
from twdp.coverage.methods import greedy
from twdp.coverage.problems.problem import Choice, Problem, Value, added_up
from twdp.lowering.integer_program.matrix import Objective, Rows, magnitude, summable
from twdp.queries.results import Interrupted
from twdp.solving import costs
from twdp.solving.checking import Claim
from twdp.solving.meter import Meter
from twdp.solving.search import Search

_ROUNDING_BITS = 50  # a sum of floats is right to this many bits of its terms
_NOTHING = np.empty(0, np.int64)


def solve(
    problem: Problem, budget: int, limits: Limits, known: Choice | None, meter: Meter
) -> Choice | None:
    """The most value within the budget, or None if the rules allow no choice within it.

    `known` is an allowed choice to start from, whose `bound` holds for this budget if it has one.
    Without it, a cheaper choice of the same value is looked for too.
    """
    is_kept = problem.costs <= budget
    if problem.rules:
        is_kept[problem.rules.sets] = True
    kept = np.flatnonzero(is_kept)
    problem = problem.keeping(kept)
    budget = min(budget, sum(problem.costs.tolist()))
    start = _start_within(problem, budget, known and kept.searchsorted(known.selected))

    def bounded(selected: np.ndarray, *proven: Value) -> Choice:
        bounds = [*proven] if not known or known.bound is None else [*proven, known.bound]
        if _suits_greedy(problem):
            beyond = greedy.bound_beyond(problem, budget, selected)
            bounds.append(-math.inf if beyond is None else beyond)
        return Choice(
            kept[selected], min(bounds) if min(bounds) > problem.value(selected) else None
        )

    try:
        if _suits_greedy(problem):
            limits.check_time()
        covering = Covering.of(problem, limits)
    except OutOfTime:
        if start is not None and (_suits_greedy(problem) or (known and known.bound is not None)):
            return bounded(start)
        if start is not None and not (problem.rules and problem.rules.may_score):
            return bounded(start, added_up(problem.best_earnings(np.arange(len(kept)))))
        raise
    spending = Rows.one(np.minimum(summable(covering.costs), budget + 1), budget)
    search = Search(covering.program.with_rows(spending), covering.completed)
    if known and known.bound is not None:
        search.accept_bound(known.bound)

    def found() -> Choice | None:
        selected = start if search.best is None else covering.selected(search.best)
        if selected is None:
            return None
        if not search.is_settled:
            return bounded(selected, _bound_of(search))
        return Choice(kept[selected], None, Claim.exactly(search.value, search.magnitude))

    choice = _searched(search, covering, start, limits, meter, found)
    if known or search.best is None or not search.is_settled:
        return choice
    if not (seconds := _seconds_for_saving(covering, search.best, meter.spent)):
        return choice
    saving = _least_cost(covering, problem.value(covering.selected(search.best)))
    saving.offer(search.best)

    def cheaper() -> Choice | None:
        if not choice or saving.best is None:
            return choice
        return choice._replace(selected=kept[covering.selected(saving.best)])

    return _searched(saving, covering, None, limits, Meter(seconds, end=lambda: seconds), cheaper)


def cheapest(problem: Problem, target: Value, limits: Limits, meter: Meter) -> Choice | None:
    """The least cost that reaches the target, or None if nothing does. `bound` is on the cost."""
    if problem.value(_NOTHING) >= target and problem.value(_NOTHING) != -math.inf:
        return Choice(_NOTHING)
    covering = Covering.of(problem, limits)
    search, start = _least_cost(covering, target), _start_reaching(problem, target)

    def found() -> Choice | None:
        selected = start if search.best is None else covering.selected(search.best)
        if selected is None:
            return None
        return Choice(selected, None if search.is_settled else -int(search.bound), Claim(target))

    return _searched(search, covering, start, limits, meter, found)


def _searched(
    search: Search,
    covering: Covering,
    start: np.ndarray | None,
    limits: Limits,
    meter: Meter,
    found: Callable[[], Choice | None],
) -> Choice | None:
    """Run the search from an allowed choice, if there is one, and give what `found` makes of it."""
    try:
        if start is not None and (point := covering.point(start, limits)) is not None:
            search.offer(point)
        search.run(limits, meter)
    except KeyboardInterrupt:
        if choice := found():
            raise Interrupted(choice) from None
        raise
    if not (choice := found()) and not search.is_settled:
        limits.check_time()
        raise LimitError(
            "HiGHS stopped without an answer. Try weights and costs with fewer digits."
        )
    return choice


def _least_cost(covering: Covering, target: Value) -> Search:
    program, value = covering.program, covering.program.objective
    gains, most = value.gains, magnitude(value.gains[value.gains > 0])
    if abs(target) == math.inf:
        needed = most + 1 if target > 0 else -magnitude(gains)
    else:
        needed = math.ceil(value.gain_worth(target) - _rounding(value, target))
    # A level that the target cannot do without needs no place among the large numbers.
    is_vital = np.asarray(gains > max(most - needed, 0), bool)
    vital = np.flatnonzero(is_vital)
    reached = Rows.of_terms(np.full(len(vital), -1), (np.arange(len(vital)), vital, -1))
    enough = Rows.one(np.where(is_vital, 0, -gains), magnitude(gains[vital]) - needed)
    program = replace(program.with_rows(reached, enough), objective=Objective.of(-covering.costs))

    def reaches(point: np.ndarray) -> bool:
        return not value.is_rounded or covering.problem.value(covering.selected(point)) >= target

    return Search(program, covering.completed, reaches)


def _rounding(value: Objective, target: Value) -> Fraction:
    """A sum of floats may reach the target by rounding alone, and the row must let it."""
    if not value.is_rounded:
        return Fraction(0)
    sizes = (abs(Fraction(target)) + abs(value.constant)) / value.unit
    sizes += magnitude(value.gains[value.gains > 0])
    return len(value.gains) * sizes / 2**_ROUNDING_BITS


def _seconds_for_saving(covering: Covering, best: np.ndarray, spent: float) -> float:
    """How long to look for a cheaper choice, given the seconds `spent` on finding the best."""
    prices, gains = covering.problem.costs, covering.program.objective.gains
    if not prices[covering.selected(best)].any():
        return 0
    if best[gains > 0].all():  # the budget did not bind, so nothing held the cost down
        return max(spent, costs.HIGHS_SAVING)
    if prices.min() == prices.max():
        return 0
    return max(spent, costs.HIGHS_SAVING) / 4


def _bound_of(search: Search) -> Value:
    if search.program.objective.is_rounded:
        return float(search.bound)
    return int(search.bound) if search.bound.denominator == 1 else search.bound


def _suits_greedy(problem: Problem) -> bool:
    return problem.shares is None and problem.rules is None


def _relaxed(problem: Problem) -> Problem:
    """Without shares and rules. Its greedy choice is a guess that the real problem must judge."""
    return problem if _suits_greedy(problem) else replace(problem, shares=None, rules=None)


def _start_within(problem: Problem, budget: int, known: np.ndarray | None) -> np.ndarray | None:
    guesses = [greedy.select(_relaxed(problem), budget), _NOTHING]
    best = max(guesses if known is None else [known, *guesses], key=problem.value)
    return None if problem.value(best) == -math.inf else best


def _start_reaching(problem: Problem, target: Value) -> np.ndarray | None:
    order = greedy.in_order(_relaxed(problem), sum(problem.costs.tolist()))
    enough = bisect_left(range(len(order)), target, key=lambda k: problem.value(order[:k]))
    guess = np.sort(order[:enough])
    value = problem.value(guess)
    return guess if value >= target and value != -math.inf else None
