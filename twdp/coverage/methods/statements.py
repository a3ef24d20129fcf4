"""The ways to state a problem for the DP, from the most structured to the most general."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from twdp.base.limits import Limits
from twdp.coverage.formulations import (
    bipartite,
    paper_sum_tree,
    root_paths,
    serving_model,
    theorem_18,
)
from twdp.coverage.formulations.formulation import Formulation, covering_all, with_rules
from twdp.coverage.formulations.node_tables import MAX_ENTRIES, node_cells
from twdp.coverage.methods import obstacles
from twdp.coverage.problems.host import Host, are_connected
from twdp.coverage.problems.problem import Problem
from twdp.coverage.problems.skeleton import contracted
from twdp.solving import costs
from twdp.solving.contest import Contest, Statement
from twdp.solving.task import ASKED_FOR

Offers = Iterator[Statement[Formulation]]
Maker = Callable[[float], Formulation]  # takes the seconds for finding a decomposition

# Above this, a node's table is too long to write out, and its sets must be tied by a sum tree.
TABULATED_FREQUENCY = 12
_HOST_TREE_FREQUENCY = 20
_SERVING_CELLS_PER_MEMBER = 6


@dataclass(frozen=True)
class Statements:
    """Each method offers the statements of one kind, where that kind applies."""

    problem: Problem
    host: Host
    budget: int
    covers_all: bool
    limits: Limits
    contest: Contest[Formulation]
    seconds: float  # that tables on whole arrays take to make, with the rules

    def on_the_network(self, afresh: bool = False) -> Offers:
        """A tree or a cycle is its own decomposition, if the sets are connected."""
        problem, host = self.problem, self.host
        if not host.count or not (host.is_forest or host.is_cycle) or not are_connected(problem):
            return
        frequency, cells = problem.frequency, node_cells(problem)
        if host.is_cycle:
            if not obstacles.to_arcs(problem):
                yield from self.as_arcs(f"the sets are arcs of a cycle, of frequency {frequency}")
            return
        if problem.next_node is not None and not problem.is_graded:
            reason = "the sets are paths to the root of a tree"
            yield self._statement(self._on_forks, "dp", reason, afresh=afresh)
            return
        are_balls = problem.centres is not None
        may_serve = (are_balls or host.is_path) and not obstacles.to_serving(problem)
        if may_serve and _SERVING_CELLS_PER_MEMBER * (len(problem.sets.items) + host.count) < cells:
            method, kind = ("dp", "balls in a tree") if are_balls else ("path", "intervals")
            reason = f"the sets are {kind}, which allows any frequency (here {frequency})"
            yield self._statement(self._served, method, reason, afresh=afresh)
        elif frequency <= _HOST_TREE_FREQUENCY and cells <= max(MAX_ENTRIES, 2**8 * host.count):
            reason = f"the sets are connected pieces of a tree, of frequency {frequency}"
            if not afresh:  # `on_overlaps` is that
                yield self._statement(self._on_host_tree, "dp", reason, cells * costs.PER_ENTRY)

    def on_the_network_afresh(self) -> Offers:
        """The serving model in a decomposition of its own, for rules that tie distant sets."""
        if self.problem.rules:
            yield from self.on_the_network(afresh=True)

    def on_overlaps(self) -> Offers:
        """Decompose the graph in which sets that share a node are joined."""
        frequencies = self.problem.sets_of.lengths[self.problem.weights != 0]
        if frequencies.max(initial=0) <= TABULATED_FREQUENCY:
            make = partial(theorem_18.decomposed, self.problem, self.budget, self.limits)
            seconds = float(np.exp2(frequencies).sum()) * costs.PER_ENTRY
            seconds += costs.PER_VARIABLE * self.problem.sets.height
            reason = "the sets overlap in a tree-like way"
            yield self._statement(make, "dp", reason, seconds, afresh=True)

    def on_bipartite_graph(self) -> Offers:
        """Decompose the graph in which each node is joined to its sets."""
        problem, reason = self.problem, "the graph of sets and nodes is tree-like"
        building = costs.PER_MEMBER_AS_MODEL * problem.weighted_members
        if not self.contest.is_worth(2 * building + self.seconds):  # and lowering it takes as long
            return
        self.contest.spent += building
        by_clauses = self.covers_all and not problem.is_graded and not problem.has_negative_weights
        budget = None if by_clauses else self.budget
        for each in bipartite.threadings(problem, budget, self.limits, self.contest.most_pairs):
            yield self._statement(each.make, "dp", reason, each.seconds, afresh=not each.is_swept)

    def as_intervals(self) -> Offers:
        """Theorem 8 and Corollary 11."""
        yield self._statement(self._served, "path", ASKED_FOR)

    def as_arcs(self, reason: str = ASKED_FOR) -> Offers:
        """Corollary 9: a path for each way of crossing one edge of the cycle."""

        def make(_: float) -> Formulation:
            serving_model.check_size(self.problem, self.limits.memory)
            return serving_model.on_cycle(self.problem, self.budget)

        yield self._statement(make, "cycle", reason)

    def as_sum_tree(self) -> Offers:
        """Section 4.2 of the paper as it is written, for study: partial sums are variables."""

        def make(_: float) -> Formulation:
            forest = self.host.forest
            return paper_sum_tree.formulate(self.problem, self.budget, forest, self.limits)

        yield self._statement(make, "sum-tree", ASKED_FOR)

    def _served(self, _: float) -> Formulation:
        serving_model.check_size(self.problem, self.limits.memory)
        problem, forest = contracted(self.problem, self.host.forest)
        return serving_model.on_forest(problem, self.budget, forest)

    def _on_forks(self, _: float) -> Formulation:
        return root_paths.on_forks(self.problem, self.budget)

    def _on_host_tree(self, _: float) -> Formulation:
        return theorem_18.on_host_tree(self.problem, self.budget, self.host.forest)

    def _statement(
        self, make: Maker, method: str, reason: str, seconds: float = 0, *, afresh: bool = False
    ) -> Statement[Formulation]:
        """Add the rules to what `make` gives: along its tree, or with `afresh` along a new one."""

        def completed(search_seconds: float) -> Formulation:
            made = make(search_seconds)
            if self.covers_all and made.flat.limit is not None:
                made = covering_all(made)
            if rules := self.problem.rules:
                search = search_seconds if afresh else None
                made = with_rules(made, rules, self.limits, search, self.contest.most_pairs)
            self.limits.check_time()
            return made._replace(method=method, reason=reason)

        return Statement(completed, self.seconds + seconds, searches=afresh)
