"""Which rows a table says are out of service."""

from typing import NamedTuple

import numpy as np

from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import SERVICE_ROLES
from twdp.formats.tables.vocabulary import (
    CLOSED,
    IN_SERVICE,
    NO,
    OPEN,
    OUT_OF_SERVICE,
    PLANNED,
    YES,
)


class StatusWords(NamedTuple):
    """The words of a column that put a row out of service, and those that leave it in."""

    cuts: tuple[str, ...]
    keeps: tuple[str, ...]

    @property
    def words(self) -> set[str]:
        return {*self.cuts, *self.keeps}


def in_service(table: Records, conventions: Conventions) -> np.ndarray:
    """The rows that count. One whose word could mean either counts."""
    counts = np.ones(table.height, bool)
    for role in table.cells.keys() & SERVICE_ROLES:
        heading = table.headings[role]
        is_named = bool(conventions.named(role, [heading]))
        counts &= ~table.saying(role, meaning(role, heading, is_named).cuts)
    return counts


def meaning(role: str, heading: str, is_named: bool) -> StatusWords:
    """`is_named` says that the user gave the column this role, which settles more words."""
    cuts: tuple[str, ...] = (*OUT_OF_SERVICE, *(PLANNED if is_named else ()))
    keeps: tuple[str, ...] = ("", *IN_SERVICE)
    if role == "in_service":
        return StatusWords((*cuts, *NO), (*keeps, *YES))
    if role == "out_of_service":
        return StatusWords((*YES, "out of service"), ("", *NO, "in service"))
    if role == "status":
        return StatusWords(cuts, (*keeps, *(word for word in YES if word != "x")))
    # An open switch carries nothing, but an open valve does.
    stops, passes = (OPEN, CLOSED) if role == "switch" else (CLOSED, OPEN)
    if not is_named:
        return StatusWords((*cuts, *stops), (*keeps, *passes))
    is_yes_a_stop = any(word in heading.casefold() for word in stops if len(word) > 3)
    flags = StatusWords(YES, NO) if is_yes_a_stop else StatusWords(NO, YES)
    return StatusWords((*cuts, *stops, *flags.cuts), (*keeps, *passes, *flags.keeps))
