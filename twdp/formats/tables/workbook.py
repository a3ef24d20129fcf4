"""A sheet of an .xlsx workbook, turned into CSV text so that one reader serves both."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.limits import Limits
from twdp.formats.account import Reading, tally
from twdp.formats.limits import MAX_LINES_ABOVE_HEADER, MAX_SHEET_CELLS
from twdp.formats.tables import formulas
from twdp.formats.tables.columns import Conventions, squeezed
from twdp.formats.tables.delimited import parse_delimited
from twdp.formats.tables.header import find_header
from twdp.formats.tables.roles import EDGES, Layout
from twdp.formats.tables.sheet import Body, Groups, Progress, Sheet
from twdp.formats.text.numbers import number_text
from twdp.formats.text.reading import check_unpacked_size

_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["'][^>]*(?<!/)>""")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class _Worksheet(NamedTuple):
    rows: list[list[Any]]
    is_hidden: bool
    merged: list[Any]  # the first and the last cell of each range
    fault: str = ""  # why it has no rows, if it cannot be read


def parse_workbook(
    data: bytes,
    source: str,
    kind: str,
    layouts: Sequence[Layout],
    conventions: Conventions,
    progress: Progress,
) -> Sheet:
    """`kind` is what the table holds, such as "edges"; a sheet of that name is taken to hold it."""
    _check_sizes(data, source)
    # On another thread, so that this one sees Ctrl-C.
    sheets = Limits.start({}).supervise(lambda: _read_sheets(data, source), _nothing, _nothing)
    mark = conventions.mark or "."

    def fitting(wanted: Sequence[Layout]) -> list[str]:
        tops = {
            name: _csv(sheets[name].rows[: MAX_LINES_ABOVE_HEADER + 1], mark) for name in sheets
        }
        return [
            name
            for name, top in tops.items()
            if top.strip() and find_header(top.split("\n"), source, wanted, conventions, ",").fits
        ]

    fit = fitting(layouts)
    if kind != "edges" and len(fit) > 1:  # edges have an id or a name too, as nodes do
        of_edges = fitting([EDGES])
        fit = [
            name for name in fit if name not in of_edges or [name] == conventions.layers(kind)
        ] or fit
    name = _choose(sheets, fit, source, kind, conventions)
    reading = Reading(
        source, sheet=name, unused=[f"sheet {each!r}" for each in sheets if each != name]
    )
    rows, source, xml = (
        sheets[name].rows,
        f"{source}, sheet {name!r}",
        formulas.sheet_xml(data, name),
    )
    if sheets[name].fault:
        raise InputError(f"{source}: {sheets[name].fault}.")
    for row, column, text in formulas.errors(xml):  # as blanks they would pass for "no"
        if 0 <= row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
    tally(reading.merged, "cells that a merged range fills", _fill_ranges(sheets[name], source))
    sheet = parse_delimited(_csv(rows, mark), source, layouts, conventions, progress, True)
    sheet.reading = reading
    if any(type(cell) is float and cell % 1 for row in rows for cell in row):
        sheet.decimal = mark  # a number that is kept as text must not change how these are read
    _watch_formulas(sheet, formulas.unsaved(xml, formulas.asks_to_be_worked_out(data)), conventions)
    return sheet


def _watch_formulas(sheet: Sheet, unsaved: dict[int, str], conventions: Conventions) -> None:
    """A formula without a value matters only in a column that is read."""
    fetch, headings, source = sheet.fetch, sheet.headings, sheet.source

    def watched(groups: Groups, glimpsed: Sequence[int]) -> Body:
        columns = [at for group in groups for at in group if at in unsaved]
        if columns := [at for at in columns if not conventions.marks("as_is", headings[at])]:
            conventions.warn_of(
                headings[columns[0]],
                f"{source}: the formula in {unsaved[columns[0]]} has no saved value, so it counts "
                "as blank or 0. Open the workbook in a spreadsheet, and save it.",
            )
        return fetch(groups, glimpsed)

    sheet.fetch = watched


def _fill_ranges(sheet: _Worksheet, source: str) -> int:
    """A merged cell fills its range, unless it stands alone across its row as a title does."""
    filled = 0
    for (top, left), (bottom, right) in sheet.merged:
        rows = sheet.rows[top : bottom + 1]
        if not rows or not left <= right or left >= len(rows[0]):
            continue
        cell, width = rows[0][left], len(rows[0][left : right + 1])
        if cell == "" or (width > 1 and rows[0].count("") == len(rows[0]) - 1):
            continue
        filled += len(rows) * width - 1
        if filled > MAX_SHEET_CELLS:
            raise InputError(f"{source} is damaged: its merged cells overlap.")
        for row in rows:
            row[left : left + width] = [cell] * width
    return filled


