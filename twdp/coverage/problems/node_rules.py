"""What a node earns, as a constraint on one 0/1 variable for each of its sets."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from twdp.coverage.problems.problem import Problem
from twdp.model.fold import Fold


class Covered(Fold):
    """Scores `earnings[k]` when k of the sets are chosen. The last repeats."""

    identity = 0

    def __init__(self, sets: Sequence[Hashable], earnings: Sequence[Any]) -> None:
        super().__init__(sets)
        self.earnings = earnings

    def lift(self, variable: Hashable, value: int) -> int:
        return value

    def combine(self, a: int, b: int) -> int:
        return min(a + b, len(self.earnings) - 1)

    def score(self, total: int) -> Any:
        return self.earnings[total]


class Served(Fold):
    """Scores the most that any chosen set offers."""

    identity = 0

    def __init__(self, offers: dict[Hashable, Any]) -> None:
        super().__init__(offers)
        self.offers = offers

    def lift(self, variable: Hashable, value: int) -> Any:
        return self.offers[variable] if value else 0

    def combine(self, a: Any, b: Any) -> Any:
        return max(a, b)

    def score(self, total: Any) -> Any:
        return total


def node_rules(
    problem: Problem, names: Sequence[Hashable], written: Callable[[Any], Any] = lambda each: each
) -> dict[int, Fold]:
    """A rule for each node that has a weight and lies in a set. `written` converts the weights."""
    sets_of, rules = problem.sets_of, dict[int, Fold]()
    shares = problem.share_at(np.arange(2 if problem.shares is None else len(problem.shares) + 1))
    for node in np.flatnonzero((problem.weights != 0) & (sets_of.lengths > 0)).tolist():
        sets = [names[number] for number in sets_of.row(node).tolist()]
        if problem.earned is None:
            rules[node] = Covered(sets, [*map(written, (problem.weights[node] * shares).tolist())])
        else:
            earned = problem.earned_by_node[sets_of.start[node] : sets_of.start[node + 1]]
            rules[node] = Served(dict(zip(sets, map(written, earned.tolist()), strict=True)))
    return rules
