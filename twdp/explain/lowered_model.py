"""A model as the engine gets it, with the constraint that each factor came from."""

import math
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import networkx as nx

from decompositions import TreeDecomposition, decompose
from twdp.base.limits import Limits
from twdp.base.numbers import too_fine
from twdp.engine.plan.schedule import schedule_of
from twdp.explain.story import MAX_BAGS, MAX_ROWS, MAX_RULES, MAX_VERTICES, require_at_most
from twdp.lowering.budget_axis import first_budget
from twdp.lowering.draft import NO_ORIGIN
from twdp.lowering.lowering import Lowering
from twdp.model.constraints import Predicate, Score
from twdp.model.each import one_by_one
from twdp.model.fold import Fold
from twdp.model.interface import Assignment, dense_shape
from twdp.model.model import Model, narrowed

_READABLE_ROWS = 256


class LoweredModel:
    """`graph` and `scopes` hold the numbers of the variables that have more than one value."""

    def __init__(
        self,
        model: Model,
        evidence: Assignment | None,
        decomposition: TreeDecomposition | None,
        limits: Limits,
        *,
        minimize: bool = False,
        threshold: int = 0,
    ) -> None:
        domains = narrowed(model, evidence)
        for constraint in one_by_one(model.constraints):
            if isinstance(constraint, Predicate | Score):  # refuse before calling it too often
                rows = math.prod(dense_shape(constraint, domains))
                require_at_most(MAX_ROWS, rows, "rows in the table of one constraint")
        lowering = Lowering(
            model, evidence, decomposition, limits.check_time, ignore_cutoff=minimize
        )
        self.result = lowering.lowered(threshold)
        if self.result.axis and self.result.axis.is_rounded:
            raise too_fine()
        flat, self.own = self.result.flat, len(model.domains)
        self._decomposition = decomposition
        self._number = {name: at for at, name in enumerate(domains)}
        self.budget = first_budget(model) if self.result.axis else None
        origins = self.result.origins.tolist()
        self.origins = [None if at == NO_ORIGIN else model.constraints[at] for at in origins]
        threaded = flat.scopes.owners[flat.scopes.items >= self.own].tolist()
        self.folds = [
            model.constraints[at]
            for at in dict.fromkeys(origins[factor] for factor in threaded)
            if isinstance(model.constraints[at], Fold)
        ]
        self.scopes = flat.scopes.where(flat.sizes[flat.scopes.items] > 1).rows()
        self.graph = nx.empty_graph((flat.sizes > 1).nonzero()[0].tolist())
        self.graph.add_edges_from(pair for scope in self.scopes for pair in combinations(scope, 2))

    def number_of(self, name: Any) -> int:
        return self._number[name]

    @property
    def most_rows(self) -> int:
        return max(math.prod(self.result.flat.sizes[list(bag)].tolist()) for bag in self.tree.bags)

    @cached_property
    def tree(self) -> TreeDecomposition:
        """A decomposition of `graph`: the caller's, with any partial totals threaded through it."""
        require_at_most(2 * MAX_VERTICES, len(self.graph), "variables and partial totals")
        require_at_most(2 * MAX_RULES, len(self.scopes), "tables to apply")
        if (given := self._decomposition) is None:
            return decompose(self.graph)
        require_at_most(MAX_BAGS, len(given.bags), "bags")
        if max(self.graph, default=-1) < self.own:
            bags = [self.graph.nodes & map(self.number_of, bag) for bag in given.bags]
            return TreeDecomposition(bags, given.edges)
        schedule = schedule_of(self.result.flat, self.result.tree)
        scopes, last = schedule.scopes.rows(), len(schedule.steps) - 1
        bags = [{*scopes[step["left"]], *scopes[step["right"]]} for step in schedule.steps[::-1]]
        above = schedule.consumers()[:-1].tolist()
        return TreeDecomposition(bags, [(last - a, last - b) for a, b in enumerate(above)])


def readable(
    model: Model,
    evidence: Assignment | None,
    decomposition: TreeDecomposition | None,
    limits: Limits,
    minimize: bool,
) -> LoweredModel:
    """Folds are shown as sum trees, unless that makes the tables long and tabulating does not."""
    lower = partial(LoweredModel, model, evidence, decomposition, limits, minimize=minimize)
    threaded = lower()
    if not threaded.folds or threaded.most_rows <= _READABLE_ROWS:
        return threaded
    return min(threaded, lower(threshold=MAX_ROWS), key=lambda each: each.most_rows)