def _nothing() -> None:
    pass


def _choose(
    sheets: dict[str, _Worksheet], fit: list[str], source: str, kind: str, conventions: Conventions
) -> str:
    """One workbook may hold several of the tables, so a sheet that is named may be another's."""
    visible = [name for name, sheet in sheets.items() if not sheet.is_hidden]
    namesakes = [name for name in visible if squeezed(name) == kind]
    fitting = [name for name in visible if name in fit]
    named = [name for name in conventions.layers(kind) if name in sheets]
    is_certain = conventions.layers(kind) != conventions.layers("any") or not (fitting or namesakes)
    asked = [name for name in named if name in fit] or (named if is_certain else [])
    if len(asked) > 1:  # those that other tables have taken come last
        asked = [name for name in asked if name not in conventions.found_layers] or asked
    if len(asked) == 1:
        conventions.found_layers.update(asked)
        return asked[0]
    faulty = [] if fitting else [name for name in visible if sheets[name].fault][:1]
    for choices in () if asked else (namesakes, fitting, faulty, visible):
        if len(choices) == 1:
            return choices[0]
    if not sheets:
        raise InputError(f"{source} is empty.")
    names = asked or fitting or visible or list(sheets)
    listed = ", ".join(map(repr, names[:12]))
    raise InputError(
        f"{source} has the {'' if visible else 'hidden '}sheets {listed}. "
        f"Choose one, as with {option('layer', {kind: names[0]})}."
    )


def _read_sheets(data: bytes, source: str) -> dict[str, _Worksheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                is_hidden = about.visible != SheetVisibleEnum.Visible
                sheets[about.name] = _worksheet(book.get_sheet_by_name(about.name), is_hidden)
    except BaseException as error:
        if not (_is_panic(error) or isinstance(error, CalamineError | OSError | ValueError)):
            raise
        raise InputError(f"{source} is a damaged workbook: {error}.") from None
    return {name: sheet for name, sheet in sheets.items() if sheet.rows or sheet.fault}


def _worksheet(sheet: Any, is_hidden: bool) -> _Worksheet:
    try:
        return _Worksheet(sheet.to_python(False), is_hidden, sheet.merged_cell_ranges or [])
    except BaseException as error:
        if not (_is_panic(error) or isinstance(error, OverflowError | ValueError)):
            raise
    fault = "a number is too large for its format of a date or a time. Format it as a number"
    return _Worksheet([], is_hidden, [], fault)


def _is_panic(error: BaseException) -> bool:
    return type(error).__name__ == "PanicException"  # from Rust; it cannot be imported


def _check_sizes(data: bytes, source: str) -> None:
    """calamine fills the whole rectangle of a sheet, so one far cell could exhaust memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{source} is a zip archive, but no .xlsx workbook. Unpack it.")
            check_unpacked_size(source, len(data), sum(p.file_size for p in archive.infolist()))
            cells = sum(_extent(archive.read(part)) for part in archive.infolist())
    except (InputError, LimitError):
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{source} is a damaged workbook or zip archive: {error}.") from None
    if cells > MAX_SHEET_CELLS:
        raise LimitError(
            f"{source}: its sheets span more than the limit of {MAX_SHEET_CELLS:,} cells. "
            "Save the table as CSV."
        )


def _extent(part: bytes) -> int:
    """The cells from A1 to the last row and column that hold anything."""
    height, columns = 0, {b"A"}
    for found in _CELL.finditer(part):
        height = max(height, int(found[2][:20]))
        columns.add(found[1][:8].upper())
    last = max(columns, key=lambda letters: (len(letters), letters))
    return height * formulas.column_number(last.decode())


def _csv(rows: list[list[Any]], mark: str) -> str:
    """A line for each row, so that errors name the row that the user sees."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_text(c, mark) for c in row] for row in rows)
    return text.getvalue()


def _text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):
        shown = cell if cell.is_integer() else float(f"{cell:.15g}")  # a sheet shows 15 digits
        return number_text(shown).replace(".", mark)
    return re.sub(r"[\r\n\0]+", " ", str(cell))
