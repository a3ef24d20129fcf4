"""What the queries on a model give back."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.numbers import exact
from twdp.lowering.lowered import Lowered
from twdp.model.model import Model, cutoff_of
from twdp.model.on_graph import seeking
from twdp.solving.checking import Claim, check


class Infeasible(InputError):
    """The question has no meaning, since the model has no solution."""

    def __init__(self, message: str = "The model has no solution; twdp.conflict says why.") -> None:
        super().__init__(message)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search that had an answer. It is a `KeyboardInterrupt`.

    Parameters
    ----------
    result : Result, coverage.Solution, coverage.Curve or coverage.Comparison
        The best answer so far, with a proven bound. It is kept as the attribute `result`.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@contextmanager
def restating_interrupted(restate: Callable[[Any], object]) -> Iterator[None]:
    """After Ctrl-C, pass the best answer so far on in the caller's own terms."""
    try:
        yield
    except Interrupted as stop:
        raise Interrupted(restate(stop.result)) from None


@dataclass(frozen=True)
class Result:
    """The answer to a question about a model.

    Attributes
    ----------
    value : number or None
        The total score, in the type of the scores.
    assignment : dict or None
        ``{variable: value}``
    status : {"optimal", "feasible", "infeasible"}
        "feasible" is a solution that is not proven best.
    method : {"dp", "milp"}
        What found it.
    bound : number or None
        From `maximize` and `minimize`, a score that no solution can beat.
    reason : str
        From the same two, why that method ran.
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


def result_of(
    model: Model,
    lowered: Lowered,
    total: int | float,
    digits: np.ndarray,
    sign: int,
    budget: int | Fraction | None = None,
) -> Result:
    """What a method found, once it has passed the check. Its value is worked out afresh."""
    cutoff = cutoff_of(model)
    if cutoff is not None and exact(total, "The total") * lowered.unit.size >= cutoff:
        return Result()
    model, assignment = seeking(model, sign), lowered.assignment(digits)
    value = model.evaluate(assignment)
    check(
        model,
        assignment,
        value,
        Claim.exactly(lowered.unit.amount(total), lowered.magnitude),
        is_over_budget=budget is not None and lowered.spending(digits) > budget,
        has_rounded_costs=bool(lowered.axis and lowered.axis.is_rounded),
    )
    return Result(value, assignment, "optimal")


def snapshot(model: Model) -> Model:
    """For checking answers later on, when the caller may have added to the model."""
    same = copy.copy(model)
    same.constraints = list(model.constraints)
    return same
