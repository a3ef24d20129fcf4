"""Columns under headings, before they have roles: a CSV file, a worksheet, a layer or a frame."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twdp.formats.account import Reading, tally
from twdp.formats.tables.alike import unified
from twdp.formats.tables.cells import Cells, are_among
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records, could_be_unit
from twdp.formats.tables.roles import NUMERIC_ROLES, ONLY_FOR_FLAGS, Layout
from twdp.formats.tables.samples import further_words, may_hide_more
from twdp.formats.tables.vocabulary import are_flags, word_of, words_in

# Each group of columns is fetched as one array, row after row.
Groups = Sequence[Sequence[int]]
Progress = Callable[[float], None]

_NO_UNIT = re.compile(r"[(\[]?[-\u2013\u2014]*[)\]]?|[(\[]?(units?|text)[)\]:]?", re.IGNORECASE)
_NAMES = (("source", "target"), ("set",), ("node",), ("group",))


class Body(NamedTuple):
    columns: list[Cells]
    height: int
    place: Callable[[int], str]
    echoes: Sequence[int] = ()  # the rows that say what the header says


@dataclass
class Sheet:
    """`fetch` takes groups, and then single columns of which the start of each cell will do."""

    source: str
    header_place: str
    headings: list[str]
    sample: list[list[str]]  # the first rows, as wide as the header
    fetch: Callable[[Groups, Sequence[int]], Body]
    reading: Reading
    decimal: str | None
    may_group_with_points: bool = False
    may_have_units: bool = True

    def top(self, at: int) -> list[str]:
        return [row[at] for row in self.sample]

    def places(self, layout: Layout, conventions: Conventions) -> dict[str, int]:
        """The column of each role."""
        places = conventions.assign(self.headings, layout, self.header_place)
        return {
            role: at
            for role, at in places.items()
            if role not in ONLY_FOR_FLAGS
            or conventions.named(role, [self.headings[at]])
            or are_flags(words_in(self.top(at)) - {word_of(role), word_of(self.headings[at])})
        }

    def table(self, layout: Layout, conventions: Conventions) -> Records:
        places = self.places(layout, conventions)
        spare = [at for at, name in enumerate(self.headings) if name and at not in places.values()]
        has_units = self.starts_with_units(places)
        samples = {at: self.top(at)[has_units:] for at in [*spare, *places.values()]}
        glimpsed = [at for at in spare if may_hide_more(self.top(at))]
        body = self.fetch([[at] for at in places.values()], glimpsed)
        for at, column in zip(glimpsed, body.columns[len(places) :], strict=True):
            samples[at] += further_words(column)
        if body.echoes:
            samples = {at: [c for c in samples[at] if c != self.headings[at]] for at in samples}
        table = self.records(dict(zip(places, body.columns, strict=False)), body.place)
        table.headings = {role: self.headings[at] for role, at in places.items()}
        table.samples = {self.headings[at]: sample for at, sample in samples.items()}
        is_data = np.ones(body.height, bool)
        is_data[list(body.echoes)] = False
        if body.echoes and _are_names_too(table.where(is_data), body, conventions):
            is_data[:] = True
        is_data[:has_units] = False
        tally(self.reading.left_out, "units, or the header again", ~is_data)
        return _with_alike_as_one(table.where(is_data), conventions)

    def records(self, cells: dict[str, Cells], place: Callable[[int], str]) -> Records:
        table = Records(self.source, cells, place, self.reading)
        return replace(
            table, decimal=self.decimal, may_group_with_points=self.may_group_with_points
        )

    def starts_with_units(self, places: dict[str, int]) -> bool:
        """The first row names nothing, and has only dashes or words such as "km" for numbers."""
        if not (self.may_have_units and self.sample):
            return False
        row = self.sample[0]
        if row != self.headings:  # a heading may be merged with the cell under it
            row = [
                "" if cell == name else cell for cell, name in zip(row, self.headings, strict=True)
            ]
        names = [row[at] for role, at in places.items() if role not in NUMERIC_ROLES]
        return all(map(_NO_UNIT.fullmatch, names)) and all(
            _NO_UNIT.fullmatch(cell) or could_be_unit(cell) for cell in row
        )


def _with_alike_as_one(table: Records, conventions: Conventions) -> Records:
    for roles in _NAMES:
        headings = [table.headings[role] for role in roles if role in table.headings]
        if len(headings) == len(roles) and any(conventions.marks("alike", h) for h in headings):
            columns, changed = unified([table.cells[role] for role in roles])
            table.cells.update(zip(roles, columns, strict=True))
            tally(table.reading.merged, "names that are alike", changed)
    return table


def _are_names_too(rest: Records, body: Body, conventions: Conventions) -> bool:
    """Joined files repeat their header, but under "u,v" the row "u,v" may be an edge."""
    if rest.unused or not rest.cells.keys() <= {"source", "target", "set", "node"}:
        return False
    are_names = [
        any(are_among(column, [heading]).any() for column in rest.cells.values())
        for heading in rest.headings.values()
    ]
    if any(are_names) and not all(are_names):
        conventions.warn_of(
            next(iter(rest.headings.values())),
            f"{rest.source}, {body.place(body.echoes[0])}: this row is kept, though it says what "
            "the header says. Remove it if it is a header.",
        )
    return any(are_names)
