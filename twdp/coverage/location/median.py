"""The p-median, by coverage with linear decay.

Let a node earn its weight times what its distance falls short of a cap. The best coverage then has
the least total of weight times min(distance, cap), which is a lower bound. If that choice serves
every node within the cap, it is the median. Otherwise the cap grows.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from twdp.base.numbers import Unit, kind_of
from twdp.base.ragged import Ragged
from twdp.coverage.instances.decay import Strengths
from twdp.coverage.location.service import Service
from twdp.coverage.location.siting import Siting
from twdp.coverage.problems.problem import Problem, Value, added_up
from twdp.coverage.problems.skeleton import needless_sites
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
        # Off a tree HiGHS runs, which is slow over the last digits. Only the last cap needs them.
        host = self.question.instance.network.host
        is_whole = float not in (self.weights.dtype, self.distances.dtype)
        is_rough = may_round = is_whole and not (host.is_forest and len(host.edges))
        while self.lower < self.best.total:
            cap = cap if self.distances.dtype == float else math.ceil(cap)
            problem, scale = self._capped(cap, is_rough)
            finding, service = self.solved(problem)
            assert finding.bound is not None, "some choice is allowed"
            everything = Fraction(added_up(problem.weights)) * scale
            capped_total = everything - Fraction(finding.bound) * scale
            magnitude = everything if problem.weights.dtype == float else Fraction(0)
            is_last = finding.status == "optimal" and service.farthest <= cap
            if is_last and not is_rough:
                check(None, {}, service.total, Claim.exactly(capped_total, float(magnitude)))
                self.lower = self.best.total
                return
            self.lower = max(self.lower, capped_total - magnitude * _ROUNDING)
            self.limits.check_time()
            is_rough = may_round and not is_last
            if not is_last:
                cap = min(max(service.farthest, cap * _LEAST_GROWTH), cap * _MOST_GROWTH)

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
