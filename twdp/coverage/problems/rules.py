"""The user's own constraints on which sets are chosen."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, compress

import numpy as np

from twdp.base.numbers import exact
from twdp.model.interface import Assignment, Constraint
from twdp.model.model import Model


@dataclass(frozen=True, eq=False)
class Rules:
    """A model with the values 0 and 1, whose i-th variable says whether set `sets[i]` is chosen."""

    model: Model
    sets: np.ndarray  # ascending
    weight_unit: Fraction  # what 1 stands for in the problem's weights; the scores are as written

    @cached_property
    def names(self) -> dict[int, Hashable]:
        return dict(zip(self.sets.tolist(), self.model.domains, strict=True))

    @cached_property
    def may_score(self) -> bool:
        return any(constraint._may_score_ for constraint in self.model.constraints)

    def assignment(self, selected: np.ndarray) -> dict[Hashable, int]:
        is_chosen = np.isin(self.sets, selected).astype(int)
        return dict(zip(self.model.domains, is_chosen.tolist(), strict=True))

    def score(self, selected: np.ndarray) -> Fraction | None:
        """What the constraints add, in the problem's unit; None if they forbid this choice."""
        chosen = self.assignment(selected)
        scores = [each._worth_(chosen) for each in self.model.constraints]
        if -math.inf in scores:
            return None
        return sum(exact(score, "A score") for score in scores) / self.weight_unit

    def allow_dropping(self, number: int, chosen: Assignment) -> bool:
        without = self._without(number, chosen)
        return all(each.check(without) for each in self._constraints_on.get(number, ()))

    def loss_without(self, number: int, chosen: Assignment) -> Fraction:
        """What the score loses if a chosen set goes. A constraint that needs the set adds 0."""
        without, loss = self._without(number, chosen), Fraction(0)
        for each in self._constraints_on.get(number, ()):
            if each._may_score_ and (after := each._worth_(without)) != -math.inf:
                loss += exact(each._worth_(chosen), "A score") - exact(after, "A score")
        return loss / self.weight_unit

    def only(self, part: Model) -> "Rules | None":
        """The rules of this part of the model, on the sets that it uses."""
        if not part.constraints:
            return None
        used = set(chain.from_iterable(each.scope for each in part.constraints))
        is_used = np.fromiter(map(used.__contains__, self.model.domains), bool)
        model = Model()
        model.add_variables(compress(self.model.domains, is_used))
        model.constraints = part.constraints
        return Rules(model, self.sets[is_used], self.weight_unit)

    def _without(self, number: int, chosen: Assignment) -> Assignment:
        return {**chosen, self.names[number]: 0} if number in self.names else chosen

    @cached_property
    def _constraints_on(self) -> dict[int, list[Constraint]]:
        constraints = defaultdict(list)
        for constraint in self.model.constraints:
            for name in set(constraint.scope):
                constraints[name].append(constraint)
        return {number: constraints[name] for number, name in self.names.items()}
