"""What the queries on a model give back."""

import math
from dataclasses import dataclass, field
from typing import Any

from decompositions.errors import InputError


class Infeasible(InputError):
    """The question has no meaning, since the model has no solution."""

    def __init__(self, message: str = "The model has no solution; twdp.conflict says why.") -> None:
        super().__init__(message)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` is the best answer so far, with a proven bound."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@dataclass(frozen=True)
class Result:
    """`status` is "optimal", "infeasible", or "feasible" for a solution that is not proven best.

    `maximize` and `minimize` set `bound`, a score that no solution can beat.
    """

    value: Any = None
    assignment: dict[Any, Any] | None = None
    status: str = "infeasible"
    method: str = field(default="dp", compare=False)
    bound: Any = field(default=None, compare=False)
    reason: str = field(default="", compare=False)

    def __repr__(self) -> str:
        if self.assignment is None:
            return "<Result: infeasible>"
        bound = "" if self.bound is None or self.status == "optimal" else f", bound {self.bound}"
        size = len(self.assignment)
        return f"<Result: {self.status}, value {self.value}{bound}, {size:,} variables>"


def is_close(direct: Any, computed: Any, magnitude: float) -> bool:
    return bool(direct == computed) or math.isclose(direct, computed, abs_tol=1e-9 * magnitude)
