"""A coverage problem as an integer program: the paper's, extended to grades and rules.

The columns are x[S], "set S is chosen", then the levels that the nodes can reach, and then the
columns of the rules. In the paper each node has one level, y[v], "node v is covered":

    y[v] <= sum of x[S] over the sets that hold v    where v has positive weight
    y[v] >= x[S] for each set that holds v           where v has negative weight

A graded node has several levels, each of which gains the difference from the one before.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.base.ragged import ranges
from twdp.coverage.problems.problem import Problem
from twdp.lowering.integer_program.encoding import Encoding, encode
from twdp.lowering.integer_program.matrix import IntegerProgram, Objective, Rows
from twdp.solving.meter import Meter
from twdp.solving.search import Search


class _Levels(NamedTuple):
    gains: np.ndarray
    integral: np.ndarray
    rows: tuple[Rows, ...]
    reached: Callable[[np.ndarray], np.ndarray]  # by the selected sets


@dataclass(frozen=True, eq=False)
class Covering:
    """The objective is the problem's value. No row holds the budget yet."""

    problem: Problem
    program: IntegerProgram
    levels: _Levels
    rules: Encoding | None

    @classmethod
    def of(cls, problem: Problem, limits: Limits) -> "Covering":
        levels = _counted(problem) if problem.earned is None else _decayed(problem)
        sets = len(problem.costs)
        program = IntegerProgram(
            Objective.of(np.append(np.zeros(sets, levels.gains.dtype), levels.gains)),
            np.ones(sets + len(levels.gains), np.int64),
            np.append(np.ones(sets, bool), levels.integral),
            levels.rows,
            presolve=problem.earned is None,  # on chains of levels it takes longer than the search
        )
        if not (rules := problem.rules):
            return cls(problem, program, levels, None)
        encoding = encode(rules.model, None, 1, limits)
        scores = encoding.program.objective.scaled(encoding.lowered.unit.size / rules.weight_unit)
        row = np.arange(len(rules.sets))
        ones = program.width + _columns_of(1, encoding)
        links = Rows.of_terms(np.zeros_like(row), (row, rules.sets, 1), (row, ones, -1))
        program = program.followed_by(replace(encoding.program, objective=scores))
        return cls(problem, program.with_rows(links._replace(are_equations=True)), levels, encoding)

    @property
    def costs(self) -> np.ndarray:
        """What each column costs."""
        return np.pad(self.problem.costs, (0, self.program.width - len(self.problem.costs)))

    def selected(self, point: np.ndarray) -> np.ndarray:
        return np.flatnonzero(point[: len(self.problem.costs)])

    def completed(self, point: np.ndarray) -> np.ndarray:
        sets = len(self.problem.costs)
        parts = [point[:sets], self.levels.reached(self.selected(point))]
        if self.rules:
            parts.append(self.rules.completed(point[sets + len(self.levels.gains) :]))
        return np.concatenate(parts)

    def point(self, selected: np.ndarray, limits: Limits) -> np.ndarray | None:
        """The point of a choice; None if the rules forbid it, or there is no time to find out."""
        point = np.zeros(self.program.width, bool)
        point[selected] = True
        if self.rules and self.problem.rules:
            # The partial totals of the rules follow from the choice, and HiGHS works them out.
            upper, is_chosen = self.rules.program.upper.copy(), point[self.problem.rules.sets]
            upper[_columns_of(0, self.rules)[is_chosen]] = 0
            upper[_columns_of(1, self.rules)[~is_chosen]] = 0
            search = Search(replace(self.rules.program, upper=upper), self.rules.completed)
            search.run(limits, Meter())
            if search.best is None:
                return None
            point[len(point) - len(upper) :] = search.best
        return self.completed(point)


def _columns_of(value: int, rules: Encoding) -> np.ndarray:
    """For each variable of the rules, its column for this value."""
    places = [domain.index(value) for domain in rules.lowered.domains.values()]
    return rules.first[: len(places)] + np.array(places, np.int64)


def _counted(problem: Problem) -> _Levels:
    """Level k of a node is "at least k chosen sets hold it"."""
    sets, frequency = len(problem.costs), problem.sets_of.lengths
    most = 1 if problem.shares is None else len(problem.shares)
    nodes = np.flatnonzero((frequency > 0) & (problem.weights != 0))
    holders, depth = problem.sets_of.take(nodes), np.minimum(frequency[nodes], most)
    owner, times = np.arange(len(nodes)).repeat(depth), ranges(np.ones_like(depth), depth)
    weights, columns = problem.weights[nodes][owner], sets + np.arange(len(owner))
    gains = weights * problem.share_at(times) - weights * problem.share_at(times - 1)
    may_lose = np.bincount(owner, gains < 0, len(nodes)) > 0

    # A node reaches no more levels than it has chosen sets, and reaches them in order.
    rows = [
        Rows.of_terms(
            np.zeros_like(depth), (owner, columns, 1), (holders.owners, holders.items, -1)
        )
    ]
    later = np.flatnonzero(times > 1)
    rows.append(_implications(columns[later], columns[later - 1]))
    # Where a level may lose, it must be reached. The last takes up all sets beyond it.
    is_bound = may_lose[holders.owners]
    first = columns[times == 1]
    rows.append(_implications(holders.items[is_bound], first[holders.owners[is_bound]]))
    is_deep = may_lose & (depth > 1)
    row, of_set, of_level = np.cumsum(is_deep) - 1, is_deep[holders.owners], is_deep[owner]
    room = np.where(times == depth[owner], holders.lengths[owner] - times + 1, 1)
    chosen = row[holders.owners[of_set]], holders.items[of_set], 1
    counted = row[owner[of_level]], columns[of_level], -room[of_level]
    rows.append(Rows.of_terms(np.zeros(is_deep.sum(), np.int64), chosen, counted))

    # With diminishing returns, a fraction of a level never pays.
    grows = np.bincount(owner[later], gains[later] > gains[later - 1], len(nodes)) > 0

    def reached(selected: np.ndarray) -> np.ndarray:
        held = np.bincount(problem.sets.take(selected).items, minlength=len(frequency))
        return held[nodes][owner] >= times

    return _Levels(gains, (grows | is_deep)[owner], tuple(rows), reached)


def _decayed(problem: Problem) -> _Levels:
    """A node has a level for each amount that it can earn: "it earns at least this much".

    A level is reached through the next higher one, or through a set that gives just that much.
    """
    holders, earned = problem.sets_of, problem.earned_by_node
    order = np.lexsort((-earned, holders.owners))
    order = order[earned[order] > 0]
    nodes, givers, earned = holders.owners[order], holders.items[order], earned[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.diff(nodes) != 0) | (np.diff(earned) != 0)
    nodes, amounts = nodes[is_new], earned[is_new]
    levels = np.arange(len(amounts))
    columns = len(problem.costs) + levels
    lower = np.flatnonzero(np.diff(nodes) == 0) + 1
    gains = amounts.copy()
    gains[lower - 1] -= amounts[lower]
    rows = Rows.of_terms(
        np.zeros_like(levels),
        (levels, columns, 1),
        (lower, columns[lower - 1], -1),
        (np.cumsum(is_new) - 1, givers, -1),
    )

    def reached(selected: np.ndarray) -> np.ndarray:
        return problem.earnings(selected)[nodes] >= amounts

    return _Levels(gains, np.zeros(len(levels), bool), (rows,), reached)


def _implications(causes: np.ndarray, effects: np.ndarray) -> Rows:
    row = np.arange(len(causes))
    return Rows.of_terms(np.zeros_like(row), (row, causes, 1), (row, effects, -1))
