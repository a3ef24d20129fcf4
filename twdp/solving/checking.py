"""The one way out. No assignment reaches a user without this check, whatever found it.

Its value and cost are worked out afresh from the input as the user wrote it, and held against what
the method claimed.
"""

import math
import reprlib
from typing import Any, NamedTuple

from decompositions.errors import InputError
from twdp.base.numbers import too_fine
from twdp.model.each import one_by_one
from twdp.model.interface import Assignment
from twdp.model.model import Model

_REPORT = "this is a fault in twdp: please report it, with the input."
_ROUNDING = 1e-9  # the share of the sizes of floats that their sum may be off by


class Disagreement(InputError):
    """An answer failed its check."""


class Claim(NamedTuple):
    """What a method says of an assignment's value."""

    least: Any = -math.inf
    most: Any = math.inf
    magnitude: float = 0  # how large a total could be, if the method added floats

    @classmethod
    def exactly(cls, value: Any, magnitude: float = 0) -> "Claim":
        return cls(value, value, magnitude)

    def holds_for(self, value: Any) -> bool:
        if self.least <= value <= self.most:
            return True
        nearest = self.least if value < self.least else self.most
        if not self.magnitude and isinstance(value, int):
            return False
        return math.isclose(value, nearest, rel_tol=1e-12, abs_tol=_ROUNDING * self.magnitude)


def check(
    rules: Model | None,
    assignment: Assignment,
    value: Any,
    claim: Claim,
    *,
    is_over_budget: bool = False,
    has_rounded_costs: bool = False,
) -> None:
    """`value` is None if the rules reject the assignment."""
    if (value is None or is_over_budget) and has_rounded_costs:
        raise too_fine()
    if value is None:
        constraints = one_by_one(rules.constraints if rules else [])
        broken = next((each for each in constraints if not each.check(assignment)), rules)
        raise Disagreement(
            f"{broken!r} rejects {reprlib.repr(assignment)}, which it allowed while solving. Its "
            f"check must agree with its definition, and its functions must not vary. If they are "
            f"right, {_REPORT}"
        )
    if is_over_budget:
        raise Disagreement(f"The answer costs more than the budget; {_REPORT}")
    if not claim.holds_for(value):
        claimed = claim.least if value < claim.least else claim.most
        raise Disagreement(
            f"The scores add up to {value}, but gave {claimed} while solving. Their functions "
            f"must always give the same result. If they do, {_REPORT}"
        )
