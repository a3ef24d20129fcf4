"""The engine's own tables, one for each step of a nice decomposition.

The engine forgets a variable once all its factors are in. A factor that allows everything, at each
introduce and at the forget, so makes it keep exactly the bag, and hand on a table after each step.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.bag_programs.nice_steps import Step
from twdp.base.limits import Limits, format_bytes
from twdp.base.ragged import Ragged
from twdp.base.signals import watched
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.schedule import schedule_of
from twdp.engine.tables.runs import new_run
from twdp.engine.tables.semirings import narrowest_max_plus
from twdp.engine.tables.traceback import Best, Trace, go_down
from twdp.explain.story import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Cell,
    Place,
    ShownRow,
    ShownTable,
    too_large,
)

_ROWS_SHOWN_IN_FULL = 16
_BYTES_PER_CELL = 600  # as Python objects


class Legend(NamedTuple):
    """The user's words for the engine's numbers."""

    names: Sequence[str]
    values: Sequence[Sequence[str]]  # by variable and digit
    score: Callable[[Any], str]


class EngineTables:
    """`tables[step]` has the rows `digits[step]`, and column c stands for spending `spent[c]`.

    `best` is the cheapest of the root's best cells, or None.
    """

    def __init__(
        self,
        flat: FlatModel,
        steps: Sequence[Step],
        bags: Sequence[Sequence[int]],
        legend: Legend,
        limits: Limits,
    ) -> None:
        rows = [math.prod(flat.sizes[list(bag)].tolist()) for bag in bags]
        if max(rows) > MAX_ROWS:
            width = max(map(len, bags)) - 1
            raise too_large(f"at width {width}, a table has more than {MAX_ROWS:,} rows")
        self.spent = _amounts(flat)
        self._legend, self._steps = legend, steps
        self._schedule = schedule_of(*_step_by_step(flat, steps))
        flat = self._schedule.flat
        self._run = new_run(self._schedule, narrowest_max_plus(flat), Keep.EVERYTHING, limits)
        spent, totals = self._run.fill(flat.tables.values)
        self.best = (0, self.spent.index(spent[totals.argmax()])) if len(totals) else None

        self._found: list[dict[int, dict[int, Any]]] = []  # by step, cell and amount spent
        cells = 0
        for table, count in zip(self._schedule.bag_table.tolist(), rows, strict=True):
            self._found.append({cell: self._read(table, cell) for cell in range(count)})
            cells += sum(max(len(row), 1) for row in self._found[-1].values())
            if cells > MAX_CELLS:
                raise too_large(f"its tables have more than {MAX_CELLS:,} cells")
            if cells * _BYTES_PER_CELL > limits.memory:
                raise LimitError(f"The page does not fit in {format_bytes(limits.memory)}.")
        self.tables: list[ShownTable] = []
        self.digits: list[list[tuple[int, ...]]] = []
        self._row_of: list[dict[int, int]] = []
        self._trace = Trace.from_root(self._schedule, 0, Best())
        watched(replace(limits, progress=None), self._run.work, partial(self._write_all, bags))

    def _write_all(self, bags: Sequence[Sequence[int]], signal: np.ndarray) -> None:
        first = 0
        for at, bag in enumerate(bags):
            self._run.limits.check_time()
            last = max(first, int(self._schedule.bag_table[at]) - self._schedule.unit)
            self._write(at, bag, (first, last, signal))
            first = last

    def _read(self, table: int, cell: int) -> dict[int, Any]:
        store = self._run.store
        start, end = store.span(table, cell)
        points = [at for at in range(start, end) if store.values[at] > self._run.ring.floor]
        return {store.spent_at(table, cell, at): store.values[at].item() for at in points}

    def _write(self, at: int, bag: Sequence[int], stretch: tuple[int, int, np.ndarray]) -> None:
        """Add one step's table, in the bag's order rather than that of the engine's axes."""
        sizes, found = self._schedule.flat.sizes, self._found[at]
        axes = self._schedule.scopes.row(self._schedule.bag_table[at]).tolist()
        cells = np.arange(len(found)).reshape(sizes[axes]).transpose([*map(axes.index, bag)])
        every = zip(product(*map(range, cells.shape)), cells.ravel().tolist(), strict=True)
        kept = [pair for pair in every if found[pair[1]] or len(found) <= _ROWS_SHOWN_IN_FULL]
        self.digits.append([digits for digits, _ in kept])
        self._row_of.append({cell: row for row, (_, cell) in enumerate(kept)})
        rows = [
            ShownRow(
                [self._legend.values[name][digit] for name, digit in zip(bag, digits, strict=True)],
                {self.spent.index(s): self._cell(at, cell, s, stretch) for s in found[cell]},
            )
            for digits, cell in kept
        ]
        head = [self._legend.names[variable] for variable in bag]
        self.tables.append(ShownTable(head, rows, len(found) - len(rows)))

    def _cell(self, at: int, cell: int, spent: int, stretch: tuple[int, int, np.ndarray]) -> Cell:
        """Ask the engine's traceback where the cell came from, over this step's work alone."""
        run, trace, table_of = self._run, self._trace, self._schedule.bag_table
        trace.cell[table_of[at]], trace.spent[table_of[at]] = cell, spent
        go_down(run.ring, run.offsets, run.store, trace, *stretch)
        value = gain = self._found[at][cell][spent]
        sources: list[Place] = []
        for child in self._steps[at].children:
            source, part = int(trace.cell[table_of[child]]), int(trace.spent[table_of[child]])
            sources.append((self._row_of[child][source], self.spent.index(part)))
            gain -= self._found[child][source][part]
        is_gain = gain and self._steps[at].kind == "apply"
        return Cell(self._legend.score(value), self._legend.score(gain) if is_gain else "", sources)


def _amounts(flat: FlatModel) -> list[int]:
    """All that some of the factors can cost together, within the limit."""
    amounts, tables = {0}, flat.tables
    for table in flat.table_of if flat.limit is not None else ():
        costs = np.unique(tables.costs[tables.start[table] : tables.start[table + 1]])
        affordable = costs[costs <= flat.limit][: MAX_COLUMNS + 1].tolist()
        amounts |= {a + b for a in amounts for b in affordable if a + b <= flat.limit}
        if len(amounts) > MAX_COLUMNS:
            raise too_large(f"more than {MAX_COLUMNS} amounts can be spent, and each is a column")
    return sorted(amounts)


def _step_by_step(flat: FlatModel, steps: Sequence[Step]) -> tuple[FlatModel, BagTree]:
    """The model with a bag for each step. An "apply" step's subject is a factor."""
    parent, home = np.full(len(steps), -1, np.int32), np.empty(len(flat.table_of), np.int32)
    for at, step in enumerate(steps):
        parent[list(step.children)] = at
        if step.kind == "apply":
            home[step.subject] = at
    pins = [at for at, step in enumerate(steps) if step.kind in ("introduce", "forget")]
    pinned = np.array([steps[at].subject for at in pins], np.int64)
    lengths = flat.sizes[pinned]
    free = Tables.of(lengths, np.zeros(lengths.sum(), flat.tables.values.dtype))
    flat = replace(
        flat,
        scopes=Ragged.stacked([flat.scopes, Ragged.of_matrix(pinned[:, None])]),
        table_of=np.append(flat.table_of, len(flat.tables.lengths) + np.arange(len(pins))),
        tables=Tables.stacked([flat.tables, free]),
    )
    return flat, BagTree(parent, np.append(home, pins).astype(np.int32))
