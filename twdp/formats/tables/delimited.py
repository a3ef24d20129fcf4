"""CSV and its relatives, as spreadsheets save them."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.formats.account import Reading
from twdp.formats.limits import MAX_CELLS, MAX_LINES_ABOVE_HEADER, MAX_ROWS
from twdp.formats.tables.cells import Cells, are_among, are_blank, joined, of_texts, tidy
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.header import DELIMITERS, find_header, refuse_rows_above
from twdp.formats.tables.roles import Layout
from twdp.formats.tables.samples import SAMPLE_ROWS, few_different
from twdp.formats.tables.sheet import Body, Groups, Progress, Sheet
from twdp.formats.tables.splitting import GLIMPSE, split_block
from twdp.formats.text.reading import quoted

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_BLOCK_LETTERS = 1 << 18


@dataclass
class _Cursor:
    """A place in the text. Iterating gives the lines from there on, and moves it."""

    text: str
    source: str
    delimiter: str = ","
    unit: str = "line"
    at: int = 0
    line: int = 1

    def __iter__(self) -> Iterator[str]:
        while self.at < len(self.text):
            start, self.at = self.at, self.line_end(self.at)
            self.line += 1
            yield self.text[start : self.at]

    def line_end(self, at: int) -> int:
        return self.text.find("\n", at) + 1 or len(self.text)

    def where(self, line: int) -> str:
        return f"{self.source}, {self.unit} {line}"

    def rows(self, until: int) -> Iterator[tuple[int, list[str]]]:
        """Each row that starts before `until` and is not empty, with its line."""
        reader = csv.reader(self, delimiter=self.delimiter, strict=True, skipinitialspace=True)
        while self.at < min(until, len(self.text)):
            line = self.line
            try:
                row = next(reader)
            except csv.Error as error:
                cause = "a quote is never closed" if "end of data" in str(error) else error
                raise InputError(f"{self.where(line)}: {cause}.") from None
            if "".join(row).strip():
                yield line, row


def parse_delimited(
    text: str,
    source: str,
    layouts: Sequence[Layout],
    conventions: Conventions,
    progress: Progress,
    is_worksheet: bool = False,
) -> Sheet:
    height = text.count("\n")
    if height > MAX_ROWS:
        raise _too_large(source, f"{MAX_ROWS:,} rows")
    top = list(islice(_Cursor(text, source), MAX_LINES_ABOVE_HEADER + 1))
    header = find_header(top, source, layouts, conventions, "," if is_worksheet else DELIMITERS)
    refuse_rows_above(top, header, source)
    cursor = _Cursor(text, source, header.delimiter, "row" if is_worksheet else "line")
    cursor.at, cursor.line = sum(map(len, top[: header.lines_above])), header.lines_above + 1
    line, cells = next(cursor.rows(len(text)), (cursor.line, []))
    headings = list(map(tidy, cells))
    while headings and not headings[-1]:
        headings.pop()

    def fetch(groups: Groups, glimpsed: Sequence[int]) -> Body:
        if height * sum(map(len, groups)) > MAX_CELLS:
            raise _too_large(source, f"{MAX_CELLS:,} cells to read")
        return _body(copy(cursor), headings, groups, glimpsed, progress)

    return Sheet(
        source,
        cursor.where(line),
        headings,
        _sample(copy(cursor), len(headings)),
        fetch,
        Reading(source),
        conventions.mark,
        may_group_with_points=header.delimiter == ";",
    )


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text beyond ASCII gets a byte-order mark, by which spreadsheets know UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([headings, *rows])
    is_plain = text.getvalue().isascii()
    return text.getvalue() if is_plain else "\ufeff" + text.getvalue()


def inert(label: Any) -> str:
    """A name that a spreadsheet will not run as a formula."""
    text = str(label)
    is_formula = isinstance(label, str) and text.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{text}" if is_formula else text


def _sample(cursor: _Cursor, width: int) -> list[list[str]]:
    sample = []
    with suppress(InputError):  # reading the body reports faults in their order
        for _, row in islice(cursor.rows(len(cursor.text)), SAMPLE_ROWS):
            sample.append([*map(tidy, row[:width]), *[""] * (width - len(row))])
    return sample


def _body(
    cursor: _Cursor,
    headings: list[str],
    groups: Groups,
    glimpsed: Sequence[int],
    progress: Progress,
) -> Body:
    blocks: list[list[Cells]] = []
    lines, echoes = [np.zeros(0, np.int32)], []
    while cursor.at < len(cursor.text):
        end = cursor.line_end(cursor.at + _BLOCK_LETTERS)
        block = cursor.text[cursor.at : end]
        columns = split_block(block, cursor.delimiter, len(headings), groups, glimpsed)
        if columns is not None and _are_all_data(columns[0], headings[groups[0][0]]):
            height = len(columns[0]) // len(groups[0])
            lines.append(np.arange(cursor.line, cursor.line + height, dtype=np.int32))
            cursor.at, cursor.line = end, cursor.line + height
        else:
            rows = dict(_checked_rows(cursor, end, len(headings), max(map(max, groups)) + 1))
            columns = [of_texts(row[at] for row in rows.values() for at in each) for each in groups]
            columns += [
                of_texts(row[at][:GLIMPSE] if at < len(row) else "" for row in rows.values())
                for at in glimpsed
            ]
            lines.append(np.array(list(rows), np.int32))
            echoes += [line for line, row in rows.items() if _is_echo(row, headings)]
        # Only the different words of a glimpsed column are wanted.
        blocks.append([*columns[: len(groups)], *map(few_different, columns[len(groups) :])])
        progress(cursor.at / len(cursor.text))
    starts, unit = np.concatenate(lines), cursor.unit
    return Body(
        [joined([block[at] for block in blocks]) for at in range(len(groups) + len(glimpsed))],
        len(starts),
        lambda row: f"{unit} {starts[row]}",
        np.searchsorted(starts, echoes).tolist(),
    )


def _are_all_data(column: Cells, heading: str) -> bool:
    """No row can be an empty one, or the header again."""
    return not (are_blank(column).any() or are_among(column, [heading]).any())


def _is_echo(row: list[str], headings: list[str]) -> bool:
    return tidy(row[0]) == headings[0] and list(map(tidy, row[: len(headings)])) == headings


def _checked_rows(
    cursor: _Cursor, until: int, width: int, needed: int
) -> Iterator[tuple[int, list[str]]]:
    for line, row in cursor.rows(until):
        is_unended = cursor.at == len(cursor.text) and not cursor.text.endswith("\n")
        if len(row) < (width if is_unended else needed):
            advice = "Is the file cut short?"
        elif len(row) > width and "".join(row[width:]).strip():
            advice = "Quote cells that hold a delimiter."
        else:
            yield line, row
            continue
        raise InputError(
            f"{cursor.where(line)}: the header has {width} cells, but this row has {len(row)}: "
            f"{quoted(row)}. {advice}"
        )


def _too_large(source: str, limit: str) -> LimitError:
    return LimitError(
        f"{source} has more than the limit of {limit}. Leave out the pairs that are beyond the "
        f"radius, or give the network and {option('radius')} in place of its sets."
    )
