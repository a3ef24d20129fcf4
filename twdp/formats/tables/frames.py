"""A pandas DataFrame as a sheet. Its cells become the text that a file would hold."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.formats.account import Reading
from twdp.formats.tables.cells import Cells, by_row, of_texts, tidy
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.roles import Layout
from twdp.formats.tables.samples import SAMPLE_ROWS
from twdp.formats.tables.sheet import Body, Groups, Sheet
from twdp.formats.text.numbers import cell_text


def frame_sheet(frame: Any, source: str, layout: Layout, conventions: Conventions) -> Sheet:
    if frame.ndim == 1:
        frame = frame.to_frame("weight" if frame.name is None else frame.name)
    if frame.columns.nlevels > 1:
        raise InputError(f"{source} has several levels of headings. Keep one, as with droplevel.")
    named = [pair for pair in frame.items() if pair[1].dtype.name != "geometry"]
    named = [(tidy(cell_text(name)), column) for name, column in named]
    named = _index_columns(frame, [name for name, _ in named], layout, conventions) + named
    headings, columns = [name for name, _ in named], [column for _, column in named]
    mark, labels = conventions.mark or ".", frame.index

    def fetch(groups: Groups, glimpsed: Sequence[int]) -> Body:
        cells = [
            by_row([_cells(columns[at], mark) for at in group])
            for group in [*groups, *([at] for at in glimpsed)]
        ]
        return Body(cells, len(labels), lambda row: f"index {labels[row : row + 1].tolist()[0]!r}")

    tops = [_texts(column.iloc[:SAMPLE_ROWS], mark) for column in columns]
    sample = [list(map(tidy, row)) for row in zip(*tops, strict=True)]
    return Sheet(source, source, headings, sample, fetch, Reading(source), mark, False, False)


def _index_columns(
    frame: Any, headings: list[str], layout: Layout, conventions: Conventions
) -> list[tuple[str, Any]]:
    """An index with names is so many columns. One without may name the nodes, or count rows."""
    index = frame.index
    if any(name is not None for name in index.names):
        levels = index.to_frame().items()
        return [(str(name), column) for name, column in levels if str(name) not in headings]
    if conventions.fits(headings, layout):
        return []
    counts_rows = index.dtype.kind == "i" and np.array_equal(index, range(len(index)))
    if len(layout.required) == 1:
        has_others = len(headings) > len(conventions.candidates(headings, layout))
        return [] if counts_rows and has_others else [(layout.required[0], index.to_series())]
    if index.nlevels == 2 and layout.required == ("source", "target"):
        return list(zip(layout.required, (c for _, c in index.to_frame().items()), strict=True))
    # In a wide table, a first column of whole numbers or of text may name the rows itself.
    has_names = bool(headings) and frame.dtypes.iloc[0].kind not in "fb" and headings[0] != "0"
    return [] if counts_rows and has_names else [("", index.to_series())]


def _cells(column: Any, mark: str) -> Cells:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return column.to_numpy().astype(bytes)
    if column.dtype == object:  # it may hold lists, which cannot be told apart by hashing
        return of_texts(_texts(column, mark))
    numbers, different = column.factorize(use_na_sentinel=False)
    return of_texts(_texts(different, mark))[numbers]


def _texts(column: Any, mark: str) -> list[str]:
    is_single = column.dtype.name.casefold() == "float32"
    values = column.to_numpy(np.float32, na_value=0) if is_single else column.tolist()
    return [
        "" if is_blank else cell_text(value, mark)
        for value, is_blank in zip(values, column.isna().tolist(), strict=True)
    ]
