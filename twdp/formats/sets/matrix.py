"""A wide table of distances or flags: a row for each node and a column for each site.

Under a heading such as "site", the rows are the sites instead.
"""

from typing import NamedTuple

import numpy as np

from twdp.base.advice import option
from twdp.base.ragged import Ragged
from twdp.formats.account import tally
from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.sets.members import OUT_OF_REACH, ListedSets
from twdp.formats.sets.wide_shape import BLANK_CORNER, WideShape
from twdp.formats.tables.cells import distinct, of_texts
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.number_cells import Amounts
from twdp.formats.tables.records import TOTAL, Records
from twdp.formats.tables.samples import SAMPLE_ROWS
from twdp.formats.tables.sheet import Sheet
from twdp.formats.tables.vocabulary import NO, YES
from twdp.formats.text.numbers import shown_mark
from twdp.formats.text.reading import quoted


class WideTable(NamedTuple):
    shape: WideShape
    rows: Records
    headings: list[str]  # of the matrix
    cells: Amounts  # a row for each row


def of_matrix(
    builder: NetworkBuilder,
    sheet: Sheet,
    shape: WideShape,
    conventions: Conventions,
    has_distances: bool,
) -> tuple[ListedSets, WideTable]:
    rows, columns, cells = _split(sheet, shape, conventions)
    nodes, sites = (columns, rows) if shape.by_site else (rows, columns)
    for table, role in (nodes, "node"), (sites, "set"):
        _check_names(table, role)
    names, owners = sites.own_names("set")
    sheet.reading.sites = names.labels
    members = builder.members(nodes)
    if builder.tables.nodes:
        nodes.release("weight")
    elif "weight" in nodes.cells:
        builder.weigh(nodes, members, adds_up=False)
    builder.place(nodes, members)

    numbers = cells.numbers("distance", OUT_OF_REACH) if has_distances else _flags(cells)
    matrix = Amounts(*(part.reshape(rows.height, columns.height) for part in numbers))
    values, counts = matrix if shape.by_site else (part.T for part in matrix)
    sets = Ragged.from_lengths(counts.sum(axis=1), np.broadcast_to(members, counts.shape)[counts])
    listed = ListedSets(names, sites, owners, sets, values[counts] if has_distances else None)
    return listed, WideTable(shape, rows, [sheet.headings[at] for at in shape.matrix], matrix)


def _split(
    sheet: Sheet, shape: WideShape, conventions: Conventions
) -> tuple[Records, Records, Records]:
    """Tables of the rows, of the columns, and of the cells row by row."""
    own, other = ("set", "node") if shape.by_site else ("node", "set")
    corner = {} if shape.corner is None else {own: shape.corner}
    places, headings = corner | shape.roles, sheet.headings
    body = sheet.fetch([*([at] for at in places.values()), shape.matrix], ())
    *named, matrix = body.columns
    first, width = int(bool(corner) and sheet.starts_with_units(corner)), len(shape.matrix)
    tally(sheet.reading.left_out, "units", first)

    def cell_place(cell: int) -> str:
        row, column = divmod(cell, width)
        return f"{body.place(first + row)}, under {quoted(headings[shape.matrix[column]])}"

    # The weights and the matrix become two tables, but one may show the other's decimal mark.
    numeric = (*shape.roles.values(), *shape.matrix[:SAMPLE_ROWS])
    marks = {shown_mark(sheet.top(at)) for at in numeric} - {None}
    if sheet.decimal is None and len(marks) == 1:
        [sheet.decimal] = marks
    rows = sheet.records(dict(zip(places, named, strict=True)), body.place)
    rows.headings = {role: headings[at] or BLANK_CORNER for role, at in places.items()}
    conventions.chosen(own, [rows.headings.get(own, "")])
    rows.cells.setdefault(own, np.arange(1, body.height + 1).astype(bytes))
    beside = sorted(set(range(len(headings))) - set(shape.matrix))
    rows.samples = {headings[at]: sheet.top(at) for at in beside if headings[at]}
    names = of_texts(headings[at] for at in shape.matrix)
    return (
        rows.take(np.arange(first, body.height)),
        sheet.records({other: names}, lambda _: "the header"),
        sheet.records({"distance": matrix[first * width :]}, cell_place),
    )


def _check_names(table: Records, role: str) -> None:
    last = str(table.cell(role, table.height - 1)) if table.height else ""
    if TOTAL.fullmatch(last):
        raise table.error(table.height - 1, f"{last!r} looks like the sum of the rest. Remove it")
    repeats = distinct(table.filled(role)).numbers != np.arange(table.height)
    if repeats.any():
        row = int(repeats.argmax())
        raise table.error(
            row,
            f"{quoted(table.cell(role, row))} is listed twice. If this is no wide table, name its "
            f"columns with {option('columns', {'set': 'NAME', 'node': 'NAME'})}",
        )


def _flags(cells: Records) -> Amounts:
    words, numbers = cells.words("distance")
    if not (are_known := np.isin(words, (*YES, *NO, ""))[numbers]).all():
        row = int(are_known.argmin())
        raise cells.error(
            row,
            f"{quoted(cells.cell('distance', row))} is no flag, and a table of distances needs "
            f"{option('radius')}. For a column of weights, give {column_option('weight', 'NAME')}",
        )
    covers = np.isin(words, YES)[numbers]
    return Amounts(covers, covers)
