"""The MPS format, with fields between spaces or in fixed columns."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Decimal, localcontext

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.formats.models.limits import check_room
from twdp.formats.models.linear import (
    DIGITS_THAT_A_FLOAT_KEEPS,
    INFINITY,
    UNROUNDED,
    Exact,
    LinearFile,
    Row,
    bound_of,
    model_file_of,
    number_of,
)
from twdp.formats.models.model_file import ModelFile
from twdp.formats.text.reading import quoted

_REFUSED = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"], "quadratic terms"),
    **dict.fromkeys(["SOS", "SETS"], "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear terms",
    "USERCUTS": "user cuts",
}
_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_SENSE = re.compile(r"(MIN|MAX)(IMI[SZ]E|IMUM)?", re.IGNORECASE)
_SENSE_COMMENT = re.compile(r"\*\s*SENSE:\s*(MIN|MAX)", re.IGNORECASE)  # as PuLP writes it
# PuLP 4 negates the costs under that comment. It writes e0 and e-1, for PuLP 3's e+00 and e-01.
_NUMBER_OF_PULP_4 = re.compile(r"[ -]\d\.\d{12}e(\d+|-[1-9])\s")
_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.*)")
_BOUNDS_WITH_NUMBER = ("LO", "UP", "FX", "LI", "UI")
_BOUNDS_WITHOUT = ("FR", "MI", "PL", "BV")
_DIGITS_THAT_PEOPLE_WRITE = 12
_BYTES_PER_LINE = 700


def parse_mps(text: str, source: str) -> ModelFile:
    if not text.strip():
        raise InputError(f"{source} is empty.")
    check_room(source, 0, 0, text.count("\n") * _BYTES_PER_LINE)
    with localcontext(UNROUNDED):
        return model_file_of(_in_either_form(text, source), source)


def _in_either_form(text: str, source: str) -> LinearFile:
    try:
        return _Reader(source, str.split).read(text)
    except InputError:
        # Only the fixed form lets a name hold a space. If it fails too, the first error stands.
        with suppress(InputError):
            return _Reader(source, _fixed_fields).read(text)
        raise


def _fixed_fields(line: str) -> list[str]:
    fields = _FIXED_FIELDS.fullmatch(line.ljust(61))
    return [field.strip() for field in fields.groups() if field.strip()] if fields else line.split()


class _Reader:
    """Each section has a method that takes a line's fields, and raises ValueError at a bad one."""

    def __init__(self, source: str, split: Callable[[str], list[str]]) -> None:
        self._source, self._split = source, split
        self._file = LinearFile()
        self._rows: dict[str, Row] = {}
        self._kinds: dict[str, str] = {}
        self._objective: str | None = None
        self._is_sense_given = self._is_between_markers = False
        self._section = ""
        self._numbers: dict[str, dict[str, Exact]] = {"RHS": {}, "RANGES": {}}
        self._vectors: dict[str, str] = {}  # for each section, the name that its lines carry
        self._bounded: set[str] = set()
        self._assumptions: dict[str, str] = {}  # the first of each kind
        self._methods: dict[str, Callable[[list[str]], None]] = {
            "": self._outside,
            "NAME": self._outside,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "COLUMNS": self._entries,
            "RHS": self._row_numbers,
            "RANGES": self._row_numbers,
            "BOUNDS": self._bound,
            "ENDATA": self._after_the_end,
            **dict.fromkeys(_REFUSED, self._refuse),
        }

    def read(self, text: str) -> LinearFile:
        for number, line in enumerate(text.split("\n"), 1):
            try:
                self._line(line)
            except ValueError as error:
                raise InputError(f"{self._source}, line {number}: {error}.") from None
        if self._section != "ENDATA":
            raise InputError(
                f"{self._source} ends in {self._section or 'comments'}, before ENDATA."
            )
        self._finish()
        if not (self._is_sense_given or self._file.minimize):
            self._maximize_by_comment(text)
        for assumption in self._assumptions.values():
            warn(f"{self._source}: {assumption}.")
        return self._file

    def _maximize_by_comment(self, text: str) -> None:
        file, costs = self._file, "as written"
        if _NUMBER_OF_PULP_4.search(text):
            file.costs = {name: -cost for name, cost in file.costs.items()}
            file.constant, costs = -file.constant, "with their signs turned, as PuLP 4 means them"
        self._assumptions["sense"] = (
            f"only a comment says to maximise, and the costs are taken {costs}. To settle it, "
            "let PuLP write the file with_objsense=True, or begin it with the line OBJSENSE MAX "
            "or OBJSENSE MIN, which takes the costs as written"
        )

    def _line(self, line: str) -> None:
        if line.startswith("*"):
            if (sense := _SENSE_COMMENT.match(line)) and not self._is_sense_given:
                self._file.minimize = sense[1].upper() == "MIN"
            return
        if not (fields := self._split(line)):
            return
        word, is_indented = fields[0].upper(), line[0].isspace()
        takes_arguments = word in _WITH_ARGUMENTS and (not is_indented or not self._rows)
        if self._section == "ENDATA":
            self._after_the_end(fields)
        elif word in self._methods and (len(fields) == 1 or takes_arguments):
            self._section = word
            if word.startswith("OBJ") and fields[1:]:
                self._methods[word](fields[1:])
        elif len(fields) == 1 and not is_indented and not self._section.startswith("OBJ"):
            raise ValueError(f"the section {quoted(fields[0])} is not supported")
        else:
            self._methods[self._section](fields)

    def _outside(self, fields: list[str]) -> None:
        raise ValueError(f"expected a section such as ROWS, but found {quoted(fields[0])}")

    def _refuse(self, fields: list[str]) -> None:
        raise ValueError(f"{_REFUSED[self._section]} ({self._section}) are not supported")

    def _after_the_end(self, fields: list[str]) -> None:
        self._assumptions["end"] = "what follows ENDATA is left out. Move it up, or delete it"

    def _sense(self, fields: list[str]) -> None:
        if len(fields) > 1 or not (sense := _SENSE.fullmatch(fields[0])):
            raise ValueError(f"expected MIN or MAX, but found {quoted(' '.join(fields))}")
        self._file.minimize, self._is_sense_given = sense[1].upper() == "MIN", True

    def _objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:  # Gurobi's priority, weight and two tolerances
            raise ValueError("multiple objectives are not supported")
        if kind not in ("N", "L", "G", "E") or len(fields) != 2:
            raise ValueError(f"expected N, L, G or E and a name, not {quoted(' '.join(fields))}")
        if (name := fields[1]) in self._rows:
            raise ValueError(f"two rows are named {quoted(name)}")
        self._rows[name], self._kinds[name] = Row(name), kind
        if kind == "N" and self._objective is None:
            self._objective = name

    def _pairs(self, fields: list[str]) -> Iterator[tuple[Row, str]]:
        """Rows, each with its number."""
        for at in range(0, len(fields), 2):
            if fields[at] not in self._rows:
                if fields[at].startswith("$"):  # a comment
                    return
                raise ValueError(f"the row {quoted(fields[at])} is not in ROWS")
            if at + 1 == len(fields):
                raise ValueError(f"the row {quoted(fields[at])} has no number")
            yield self._rows[fields[at]], fields[at + 1]

    def _entries(self, fields: list[str]) -> None:
        if fields[1:2] == ["'MARKER'"]:
            if fields[2:] not in (["'INTORG'"], ["'INTEND'"]):
                raise ValueError(f"the marker {quoted(' '.join(fields[2:]))} is not supported")
            self._is_between_markers = fields[2] == "'INTORG'"
            return
        name = fields[0]
        self._file.column(name).is_integer |= self._is_between_markers
        for row, word in self._pairs(fields[1:]):
            if name in row.terms:
                raise ValueError(f"column {quoted(name)} has two entries in {quoted(row.name)}")
            row.terms[name] = number_of(word)

    def _row_numbers(self, fields: list[str]) -> None:
        has_vector_name = len(fields) % 2 or (len(fields) > 2 and fields[0] not in self._rows)
        if has_vector_name:
            self._note_vector(fields.pop(0))
        numbers = self._numbers[self._section]
        for row, word in self._pairs(fields):
            if row.name in numbers:
                raise ValueError(f"the row {quoted(row.name)} is given twice in {self._section}")
            numbers[row.name] = (number_of if row.name == self._objective else bound_of)(word)

    def _note_vector(self, name: str) -> None:
        if (first := self._vectors.setdefault(self._section, name)) != name:
            self._assumptions[self._section] = (
                f"{self._section} has the vectors {quoted(first)} and {quoted(name)}. All are "
                "used, where some solvers use only the first. Give them one name, or delete some"
            )

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind, columns = kind.upper(), self._file.columns
        if kind in ("SC", "SI"):
            raise ValueError(f"semi-continuous variables (bound type {kind}) are not supported")
        if kind not in _BOUNDS_WITH_NUMBER + _BOUNDS_WITHOUT:
            raise ValueError(f"the bound type {quoted(kind)} is not supported")
        needed = 2 if kind in _BOUNDS_WITH_NUMBER else 1
        if not needed <= len(rest) <= 3:
            raise ValueError(f"{quoted(' '.join(fields))} is not a bound")
        is_spare_number = len(rest) == 2 and rest[0] in columns and rest[1] not in columns
        if len(rest) > needed and not is_spare_number:
            self._note_vector(rest.pop(0))
        if (name := rest[0]) not in columns:
            self._assumptions["column"] = (
                f"BOUNDS names {quoted(name)}, which COLUMNS does not, so it is a variable that "
                "nothing uses. If it is misspelt, mend it"
            )
        self._set_bound(name, kind, bound_of(rest[1]) if kind in _BOUNDS_WITH_NUMBER else INFINITY)

    def _set_bound(self, name: str, kind: str, number: Exact) -> None:
        column = self._file.column(name)
        self._bounded.add(name)
        column.is_integer |= kind in ("LI", "UI")
        column.is_binary |= kind == "BV"
        if kind in ("LO", "LI", "FX", "MI", "FR"):
            low = -INFINITY if kind in _BOUNDS_WITHOUT else number
            if column.low not in (None, -INFINITY, low):
                raise ValueError(f"{quoted(name)} is given two lower bounds")
            column.low = low
        if kind in ("UP", "UI", "FX", "PL", "FR"):
            if column.high not in (None, INFINITY, number):
                raise ValueError(f"{quoted(name)} is given two upper bounds")
            column.high = number

    def _finish(self) -> None:
        file, sides, ranges = self._file, self._numbers["RHS"], self._numbers["RANGES"]
        if self._objective is not None:
            if self._kinds.get(self._objective) != "N":
                raise InputError(f"{self._source}: OBJNAME {quoted(self._objective)} is no N row.")
            file.costs = self._rows[self._objective].terms
            file.constant = -sides.get(self._objective, 0)
        for name, row in self._rows.items():
            if self._kinds[name] != "N":
                row.low, row.high = _ends(self._kinds[name], sides.get(name, 0), ranges.get(name))
                file.rows.append(row)
        for name, column in file.columns.items():
            column.is_binary |= column.is_integer and name not in self._bounded


def _ends(kind: str, side: Exact, extent: Exact | None) -> tuple[Exact, Exact]:
    """A row's bounds, from its kind, its right-hand side and its entry in RANGES."""
    if extent is None:
        extent = 0 if kind == "E" else INFINITY
    goes_up = kind == "G" or (kind == "E" and extent >= 0)
    if math.isinf(extent):
        return (side, INFINITY) if goes_up else (-INFINITY, side)
    length = max(extent, -extent)
    other = _without_noise(side + length if goes_up else side - length, side, length)
    return (side, other) if goes_up else (other, side)


def _without_noise(end: Exact, side: Exact, length: Exact) -> Exact:
    """A writer subtracts in floats, and gives the range from 1.1 to 1.2 as 0.0999999999999999."""
    if isinstance(length, int) or _digits(length) <= _DIGITS_THAT_PEOPLE_WRITE:
        return end
    first_place = max(Decimal(side).copy_abs(), length).adjusted()
    rounded = round(Decimal(end), DIGITS_THAT_A_FLOAT_KEEPS - 1 - first_place).normalize()
    return rounded if _digits(rounded) <= _DIGITS_THAT_PEOPLE_WRITE else end


def _digits(number: Decimal) -> int:
    return len(number.as_tuple().digits)
