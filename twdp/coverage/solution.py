"""The answer to a question about coverage."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from twdp.coverage.problems.problem import Value


@dataclass(frozen=True)
class Solution:
    """`status` is "optimal", "feasible" or "infeasible".

    `bound` is proven: on the value, or for `cheapest` on the cost. `reason` says why this method
    ran, and `width` is that of the engine's decomposition, where it ran. `served_by` maps each
    covered node to a chosen set that holds it, the nearest where there are distances, and
    `contributions` each chosen set to the value that would be lost without it.
    """

    value: Any
    cost: Any
    selected: tuple[Any, ...]
    covered: frozenset[Any]
    status: str
    bound: Any
    method: str
    reason: str = ""
    width: int | None = None
    served_by: dict[Any, Any] = field(default_factory=dict, compare=False)
    contributions: dict[Any, Any] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        if self.status == "infeasible":
            return f"<Solution: infeasible, as {self.reason}>"
        bound = f", bound {self.bound}" if self.status == "feasible" else ""
        totals = f"value {self.value}, cost {self.cost}, {len(self.selected):,} sets{bound}"
        return f"<Solution: {self.status}, {totals}, by {self.method}>"


def infeasible(method: str, reason: str) -> Solution:
    return Solution(None, None, (), frozenset(), "infeasible", None, method, reason)


@dataclass(frozen=True, eq=False)
class Finding:
    """A solution before it is handed over: sets by number, and values exact in the problem's unit.

    Without `selected`, no choice is allowed, and `reason` says why.
    """

    method: str
    reason: str
    width: int | None = None
    selected: np.ndarray | None = None
    value: Value = 0
    cost: Fraction = Fraction(0)
    bound: Value | None = None

    @property
    def status(self) -> str:
        if self.selected is None:
            return "infeasible"
        return "optimal" if self.bound == self.value else "feasible"
