"""The run of a model with a budget axis, within a memory limit.

Rows are written into one arena. When it is full, the tables that are still needed are saved as a
checkpoint and moved to its front. The traceback runs each stretch again from its checkpoint.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.limits import Limits
from twdp.base.ragged import ranges, running_total
from twdp.base.signals import STOP, watched
from twdp.engine.plan.offsets import offsets_of
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.row_sizes import (
    HEADER,
    MAX_DENSE_LIMIT,
    MAX_POINTS,
    arena_bytes,
    least_amounts,
    row_sizes,
)
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.budget_join import Dense, Form, Listed, Pruning, fill_rows
from twdp.engine.tables.rows import RowStore
from twdp.engine.tables.scaling import Scales
from twdp.engine.tables.semirings import Semiring, cell_type, one


class _Checkpoint(NamedTuple):
    """The results that are still needed before a step."""

    step: int
    tables: np.ndarray
    lengths: np.ndarray  # of their rows
    least_spent: np.ndarray
    values: np.ndarray
    spent: np.ndarray

    @property
    def size(self) -> int:
        return sum(part.nbytes for part in self[1:])


def unpruned(schedule: Schedule, *, only_best: bool) -> Pruning:
    """Every amount that a solution may pass through. Under a floor, cheaper is not better."""
    most = np.full(len(schedule.steps), schedule.flat.limit, np.int64)
    return Pruning(
        least_amounts(schedule), most, only_best and not schedule.flat.floor, 0.0, math.inf
    )


class RowRun:
    def __init__(
        self,
        schedule: Schedule,
        ring: Semiring,
        keep: Keep,
        limits: Limits,
        pruning: Pruning,
        scales: Scales | None = None,
    ) -> None:
        self.schedule, self.ring, self.limits, self.scales = schedule, ring, limits, scales
        self.offsets = offsets_of(schedule)
        self._keep, self._sizes = keep, row_sizes(schedule, pruning.only_best)
        self.work = self._sizes.most_work
        self.form: Form = Listed(pruning) if self._sizes.is_listed else Dense(pruning)
        self._point_bytes = self._sizes.point_bytes(cell_type(ring).itemsize)
        is_pruned = pruning.gap < math.inf
        self._room, _ = arena_bytes(
            schedule, self._sizes, self._point_bytes, keep, is_pruned, limits.memory
        )

    def fill(self, values: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        """Fill the tables from the entries' values. Returns the root's spends and their values."""
        self._entries = values
        self._allocate()
        watched(self.limits, self.work, self._run_all)
        if self.scales:
            self.scales.require_range()
        rows, row = self.store, self.store.base[-1]
        start, end = rows.headers["start"][row : row + 2].tolist()
        spent = rows.spent[start:end]
        if not self._sizes.is_listed:
            spent = int(rows.headers["least_spent"][row]) + np.arange(end - start)
        possible = rows.values[start:end] > self.ring.floor
        return spent[possible], rows.values[start:end][possible]

    @property
    def is_whole(self) -> bool:
        """Whether every table is still there."""
        return self._checkpoints[0].step == 0 and len(self._checkpoints) == 1

    def stretches(self, signal: np.ndarray) -> Iterator[tuple[int, int]]:
        """Ranges of steps from the root down; `store` holds the tables of each in its turn."""
        last = len(self.offsets.steps)
        for checkpoint in reversed(self._checkpoints):
            if checkpoint is not self._current:
                self._run(checkpoint, last, signal)
            yield checkpoint.step, last
            last = checkpoint.step

    def _allocate(self) -> None:
        """An arena that starts with a row for each entry of the distinct tables, and the unit."""
        flat, is_listed = self.schedule.flat, self._sizes.is_listed
        allowed = np.append(flat.tables.allowed, True)
        start = running_total(allowed)
        self._first_row, points = len(allowed), int(start[-1])
        self._front_bytes = (self._first_row + 1) * HEADER.itemsize + points * self._point_bytes
        rows = min(self._room // HEADER.itemsize, self._sizes.rows)
        headers = np.empty(self._first_row + 1 + int(rows), HEADER)
        values = np.empty(
            min(points + self._room // self._point_bytes, MAX_POINTS), cell_type(self.ring)
        )
        spent = np.empty(len(values) if is_listed else 0, np.int64)
        kept = slice(None) if points == len(allowed) else flat.tables.allowed
        headers["start"][: len(start)] = start
        headers["least_spent"][: len(allowed) - 1] = np.minimum(
            flat.tables.costs, MAX_DENSE_LIMIT + 1
        )
        headers["least_spent"][len(allowed) - 1] = 0
        values[: points - 1] = np.broadcast_to(self._entries, len(allowed) - 1)[kept]
        values[points - 1] = one(self.ring)
        if is_listed:
            spent[: points - 1], spent[points - 1] = flat.tables.costs[kept], 0
        base = np.empty(len(self.schedule.tables), np.int64)
        base[: self.schedule.unit] = flat.tables.start[flat.table_of]
        base[self.schedule.unit] = len(allowed) - 1
        self.store = RowStore(values, spent, headers, base)

    def _run_all(self, signal: np.ndarray) -> None:
        count, consumers = len(self.offsets.steps), None
        latest = self._saved(0, np.empty(0, np.int64))
        self._checkpoints, saved_bytes = [latest], 0
        while (done := self._run(latest, count, signal)) < count and not signal[STOP]:
            is_stuck = done == latest.step or self._keep.is_every_row
            if not is_stuck:
                consumers = self.schedule.consumers() if consumers is None else consumers
                first = self.offsets.first_result
                tables = np.append(latest.tables, first + np.arange(latest.step, done))
                latest = self._saved(done, tables[consumers[tables - first] >= done])
                if self._keep is Keep.NOTHING:
                    self._checkpoints, saved_bytes = [], 0
                self._checkpoints.append(latest)
                saved_bytes += latest.size
            spare = self.limits.memory - saved_bytes - self._room
            if spare < 0 or (is_stuck and spare == 0):
                raise LimitError(
                    "The different totals of the costs outgrew the memory limit. Raise "
                    f"{option('memory')}, or round the costs."
                )
            # Checkpoints stay small beside the arena, as their sum would otherwise be quadratic.
            if is_stuck or (
                max(3 * latest.size, saved_bytes) > self._room and spare > 2 * self._room
            ):
                self._room += min(self._room, spare)
                del self.store
                self._allocate()

    def _run(self, checkpoint: _Checkpoint, last: int, signal: np.ndarray) -> int:
        """Restore a checkpoint, and run from there until step `last` or a full arena."""
        rows, row, self._current = self.store, self._first_row, checkpoint
        start, count = int(rows.headers["start"][row]), len(checkpoint.lengths)
        rows.headers["start"][row : row + count + 1] = start + running_total(checkpoint.lengths)
        rows.headers["least_spent"][row : row + count] = checkpoint.least_spent
        rows.values[start:][: len(checkpoint.values)] = checkpoint.values
        rows.spent[start:][: len(checkpoint.spent)] = checkpoint.spent
        rows.base[checkpoint.tables] = row + running_total(self._cells(checkpoint.tables))[:-1]
        room = self._front_bytes + self._room
        arguments = row + count, room, checkpoint.step, last, signal
        return fill_rows(self.ring, self.offsets, rows, self.form, self.scales, *arguments)

    def _saved(self, step: int, tables: np.ndarray) -> _Checkpoint:
        rows, cells = self.store, self._cells(tables)
        start, first = rows.headers["start"], rows.base[tables]
        at = ranges(first, cells)
        # Tables that lie next to each other are copied as one piece.
        begin, end = start[first], start[first + cells]
        breaks = np.flatnonzero(begin[1:] != end[:-1])
        pieces = list(map(slice, [*begin[:1], *begin[breaks + 1]], [*end[breaks], *end[-1:]]))
        values, spent = (
            np.concatenate([part[:0], *(part[at] for at in pieces)]) for part in rows[:2]
        )
        least_spent = rows.headers["least_spent"][at]
        return _Checkpoint(step, tables, start[at + 1] - start[at], least_spent, values, spent)

    def _cells(self, tables: np.ndarray) -> np.ndarray:
        return self.schedule.tables["cells"][tables].astype(np.int64)
