"""Whether a sheet is a wide table, which column names its rows, and whether those are sites."""

import re
from itertools import islice
from typing import NamedTuple

from twdp.formats.sets.members import OUT_OF_REACH
from twdp.formats.tables.columns import Conventions, squeezed
from twdp.formats.tables.names import Names
from twdp.formats.tables.roles import CHOICE_ROLES, EDGES, NODES, SETS, Layout
from twdp.formats.tables.sheet import Sheet
from twdp.formats.tables.vocabulary import NO, YES, are_flags, words_in

SITE_ROWS = Layout(
    ("set",),
    ("cost", *CHOICE_ROLES),
    {"set": "site facility store candidate sensor"},
    on_request=("radius", "status"),
)
NODE_ROWS = Layout((), ("weight",), on_request=("x", "y"))
NUMBER = re.compile(r"[-+\d.,' ]*\d([eE][-+]?\d+)?\.?")

BLANK_CORNER = "rows"  # what the user may call a column of names that has no heading

_NODE_CORNER = SETS._replace(required=("node",))
_REMARKS = re.compile("(remark|note|comment|description)s?")
_CELLS_JUDGED = 10
_WORDS = ("", *OUT_OF_REACH, *YES, *NO)


class WideShape(NamedTuple):
    corner: int | None  # the column that names the rows; without one they are numbered
    roles: dict[str, int]  # the columns beside it, such as the weights
    matrix: list[int]
    by_site: bool  # the rows are sites, and the columns nodes
    is_guessed: bool  # nothing said which of the two they are


def wide_shape(
    sheet: Sheet, nodes: Names, conventions: Conventions, has_radius: bool
) -> WideShape | None:
    """Different names down one column, numbers in others, and no long table's headings."""
    headings = sheet.headings
    if len(headings) < 2 or _is_long(sheet, conventions, has_radius):
        return None
    if not sheet.sample and not conventions.fits(headings[:1], _NODE_CORNER):
        return None
    filled = [at for at, heading in enumerate(headings) if heading or any(sheet.top(at))]
    filled = [at for at in filled if not conventions.marks("unused", headings[at])]
    texts = [at for at in filled if _holds_text(sheet.top(at))]
    corner = _corner(sheet, filled, texts, conventions) if filled else None
    if corner is not None:
        names = sheet.top(corner)
        if len(set(names)) < len(names) or NUMBER.fullmatch(headings[corner]):
            return None
    others = ["" if at == corner else heading for at, heading in enumerate(headings)]
    by_site = _are_rows_sites(sheet, corner, others, nodes, conventions)
    layout = SITE_ROWS._replace(required=()) if by_site else NODE_ROWS
    taken = {at for places in conventions.candidates(others, layout).values() for at in places}
    rest = [at for at in filled if at != corner and at not in taken]
    left = [at for at in rest if at in texts or _REMARKS.fullmatch(squeezed(headings[at]))]
    left += [at for at in rest if not headings[at] and _counts_rows(sheet.top(at))]
    matrix = sorted({*rest} - {*left})
    rivals = conventions.candidates([headings[at] for at in matrix], SETS)
    if rivals.keys() & {"set", "node"} or not all(headings[at] for at in matrix):
        return None
    if len(matrix) < (2 if left or corner not in (None, *filled[:1]) else 1):
        return None
    roles = {role: at for role, at in sheet.places(layout, conventions).items() if at != corner}
    return WideShape(corner, roles, matrix, bool(by_site), is_guessed=by_site is None)


def holds_flags(sheet: Sheet, shape: WideShape) -> bool:
    return are_flags(words_in(row[at] for row in sheet.sample for at in shape.matrix))


def _is_long(sheet: Sheet, conventions: Conventions, has_radius: bool) -> bool:
    found = conventions.candidates(sheet.headings, SETS)
    if conventions.fits(sheet.headings, EDGES) or found.keys() & {"distance", "covered"}:
        return True
    if not found.keys() >= {"set", "node"}:
        return False
    # A radius would have no distances to work on, so "name" only spells out the nodes.
    return not (has_radius and squeezed(sheet.headings[found["set"][0]]) == "name")


def _corner(
    sheet: Sheet, filled: list[int], texts: list[int], conventions: Conventions
) -> int | None:
    """The column that the user or its heading says, or the first of names, or else the first."""
    headings, first = sheet.headings, filled[0]
    if named := conventions.named("node", headings) or conventions.named("set", headings):
        return named[0]
    if conventions.declines("node"):
        return None
    for layout in _NODE_CORNER, SITE_ROWS, NODES:
        for at in conventions.candidates(headings, layout).get(layout.required[0], ()):
            if at == first or _are_names(sheet, at):
                return at
    names = [at for at in texts if _are_names(sheet, at)]
    if first not in texts and not headings[first] and not _counts_rows(sheet.top(first)):
        return first
    if names:
        return names[0]
    is_weight = [first] in conventions.candidates(headings, NODE_ROWS).values()
    is_no_name = first in conventions.named("weight", headings) or not _are_names(sheet, first)
    return None if is_weight and is_no_name else first


def _are_names(sheet: Sheet, at: int) -> bool:
    cells = sheet.top(at)
    is_remarks = _REMARKS.fullmatch(squeezed(sheet.headings[at]))
    return all(cells[1:]) and len(set(cells)) == len(cells) and not is_remarks


def _holds_text(cells: list[str]) -> bool:
    """One stray word among numbers is a fault, to be reported where it stands."""
    written = list(islice(filter(None, cells), _CELLS_JUDGED))
    strays = [c for c in written if not NUMBER.fullmatch(c) and c.casefold() not in _WORDS]
    return len(strays) > len(written) / 2 and not all(cell[0] == "#" for cell in strays)


def _counts_rows(cells: list[str]) -> bool:
    """As pandas and R write them."""
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _are_rows_sites(
    sheet: Sheet, corner: int | None, others: list[str], nodes: Names, conventions: Conventions
) -> bool | None:
    """The corner may say, or else the network, or a column of weights or of costs."""
    if corner is None:
        return False
    heading = [sheet.headings[corner] or BLANK_CORNER]
    if conventions.named("node", heading):
        return False
    if conventions.fits(heading, SITE_ROWS):
        return True
    if conventions.fits(heading, _NODE_CORNER) or nodes.number(sheet.sample[0][corner]) >= 0:
        return False
    if nodes.number(sheet.headings[-1]) >= 0:
        return True
    if conventions.candidates(others, NODE_ROWS):
        return False
    return True if "cost" in conventions.candidates(others, SITE_ROWS) else None
