"""The user's numbers as whole multiples of one unit, and back."""

import math
import sys
from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import InputError, LimitError

Number = int | float | Decimal | Fraction
Numbers = Sequence[Any] | np.ndarray

# Sums below this leave room in int64 for adding two of them, and for "impossible".
MAX_EXACT_SUM = 2**61
_MAX_EXPONENT = 400
_SHORT_DECIMAL_PLACES = 12


class Unit(NamedTuple):
    """What 1 stands for, and the type in which the user wrote such numbers."""

    size: Fraction = Fraction(1)
    kind: type = int

    def amount(self, count: int | float | Fraction) -> Any:
        return written_as(self.kind, Fraction(count) * self.size)

    def amounts(self, counts: np.ndarray) -> list[Any]:
        """Each `amount`, on the whole array where that rounds no differently."""
        top, bottom = self.size.as_integer_ratio()
        is_small = max(np.abs(counts).max(initial=1).item() * top, bottom) < 2**53
        if self.kind is int and is_small and bottom == 1:
            return (counts * top).tolist()
        if self.kind is float and is_small and (counts.dtype != float or self.size == 1):
            return (counts * top / bottom).tolist()
        return [self.amount(count) for count in counts.tolist()]

    def enough_for(self, count: int | Fraction) -> Any:
        """As `amount`, but never rounded down: as a budget, a cost must pay for itself."""
        amount = self.amount(count)
        while self.kind is float and exact(amount, "A cost") < count * self.size:
            amount = math.nextafter(amount, math.inf)
        return amount


class BudgetAxis(NamedTuple):
    """Spending as the engine counts it: whole steps above the least that can be spent."""

    unit: Unit
    least: Fraction
    limit: int  # in steps; negative when even the least is too much
    is_rounded: bool  # costs were rounded down to fit int64, so an answer needs checking
    hides_a_cost: bool  # some cost was rounded down to nothing

    def steps(self, budget: int | Fraction) -> int:
        return min(math.floor((budget - self.least) / self.unit.size), self.limit)

    def amount(self, steps: int | Fraction) -> Any:
        return self.unit.enough_for(self.least / self.unit.size + steps)


