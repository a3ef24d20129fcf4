"""The numbers in a column. Plain ones are read all at once, and the rest one by one."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import InputError
from twdp.base.numbers import as_array
from twdp.formats.tables.cells import ABSENT, Cells, distinct, is_packed, listed, of_objects
from twdp.formats.text.numbers import parse_number
from twdp.formats.text.reading import quoted

INFINITE = ("inf", "+inf", "infinity", "+infinity", "\u221e")

_DIGITS_OF_A_FLOAT = 15  # up to here, no two decimals share a float
_ROWS_AT_ONCE = 1 << 18
_ROWS_SEARCHED_AT_ONCE = 1 << 13  # few, since the first that is found is often enough
# What programs write for "no data": rows of nines, and the ends of the integer types.
_NINES = [10**digits - 1 for digits in range(2, 13)]
_CODES = [
    *_NINES,
    9998,
    99.9,
    99.99,
    999.9,
    999.99,
    9999.9,
    9999.99,
    32767,
    32768,
    2**31 - 1,
    2**31,
]
_HUGE = 1e20


class Amounts(NamedTuple):
    """`values` holds int64, float64 or objects, and 0 in a row that gives no number."""

    values: np.ndarray
    are_given: np.ndarray

    def filled(self, default: Any) -> np.ndarray:
        if self.are_given.all():
            return self.values
        values, filler = in_one_type([self.values, as_array([default])])
        return np.where(self.are_given, values, filler)

    def over(self, others: "Amounts") -> "Amounts":
        """These, and the others where these give none."""
        if not others.are_given.any():
            return self
        values = np.where(self.are_given, *in_one_type([self.values, others.values]))
        return Amounts(values, self.are_given | others.are_given)

    def take(self, rows: np.ndarray) -> "Amounts":
        return Amounts(self.values[rows], self.are_given[rows])

    @classmethod
    def blank(cls, count: int) -> "Amounts":
        return cls(np.zeros(count, np.int64), np.zeros(count, bool))


class BadCell(Exception):
    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


def read_numbers(cells: Cells, marks: str, blanks: tuple[str, ...] | None) -> Amounts:
    """`blanks` are the words that count as a blank; None refuses even an empty cell."""
    parts = []
    for start in range(0, len(cells) or 1, _ROWS_AT_ONCE):
        read = _read_packed if is_packed(cells) else _read_each
        try:
            parts.append(read(cells[start : start + _ROWS_AT_ONCE], marks, blanks))
        except BadCell as bad:
            raise BadCell(start + bad.row, bad.cause) from None
    values = np.concatenate(in_one_type([part.values for part in parts]))
    return Amounts(values, np.concatenate([part.are_given for part in parts]))


def in_one_type(arrays: list[np.ndarray]) -> list[np.ndarray]:
    """Whole numbers become floats only where that loses nothing."""
    kind = np.result_type(*arrays)
    wholes = [array for array in arrays if array.dtype == np.int64]
    if kind == np.float64 and any((np.abs(array.astype(float)) >= 2**53).any() for array in wholes):
        kind = np.dtype(object)
    return [array.astype(kind, copy=False) for array in arrays]


def no_data_rows(values: np.ndarray, sign: int) -> np.ndarray:
    """The rows that hold a code such as -9999, far beyond the other numbers of that sign."""
    extreme = abs(values.max(initial=0) if sign > 0 else values.min(initial=0))
    if not (extreme in _CODES or _HUGE <= extreme < 1e308):
        return np.zeros(0, np.int64)
    sizes = sign * np.clip(values, -1e308, 1e308).astype(float)
    are_codes = np.isin(sizes, _CODES) | (sizes >= _HUGE)
    usual = sizes[~are_codes].max(initial=0)
    if sign > 0:  # a large number may well be meant
        are_codes &= (sizes >= 9999) & (usual > 0)
    return np.flatnonzero(are_codes & (sizes > 10 * usual))


def texts_with(cells: Cells, signs: str) -> Iterator[tuple[int, str]]:
    """Each cell that holds one of the signs, with its row."""
    for start in range(0, len(cells), _ROWS_SEARCHED_AT_ONCE):
        part = cells[start : start + _ROWS_SEARCHED_AT_ONCE]
        if is_packed(part):
            content = part.tobytes()
            if not any(sign.encode()[-1] in content for sign in signs):
                continue
        for row, cell in enumerate(listed(part), start):
            if isinstance(cell, str) and any(sign in cell for sign in signs):
                yield row, cell


def _read_packed(cells: Cells, marks: str, blanks: tuple[str, ...] | None) -> Amounts:
    rows, numbers = distinct(cells)
    are_plain, plain = _plain_numbers(cells[rows], marks)
    others = rows[~are_plain]
    try:
        rest = _read_each(cells[others], marks, blanks)
    except BadCell as bad:
        raise BadCell(others[bad.row], bad.cause) from None
    plain, odd = in_one_type([plain, as_array(rest.values.tolist())])
    values, are_given = np.empty(len(rows), plain.dtype), np.ones(len(rows), bool)
    values[are_plain], values[~are_plain], are_given[~are_plain] = plain, odd, rest.are_given
    return Amounts(values[numbers], are_given[numbers])


def _plain_numbers(cells: Cells, marks: str) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are digits with at most a minus and a decimal mark, and their numbers."""
    letters = cells.view(np.uint8).reshape(len(cells), cells.itemsize).copy()
    is_mark = (letters == ord(marks[0])) & (len(marks) == 1)
    digits = ((letters >= ord("0")) & (letters <= ord("9"))).sum(axis=1)
    points, minus = is_mark.sum(axis=1), letters[:, 0] == ord("-")
    are_plain = (digits > 0) & (points <= 1)
    are_plain &= digits + points + minus == np.strings.str_len(cells)
    are_plain &= (digits <= _DIGITS_OF_A_FLOAT) | (points == 1)
    letters[is_mark] = ord(".")
    texts = letters.view(cells.dtype).ravel()
    values = np.zeros(len(cells))
    values[are_plain] = texts[are_plain].astype(float)
    long = np.flatnonzero(are_plain & (digits > _DIGITS_OF_A_FLOAT))
    are_plain[long] = np.array(list(map(repr, values[long].tolist())), bytes) == texts[long]
    return are_plain, values[are_plain].astype(float if points[are_plain].any() else np.int64)


def _read_each(cells: Cells, marks: str, blanks: tuple[str, ...] | None) -> Amounts:
    numbers: list[Any] = []
    try:
        for cell in listed(cells):
            numbers.append(_number(cell, marks, blanks))
    except InputError as error:
        raise BadCell(len(numbers), str(error)) from None
    are_given = np.array([number is not None for number in numbers], bool)
    numbers = [0 if number is None else number for number in numbers]
    is_mixed = len(set(map(type, numbers))) > 1  # a saved file gives back the types that it holds
    return Amounts(of_objects(numbers) if is_mixed else as_array(numbers), are_given)


def _number(cell: Any, marks: str, blanks: tuple[str, ...] | None) -> Any:
    if blanks is not None and (cell is ABSENT or (blanks and str(cell).casefold() in blanks)):
        return None
    if cell is ABSENT:
        raise InputError("is missing")
    if isinstance(cell, str):
        return parse_number(cell, marks)
    kind = type(cell)
    if kind not in (int, Decimal, Fraction) and not (kind is float and math.isfinite(cell)):
        raise InputError(f"{quoted(cell)} is not a finite number")
    return cell
