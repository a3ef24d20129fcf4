"""What tables say of each set or site: its cost, radius and groups, and whether to choose it."""

from typing import Any

import numpy as np

from twdp.base.advice import option
from twdp.base.numbers import Number
from twdp.formats.account import tally
from twdp.formats.tables.cells import are_blank
from twdp.formats.tables.names import Names
from twdp.formats.tables.number_cells import INFINITE, Amounts
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import EXCLUDING, REQUIRING
from twdp.formats.tables.vocabulary import MAY_CHOOSE, MUST_CHOOSE, MUST_NOT_CHOOSE
from twdp.formats.text.reading import quoted

STATUSES = (*MAY_CHOOSE, *MUST_CHOOSE, *MUST_NOT_CHOOSE)


class Choices:
    """One of a set's rows is enough to say anything of it. A later table overrides a number."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.tables: list[tuple[Records, np.ndarray]] = []
        self.costs = self._radii = Amounts.blank(len(names))
        self._are_required, self._are_excluded = np.zeros((2, len(names)), bool)
        self._groups: dict[Any, dict[int, None]] = {}

    def add(self, table: Records, owners: np.ndarray) -> None:
        """`owners` are the rows' sets."""
        self.tables.append((table, owners))
        self._add_flags(table, owners)
        if "cost" in table.cells:
            costs = self._costs_in(table, owners)
            tally(table.reading.merged, "replace a cost", costs.are_given & self.costs.are_given)
            self.costs = costs.over(self.costs)
        if "radius" in table.cells:
            self._radii = table.one_each("radius", _radii(table), owners, self.names).over(
                self._radii
            )
        if "group" in table.cells:
            self._add_groups(table, owners)

    @property
    def kept(self) -> np.ndarray:
        """Which sets go into the instance: an excluded one is left out."""
        return ~self._are_excluded

    @property
    def has_radii(self) -> bool:
        return bool(self._radii.are_given.any())

    def radii(self, common: Number | None) -> Any:
        """Of the sets that are kept, or one for all."""
        if common is not None and not self.has_radii:
            return common
        if common is None and (lack := ~self._radii.are_given & self.kept).any():
            cause = f"site {quoted(self.names.labels[lack.argmax()])} has no radius"
            table, owners = self.tables[-1]
            cause += f". Add one, or give {option('radius')}"
            raise table.error(int(lack[owners].argmax()), cause)
        return self._radii.take(self.kept).filled(common)

    def keywords(self) -> dict[str, Any]:
        """For `Instance.of_sites` and `Instance.of_members`."""
        labels, kept = self.names.labels, self.kept
        return {
            "costs": self.costs.take(kept).filled(1),
            "required": [labels[at] for at in np.flatnonzero(self._are_required).tolist()],
            "groups": {
                group: [labels[at] for at in sets if kept[at]]
                for group, sets in self._groups.items()
            },
        }

    def _costs_in(self, table: Records, owners: np.ndarray) -> Amounts:
        costs = table.one_each("cost", table.numbers("cost", ()), owners, self.names)
        if not table.is_sparse and (lack := (~costs.are_given & self.kept)[owners]).any():
            row = int(lack.argmax())
            name = f"{self.names.kind} {quoted(self.names.labels[owners[row]])}"
            raise table.error(row, f"{name} has no cost on any of its rows")
        return costs

    def _add_groups(self, table: Records, owners: np.ndarray) -> None:
        are_filled = ~are_blank(table.cells["group"])
        groups, numbers = table.where(are_filled).own_names("group")
        count = len(self.names)
        for pair in np.unique(numbers.astype(np.int64) * count + owners[are_filled]).tolist():
            group, owner = divmod(pair, count)
            self._groups.setdefault(groups.labels[group], {})[owner] = None

    def _add_flags(self, table: Records, owners: np.ndarray) -> None:
        for roles, sets in (REQUIRING, self._are_required), (EXCLUDING, self._are_excluded):
            for role in table.cells.keys() & roles:
                sets[owners[table.flags(role)]] = True
        if "status" in table.cells:
            table.check_words("status", STATUSES, "is not required, excluded or candidate")
            self._are_required[owners[table.saying("status", MUST_CHOOSE)]] = True
            self._are_excluded[owners[table.saying("status", MUST_NOT_CHOOSE)]] = True
        if "available" in table.cells:
            say_yes, are_filled = table.flags("available"), ~are_blank(table.cells["available"])
            self._are_excluded[owners[are_filled & ~say_yes]] = True
            if say_yes.any():  # otherwise only the exceptions are marked
                self._are_excluded[np.setdiff1d(owners, owners[say_yes])] = True
        if self._are_excluded.any():
            tally(table.reading.left_out, "excluded", self._are_excluded[owners])
            sets = np.unique(owners[self._are_excluded[owners]]).tolist()
            table.reading.excluded = [self.names.labels[at] for at in sets]
            if (both := (self._are_required & self._are_excluded)[owners]).any():
                name = quoted(self.names.labels[owners[both.argmax()]])
                raise table.error(int(both.argmax()), f"{name} is both required and excluded")


def _radii(table: Records) -> Amounts:
    numbers = table.numbers("radius", INFINITE)
    if (are_infinite := table.saying("radius", INFINITE)).any():
        values = np.where(are_infinite, np.inf, numbers.values.astype(object))
        return Amounts(values, numbers.are_given | are_infinite)
    return numbers
