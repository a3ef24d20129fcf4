"""The user's own constraints on which sets are chosen."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from twdp.base.numbers import exact
from twdp.model.constraints import Assignment, Constraint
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
        return any(constraint._may_score for constraint in self.model.constraints)

    def assignment(self, selected: np.ndarray) -> dict[Hashable, int]:
        is_chosen = np.isin(self.sets, selected).astype(int)
        return dict(zip(self.model.domains, is_chosen.tolist(), strict=True))

    def score(self, selected: np.ndarray) -> Fraction | None:
        """What the constraints add, in the problem's unit; None if they forbid this choice."""
        total = self.model.evaluate(self.assignment(selected))
        return None if total is None else exact(total, "The score") / self.weight_unit

    def loss_without(self, number: int, chosen: Assignment) -> Fraction | None:
        """What the score loses if a chosen set goes; None if the constraints need that set."""
        if number not in self.names:
            return Fraction(0)
        touched = self._constraints_on[self.names[number]]
        without = {**chosen, self.names[number]: 0}
        if not all(constraint.check(without) for constraint in touched):
            return None
        loss = sum(
            exact(each.score_of(chosen), "A score") - exact(each.score_of(without), "A score")
            for each in touched
        )
        return loss / self.weight_unit

    @cached_property
    def _constraints_on(self) -> dict[Hashable, list[Constraint]]:
        constraints = defaultdict(list)
        for constraint in self.model.constraints:
            for name in set(constraint.scope):
                constraints[name].append(constraint)
        return constraints
