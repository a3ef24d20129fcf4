"""Columns of names and numbers, from any format, and errors that say where a row stands."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.numbers import as_array, in_units
from twdp.formats.account import Reading
from twdp.formats.tables.cells import (
    ABSENT,
    NOT_AVAILABLE,
    Cells,
    are_blank,
    cell_at,
    distinct,
    listed,
)
from twdp.formats.tables.columns import column_option
from twdp.formats.tables.names import Names
from twdp.formats.tables.number_cells import INFINITE, Amounts, BadCell, read_numbers, texts_with
from twdp.formats.tables.roles import NUMERIC_ROLES
from twdp.formats.tables.vocabulary import METRES, NO, YES, word_of
from twdp.formats.text.numbers import CURRENCY_SIGNS, parse_plain, shown_mark
from twdp.formats.text.reading import quoted

TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)

_NEVER_NEGATIVE = ("length", "cost", "distance", "radius", "area")
_LENGTHS = ("length", "reverse_length", "distance")
_UNIT = re.compile(r"[(\[].*[)\]]|[^\d#]{1,12}[23]?(/\D{1,5})?")


@dataclass(eq=False)
class Records:
    """`cells` holds a column for each role. A number may still be text."""

    source: str
    cells: dict[str, Cells]
    place: Callable[[int], str]
    reading: Reading  # the tables of one file share it
    decimal: str | None = None  # the mark, where the user or the format has said
    may_group_with_points: bool = False
    is_sparse: bool = False  # a row may leave a number out, as attributes of a graph may
    crs: str | None = None  # of x and y, where a map layer gave them
    headings: dict[str, str] = field(default_factory=dict)  # by role
    samples: dict[str, list[str]] = field(default_factory=dict)  # by heading, used or not
    # The numbers that were taken for each role, and where each stood.
    taken: dict[str, tuple[np.ndarray, Callable[[int], str]]] = field(default_factory=dict)

    @property
    def unused(self) -> list[str]:
        return [heading for heading in self.samples if heading not in self.headings.values()]

    def release(self, role: str) -> None:
        """Leave a column unused after all."""
        self.cells.pop(role, None)
        self.headings.pop(role, None)

    @property
    def height(self) -> int:
        return len(next(iter(self.cells.values())))

    def cell(self, role: str, row: int) -> Any:
        return cell_at(self.cells[role], row)

    def at(self, row: int, cause: str) -> str:
        return f"{self.source}, {self.place(row)}: {cause}."

    def error(self, row: int, cause: str) -> InputError:
        return InputError(self.at(row, cause))

    def take(self, rows: np.ndarray) -> "Records":
        """These rows, which still know where they stood."""
        cells, place = {role: column[rows] for role, column in self.cells.items()}, self.place
        return replace(self, cells=cells, place=lambda row: place(rows[row]))

    def where(self, are_kept: np.ndarray) -> "Records":
        return self if are_kept.all() else self.take(np.flatnonzero(are_kept))

    def filled(self, role: str) -> Cells:
        if (blanks := are_blank(self.cells[role])).any():
            raise self.error(int(blanks.argmax()), f"the {role} is missing")
        return self.cells[role]

    def own_names(self, role: str) -> tuple[Names, np.ndarray]:
        """The column's different names, and each row's number among them."""
        rows, numbers = distinct(self.filled(role))
        return Names(self.cells[role][rows], role, self.source), numbers

    def among(self, role: str, known: Names, advice: str = "") -> np.ndarray:
        """Each row's number among names that are already known."""
        numbers = known.numbers(self.filled(role))
        if (numbers < 0).any():
            row = int(numbers.argmin())
            raise self.error(row, known.unknown(self.cell(role, row)) + advice)
        return numbers

    def numbers(
        self, role: str, blanks: tuple[str, ...] | None = None, may_be_negative: bool = False
    ) -> Amounts:
        """With `blanks`, a cell may be empty or one of those words. No column gives no numbers."""
        if role not in self.cells:
            return Amounts.blank(self.height)
        self._refuse_two_currencies(role)
        if blanks is None and self.is_sparse:
            blanks = ()
        try:
            numbers = read_numbers(self.cells[role], self._decimal_marks(role), blanks)
        except BadCell as bad:
            is_unit = bad.row == 0 and could_be_unit(str(self.cell(role, 0)))
            advice = ". If this is a row of units, remove it" if is_unit else ""
            cause = f"the {role} {bad.cause}{'' if self.is_sparse else advice}"
            raise self.error(bad.row, cause) from None
        if role in _NEVER_NEGATIVE and not may_be_negative and (numbers.values < 0).any():
            row = int((numbers.values < 0).argmax())
            raise self.error(row, f"the {role} {self.cell(role, row)} is negative")
        self.taken[role] = numbers.values, self.place
        return self._in_metres(numbers) if role in _LENGTHS and "unit" in self.cells else numbers

    def one_each(
        self, role: str, numbers: Amounts, owners: np.ndarray, names: Names, advice: str = ""
    ) -> Amounts:
        """Each owner's number. Rows that repeat an owner must agree."""
        rows = np.flatnonzero(numbers.are_given)
        first = np.full(len(names), self.height)
        np.minimum.at(first, owners[rows], rows)
        values = np.append(numbers.values, 0)[first]
        if (differ := numbers.are_given & (numbers.values != values[owners])).any():
            row = int(differ.argmax())
            here, earlier = self.cell(role, row), self.cell(role, first[owners[row]])
            owner = f"{names.kind} {quoted(names.labels[owners[row]])}"
            cause = f"{owner} has {role} {here} here, but {earlier} further up{advice}"
            raise self.error(row, cause)
        return Amounts(values, first < self.height)

    def words(self, role: str) -> tuple[list[str], np.ndarray]:
        """The column's different cells in lower case, and each row's number among them."""
        rows, numbers = distinct(self.cells[role])
        cells = listed(self.cells[role][rows])
        return ["" if cell in (ABSENT, None) else word_of(cell) for cell in cells], numbers

    def saying(self, role: str, wanted: Collection[str]) -> np.ndarray:
        """The rows that hold one of these words."""
        if role not in self.cells:
            return np.zeros(self.height, bool)
        words, numbers = self.words(role)
        return np.array([word in wanted for word in words], bool)[numbers]

    def check_words(self, role: str, known: Collection[str], cause: str) -> None:
        if not (are_known := self.saying(role, known)).all():
            row, heading = int(are_known.argmin()), self.headings.get(role, role)
            advice = f"Write 1 or 0, or give {column_option('unused', heading)}"
            raise self.error(
                row, f"{quoted(self.cell(role, row))} under {heading} {cause}. {advice}"
            )

    def flags(self, role: str) -> np.ndarray:
        """The rows that say yes. A blank says no, as does a missing column."""
        if role not in self.cells:
            return np.zeros(self.height, bool)
        yes = (*YES, word_of(role))
        self.check_words(role, (*yes, *NO, ""), "is neither yes nor no")
        return self.saying(role, yes)

    def _in_metres(self, lengths: Amounts) -> Amounts:
        if (are_odd := lengths.are_given & ~self.saying("unit", METRES)).any():
            row = int(are_odd.argmax())
            raise self.error(row, "the unit is none of mm, cm, m, km, in, ft, yd, kft and mi")
        units, numbers = self.words("unit")
        pairs = zip(lengths.values.tolist(), numbers.tolist(), strict=True)
        metres = (Decimal(str(length)) * METRES.get(units[unit], 0) for length, unit in pairs)
        return lengths._replace(values=as_array([parse_plain(str(each)) for each in metres]))

    def _refuse_two_currencies(self, role: str) -> None:
        first = None
        for row, text in texts_with(self.cells[role], CURRENCY_SIGNS):
            sign = next(sign for sign in CURRENCY_SIGNS if sign in text)
            first = first or sign
            if sign != first:
                raise self.error(row, f"the {role} column mixes {first} and {sign}")

    def _decimal_marks(self, role: str) -> str:
        if self.decimal:
            return self.decimal
        for each in role, *NUMERIC_ROLES:
            texts = texts_with(self.cells[each], ".,") if each in self.cells else ()
            if mark := shown_mark(text for _, text in texts):
                return mark
        is_unclear = self.may_group_with_points or any(texts_with(self.cells[role], ","))
        return ".," if is_unclear else "."


def could_be_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text)) and text.casefold() not in (*NOT_AVAILABLE, *INFINITE)


def added_up(numbers: Amounts, owners: np.ndarray, count: int) -> Amounts:
    """The sum of each owner's numbers, without rounding on the way."""
    rows = np.bincount(owners[numbers.are_given], minlength=count)
    whole, unit = in_units(numbers.values, lambda _: "A weight")
    sums = np.zeros(count, object)
    np.add.at(sums, owners, whole.astype(object))
    amounts = {total: unit.amount(total) for total in set(sums.tolist())}
    return Amounts(as_array([amounts[total] for total in sums.tolist()]), rows > 0)
