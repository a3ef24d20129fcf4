"""Where the header of a delimited file is, and what separates its cells."""

import csv
from collections.abc import Sequence
from typing import NamedTuple

from decompositions.errors import InputError, LimitError
from twdp.formats.limits import MAX_COLUMNS, MAX_LINES_ABOVE_HEADER
from twdp.formats.tables.cells import tidy
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.roles import Layout

DELIMITERS = ",;\t|"


class Header(NamedTuple):
    lines_above: int
    delimiter: str
    fits: bool  # it has every required role of some layout


def find_header(
    lines: Sequence[str],
    source: str,
    layouts: Sequence[Layout],
    conventions: Conventions,
    delimiters: str = DELIMITERS,
) -> Header:
    """The line and the delimiter that show most roles. `lines` are the file's first."""
    best, best_rank = None, (False, 0, -1)
    for above, line in enumerate(lines[: MAX_LINES_ABOVE_HEADER + 1]):
        for delimiter in delimiters if line.strip() else "":
            if line.count(delimiter) >= MAX_COLUMNS:
                raise LimitError(f"{source}, line {above + 1}: more than {MAX_COLUMNS:,} columns.")
            if delimiter != "," and delimiter not in line:
                continue
            try:
                headings = _cells(line, delimiter)
            except csv.Error as error:
                raise InputError(f"{source}, line {above + 1}: {error}.") from None
            rank = max(_rank(headings, layout, conventions) for layout in layouts)
            if rank > best_rank:
                best, best_rank = Header(above, delimiter, rank[0]), rank
        if best_rank >= (True, 2):
            break
    if best is None:
        needed = ",".join(layouts[0].required)
        raise InputError(f"{source} is empty. It needs a header row: {needed}.")
    return best


def refuse_rows_above(lines: Sequence[str], header: Header, source: str) -> None:
    """In a file with no header, a row such as "u,v" would pass for one, and hide those above."""
    *above, headings = (_cells(line, header.delimiter) for line in lines[: header.lines_above + 1])
    above = [row for row in above if any(row)]
    shape = list(map(bool, headings))
    if not header.fits or sum(shape) < 2 or any(list(map(bool, row)) != shape for row in above):
        return
    cells = {cell for row in above for cell in row if cell}
    if cells and (cells & set(headings) or max(map(len, headings)) == 1):
        raise InputError(
            f"{source}, line {header.lines_above + 1}: this could be the header, but the rows "
            "above it look like data. Put a header in the first row."
        )


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(tidy, cells))


def _rank(headings: list[str], layout: Layout, conventions: Conventions) -> tuple[bool, int, int]:
    roles = conventions.candidates(headings, layout)
    return roles.keys() >= set(layout.required), len(roles), min(sum(map(bool, headings)), 2)
