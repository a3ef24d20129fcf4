"""What an MPS or LP file says, in its own decimal numbers, and the model that this stands for."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial
from operator import mul

from decompositions.errors import InputError, LimitError
from twdp.base.assumptions import warn
from twdp.formats.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from twdp.formats.models.limits import MAX_VARIABLES
from twdp.formats.models.model_file import ModelFile, model_with
from twdp.formats.text.reading import quoted
from twdp.model.constraints import Score
from twdp.model.families import Clause, Linear

Exact = int | Decimal

INFINITY = Decimal("inf")
DIGITS_THAT_A_FLOAT_KEEPS = 15
# Wide enough that no sum of numbers within the limits is rounded. The readers run in it.
UNROUNDED = Context(prec=2 * (MAX_EXPONENT + MAX_NUMBER_LENGTH), traps=[])

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d{1,6})?", re.ASCII | re.IGNORECASE)
_INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_STANDS_FOR_INFINITY = 10**20


@dataclass(slots=True)
class Column:
    low: Exact | None = None  # None until the file gives it
    high: Exact | None = None
    is_integer: bool = False
    is_binary: bool = False


@dataclass(slots=True)
class Row:
    name: str
    terms: dict[str, Exact] = field(default_factory=dict)
    low: Exact = -INFINITY
    high: Exact = INFINITY


@dataclass
class LinearFile:
    columns: dict[str, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    costs: dict[str, Exact] = field(default_factory=dict)
    constant: Exact = 0
    minimize: bool = True

    def column(self, name: str) -> Column:
        """A column exists from its first mention."""
        if name not in self.columns:
            self.columns[name] = Column()
        return self.columns[name]


@lru_cache(4096)
def number_of(word: str) -> Exact:
    """The number as written. A ValueError says what is wrong with it."""
    if len(word) > MAX_NUMBER_LENGTH or not _NUMBER.fullmatch(word):
        raise ValueError(f"expected a number, but found {quoted(word)}")
    number = _decimal(word)
    if number and abs(number.adjusted()) > MAX_EXPONENT:
        raise ValueError(f"{quoted(word)} has an exponent past the limit of {MAX_EXPONENT}")
    if number == int(number):
        return int(number)
    # A writer that prints floats in full turns its user's 0.1 into 0.10000000000000001.
    digits = len(number.as_tuple().digits)
    if digits > DIGITS_THAT_A_FLOAT_KEEPS and number == Decimal(f"{float(number):.{digits}g}"):
        return Decimal(repr(float(number)))
    return number.normalize(UNROUNDED)


@lru_cache(4096)
def bound_of(word: str) -> Exact:
    """As `number_of`, but a bound may be infinite, in words or as a huge number."""
    if _INFINITE.fullmatch(word) or (
        _NUMBER.fullmatch(word) and abs(_decimal(word)) >= _STANDS_FOR_INFINITY
    ):
        return -INFINITY if word.startswith("-") else INFINITY
    return number_of(word)


def _decimal(word: str) -> Decimal:
    return Decimal(word.lower().replace("d", "e"))  # Fortran writes 1D+2


def model_file_of(file: LinearFile, source: str) -> ModelFile:
    if len(file.columns) > MAX_VARIABLES:
        raise LimitError(f"{source} has more than the limit of {MAX_VARIABLES:,} variables.")
    _take_out_slacks(file)
    rows_on_one: dict[str, list[Row]] = {}
    for row in file.rows:
        if len(row.terms) == 1:
            rows_on_one.setdefault(next(iter(row.terms)), []).append(row)
    domains = [
        _domain(name, column, rows_on_one.get(name, []), source)
        for name, column in file.columns.items()
    ]
    model = model_with(file.columns, [domain or range(1) for domain in domains], source)

    for name, domain in zip(file.columns, domains, strict=True):
        if not domain:
            model.add(Clause((), name=f"bounds of {name}"))
        if cost := file.costs.get(name):
            is_whole = isinstance(cost, int) and isinstance(domain, range)
            times_cost = partial(mul if is_whole else UNROUNDED.multiply, cost)
            model.add(Score((name,), times_cost, name="objective"))
    if file.constant:
        model.add(Score((), partial(_itself, file.constant), name="objective"))
    for row in file.rows:
        name = f"row {row.name}"
        low, high = (None if math.isinf(bound) else bound for bound in (row.low, row.high))
        if _is_empty(row.low, row.high):
            model.add(Clause((), name=name))
        elif (low, high) != (None, None):
            terms = {column: number for column, number in row.terms.items() if number}
            model.add(Linear(terms, at_least=low, at_most=high, name=name))
    return ModelFile(model, minimize=file.minimize)


def _take_out_slacks(file: LinearFile) -> None:
    """Gurobi and CPLEX write a range as an equation with a continuous variable of its own.

    The other variables determine it, so its bounds can become the row's, with the same solutions.
    """
    free = {
        name
        for name, column in file.columns.items()
        if not (column.is_integer or column.is_binary or file.costs.get(name))
        and _ends_of(column)[0] < _ends_of(column)[1]
    }
    if not free:
        return
    uses = Counter(name for row in file.rows for name in row.terms.keys() & free)
    for row in file.rows:
        slacks = [name for name, number in row.terms.items() if number and uses[name] == 1]
        if len(slacks) == 1 and len(row.terms) > 1 and row.low == row.high:
            coefficient, ends = row.terms.pop(slacks[0]), _ends_of(file.columns.pop(slacks[0]))
            if not math.isinf(row.low):
                row.low, row.high = sorted(row.low - coefficient * end for end in ends)


def _ends_of(column: Column) -> tuple[Exact, Exact]:
    return 0 if column.low is None else column.low, INFINITY if column.high is None else column.high


def _itself(number: Exact) -> Exact:
    return number


def _is_empty(low: Exact | Fraction, high: Exact | Fraction) -> bool:
    return low > high or low == INFINITY or high == -INFINITY


def _domain(name: str, column: Column, own_rows: list[Row], source: str) -> Sequence[Exact]:
    """The column's values: whole numbers between two bounds, or the one that it is fixed at."""
    low: Exact | Fraction
    high: Exact | Fraction
    low, high = _ends_of(column)
    if column.low is None and high < 0:
        warn(
            f"{source}: variable {quoted(name)} has a negative upper bound and the default lower "
            "bound of 0, so it has no value. To settle it, give its lower bound."
        )
    if column.is_binary:
        low, high = max(low, 0), min(high, 1)
    is_integer = column.is_integer or column.is_binary
    if not is_integer or math.isinf(low) or math.isinf(high):
        for row in own_rows:  # Pyomo fixes the column that carries a constant with such a row
            if coefficient := row.terms[name]:
                ends = [_divided(bound, coefficient) for bound in (row.low, row.high)]
                low, high = max(low, min(ends)), min(high, max(ends))
    if _is_empty(low, high):
        return ()
    if is_integer and not (math.isinf(low) or math.isinf(high)):
        return range(math.ceil(low), math.floor(high) + 1)
    if low == high:
        top, bottom = low.as_integer_ratio()
        if bottom == 1:
            return range(top, top + 1)
        if (value := UNROUNDED.divide(top, bottom)) == low:
            return (value,)
    raise InputError(
        f"{source}: variable {quoted(name)} is {'unbounded' if is_integer else 'continuous'}, "
        "which is not supported. Every variable must be an integer with two finite bounds, "
        "or be fixed."
    )


def _divided(bound: Exact, coefficient: Exact) -> Exact | Fraction:
    return bound * coefficient if math.isinf(bound) else Fraction(bound) / Fraction(coefficient)
