"""The one shape of a method: given a task, it makes a route, which answers the three questions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.coverage.problems.host import Host
from twdp.coverage.problems.problem import Choice, Problem, Value
from twdp.coverage.problems.redundancy import worth_keeping
from twdp.coverage.problems.skeleton import needless_sites
from twdp.engine.answers.estimate import OPTIMUM, Purpose
from twdp.queries.results import Interrupted

if TYPE_CHECKING:
    from twdp.coverage.methods.on_engine import AllBudgets

ASKED_FOR, INTERRUPTED = "it was asked for", "it was stopped with Ctrl-C"
# Below these, tables are tiny, and looking for dominated sets costs more than it saves.
_DENSE_MEAN_FREQUENCY, _DENSE_FREQUENCY = 4, 8


@dataclass(frozen=True, eq=False)
class Task:
    """A problem to solve within `budget`, which counts in the problem's own steps."""

    problem: Problem
    budget: int
    limits: Limits
    purpose: Purpose = OPTIMUM
    covers_all: bool = False  # every node must earn all that it can, at the least cost
    epsilon: int | Fraction | None = None
    known: Choice | None = None  # an allowed choice and a proven bound, from a neighbouring budget

    @cached_property
    def host(self) -> Host:
        return Host(len(self.problem.weights), self.problem.edges)

    @cached_property
    def kept(self) -> np.ndarray:
        """The sets that a best choice may need."""
        problem = self.problem
        is_sparse = (
            len(problem.sets.items) <= _DENSE_MEAN_FREQUENCY * len(problem.weights)
            and self.host.is_forest
            and problem.frequency <= _DENSE_FREQUENCY
        )
        kept = worth_keeping(problem, self.limits, drop_dominated=not is_sparse)
        if problem.is_convex and self.host.is_forest:
            return kept[~needless_sites(problem, self.host.forest)[kept]]
        return kept

    @cached_property
    def reduced(self) -> Problem:
        return self.problem.keeping(self.kept)

    def changed(self, **changes: Any) -> "Task":
        """The task with other limits or a smaller budget. What was worked out still holds."""
        task = replace(self, **changes)
        vars(task).update(host=self.host, kept=self.kept, reduced=self.reduced)
        return task

    def unreduced(self, choice: Choice | None) -> Choice | None:
        return choice and choice._replace(selected=self.kept[choice.selected])


@dataclass
class Route(ABC):
    """A method, ready to run. Its choices are numbered as in the task's problem."""

    task: Task
    method: str
    reason: str

    @property
    def width(self) -> int | None:
        """That of the engine's decomposition, where the method has one."""
        return None

    @abstractmethod
    def solve(self) -> Choice | None:
        """The most value within the budget; None if the rules allow no choice."""

    def cheapest(self, goal: Value) -> Choice | None:
        """The least cost that reaches the goal. A choice past the budget may go unfound."""
        task, problem = self.task, self.task.problem
        best, low, high = None, 0, task.budget
        budget = high
        while low <= high:
            kept = np.flatnonzero(problem.costs <= budget)
            choice = self.on(replace(task, problem=problem.keeping(kept), budget=budget)).solve()
            if choice and problem.value(selected := np.unique(kept[choice.selected])) >= goal:
                best, high = choice._replace(selected=selected), problem.cost(selected) - 1
            else:
                low = budget + 1
            budget = (low + high) // 2
        return best

    def all_budgets(self) -> "AllBudgets | None":
        """Every budget at once, if one run can give that."""
        return None

    def on(self, task: Task) -> "Route":
        """The same method on another task."""
        return replace(self, task=task)


@dataclass
class Direct(Route):
    """A method that is one function."""

    solver: Callable[[Problem, int, Limits], Choice]

    def solve(self) -> Choice | None:
        task = self.task
        return task.unreduced(self.solver(task.reduced, task.budget, task.limits))


@contextmanager
def restating_interrupted(restate: Callable[[Any], object]) -> Iterator[None]:
    """After Ctrl-C, pass the best choice so far on in the caller's own terms."""
    try:
        yield
    except Interrupted as stop:
        raise Interrupted(restate(stop.result)) from None


def fits_anything(problem: Problem) -> None:
    return None


def beyond_the_paper(problem: Problem, *, takes_decay: bool = False) -> str | None:
    """The obstacle of a method that knows only weights, sets and a budget."""
    if problem.shares is not None:
        return "it cannot take shares"
    if problem.rules:
        return "it cannot take constraints"
    return "it cannot take decay" if problem.earned is not None and not takes_decay else None


class Method(NamedTuple):
    route: Callable[[Task], Route]
    obstacle: Callable[[Problem], str | None] = fits_anything  # why it does not fit, if so
    is_exact: bool = True
