"""From the root back down: pick one way of reaching each cell.

A store lists the ways of reaching a cell as nodes: 1 and 2 are the operand cells of the first way,
3 and 4 those of the second, and so on.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.signals import STOP
from twdp.engine.plan.offsets import Offsets
from twdp.engine.plan.records import Int64, dtype_of
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.dispatch import method
from twdp.engine.tables.semirings import Semiring, cell_type, inverse, plain, times


class Node:
    table: Int64
    cell: Int64
    spent: Int64
    point: Int64
    first_child: Int64


NODE = dtype_of(Node)

list_ways = method("list_ways")
_pick = method("pick")


class Ways(NamedTuple):
    nodes: np.ndarray
    values: np.ndarray

    @classmethod
    def with_room(cls, ring: Semiring, room: int = 256) -> "Ways":
        return cls(np.empty(room, NODE), np.empty(room, cell_type(ring)))


class Store(Protocol):
    """Filled tables, `Cells` or `RowStore`. Each number in them is a point of some table's cell."""

    @property
    def values(self) -> np.ndarray: ...

    def span(self, table: int, cell: int) -> tuple[int, int]:
        """Where the cell's points are in `values`."""

    def spent_at(self, table: int, cell: int, point: int) -> int:
        """The amount that a point stands for."""

    def list_ways(
        self, ring: Semiring, offsets: Offsets, at: int, cell: int, spent: int, ways: Ways
    ) -> int:
        """Write the ways to one point of step `at`. Returns how many, or -1 for lack of room."""


@subroutine
def _value(ring: Semiring, ways: Ways, way: int) -> Any:
    return times(ring, ways.values[2 * way + 1], ways.values[2 * way + 2])


class Best(NamedTuple):
    """Takes the first of the best ways."""

    unused: int = 0  # numba cannot tell empty named tuples apart

    def pick(self, ring: Semiring, ways: Ways, count: int, step: int) -> int:
        best, highest = 0, ring.floor
        for way in range(count):
            value = _value(ring, ways, way)
            if value > highest:
                best, highest = way, value
        return best


class Ranked(NamedTuple):
    """Takes the way forced at a step, or else the best, and notes the next in rank."""

    forced: np.ndarray  # -1 where the step is free
    runner_up: np.ndarray  # -1 where there is none
    regret: np.ndarray  # what taking it would lose

    def pick(self, ring: Semiring, ways: Ways, count: int, step: int) -> int:
        taken = self.forced[step]
        if taken < 0:
            taken = _pick(Best(0), ring, ways, count, step)
        ceiling, highest, following = _value(ring, ways, taken), ring.floor, -1
        for way in range(count):
            value = _value(ring, ways, way)
            if value > highest and (value < ceiling or (value == ceiling and way > taken)):
                following, highest = way, value
        self.runner_up[step], self.regret[step] = following, ceiling - highest
        return taken


class Drawn(NamedTuple):
    """Takes each way with a probability in proportion to its weight."""

    draws: np.ndarray  # uniform in [0, 1), one a step

    def pick(self, ring: Semiring, ways: Ways, count: int, step: int) -> int:
        taken = _pick(Best(0), ring, ways, count, step)
        scale, total = inverse(ring, _value(ring, ways, taken)), 0.0
        for way in range(count):
            total += plain(ring, times(ring, _value(ring, ways, way), scale))
        rest = self.draws[step] * total
        for way in range(count):
            rest -= plain(ring, times(ring, _value(ring, ways, way), scale))
            if rest < 0:
                return way
        return taken


class Trace(NamedTuple):
    """One path through all tables: each one's cell, and what is spent below it."""

    rule: Best | Ranked | Drawn
    cell: np.ndarray
    spent: np.ndarray

    @classmethod
    def from_root(cls, schedule: Schedule, spent: int, rule: Best | Ranked | Drawn) -> "Trace":
        count = len(schedule.tables)
        trace = cls(rule, np.zeros(count, np.int32), np.zeros(count, np.int64))
        trace.spent[-1] = spent
        return trace


def go_down(
    ring: Semiring,
    offsets: Offsets,
    store: Store,
    trace: Trace,
    first: int,
    last: int,
    signal: np.ndarray,
) -> None:
    """Follow a trace over these steps, with more room for ways whenever that runs out."""
    room = 256
    while last > first and not signal[STOP]:
        last = _follow(ring, offsets, store, trace, Ways.with_room(ring, room), first, last, signal)
        room *= 8


@kernel
def _follow(
    ring: Semiring,
    offsets: Offsets,
    store: Store,
    trace: Trace,
    ways: Ways,
    first: int,
    last: int,
    signal: np.ndarray,
) -> int:
    """Extend the trace from step last - 1 down to first. Returns the first step that is done."""
    for at in range(last - 1, first - 1, -1):
        table = offsets.first_result + at
        count = list_ways(
            store, ring, offsets, at, np.int64(trace.cell[table]), trace.spent[table], ways
        )
        if count < 0 or signal[STOP]:
            return at + 1
        way = _pick(trace.rule, ring, ways, count, at)
        for node in range(2 * way + 1, 2 * way + 3):
            source = ways.nodes[node]
            trace.cell[source.table] = source.cell
            if trace.spent[source.table] != source.spent:  # without a budget, spare the pages
                trace.spent[source.table] = source.spent
    return first
