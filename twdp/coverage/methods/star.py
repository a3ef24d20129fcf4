"""Lemma 16: paths of cost 1 in a star.

Without the centre a path has at most two nodes, and Theorem 4 finds the best choice. If that choice
covers the centre, nothing beats it. Otherwise it consists of single feet, and the only rival is the
best choice that has a set through the centre. The paper solves a matching problem for each
candidate set, but one exchange is enough: as a matching, the rival differs from our choice in
alternating paths, and those that do not bring in the centre gain nothing.
"""

from dataclasses import replace

import numpy as np

from twdp.base.limits import Limits
from twdp.coverage.methods import matching
from twdp.coverage.problems.problem import Choice, Problem


def obstacle(problem: Problem) -> str | None:
    """Why the method does not fit, if it does not."""
    centre = _centre(problem)
    if centre is None:
        return "the graph is not a star"
    sizes = problem.sets.lengths
    through_centre = np.zeros(len(sizes), bool)
    through_centre[problem.sets_of.row(centre)] = True
    if (sizes > np.where(through_centre, 3, 1)).any():
        return "a set is not a path in the star"
    return matching.obstacle_in_numbers(problem)


def solve(problem: Problem, budget: int, limits: Limits) -> Choice:
    centre = _centre(problem)
    assert centre is not None
    selected = matching.solve(_without(problem, centre), budget, limits).selected
    if budget == 0 or problem.covered(selected)[centre]:
        return Choice(selected)
    return Choice(_best_exchange(problem, selected, problem.sets_of.row(centre), budget))


def _best_exchange(
    problem: Problem, singles: np.ndarray, rivals: np.ndarray, budget: int
) -> np.ndarray:
    """Bring in one of the rival sets, if that gains weight.

    It takes the place of a foot that it covers anyway, or else of the lightest.
    """
    weights = matching.whole_weights(problem)
    set_of = dict(zip(problem.sets.take(singles).items.tolist(), singles.tolist(), strict=True))
    lightest = [min(set_of, key=weights.__getitem__)] if len(singles) == budget else []
    best_gain, best = 0, None
    for rival, nodes in zip(rivals.tolist(), problem.sets.take(rivals).rows(), strict=True):
        dropped = [node for node in nodes if node in set_of] or lightest
        gain = sum(weights[node] for node in nodes) - sum(weights[node] for node in dropped)
        if gain > best_gain:
            best_gain, best = gain, (rival, [set_of[node] for node in dropped])
    return singles if best is None else np.union1d(np.setdiff1d(singles, best[1]), best[0])


def _centre(problem: Problem) -> int | None:
    """The node that every edge of a star meets, or None for any other graph."""
    nodes = len(problem.weights)
    if len(problem.edges) != nodes - 1:
        return None
    degrees = np.bincount(problem.edges.ravel(), minlength=nodes)
    return int(degrees.argmax()) if degrees.max() == nodes - 1 else None


def _without(problem: Problem, node: int) -> Problem:
    return replace(problem, sets=problem.sets.where(problem.sets.items != node))
