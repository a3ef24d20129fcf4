"""Most nodes of a real feeder weigh nothing. Its skeleton is those that do, and where they fork."""

from dataclasses import replace

import numpy as np

from decompositions.jit import kernel
from twdp.base.ragged import Ragged
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.forest import RootedForest

_MOST_KEPT = 0.8  # any more, and the smaller tree would not repay its making


def needless_sites(problem: Problem, forest: RootedForest) -> np.ndarray:
    """For each set, whether a site on the skeleton does as well. Only for a convex problem.

    A site on a dead end does better at its mouth. Between two nodes of the skeleton, the value is
    convex in the site's position, so it is greatest at one of the two.
    """
    assert problem.centres is not None
    is_joint, _ = _skeleton(forest, problem.weights != 0)
    is_on_it = is_joint[problem.centres]
    if problem.rules or np.count_nonzero(is_on_it) < np.count_nonzero(is_joint):
        return np.zeros(len(is_on_it), bool)
    return ~is_on_it & (problem.costs >= problem.costs[is_on_it].max(initial=0))


def contracted(problem: Problem, forest: RootedForest) -> tuple[Problem, RootedForest]:
    """The same sets, on the skeleton of the weights and the sites. Balls stay connected there."""
    if problem.centres is None or problem.weights.all():
        return problem, forest
    matters = problem.weights != 0
    matters[problem.centres] = True
    is_joint, above = _skeleton(forest, matters)
    if not 0 < is_joint.mean() <= _MOST_KEPT:
        return problem, forest
    number = np.append(np.cumsum(is_joint) - 1, -1).astype(np.int32)  # so that -1 stays -1
    parent = number[above[is_joint]]
    children = np.flatnonzero(parent >= 0)
    is_member = is_joint[problem.sets.items]
    sets = problem.sets.where(is_member)
    smaller = replace(
        problem,
        sets=Ragged(sets.start, number[sets.items]),
        weights=problem.weights[is_joint],
        edges=np.column_stack([children, parent[children]]),
        centres=number[problem.centres],
        earned=None if problem.earned is None else problem.earned[is_member],
    )
    return smaller, RootedForest(parent, number[forest.order[is_joint[forest.order]]])


def _skeleton(forest: RootedForest, matters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each node, whether it is on the skeleton, and its nearest ancestor that is (or -1)."""
    is_joint, above = matters.copy(), forest.parent.copy()
    _find_joints(forest.order, np.zeros(len(above), np.int32), is_joint, above)
    return is_joint, above


@kernel
def _find_joints(
    order: np.ndarray, branches: np.ndarray, is_joint: np.ndarray, above: np.ndarray
) -> None:
    for node in order:
        is_joint[node] |= branches[node] >= 2
        if above[node] >= 0 and (is_joint[node] or branches[node]):
            branches[above[node]] += 1
    for at in range(len(order) - 1, -1, -1):
        node = order[at]
        if above[node] >= 0 and not is_joint[above[node]]:
            above[node] = above[above[node]]
