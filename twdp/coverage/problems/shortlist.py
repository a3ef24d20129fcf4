"""A small problem whose optimum bounds that of a large one, when few of many sets can be chosen.

The most promising sets are kept as they are. The others are made better than they are: each gains
all its weight, whatever it overlaps, and no constraint binds it but sums, such as quotas. Among
such stand-ins of one cost and with the same terms in those sums, only the best few can matter.
So if the small problem's best choice is allowed and worth as much in the large one, it is optimal.
"""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged, kinds_of
from twdp.coverage.problems.problem import Problem
from twdp.coverage.problems.rules import Rules
from twdp.model.each import Each
from twdp.model.families import FlagSum, Linear
from twdp.model.fold import Fold
from twdp.model.interface import Constraint
from twdp.model.model import Model

_SPARE_SETS = 10
_LARGEST_SHARE = 0.5


class Shortlist(NamedTuple):
    problem: Problem
    sets: np.ndarray  # each set's number in the large problem


class Shortlister:
    """Sets of one kind have the same terms in every sum."""

    def __init__(self, problem: Problem, budget: int) -> None:
        assert problem.rules
        self._problem, self._rules = problem, problem.rules
        self._gains = problem.sets.reduce(np.add, problem.offers)
        self._number = {name: number for number, name in self._rules.names.items()}
        self._sums: list[FlagSum] = []
        self._others: list[Constraint] = []
        self._must_stay = problem.sets.lengths == 0
        self._most_chosen = np.full(len(problem.costs), _most_affordable(problem.costs, budget))
        columns = [np.zeros(len(problem.costs), np.int64)]
        for constraint in self._rules.model.constraints:
            if isinstance(constraint, Linear) and (flag_sum := constraint.on_flags()):
                columns.append(self._add_sum(flag_sum))
                continue
            self._others.append(constraint)
            if constraint._may_score_ or isinstance(constraint, Fold):
                self._must_stay[self._numbers(constraint.scope)] = True
        self._kind = kinds_of(columns)[1]

    def shortlist(self, generosity: int) -> Shortlist | None:
        """Keep this multiple of how many of each kind can be chosen. None if that is no gain."""
        problem = self._problem
        with np.errstate(divide="ignore", invalid="ignore"):
            rank = _rank_in_group(self._kind, self._gains / problem.costs)
        is_real = self._must_stay | (rank < generosity * self._most_chosen + _SPARE_SETS)
        rest = np.flatnonzero(~is_real)
        alike = kinds_of([self._kind[rest], problem.costs[rest]])[1]
        stand_ins = rest[_rank_in_group(alike, self._gains[rest]) < self._most_chosen[rest]]
        real = np.flatnonzero(is_real)
        if len(real) + len(stand_ins) > _LARGEST_SHARE * len(problem.costs):
            return None
        small = _with_stand_ins(problem, real, stand_ins, self._gains[stand_ins])
        sets = np.append(real, stand_ins)
        return Shortlist(replace(small, rules=self._rules_on(sets, len(real))), sets)

    def _add_sum(self, flag_sum: FlagSum) -> np.ndarray:
        """Returns a number for each set, which is the same where their terms are."""
        self._sums.append(flag_sum)
        sets, terms = self._numbers(flag_sum.terms), list(flag_sum.terms.values())
        code = {term: at for at, term in enumerate(set(terms), 1)}
        column = np.zeros(len(self._gains), np.int64)
        column[sets] = list(map(code.__getitem__, terms))
        if terms and min(code) > 0 and flag_sum.at_most is not None:
            most = min(max(flag_sum.at_most // min(code), 0), len(terms))
            self._most_chosen[sets] = np.minimum(self._most_chosen[sets], most)
        return column

    def _rules_on(self, sets: np.ndarray, real_count: int) -> Rules:
        names = self._rules.names
        ruled = np.flatnonzero(np.isin(sets, self._rules.sets))
        model = Model()
        model.add_variables([names[number] for number in sets[ruled].tolist()])
        for terms, at_least, at_most in self._sums:
            listed = {name: terms[name] for name in model.domains if name in terms}
            model.add(Linear(listed, at_least=at_least, at_most=at_most))
        real = {names[number] for number in sets[ruled[ruled < real_count]].tolist()}
        for constraint in self._others:
            if isinstance(constraint, Each):
                model.add(constraint.within(real))
            elif real.issuperset(constraint.scope):
                model.add(constraint)
        return Rules(model, ruled, self._rules.weight_unit)

    def _numbers(self, names: Iterable[Hashable]) -> np.ndarray:
        return np.fromiter(map(self._number.__getitem__, names), np.int64)


def _most_affordable(costs: np.ndarray, budget: int) -> int:
    return int(
        np.searchsorted(np.cumsum(np.sort(costs), dtype=float), budget * (1 + 1e-9), "right")
    )


def _rank_in_group(group: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """0 for the best of each group, 1 for its second, and so on."""
    order = np.lexsort((-merit, group))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return rank


def _with_stand_ins(
    problem: Problem, real: np.ndarray, stand_ins: np.ndarray, gains: np.ndarray
) -> Problem:
    """Each stand-in holds one new node, a leaf beside the set that it stands for."""
    kept = replace(problem, rules=None).keeping(real)
    leaves = len(problem.weights) + np.arange(len(stand_ins), dtype=np.int32)
    stems = problem.sets.items[problem.sets.start[stand_ins]]
    return Problem(
        Ragged.stacked([kept.sets, Ragged.of_matrix(leaves[:, None])]),
        np.append(problem.weights, gains),
        np.append(kept.costs, problem.costs[stand_ins]),
        np.vstack([problem.edges, np.column_stack([stems, leaves])]),
        None if kept.centres is None else np.append(kept.centres, leaves),
        None if kept.earned is None else np.append(kept.earned, gains),
    )
