"""A file that holds a table, whatever its format."""

from collections.abc import Sequence

from twdp.base.output import FilePath
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.delimited import parse_delimited
from twdp.formats.tables.roles import Layout
from twdp.formats.tables.sheet import Progress, Sheet
from twdp.formats.text.reading import ZIP_START, as_text, read_bytes


def open_sheet(
    path: FilePath,
    kind: str,
    layouts: Sequence[Layout],
    conventions: Conventions,
    progress: Progress,
) -> Sheet:
    """`kind` is what the table holds, such as "edges", and `layouts` the ways in which it may."""
    data = read_bytes(path)
    if data.startswith(ZIP_START):
        from twdp.formats.tables.workbook import parse_workbook

        return parse_workbook(data, str(path), kind, layouts, conventions, progress)
    text = as_text(data, path, conventions.encoding)
    return parse_delimited(text, str(path), layouts, conventions, progress)
