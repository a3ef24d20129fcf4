"""Sets that run from their site all the way to a root, as in phylogenetic diversity.

A node is covered when any site below it is chosen, whichever that is. So one bit for each fork
does, however many sets pass through it.
"""

import numpy as np

from twdp.base.ragged import Ragged
from twdp.coverage.formulations.formulation import Formulation, Meaning
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel, Tables

_NONE = -1
_IS_EITHER = [bool(either == (one | other)) for one, other, either in np.ndindex(2, 2, 2)]


def on_forks(problem: Problem, budget: int) -> Formulation:
    """The sets' Booleans come first. Each later variable is the "or" of two earlier ones."""
    covered_by, forks = _forks(problem)
    sets, count = problem.sets.height, problem.sets.height + len(forks)
    values, costs = np.zeros((count, 2), problem.weights.dtype), np.zeros((count, 2), np.int64)
    is_held = covered_by != _NONE
    np.add.at(values[:, 1], covered_by[is_held], problem.weights[is_held])
    costs[:sets, 1] = problem.costs
    either = Tables.of([8], np.zeros(8, values.dtype), allowed=np.array(_IS_EITHER))
    tables = Tables.stacked([Tables.of(np.full(count, 2), values.ravel(), costs.ravel()), either])

    variables = np.arange(count)
    scopes = Ragged.stacked([Ragged.of_matrix(variables[:, None]), Ragged.of_matrix(forks)])
    table_of = np.append(variables, np.full(len(forks), count))
    flat = FlatModel(np.full(count, 2), scopes, table_of, tables, budget)
    parent = np.full(count, _NONE)
    parent[forks[:, :2]] = forks[:, 2:]
    tree = BagTree.of(parent, np.append(variables, forks[:, 2]), variables)
    return Formulation(flat, tree, Meaning.of_booleans(variables[:sets]), problem.ruled)


def _forks(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The variable that says whether each node is covered, and rows of (one, other, either)."""
    assert problem.centres is not None
    assert problem.next_node is not None
    next_node, sets = problem.next_node.tolist(), problem.sets.height
    covered_by, forks = [_NONE] * len(next_node), list[tuple[int, int, int]]()

    def arrive(variable: int, node: int) -> None:
        if covered_by[node] != _NONE:
            forks.append((covered_by[node], variable, sets + len(forks)))
            variable = forks[-1][-1]
        covered_by[node] = variable

    for variable, site in enumerate(problem.centres.tolist()):
        arrive(variable, site)
    waiting_for = np.bincount(problem.next_node + 1, minlength=len(next_node) + 1)[1:].tolist()
    ready = [node for node, children in enumerate(waiting_for) if not children]
    for node in ready:
        if (above := next_node[node]) != _NONE:
            if covered_by[node] != _NONE:
                arrive(covered_by[node], above)
            waiting_for[above] -= 1
            if not waiting_for[above]:
                ready.append(above)
    return np.array(covered_by), np.array(forks, np.int64).reshape(-1, 3)