def budget_axis(
    costs: np.ndarray, unit: Unit, budget: int | Fraction, least: int | Fraction = 0
) -> tuple[np.ndarray, BudgetAxis]:
    """Divide whole costs by their common divisor, so that their unit does not affect the run.

    A cost above the budget comes back as `limit + 1`.
    """
    limit = math.floor((budget - least) / unit.size)
    affordable = costs <= limit
    divisor = int(np.gcd.reduce(costs[affordable], initial=0)) or 1
    limit = min(limit, sum(costs[affordable].tolist())) // divisor
    coarser = max(limit, 0) // MAX_EXACT_SUM + 1
    limit = max(limit // coarser, -1)
    steps = np.full(len(costs), limit + 1, np.int64)
    steps[affordable] = costs[affordable] // (divisor * coarser)
    step = Unit(unit.size * divisor * coarser, unit.kind)
    hides_a_cost = coarser > 1 and bool(((steps == 0) & (costs > 0)).any())
    return steps, BudgetAxis(step, Fraction(least), limit, coarser > 1, hides_a_cost)


class TooFine(LimitError):
    """The rounding of the costs could have changed the answer."""


def too_fine() -> TooFine:
    return TooFine(
        "The costs are too finely divided to add up exactly: the budget is more than 2^61 times "
        "their common divisor. Round them to fewer digits."
    )


def exact(number: Any, what: str) -> int | Fraction:
    """The number as written: a float stands for the decimal that it prints as."""
    if type(number) is int or isinstance(number, Integral | np.bool_):
        return int(number)
    if isinstance(number, np.ndarray) and number.ndim == 0:
        return exact(number[()], what)
    if isinstance(number, Rational):
        return Fraction(number)
    if isinstance(number, Real):
        number = Decimal(str(number))
    if not isinstance(number, Decimal) or not number.is_finite():
        shown = str(number) if isinstance(number, Decimal) else repr(number)
        text = "the text " if isinstance(number, str) else ""
        raise InputError(f"{what} is {text}{shown}, which is not a finite number.")
    if abs(number.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{what} is {number}; exponents end at {_MAX_EXPONENT}.")
    return Fraction(number)


def as_a_budget(cost: Any) -> Any:
    """For a format without fractions: a float that pays for the cost."""
    return Unit(kind=float).enough_for(cost) if isinstance(cost, Fraction) else cost


def least_that_rounds_to(number: int | Fraction) -> Fraction:
    """If a float prints as this number, the least that is reported as that float."""
    is_finite = -sys.float_info.max < number < sys.float_info.max
    if not is_finite or exact(float(number), "A number") != number:
        return Fraction(number)
    halfway = (Fraction(float(number)) + Fraction(math.nextafter(number, -math.inf))) / 2
    return halfway if float(halfway) == float(number) else halfway + (number - halfway) / 2**64


def written_as(kind: type, number: int | Fraction) -> Any:
    if kind is Decimal:
        return Context(prec=1000).divide(number.numerator, number.denominator)
    return kind(number)


def kind_of(numbers: Numbers) -> type:
    """The type in which to give back sums of these numbers."""
    is_typed = isinstance(numbers, np.ndarray) and numbers.dtype != object
    first = numbers[:1] if is_typed else numbers
    types = {each.dtype.type if type(each) is np.ndarray else type(each) for each in first}
    for kind, family in (float, float | np.floating), (Fraction, Fraction), (Decimal, Decimal):
        if any(issubclass(each, family) for each in types):
            return kind
    return int


def total(numbers: Sequence[Any]) -> Any:
    """The sum of the numbers as written, without rounding on the way."""
    array = as_array(numbers)
    if array.dtype == float and not short_decimals(array):
        return math.fsum(numbers)
    whole, unit = in_units(array, lambda _: "A score")
    return unit.amount(sum(whole.tolist()))


def as_array(numbers: Numbers) -> np.ndarray:
    """int64 or float64 where that loses nothing, and otherwise objects."""
    if isinstance(numbers, np.ndarray):
        return _normalised(numbers)
    types = set(map(type, numbers))
    if types == {np.float32}:
        return widened(np.array(numbers))
    if types <= {int, bool, float, np.int64, np.float64}:
        has_floats = bool(types & {float, np.float64})
        try:
            array = np.array(numbers, np.float64 if has_floats else np.int64)
        except OverflowError:
            pass
        else:
            if not has_floats or int not in types or not (np.abs(array) >= 2**53).any():
                return array
    return np.fromiter(numbers, object, len(numbers))


def _normalised(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "biu" and (array.dtype != np.uint64 or array.max(initial=0) < 2**63):
        return array.astype(np.int64, copy=False)
    return widened(array) if array.dtype.kind == "f" else array.astype(object, copy=False)


def widened(numbers: np.ndarray) -> np.ndarray:
    """A float32 or float16 as the short decimal that it prints as: 0.1, and not 0.10000000149."""
    if numbers.dtype.kind != "f" or numbers.dtype == float:
        return numbers
    wide = numbers.astype(float, order="C").ravel()
    unsettled = np.arange(len(wide))
    for places in range(_SHORT_DECIMAL_PLACES + 1):
        rounded = wide[unsettled].round(places)
        is_same = rounded.astype(numbers.dtype) == wide[unsettled]
        wide[unsettled[is_same]] = rounded[is_same]
        unsettled = unsettled[~is_same]
    return wide.reshape(numbers.shape)


def as_list(things: Any) -> list[Any]:
    """Python's own objects, from an array, a Series or any other collection."""
    if hasattr(things, "to_numpy"):
        things = things.to_numpy()
    if isinstance(things, np.ndarray):
        return widened(things).tolist()
    return list(things)


def in_units_from_zero(numbers: Numbers, describe: Callable[[int], str]) -> tuple[np.ndarray, Unit]:
    """As `in_units`, for numbers that must not be negative."""
    whole, unit = in_units(as_array(numbers), describe)
    if (whole < 0).any():
        at = int((whole < 0).argmax())
        raise InputError(f"{describe(at)} is {numbers[at]}, and must not be negative.")
    return whole, unit


def in_units(numbers: np.ndarray, describe: Callable[[int], str]) -> tuple[np.ndarray, Unit]:
    """Exact whole numbers, as int64 or Python's own, and their unit."""
    if quick := short_decimals(numbers):
        return quick
    fractions = [exact(number, describe(at)) for at, number in enumerate(numbers.tolist())]
    scale = math.lcm(*{number.denominator for number in fractions})
    whole = [number.numerator * (scale // number.denominator) for number in fractions]
    return as_array(whole), Unit(Fraction(1, scale), kind_of(numbers))


def scores_in_units(
    numbers: np.ndarray, describe: Callable[[int], str], reach: Callable[[np.ndarray], float]
) -> tuple[np.ndarray, Unit]:
    """int64 where the scores are short enough to add exactly, and otherwise float64.

    `reach` turns the scores' magnitudes into the greatest magnitude that a total can have.
    """
    if numbers.dtype == float and np.isfinite(numbers).all():
        whole, unit = short_decimals(numbers) or (numbers, Unit(kind=float))
    else:
        whole, unit = in_units(numbers, describe)
    if whole.dtype != float:
        divisor = int(np.gcd.reduce(whole, initial=0)) or 1
        whole, unit = whole // abs(divisor), Unit(unit.size * abs(divisor), unit.kind)
        fits = whole.min(initial=0) > -MAX_EXACT_SUM and whole.max(initial=0) < MAX_EXACT_SUM
        if fits and reach(np.abs(whole.astype(float))) < MAX_EXACT_SUM * 0.999:
            return whole.astype(np.int64), unit
        if unit.kind is int:
            raise LimitError(
                "These integers can add up to 2^61 or more, past which sums would not be exact. "
                "Scale them down, or give floats to accept rounding."
            )
    with np.errstate(over="ignore"):
        if np.abs(numbers).max() > 1e300 or reach(np.abs(numbers.astype(float))) > 1e300:
            raise LimitError("These numbers can add up to more than 1e300. Scale them down.")
    return numbers.astype(float), Unit(kind=float)


def short_decimals(numbers: np.ndarray) -> tuple[np.ndarray, Unit] | None:
    if numbers.dtype == np.int64:
        return numbers, Unit()
    if numbers.dtype != float:
        return None
    for places in range(_SHORT_DECIMAL_PLACES + 1):
        for part in numbers[:64], numbers:  # the first few usually settle it
            # Up to 15 digits, no two decimals share a float.
            if not (np.abs(part) < 10.0 ** (15 - places)).all():
                return None
            whole = np.rint(part * 10**places)
            if not (whole / 10**places == part).all():
                break
        else:
            return whole.astype(np.int64), Unit(Fraction(1, 10**places), float)
    return None
