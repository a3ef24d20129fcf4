"""Enough of a column to tell what it holds: its first cells, and other words from further down."""

from collections.abc import Iterable
from itertools import islice

from twdp.formats.tables.cells import Cells, distinct, is_packed, of_texts
from twdp.formats.tables.vocabulary import NO, STATES, UNITS, YES, words_in

SAMPLE_ROWS = 100

_FURTHER_WORDS = 12


def may_hide_more(top: list[str]) -> bool:
    """One open switch may follow thousands of closed ones."""
    return len(top) >= SAMPLE_ROWS and words_in(top) <= {*YES, *NO, *STATES, *UNITS}


def few_different(column: Cells) -> Cells:
    return of_texts(further_words(column))


def further_words(column: Cells) -> list[str]:
    cells = column[distinct(column).rows[:_FURTHER_WORDS]].tolist()
    if is_packed(column):  # a long cell may have been cut inside a letter
        return [cell.decode(errors="ignore") for cell in cells]
    return [cell if isinstance(cell, str) else "" for cell in cells]


def sample_of(cells: Iterable[str]) -> list[str]:
    cells = iter(cells)
    top = list(islice(cells, SAMPLE_ROWS))
    return top + list(islice(dict.fromkeys(cells), _FURTHER_WORDS)) if may_hide_more(top) else top
