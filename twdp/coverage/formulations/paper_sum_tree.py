"""Section 4.2 of the paper written out: its integer program, with the budget as a sum tree.

Variables are ("x", set), ("y", node) and the partial sums ("sum", i). Constraint (9) is an
equation here, y = "some x is 1", so that a covered node of negative weight counts.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from decompositions import TreeDecomposition
from decompositions.errors import LimitError
from twdp.base.limits import Limits
from twdp.coverage.formulations.bipartite import from_lowered
from twdp.coverage.formulations.formulation import Formulation
from twdp.coverage.formulations.node_tables import MAX_ENTRIES, node_cells
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.forest import RootedForest
from twdp.lowering.lowering import Lowering, Way
from twdp.model.interface import Assignment, Constraint, Relation, Tabulation
from twdp.model.model import MAX_DOMAIN_SIZE, Model
from twdp.model.table import Table


class Term(NamedTuple):
    """A variable, and what one of its units costs."""

    variable: Any
    cost: int


class Sum(Constraint):
    """a + b = c, for two terms and a partial sum."""

    def __init__(self, a: Term, b: Term, c: Any) -> None:
        super().__init__((a.variable, b.variable, c))
        self.costs = a.cost, b.cost

    def check(self, assignment: Assignment) -> bool:
        a, b, c = (assignment[variable] for variable in self.scope)
        return bool(a * self.costs[0] + b * self.costs[1] == c)

    def _tabulate_(self, context: Tabulation) -> Relation:
        a, b, c = (np.array(context.domains[variable]) for variable in self.scope)
        sums = np.add.outer(a * self.costs[0], b * self.costs[1])
        rows, columns = np.nonzero(sums <= c[-1])
        return Relation(
            digits=np.column_stack([rows, columns, c.searchsorted(sums[rows, columns])])
        )


@dataclass
class PaperModel:
    """A model, and a rooted tree decomposition of its bipartite constraint graph."""

    model: Model = field(default_factory=Model)
    bags: list[set[Any]] = field(default_factory=list)
    parent: list[int] = field(default_factory=list)

    def add_bag(self, content: set[Any], *children: int) -> int:
        self.bags.append(set(content))
        self.parent.append(-1)
        for child in children:
            self.parent[child] = len(self.bags) - 1
        return len(self.bags) - 1

    def decomposition(self, *, of_variables: bool = False) -> TreeDecomposition:
        """With `of_variables`, each constraint gives way to its variables (Theorem 21)."""

        def variables(vertex: Any) -> tuple[Any, ...]:
            return vertex.scope if of_variables and isinstance(vertex, Constraint) else (vertex,)

        bags = [
            frozenset(each for vertex in bag for each in variables(vertex)) for bag in self.bags
        ]
        return TreeDecomposition(bags, [edge for edge in enumerate(self.parent) if edge[1] >= 0])


def without_budget(problem: Problem, forest: RootedForest) -> PaperModel:
    """Lemma 22: the host tree, where a node's bag holds its y, its constraint and its sets."""
    if 2 * node_cells(problem) > MAX_ENTRIES:
        frequency = problem.sets_of.lengths.max()
        raise LimitError(f"A node is in {frequency} sets, too many to tabulate their combinations.")
    paper, count = PaperModel(), len(problem.weights)
    paper.model.add_variables([("x", at) for at in range(problem.sets.height)])
    paper.model.add_variables([("y", node) for node in range(count)])
    for node, sets in enumerate(problem.sets_of.rows()):
        scope = [*(("x", at) for at in sets), ("y", node)]
        allowed = _is_any(len(sets))
        scores = np.broadcast_to(np.array([0, problem.weights[node]]), allowed.shape)
        paper.add_bag({*scope, paper.model.add(Table(scope, scores, allowed=allowed))})
    paper.parent = forest.parent.tolist()
    roots = np.flatnonzero(forest.parent < 0).tolist()
    paper.add_bag(set(), *roots)
    return paper


@cache
def _is_any(count: int) -> np.ndarray:
    some = np.arange(2**count) > 0
    return np.column_stack([~some, some]).reshape([2] * (count + 1))


def with_sum_tree(problem: Problem, budget: int, forest: RootedForest) -> PaperModel:
    """Lemmas 23 and 24: make that tree binary with a leaf for each set, and add up along it."""
    plain = without_budget(problem, forest)
    paper, entries = PaperModel(plain.model), 0
    # A finished subtree: its top bag, its sum if it has one, and the bags that the sum has passed.
    finished: list[list[tuple[int, Term | None, list[int]]]] = [[] for _ in plain.bags]
    for at, home in enumerate(forest.lowest(problem.sets).tolist()):
        leaf = paper.add_bag({("x", at)})
        finished[home].append((leaf, Term(("x", at), int(problem.costs[at])), [leaf]))

    for node in [*forest.order.tolist(), len(plain.bags) - 1]:
        parts = finished[node]
        top, total, path = paper.add_bag(plain.bags[node]), None, []
        for below, term, passed in parts:
            top = paper.add_bag(plain.bags[node], top, below)
            if total and term:
                domains = [paper.model.domains[each.variable] for each in (total, term)]
                entries += len(domains[0]) * len(domains[1])
                if entries > MAX_ENTRIES or len(domains[0]) * 2 > MAX_DOMAIN_SIZE:
                    raise LimitError("The partial sums take too many values to write them out.")
                sums = np.add.outer(
                    np.array(domains[0]) * total.cost, np.array(domains[1]) * term.cost
                )
                name = "sum", len(paper.model.constraints)
                # The domain ends at the budget, which is the paper's last constraint.
                paper.model.add_variables([name], np.unique(sums[sums <= budget]).tolist())
                constraint = paper.model.add(Sum(total, term, name))
                for bag in [*path, *passed, top]:
                    paper.bags[bag] |= {*constraint.scope, constraint}
                total, path = Term(name, 1), []
            elif term:
                total, path = term, passed
            path.append(top)
        if plain.parent[node] >= 0:
            finished[plain.parent[node]].append((top, total, path if total else []))
    return paper


def formulate(problem: Problem, budget: int, forest: RootedForest, limits: Limits) -> Formulation:
    paper = with_sum_tree(problem, budget, forest)
    decomposition = paper.decomposition(of_variables=True)
    lowering = Lowering(paper.model, None, decomposition, limits.check_time)
    return from_lowered(lowering.lowered(Way()), problem)
