"""Theorem 21: decompose the bipartite graph of sets and nodes, not the clique of a node's sets.

Each node is then a fold over its sets, which the lowering threads along the decomposition.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from operator import neg
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.coverage.formulations.formulation import Formulation, Meaning
from twdp.coverage.problems.node_rules import node_rules
from twdp.coverage.problems.problem import Problem
from twdp.lowering.lowered import Lowered
from twdp.lowering.lowering import Lowering, Way
from twdp.model.constraints import Score
from twdp.model.families import Budget, Clause
from twdp.model.model import Model


class Threading(NamedTuple):
    """One way to thread the folds."""

    make: Callable[[float], Formulation]  # takes the seconds for finding a decomposition
    seconds: float  # that making it takes
    is_swept: bool  # it is only narrow along its own path, so it must not be decomposed afresh


def threadings(
    problem: Problem, budget: int | None, limits: Limits, most_pairs: float
) -> Iterator[Threading]:
    """Without a budget, all must be covered."""
    model = _covering_all(problem) if budget is None else _within(budget, problem)
    lowering = Lowering(
        model, None, None, limits.check_time, memory=limits.memory, most_pairs=most_pairs
    )

    def make(way: Way, search_seconds: float) -> Formulation:
        return from_lowered(lowering.lowered(way, False, search_seconds), problem)

    for way, is_late, seconds in lowering.styles():
        if not is_late:
            yield Threading(partial(make, way), seconds, way.is_swept)


def _within(budget: int, problem: Problem) -> Model:
    model, sets = Model(), range(problem.sets.height)
    model.add_variables(sets)
    model.add(Budget(dict(enumerate(problem.costs.tolist())), budget))
    for rule in node_rules(_with_twins_merged(problem), sets).values():
        model.add(rule)
    return model


def _covering_all(problem: Problem) -> Model:
    """Where one set is enough for a node, its rule is a clause. The score is minus the cost."""
    model, sets = Model(), np.arange(problem.sets.height)
    model.add_variables(sets.tolist())
    model.add(Score.each(sets[:, None], neg, weights=problem.costs))
    prized = problem.sets_of.take(np.flatnonzero(problem.weights > 0))
    for holders in dict.fromkeys(map(tuple, filter(None, prized.rows()))):
        model.add(Clause(dict.fromkeys(holders, 1)))
    return model


def from_lowered(lowered: Lowered, problem: Problem) -> Formulation:
    """For a model whose first variables are the sets. It keeps the problem's unit of cost."""
    flat = lowered.flat
    if lowered.axis:
        step = int(lowered.axis.unit.size)
        tables = flat.tables._replace(costs=flat.tables.costs * step)
        # The axis may end before the budget, and what is unaffordable costs just more than that.
        flat = replace(flat, tables=tables, limit=lowered.axis.limit * step)
    meaning = Meaning.of_booleans(np.arange(problem.sets.height), lowered.unit.size)
    return Formulation(flat, lowered.tree, meaning, problem.ruled)


def _with_twins_merged(problem: Problem) -> Problem:
    """The first of the nodes that lie in the same sets takes the weight of all."""
    if problem.earned is not None:
        return problem
    leaders: dict[tuple[int, ...], int] = {}
    rows = enumerate(problem.sets_of.rows())
    leader = np.array([leaders.setdefault(tuple(sets), node) for node, sets in rows], np.int64)
    weights = np.zeros_like(problem.weights)
    np.add.at(weights, leader, problem.weights)
    return replace(problem, weights=weights)
