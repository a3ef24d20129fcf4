"""A model in the form that the engine takes, with what is needed to read its answers."""

from dataclasses import dataclass, field
from functools import cached_property
from operator import getitem
from typing import Any

import numpy as np

from twdp.base.numbers import BudgetAxis, Unit
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.model.interface import Domains


@dataclass(frozen=True, eq=False)
class Lowered:
    """The model's own variables come first in `flat`; the others are partial totals."""

    flat: FlatModel
    tree: BagTree
    domains: Domains
    unit: Unit
    axis: BudgetAxis | None
    costs: dict[int, list[Any]]  # on the axis, exact, by variable and value
    # For each factor that the model added, the position of its constraint, or NO_ORIGIN.
    origins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64), kw_only=True)

    @cached_property
    def magnitude(self) -> float:
        """How large a total could be, where totals are rounded; otherwise 0."""
        values = self.flat.tables.values
        return self.flat.reach(np.abs(values)) if values.dtype == float else 0.0

    def restored(self, digits: np.ndarray) -> np.ndarray:
        """The values of the model's variables, from those of the variables of `flat`."""
        return digits

    def spending(self, digits: np.ndarray) -> Any:
        digits = self.restored(digits)
        return sum(costs[digits[variable]] for variable, costs in self.costs.items())

    def assignment(self, digits: np.ndarray) -> dict[Any, Any]:
        values = map(getitem, self.domains.values(), self.restored(digits).tolist())
        return dict(zip(self.domains, values, strict=True))
