"""The p-median, by coverage with linear decay.

Let a node earn its weight times what its distance falls short of a cap. The best coverage then has
the least total of weight times min(distance, cap), which is a lower bound. If that choice serves
every node within the cap, it is the median. Otherwise the cap grows.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from twdp.base.numbers import MAX_EXACT_SUM, Unit, kind_of
from twdp.base.ragged import Ragged
from twdp.coverage.instances.decay import Strengths
from twdp.coverage.location.service import Service
from twdp.coverage.location.siting import Siting
from twdp.coverage.problems.problem import Problem, Value, added_up
from twdp.coverage.problems.skeleton import needless_sites
from twdp.coverage.question import Question
from twdp.model.families import Clause
from twdp.solving.checking import Claim, check

_FIRST_CAP = 1 / 64  # of the farthest distance in some choice
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 2
_ROUNDING = Fraction(1, 2**30)  # of a sum of floats, with what HiGHS counts as equal


class MedianSearch(Siting):
    minimized = "distance"

    @property
    def unit(self) -> Unit:
        weight, distance = self.question.unit, self.nearness.unit
        return Unit(weight.size * distance.size, kind_of([weight.amount(0), distance.amount(0)]))

    def measure(self, service: Service) -> Value:
        return service.total

    def loss(self, own: Service, without: Service) -> Value:
        return without.total - own.total

    def improve(self) -> None:
        assert self.best
        cap: int | float = self.best.farthest * _FIRST_CAP
        ceiling = min(self.best.farthest / _FIRST_CAP, MAX_EXACT_SUM)
        # Off a tree HiGHS runs, which is slow over the last digits. Only the last cap needs them.
        host = self.question.instance.network.host
        is_whole = float not in (self.weights.dtype, self.distances.dtype)
        is_rough = may_round = is_whole and not (host.is_forest and len(host.edges))
        may_shrink = True
        while self.lower < self.best.total:
            cap = cap if self.distances.dtype == float else math.ceil(cap)
            problem, scale = self._capped(cap, is_rough)
            finding, service = self.solved(problem)
            assert finding.bound is not None, "some choice is allowed"
            everything = Fraction(added_up(problem.weights)) * scale
            capped_total = everything - Fraction(finding.bound) * scale
            magnitude = everything if problem.weights.dtype == float else Fraction(0)
            is_within = finding.status == "optimal" and service.farthest <= cap
            # In floats, a cap far beyond the distances would drown them.
            is_too_high = (
                is_within and magnitude and may_shrink and service.farthest < cap * _FIRST_CAP
            )
            if is_within and not is_too_high and not is_rough:
                check(None, {}, service.total, Claim.exactly(capped_total, float(magnitude)))
                self.lower = self.best.total
                return
            self.lower = max(self.lower, capped_total - magnitude * _ROUNDING)
            self.limits.check_time()
            if is_too_high:
                cap = service.farthest
            elif is_within:
                is_rough = False
            elif len(service.unserved) and cap >= ceiling:
                self._insist_on(int(service.unserved[0]))
            else:
                cap = min(max(service.farthest, cap * _LEAST_GROWTH), cap * _MOST_GROWTH)
                is_rough, may_shrink = may_round, False

    def _insist_on(self, node: int) -> None:
        """A node may be so light that no cap makes it worth serving. It then gets a rule."""
        question, names = self.question, self.question.instance.names
        sites = self.nearness.to_nodes(np.array([node]))[0].items.tolist()
        rules = [*question.constraints, Clause({names[site]: 1 for site in sites})]
        required = [names[site] for site in question.required]
        excluded = [names[site] for site in question.excluded]
        self.question = Question(question.instance, required, excluded, rules, lists_sets=False)

    def _capped(self, cap: int | float, is_rough: bool) -> tuple[Problem, Fraction]:
        """The coverage problem, and the weight times distance that its unit stands for."""
        problem, sites = self.question.problem, self.question.instance._sites
        if sites and sites.are_alike_within(cap):
            is_convex = self.question.instance.direction == "both" and sites.all_reach(cap)
            problem = replace(problem, centres=sites.centres, is_convex=is_convex)
        listed = self._sites_worth_listing(problem)
        members, distances = self.nearness.from_sites(listed, cap)
        members, ordered = members.sorted(distances)
        assert ordered is not None
        lengths = np.zeros(len(problem.costs), np.int64)
        lengths[listed] = members.lengths
        strengths = (
            Strengths(cap - ordered, cap) if isinstance(cap, int) else Strengths(1 - ordered / cap)
        )
        weights = problem.weights.astype(float) if is_rough else problem.weights
        graded = strengths.applied(weights, Unit(), members.items)
        sets = Ragged.from_lengths(lengths, members.items)
        problem = replace(problem, sets=sets, weights=graded.weights, earned=graded.earned)
        return problem, graded.unit.size * Fraction(cap)

    def _sites_worth_listing(self, problem: Problem) -> np.ndarray:
        question, host = self.question, self.question.instance.network.host
        is_listed = question.is_open.copy()
        if problem.is_convex and host.is_forest and not problem.rules:
            open_sites = np.flatnonzero(is_listed)
            is_listed[open_sites[needless_sites(problem.keeping(open_sites), host.forest)]] = False
        is_listed[question.required] = True
        return np.flatnonzero(is_listed)
