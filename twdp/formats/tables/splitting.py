"""A block of regular lines, split into columns by array operations.

This takes only what the csv module would read in the same way, and leaves it the rest.
"""

import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from twdp.formats.tables.cells import MAX_PACKED_BYTES, Cells
from twdp.formats.tables.sheet import Groups

GLIMPSE = 24  # bytes, which is enough for any word of the vocabulary

_QUOTE, _LINE_END = ord('"'), ord("\n")
_ODD_SPACES = "\x1c\x1d\x1e\x1f"
_ODD_SPACE = re.compile(r"[^\S \t\n]|[\u200b\ufeff]")
# Row k keeps the first k bytes of a cell.
_KEEPS = np.tri(MAX_PACKED_BYTES + 1, MAX_PACKED_BYTES, -1, np.uint8) * np.uint8(255)


def split_block(
    block: str, delimiter: str, width: int, groups: Groups, glimpsed: Sequence[int] = ()
) -> list[Cells] | None:
    """The groups' cells, if every line ends, and has `width` cells and nothing after them.

    The glimpsed columns follow, with their long cells cut.
    """
    if not block.endswith("\n") or not _is_tidy(block):
        return None
    letters = np.frombuffer(block.encode() + bytes(MAX_PACKED_BYTES), np.uint8)
    spans = _cell_spans(letters, delimiter, '"' in block)
    if spans is None:
        return None
    starts, lengths = spans
    if starts.shape[1] < width or lengths[:, width:].any():
        return None
    if any(lengths[:, group].max() > MAX_PACKED_BYTES for group in groups):
        return None
    columns = [_cut(letters, starts[:, at].ravel(), lengths[:, at].ravel()) for at in groups]
    columns += [_cut(letters, starts[:, at], lengths[:, at].clip(0, GLIMPSE)) for at in glimpsed]
    if any(space in block for space in " \t\v\f" if space != delimiter) or '"' in block:
        return [np.strings.strip(column) for column in columns]
    return columns


def _is_tidy(block: str) -> bool:
    if block.isascii():
        return not any(space in block for space in _ODD_SPACES)
    return not _ODD_SPACE.search(block) and normalize("NFC", block) == block


def _cell_spans(
    letters: np.ndarray, delimiter: str, has_quotes: bool
) -> tuple[np.ndarray, np.ndarray] | None:
    """Where each cell starts, and its length, with a row for each line."""
    is_line_end = letters == _LINE_END
    is_end = is_line_end | (letters == ord(delimiter))
    if has_quotes:
        is_end &= ~np.logical_xor.accumulate(letters == _QUOTE)
    ends, height = np.flatnonzero(is_end), np.count_nonzero(is_line_end)
    width, left_over = divmod(len(ends), height)
    if left_over or not width or not is_line_end[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    if has_quotes:
        is_quoted = (letters[starts] == _QUOTE) & (letters[ends - 1] == _QUOTE)
        if 2 * np.count_nonzero(is_quoted) != np.count_nonzero(letters == _QUOTE):
            return None
        starts, ends = starts + is_quoted, ends - is_quoted
    return starts.reshape(height, width), (ends - starts).reshape(height, width)


def _cut(letters: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> Cells:
    width = max(-(-int(lengths.max()) // 8), 1) * 8  # whole words are quick to copy and compare
    windows = sliding_window_view(letters, width).view(f"S{width}")[:, 0]
    cells = windows[starts]
    cells.view(np.uint8)[:] &= _KEEPS[:, :width].take(lengths, axis=0).ravel()
    return cells
