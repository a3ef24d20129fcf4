"""Sets whose members a table lists, here with a row for each member."""

from typing import Any, NamedTuple

import numpy as np

from twdp.base.ragged import Ragged
from twdp.formats.account import tally
from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.sets.lists import one_member_a_row
from twdp.formats.tables.cells import NOT_AVAILABLE
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.names import Names
from twdp.formats.tables.number_cells import INFINITE
from twdp.formats.tables.records import Records
from twdp.formats.tables.vocabulary import NO, YES

OUT_OF_REACH = (*INFINITE, *NOT_AVAILABLE)


class ListedSets(NamedTuple):
    names: Names
    table: Records  # its rows belong to the sets `owners`
    owners: np.ndarray
    members: Ragged
    distances: np.ndarray | None  # beside the members

    def only(self, are_kept: np.ndarray) -> tuple[list[Any], Ragged, np.ndarray | None]:
        """The names, the members and the distances of some sets."""
        if are_kept.all():
            return self.names.labels, self.members, self.distances
        sets = np.flatnonzero(are_kept)
        distances = None if self.distances is None else self.distances[self.members.places(sets)]
        return [self.names.labels[at] for at in sets], self.members.take(sets), distances


def of_rows(builder: NetworkBuilder, table: Records, conventions: Conventions) -> ListedSets:
    table = one_member_a_row(table, builder.names, conventions)
    names, owners = table.own_names("set")
    members = builder.members(table)
    if "weight" in table.cells:
        builder.weigh(table, members, adds_up=False)
    has_distances = "distance" in table.cells
    distances = table.numbers("distance", OUT_OF_REACH)
    counts = distances.are_given if has_distances else np.ones(table.height, bool)
    tally(table.reading.left_out, "no distance", ~counts)
    if "covered" in table.cells:
        are_covered = _are_covered(table)
        tally(table.reading.left_out, "not covered", counts & ~are_covered)
        counts &= are_covered
    rows = np.flatnonzero(counts)
    rows = rows[np.argsort(owners[rows], kind="stable")]
    sets = Ragged.from_lengths(np.bincount(owners[rows], minlength=len(names)), members[rows])
    return ListedSets(names, table, owners, sets, distances.values[rows] if has_distances else None)


def _are_covered(table: Records) -> np.ndarray:
    """A flag, or an amount above 0."""
    says_yes = table.saying("covered", (*YES, "covered"))
    are_amounts = ~says_yes & ~table.saying("covered", NO)
    says_yes[are_amounts] = table.where(are_amounts).numbers("covered", NOT_AVAILABLE).values > 0
    return says_yes
