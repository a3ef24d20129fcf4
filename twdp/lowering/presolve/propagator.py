"""The factors that forbid something, as arrays on which a kernel can follow consequences."""

import math
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from twdp.base.ragged import Ragged, running_total
from twdp.lowering.presolve.effort import SECONDS_PER_FACTOR, SECONDS_PER_VISIT, WorkLeft
from twdp.lowering.presolve.entries import Entries
from twdp.lowering.presolve.workspace import NoSolution, Workspace, distinct_entries

# Places in `Propagator.counters`.
CLOSED, FOLLOWED, VISITS_LEFT = 0, 1, 2
# What a kernel returns in place of its position, once a variable has no value left.
CONTRADICTION = -1
_VISITS_AT_ONCE = 20_000_000


class Propagator(NamedTuple):
    """The values of all variables are numbered end to end. Each is open until it is ruled out."""

    first: np.ndarray  # for each variable its first value; then the number of values
    owner: np.ndarray  # for each value, its variable
    scopes: Ragged  # for each factor
    table_of: np.ndarray
    digits: Ragged  # for each table, those of its entries end to end
    watchers: Ragged  # for each value, the factors that may rule out more once it is closed
    is_active: np.ndarray  # for each factor
    is_open: np.ndarray  # for each value
    is_supported: np.ndarray  # for each value; all false between revisions
    open_count: np.ndarray  # for each variable
    closed: np.ndarray  # the values that are not open, oldest first
    counters: np.ndarray  # how many are closed, how many of those followed up, and the work left

    @classmethod
    def of(cls, model: Workspace) -> "Propagator":
        model.effort.charge(SECONDS_PER_FACTOR * len(model.factors) / 2)
        sizes = np.array(model.sizes, np.int64)
        first = running_total(sizes)
        scopes = Ragged.of([factor.scope for factor in model.factors])
        tables, table_of = distinct_entries(model.factors)
        forbids = np.array([entries.forbidden_count > 0 for entries in tables], bool)

        alarms = [_alarms(entries) for entries in tables]
        places = end_to_end([places for places, _ in alarms]).take(table_of)
        digits = end_to_end([digits for _, digits in alarms]).take(table_of)
        variables = scopes.items[scopes.start[places.owners] + places.items]
        watched = Ragged.from_lengths(places.lengths, first[variables] + digits.items)
        return cls(
            first,
            np.repeat(np.arange(len(sizes)), sizes),
            scopes,
            table_of,
            end_to_end([entries.digits for entries in tables]),
            watched.transposed(first[-1]),
            is_active=forbids[table_of],
            is_open=np.ones(first[-1], bool),
            is_supported=np.zeros(first[-1], bool),
            open_count=sizes,
            closed=np.empty(first[-1], np.int64),
            counters=np.zeros(3, np.int64),
        )

    def sweep(self, advance: Callable[[int], int], count: int, effort: WorkLeft) -> None:
        """Take a kernel over `count` items in short stretches, between which Ctrl-C is seen.

        `advance(at)` works on from item `at` while visits are left, and returns where it got to.
        """
        at = 0
        while at < count and not effort.is_spent:
            granted = int(min(_VISITS_AT_ONCE, effort.seconds_left / SECONDS_PER_VISIT + 1))
            self.counters[VISITS_LEFT] = granted
            at = advance(at)
            if at == CONTRADICTION:
                raise NoSolution
            effort.charge((granted - self.counters[VISITS_LEFT]) * SECONDS_PER_VISIT)


def end_to_end(arrays: list[np.ndarray]) -> Ragged:
    """A row for each array, which holds all of its numbers."""
    items = np.concatenate([np.empty(0, np.int32), *(array.ravel() for array in arrays)])
    return Ragged.from_lengths(np.array([array.size for array in arrays], np.int64), items)


_known_alarms: WeakKeyDictionary[Entries, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


def _alarms(entries: Entries) -> tuple[np.ndarray, np.ndarray]:
    """The values whose closing can matter to a table, as places in its scope and digits.

    A value that is in every forbidden combination cannot: without it, the table forbids nothing.
    """
    if entries not in _known_alarms:
        places, digits = [], []
        cells = math.prod(entries.shape)
        for place, size in enumerate(entries.shape if entries.forbidden_count else ()):
            allowed_with = np.bincount(entries.digits[:, place], minlength=size).tolist()
            for digit, allowed in enumerate(allowed_with):
                if cells // size - allowed < entries.forbidden_count:
                    places.append(place)
                    digits.append(digit)
        _known_alarms[entries] = np.array(places, np.int32), np.array(digits, np.int32)
    return _known_alarms[entries]
