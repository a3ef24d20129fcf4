"""The table of methods. A new one is a function that solves a task, and a line here."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.limits import Limits, OutOfTime
from twdp.coverage.methods import fptas, greedy, matching, obstacles, star
from twdp.coverage.methods.statements import TABULATED_FREQUENCY, Offers, Statements
from twdp.coverage.methods.task import CoverageTask
from twdp.coverage.problems.host import are_connected
from twdp.coverage.problems.problem import Choice, Problem
from twdp.solving.checking import Claim
from twdp.solving.scheduler import schedule
from twdp.solving.task import ASKED_FOR, Outcome

Solver = Callable[[CoverageTask], Outcome[Any]]

_QUICK_MATCHING_SIZE = 250_000


class Method(NamedTuple):
    solver: Solver
    obstacle: Callable[[Problem], str | None] = lambda problem: None  # why it does not fit, if so
    is_exact: bool = True


def method_named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def attempt(task: CoverageTask) -> Outcome[Any]:
    method = METHODS[task.method]
    if why_not := method.obstacle(task.problem):
        advice = f"Try {option('method', 'auto')}."
        raise InputError(f"The method {task.method!r} does not fit: {why_not}. {advice}")
    return method.solver(task)


def _automatic(task: CoverageTask) -> Outcome[Any]:
    problem, host = task.reduction.problem, task.reduction.host
    # The library's matching is cubic at worst, which shows once most nodes are matched.
    is_quick = host.count * max(task.budget, 1) <= _QUICK_MATCHING_SIZE
    is_narrow = (host.is_forest or host.is_cycle) and problem.frequency <= TABULATED_FREQUENCY
    if is_quick and not (is_narrow and are_connected(problem)):
        for name, sets in ("matching", "have at most two nodes"), ("star", "are paths in a star"):
            if not METHODS[name].obstacle(problem):
                reason = f"the sets {sets}, and cost the same"
                with suppress(OutOfTime):
                    return replace(METHODS[name].solver(task), reason=reason)
    return schedule(task, "auto")


def _by_dp(task: CoverageTask) -> Outcome[Any]:
    return replace(schedule(task, "dp"), method="dp")


def _stated_only(kind: Callable[[Statements], Offers], task: CoverageTask) -> Outcome[Any]:
    return schedule(replace(task, only=kind), "dp")


def _direct(name: str, solve: Callable[[Problem, int, Limits], Choice]) -> Solver:
    def solver(task: CoverageTask) -> Outcome[Any]:
        choice = solve(task.reduction.problem, task.budget, task.limits)
        return Outcome(task.reduction.restored(choice), name, ASKED_FOR)

    return partial(_one_budget_at_a_time, solver)


def _greedy(task: CoverageTask) -> Outcome[Any]:
    return Outcome(greedy.solve(task.problem, task.budget, task.limits), "greedy", ASKED_FOR)


def _fptas(task: CoverageTask) -> Outcome[Any]:
    rounding = fptas.rounded(task.problem, task.epsilon)
    outcome = schedule(replace(task, problem=rounding.problem, is_curve=False), "dp")
    selected = outcome.answer.selected
    choice = Choice(selected, rounding.bound(rounding.problem.value(selected)))
    return replace(outcome, answer=choice, method="fptas")


def _one_budget_at_a_time(solver: Solver, task: CoverageTask) -> Outcome[Any]:
    """For a method that knows no other question. It finds the least cost by bisection."""
    plain = replace(task, goal=None, covers_all=False, is_curve=False)
    if task.goal is None:
        return solver(plain if task.is_curve else task)
    problem, best, low, high = task.problem, None, 0, task.budget
    budget = high
    while low <= high:
        kept = np.flatnonzero(problem.costs <= budget)
        outcome = solver(replace(plain, problem=problem.keeping(kept), budget=budget))
        if problem.value(selected := np.unique(kept[outcome.answer.selected])) >= task.goal:
            best, high = Choice(selected, None, Claim(task.goal)), problem.cost(selected) - 1
        else:
            low = budget + 1
        budget = (low + high) // 2
    return replace(outcome, answer=best)


METHODS = {
    "auto": Method(_automatic),
    "dp": Method(_by_dp),
    "sum-tree": Method(
        partial(_one_budget_at_a_time, partial(_stated_only, Statements.as_sum_tree)),
        obstacles.to_sum_tree,
    ),
    "path": Method(partial(_stated_only, Statements.as_intervals), obstacles.to_path),
    "cycle": Method(partial(_stated_only, Statements.as_arcs), obstacles.to_cycle),
    "star": Method(_direct("star", star.solve), star.obstacle),
    "matching": Method(_direct("matching", matching.solve), matching.obstacle),
    "fptas": Method(_fptas, obstacles.to_arcs, is_exact=False),
    "greedy": Method(
        _greedy, partial(obstacles.beyond_the_paper, takes_decay=True), is_exact=False
    ),
    "milp": Method(partial(schedule, method="milp")),
}
