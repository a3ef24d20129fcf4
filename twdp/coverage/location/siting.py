"""What the searches for a median and for a center share: the best choice so far, and a bound."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import Limits, OutOfTime
from twdp.base.names import some_of
from twdp.base.numbers import Unit
from twdp.base.ragged import Ragged
from twdp.coverage.best_choice import decided
from twdp.coverage.location.service import NOBODY, Service
from twdp.coverage.problems.problem import Choice, Problem, Value
from twdp.coverage.question import Question
from twdp.coverage.remainder import Remainder
from twdp.coverage.solution import Finding, Solution, infeasible
from twdp.queries.results import Interrupted
from twdp.solving.task import INTERRUPTED, LATE

_NO_EDGES = np.empty((0, 2), np.int32)
_NO_SITES = Choice(np.empty(0, np.int64))


class Siting(ABC):
    """A search that holds its best choice and a proven lower bound at every moment."""

    minimized: str  # the word for what it makes least

    def __init__(
        self, question: Question, budget: int | Fraction, method: str, limits: Limits
    ) -> None:
        self.question, self.budget, self.method = question, budget, method
        self.limits, self.nearness = replace(limits, progress=None), question.instance._nearness
        self.weights = question.problem.weights
        self.best: Service | None = None
        self.lower: Value = 0
        # The nodes that have been hard to serve, each with its sites and their distances.
        self._hard_nodes: list[int] = []
        self._sites_of, self.distances = self.nearness.to_nodes(np.empty(0, np.int64))

    @property
    @abstractmethod
    def unit(self) -> Unit:
        """That of the measure."""

    @abstractmethod
    def measure(self, service: Service) -> Value: ...

    @abstractmethod
    def loss(self, own: Service, without: Service) -> Value:
        """What the measure gains if a site goes, given how its own nodes fare."""

    @abstractmethod
    def improve(self) -> None:
        """Go on from a choice that serves every node, until `lower` meets the best."""

    def solution(self) -> Solution:
        try:
            if refusal := self.serve_within(math.inf):
                return infeasible(refusal.method, refusal.reason)
            self.improve()
        except OutOfTime:
            if not self.best:
                raise
            return self._handed_over(LATE)
        except KeyboardInterrupt:
            if not self.best:
                raise KeyboardInterrupt from None
            raise Interrupted(self._handed_over(INTERRUPTED)) from None
        return self._handed_over()

    def solved(self, problem: Problem, known: Choice | None = None) -> tuple[Finding, Service]:
        """Solve one coverage problem on the sites, and keep its choice if that is the best."""
        rest = Remainder(self.question.about(problem), self.budget)
        finding = decided(rest, self.method, self.limits, None, known)
        service = Service.of(finding, self.weights, self.nearness)
        if finding.selected is not None and not len(service.unserved):
            self.best = min(filter(None, [service, self.best]), key=self.measure)
        return finding, service

    def serve_within(self, radius: float) -> Finding | None:
        """Find a choice that serves every node within the radius, or else say why none does.

        A few nodes decide that. So only those are asked for that earlier choices left too far.
        """
        while True:
            count, is_near = len(self._hard_nodes), self.distances <= radius
            sets = self._sites_of.where(is_near).transposed(len(self.question.open_costs))
            weights, costs = np.ones(count, np.int64), self.question.problem.costs
            # Given a choice to start from, HiGHS spends no time on a cheaper cover.
            finding, service = self.solved(Problem(sets, weights, costs, _NO_EDGES), _NO_SITES)
            if finding.selected is None:
                return finding
            if finding.bound is not None and finding.bound < count:
                return replace(finding, reason="" if self.best else self._why_not(service))
            if finding.value < count:
                self.limits.check_time()
                raise LimitError("HiGHS stopped without an answer. Try costs with fewer digits.")
            if not len(service.unserved) and service.farthest <= radius:
                return None
            if self.best:
                self.limits.check_time()
            self._add_hard_nodes(service, radius)

    def _add_hard_nodes(self, service: Service, radius: float) -> None:
        """The farthest node of each site, and some of those that have none."""
        too_far = np.flatnonzero((self.weights > 0) & (service.distance > radius))
        too_far = too_far[np.argsort(-service.distance[too_far], kind="stable")]
        farthest = too_far[np.unique(service.site[too_far], return_index=True)[1]]
        stride = len(service.unserved) // (len(self._hard_nodes) + 1) + 1
        nodes = np.append(farthest, service.unserved[::stride])
        sites, distances = self.nearness.to_nodes(
            nodes, self.best.farthest if self.best else math.inf
        )
        self._hard_nodes += nodes.tolist()
        self._sites_of = Ragged.stacked([self._sites_of, sites])
        self.distances = np.append(self.distances, distances)

    def _why_not(self, service: Service) -> str:
        question = self.question
        rest = Remainder(question, self.budget)
        is_usable = np.zeros(len(question.is_open), bool)
        is_usable[question.required] = is_usable[rest.taken] = True
        is_usable[rest.kept[rest.problem.costs <= rest.axis.limit]] = True
        is_usable[question.excluded] = False
        has_site = self._sites_of.where(is_usable[self._sites_of.items]).lengths > 0
        nodes, hard = question.instance.nodes, np.array(self._hard_nodes)
        if not has_site.all():
            stranded = [nodes[at] for at in hard[~has_site]]
            return f"no affordable site can serve {some_of(stranded, word='or')}"
        left = [nodes[at] for at in hard[service.site[hard] == NOBODY]]
        rules = " and the constraints" if question.constraints else ""
        reason = f"no choice within the budget{rules} has every node within reach"
        return f"{reason}: the closest leaves out {some_of(left)}"

    def _handed_over(self, stopped_by: str = "") -> Solution:
        best, instance = self.best, self.question.instance
        assert best
        assert best.finding.selected is not None
        value, finding = self.measure(best), best.finding
        names = [instance.names[site] for site in best.finding.selected.tolist()]
        served = np.flatnonzero(best.site != NOBODY)
        nodes = [instance.nodes[node] for node in served.tolist()]
        losses = (self.loss(*pair) for pair in best.without_each_site(self.nearness))
        return Solution(
            self.amount(value),
            instance._cost_unit.enough_for(finding.cost / instance._cost_unit.size),
            tuple(names),
            frozenset(nodes),
            "optimal" if self.lower >= value else "feasible",
            self.amount(min(self.lower, value)),
            finding.method,
            stopped_by or finding.reason,
            finding.width,
            {
                node: instance.names[site]
                for node, site in zip(nodes, best.site[served].tolist(), strict=True)
            },
            dict(zip(names, map(self.amount, losses), strict=True)),
            self.minimized,
            dict(zip(nodes, self.nearness.unit.amounts(best.distance[served]), strict=True)),
        )

    def amount(self, value: Value) -> Any:
        return None if value == math.inf else self.unit.amount(value)
