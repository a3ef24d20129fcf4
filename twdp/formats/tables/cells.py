"""A column of cells as one array, so that millions of rows need no Python loop.

Short text is packed as UTF-8 in an array of bytes, where a blank is b"". Anything else is an
array of objects, where a blank is ABSENT.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

Cells = np.ndarray

ABSENT: Any = object()  # a cell with nothing in it; None can be a label
MAX_PACKED_BYTES = 64  # every cell of a packed column is as wide as the widest
NOT_AVAILABLE = ("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-")

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HASH_ROUNDS = 6
_FEW_ROWS = 1000


class Distinct(NamedTuple):
    """The different cells of a column, numbered in the order in which they first appear."""

    rows: np.ndarray  # for each number, its first row
    numbers: np.ndarray  # for each row, its number


def of_objects(things: Collection[Any]) -> Cells:
    return np.fromiter(things, object, len(things))


def of_texts(texts: Iterable[str]) -> Cells:
    tidied = list(map(tidy, texts))
    encoded = list(map(str.encode, tidied))
    if max(map(len, encoded), default=0) > MAX_PACKED_BYTES:
        return of_objects([text or ABSENT for text in tidied])
    return np.array(encoded, bytes)


def is_packed(cells: Cells) -> bool:
    return cells.dtype != object


def listed(cells: Cells) -> list[Any]:
    if not is_packed(cells):
        return cells.tolist()
    texts = list(map(bytes.decode, cells.tolist()))
    return [text or ABSENT for text in texts] if are_blank(cells).any() else texts


def cell_at(cells: Cells, row: int) -> Any:
    return listed(cells[row : row + 1])[0]


def joined(parts: Sequence[Cells]) -> Cells:
    if all(map(is_packed, parts)):
        return np.concatenate(parts or [of_texts([])])
    return np.concatenate([of_objects(listed(part)) for part in parts])


def by_row(columns: Sequence[Cells]) -> Cells:
    """Columns of one height as one array, row after row."""
    return joined(columns).reshape(len(columns), -1).T.ravel()


def are_blank(cells: Cells) -> np.ndarray:
    return _as_words(cells)[:, 0] == 0 if is_packed(cells) else cells == ABSENT


def are_among(cells: Cells, texts: Iterable[str]) -> np.ndarray:
    found = np.zeros(len(cells), bool)
    for text in texts:
        wanted = text.encode(errors="replace")
        if not is_packed(cells):
            found |= cells == text
        elif len(wanted) <= cells.itemsize:
            found |= ~_differ(_as_words(cells), _as_words(np.array([wanted], cells.dtype)))
    return found


def distinct(cells: Cells) -> Distinct:
    if is_packed(cells):  # a sorted table repeats a cell on many rows in a row
        words = _as_words(cells)
        starts_run = np.ones(len(cells), bool)
        starts_run[1:] = _differ(words[1:], words[:-1])
        if 2 * np.count_nonzero(starts_run) < len(cells):
            starts = np.flatnonzero(starts_run)
            runs, numbers = distinct(cells[starts])
            return Distinct(starts[runs], numbers.repeat(np.diff(starts, append=len(cells))))
    first = first_rows(cells)
    is_first = first == np.arange(len(cells))
    return Distinct(np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - 1).take(first))


def first_rows(cells: Cells) -> np.ndarray:
    """For each row, the first row that holds the same cell."""
    if is_packed(cells):
        return _first_rows_by_hash(_as_words(cells), _HASH_ROUNDS)
    return _first_rows_by_dict(cells)


def tidy(text: str) -> str:
    """Without what cannot be seen: outer spaces, and how spaces and accents are stored."""
    if not text.isascii():
        text = normalize("NFC", text).replace("\u00a0", " ").strip("\u200b\ufeff")
    return text.strip()


def _first_rows_by_dict(cells: Iterable[Any]) -> np.ndarray:
    seen: dict[Any, int] = {}
    return np.array([seen.setdefault(cell, row) for row, cell in enumerate(cells)], np.int32)


def _as_words(cells: Cells) -> np.ndarray:
    """A row of 64-bit words for each cell."""
    count = -(-cells.itemsize // 8)
    return np.ascontiguousarray(cells, f"S{8 * count}").view(np.uint64).reshape(len(cells), count)


def _differ(words: np.ndarray, others: np.ndarray) -> np.ndarray:
    return reduce(np.logical_or, map(np.not_equal, words.T, others.T))


def _first_rows_by_hash(words: np.ndarray, rounds: int) -> np.ndarray:
    """Each slot of a hash table keeps its first row. Rows that differ from theirs try again."""
    slots = np.full(len(words), rounds, np.uint64)
    for word in words.T:
        slots ^= word
        slots *= _ODD_MULTIPLIER
        slots ^= slots >> np.uint64(32)
    slots *= _ODD_MULTIPLIER
    bits = len(words).bit_length() or 1
    slots >>= np.uint64(64 - bits)
    table = np.full(1 << bits, len(words), np.int32)
    np.minimum.at(table, slots.view(np.int64), np.arange(len(words), dtype=np.int32))
    first = table.take(slots.view(np.int64))
    # Equal cells share a slot, so if one of them is misled, all of them are.
    misled = np.flatnonzero(_differ(words, words.take(first, axis=0)))
    if len(misled) > _FEW_ROWS and rounds > 1:
        first[misled] = misled[_first_rows_by_hash(words[misled], rounds - 1)]
    else:
        first[misled] = misled[_first_rows_by_dict(map(bytes, words[misled]))]
    return first
