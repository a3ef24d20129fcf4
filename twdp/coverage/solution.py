"""The answer to a question about coverage."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from twdp.coverage.problems.problem import Value


@dataclass(frozen=True)
class Solution:
    """The answer to a question about coverage.

    `twdp.formats.save` saves it, and `twdp.explain.plot_solution` draws it.

    Attributes
    ----------
    value : number or None
        The weight covered, with what the constraints score; or the distance that was minimised.
    cost : number or None
        Of the chosen sets. Given back as a budget, it pays for them.
    selected : tuple
        The names of the chosen sets. None can be dropped without loss, unless it is required or a
        constraint needs it.
    covered : frozenset
        The nodes that they hold.
    status : {"optimal", "feasible", "infeasible"}
        "feasible" is a choice that is not proven best.
    bound : number or None
        What no choice can beat: a value, or from `cheapest` a cost.
    method : str
        What ran.
    reason : str
        Why it ran; or if there is no solution, why not.
    width : int or None
        That of the tree decomposition, if the DP ran.
    served_by : dict
        For each covered node a chosen set that holds it, the nearest where there are distances.
    contributions : dict
        For each chosen set, the value that would be lost without it.
    minimized : {None, "distance", "radius"}
        What `value` is, from `p_median` and from `p_center`.
    distances : dict
        From the same two, how far each covered node is from its site.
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
    minimized: str | None = field(default=None, compare=False)
    distances: dict[Any, Any] = field(default_factory=dict, compare=False)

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
