"""A formula whose solutions each weigh the product of their literals' weights.

Sums run on logarithms, which have no sign. So solutions with an even and with an odd number of
negative weights are summed apart. Where the two nearly cancel, their difference would be noise,
and they are counted exactly instead, each weight having become that many copies of a solution.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction
from itertools import product
from typing import Any, Unpack

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.limits import shared_time_limit
from twdp.base.shared_docs import with_shared_docs
from twdp.formats.models.limits import MAX_VARIABLES
from twdp.model.families import Parity
from twdp.model.model import Model
from twdp.model.table import Table
from twdp.queries import summing
from twdp.queries.preparing import Options

_MOST_DIGITS = 12
_LEAST_SHARE_LEFT = 1e-2  # by cancelling, for a sum in floats to be trusted


@dataclass(frozen=True)
class WeightedFormula:
    """A CNF formula in which a solution weighs the product of its literals' weights.

    Attributes
    ----------
    formula : Model
        The clauses alone.
    weights : dict
        For a variable, the weights of its values 0 and 1. Other variables weigh 1.
    """

    formula: Model
    weights: dict[int, tuple[Fraction, Fraction]]

    @property
    def is_positive(self) -> bool:
        """Whether every weight is above 0."""
        return all(min(pair) > 0 for pair in self.weights.values())

    def scored(self) -> Model:
        """Give the formula with its weights as scores.

        Returns
        -------
        Model
            A literal scores ln of its weight's absolute value, and a weight of 0 forbids it.
        """
        model = _copy(self.formula)
        for variable, pair in self.weights.items():
            if (scores := [_log(abs(weight)) for weight in pair]) != [0, 0]:
                model.add(Table([variable], np.array(scores), name=f"weights of {variable}"))
        return model

    @with_shared_docs
    def marginals(self, **options: Unpack[Options]) -> dict[Any, dict[Any, float]]:
        """Give each value's share of the weighted count.

        Parameters
        ----------
        {options}

        Returns
        -------
        dict
            ``{variable: {value: probability}}``.

        Raises
        ------
        InputError
            If a weight is negative, or there is no solution.
        LimitError
            If the work does not fit the memory or the time.
        """
        if negative := [each for each, pair in self.weights.items() if min(pair) < 0]:
            raise InputError(
                f"Variable {negative[0]} has a negative weight, so there are no probabilities."
            )
        return summing.marginals(self.scored(), **options)

    @with_shared_docs
    def count(self, **options: Unpack[Options]) -> Decimal:
        """Add up the weights of all solutions.

        Parameters
        ----------
        {options}

        Returns
        -------
        decimal.Decimal
            Of any size, rounded to 12 digits, or to fewer where rounding errors call for it.

        Raises
        ------
        LimitError
            If the work does not fit the memory or the time.
        """
        # Weights near 1 make small logarithms, which keep more digits.
        wide, factor, scaled = _context(2 * _MOST_DIGITS), Decimal(1), {}
        for variable, (zero, one) in self.weights.items():
            size = (abs(zero) if abs(zero) == abs(one) else abs(zero) + abs(one)) or Fraction(1)
            factor = wide.multiply(factor, wide.divide(size.numerator, size.denominator))
            scaled[variable] = zero / size, one / size
        with shared_time_limit(options) as remaining:
            logs = [
                summing.log_partition(model, **remaining())
                for model in self._by_sign(WeightedFormula(self.formula, scaled).scored)
            ]
            if (top := max(logs)) == -math.inf:
                return Decimal(0)
            left = math.exp(logs[0] - top) - sum(math.exp(log - top) for log in logs[1:])
            if abs(left) < _LEAST_SHARE_LEFT:
                return self._count_exactly(remaining)
        total = wide.multiply(wide.multiply(factor, wide.exp(Decimal(top))), Decimal(left))
        steps = len(self.formula.domains)
        roundings = (steps + abs(top) * math.sqrt(steps)) / abs(left)
        digits = sys.float_info.dig - math.ceil(math.log10(roundings))
        return _rounded(total, max(min(digits, _MOST_DIGITS), 1))

    def _by_sign(self, build: Callable[[], Model]) -> list[Model]:
        """The solutions whose weight is positive, and if there can be any, the others."""
        negative = {each: pair for each, pair in self.weights.items() if min(pair) < 0}
        if not negative:
            return [build()]
        # Start from the sign with all variables at 0. These variables flip it when they are 1.
        flipping = [each for each, (zero, one) in negative.items() if (zero < 0) != (one < 0)]
        starts_negative = sum(zero < 0 for zero, _ in negative.values()) % 2 == 1
        models = [build(), build()]
        for model, is_odd in zip(models, (starts_negative, not starts_negative), strict=True):
            model.add(Parity(flipping, odd=is_odd, name="sign of the weight"))
        return models

    def _count_exactly(self, remaining: Callable[[], Options]) -> Decimal:
        unit, copies = Fraction(1), {}
        for variable, (zero, one) in self.weights.items():
            common = Fraction(
                math.gcd(zero.numerator, one.numerator) or 1,
                math.lcm(zero.denominator, one.denominator),
            )
            unit *= common
            copies[variable] = int(abs(zero) / common), int(abs(one) / common)
        if 2 * sum(max(pair).bit_length() for pair in copies.values()) > MAX_VARIABLES:
            raise LimitError(
                "Positive and negative weights nearly cancel, and have too many digits for an "
                "exact count. Write them with fewer digits."
            )

        def build() -> Model:
            model = _copy(self.formula)
            for variable, pair in copies.items():
                if pair != (1, 1):
                    _add_copies(model, variable, pair)
            return model

        def count(model: Model) -> int:
            options = remaining()
            options["decomposition"] = None  # it does not know the added variables
            return summing.count(model, **options)

        positive, negative = map(count, self._by_sign(build))
        total = (positive - negative) * unit
        return _rounded(_context(_MOST_DIGITS).divide(*total.as_integer_ratio()), _MOST_DIGITS)


def _add_copies(model: Model, variable: int, copies: tuple[int, int]) -> None:
    """Add the binary digits of a number that is below `copies[value]`, and so has that many values.

    A link says whether the digits up to its place are below those of the bound.
    """
    places = range(max(*copies, 1).bit_length())
    digits = [(variable, "digit", place) for place in places]
    links = [(variable, "link", place) for place in places]
    start = (variable, "start")
    model.add_variables([start], [False])
    model.add_variables(digits, (0, 1))
    model.add_variables(links, (False, True))
    for place, before in zip(places, [start, *links], strict=False):
        allowed = []
        for value, was_below, digit in product((0, 1), model.domains[before], (0, 1)):
            bound = copies[value] >> place & 1
            is_below = digit < bound or (digit == bound and was_below)
            allowed.append((value, was_below, digit, is_below))
        model.add(Table([variable, before, digits[place], links[place]], allowed))
    model.add(Table([links[-1]], [(True,)]))


def _copy(model: Model) -> Model:
    other = Model()
    other.add_variables(model.domains, (0, 1))
    for constraint in model.constraints:
        other.add(constraint)
    return other


def _log(weight: Fraction) -> float:
    if not weight:
        return -math.inf
    if 1e-300 < weight < 1e300:
        return math.log(weight)
    return math.log(weight.numerator) - math.log(weight.denominator)


def _context(digits: int) -> Context:
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)


def _rounded(number: Decimal, digits: int) -> Decimal:
    """Without trailing zeros, but 100 rather than 1E+2."""
    number = _context(digits).normalize(number)
    is_whole = number.adjusted() < digits and number == number.to_integral_value()
    return Decimal(int(number)) if is_whole else number
