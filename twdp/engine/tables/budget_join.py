"""Filling rows of the budget axis.

A dense row has a point for every amount from its first on, and joins by convolution in vector
instructions. A listed row names the amount of each point, and joins by merging; it serves costs
that are large and varied.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.signals import STEP, STOP
from twdp.engine.plan.offsets import Offsets, origins, row_pairs
from twdp.engine.plan.row_sizes import HEADER
from twdp.engine.tables.dispatch import method
from twdp.engine.tables.rows import NO_ROOM, RowStore, row_span
from twdp.engine.tables.scaling import Scales, keep_in_range
from twdp.engine.tables.semirings import Semiring, plus, times

_HEADER_BYTES = HEADER.itemsize

join = method("join")


class Pruning(NamedTuple):
    """Which points are worth keeping."""

    least: np.ndarray  # for each step, the window of amounts
    most: np.ndarray
    only_best: bool  # a point goes if a cheaper one is as good
    price: float  # a point goes if its value - price * spent is more than `gap`
    gap: float  # below the best of its row


class Target(NamedTuple):
    """One row to be filled."""

    row: int
    left: int  # the rows from which the pairs' offsets count
    right: int
    least: int
    most: int
    end_of_room: int


class Form(Protocol):
    """How rows are written, and so how they are joined."""

    @property
    def pruning(self) -> Pruning: ...

    def join(
        self,
        ring: Semiring,
        offsets: Offsets,
        rows: RowStore,
        pairs: range,
        target: Target,
        signal: np.ndarray,
    ) -> int:
        """Fill the target row and return its length, or NO_ROOM."""


class Dense(NamedTuple):
    pruning: Pruning

    def join(
        self,
        ring: Semiring,
        offsets: Offsets,
        rows: RowStore,
        pairs: range,
        target: Target,
        signal: np.ndarray,
    ) -> int:
        headers, (start, _) = rows.headers, row_span(rows, target.row)
        least, most = target.most + 1, -1
        for index in pairs:
            pair = offsets.pairs[index]
            left, right = target.left + pair.left, target.right + pair.right
            (a, a_end), (b, b_end) = row_span(rows, left), row_span(rows, right)
            if a < a_end and b < b_end:
                first = headers[left].least_spent + headers[right].least_spent
                least, most = min(least, first), max(most, first + a_end - a + b_end - b - 2)
        least = max(least, target.least)
        length = max(min(most, target.most) - least + 1, 0)
        if start + length > target.end_of_room:
            return NO_ROOM
        joined = rows.values[start : start + length]
        for point in range(length):
            joined[point] = ring.zero
        for index in pairs:
            pair = offsets.pairs[index]
            left, right = target.left + pair.left, target.right + pair.right
            (a, a_end), (b, b_end) = row_span(rows, left), row_span(rows, right)
            if a_end - a > b_end - b:
                a, a_end, b, b_end = b, b_end, a, a_end
            shift = headers[left].least_spent + headers[right].least_spent - least
            _convolve(ring, rows.values[a:a_end], rows.values[b:b_end], shift, joined, signal)

        floor, price = _priced_floor(self.pruning, joined, rows.spent), self.pruning.price
        first = 0
        while first < length and not _is_worth(ring, joined[first], price * first, floor):
            first += 1
        while length > first + 1 and (
            not _is_worth(ring, joined[length - 1], price * (length - 1), floor)
            or (self.pruning.only_best and joined[length - 1] <= joined[length - 2])
        ):
            length -= 1
        for point in range(length - first if first else 0):
            joined[point] = joined[first + point]
        headers[target.row].least_spent = least + first
        return length - first


@subroutine
def _convolve(
    ring: Semiring,
    short: np.ndarray,
    long: np.ndarray,
    shift: int,
    joined: np.ndarray,
    signal: np.ndarray,
) -> None:
    """Add short[i] * long[j] to joined[shift + i + j]: every split of every amount."""
    for spent in range(min(len(short), len(joined) - shift)):
        value = short[spent]
        if value > ring.floor and not signal[STOP]:
            # Slices keep the inner loop free of index checks, so it vectorises.
            rest, others = joined[max(shift + spent, 0) :], long[max(-shift - spent, 0) :]
            for more in range(min(len(rest), len(others))):
                rest[more] = plus(ring, rest[more], times(ring, value, others[more]))


class Listed(NamedTuple):
    pruning: Pruning

    def join(
        self,
        ring: Semiring,
        offsets: Offsets,
        rows: RowStore,
        pairs: range,
        target: Target,
        signal: np.ndarray,
    ) -> int:
        start = end = row_span(rows, target.row)[0]
        values, spent = rows.values, rows.spent
        for index in pairs:
            pair = offsets.pairs[index]
            a, a_end = row_span(rows, target.left + pair.left)
            b, b_end = row_span(rows, target.right + pair.right)
            if a_end - a > b_end - b:
                a, a_end, b, b_end = b, b_end, a, a_end
            for point in range(a, a_end):
                if 2 * end - start + b_end - b > target.end_of_room or signal[STOP]:
                    return NO_ROOM
                end = _merge(
                    ring, rows, start, end, point, b, b_end, target, self.pruning.only_best
                )
        floor = _priced_floor(self.pruning, values[start:end], spent[start:end])
        kept = start
        for point in range(start, end):
            if _is_worth(ring, values[point], self.pruning.price * spent[point], floor):
                values[kept], spent[kept] = values[point], spent[point]
                kept += 1
        return kept - start


@subroutine
def _merge(
    ring: Semiring,
    rows: RowStore,
    start: int,
    end: int,
    point: int,
    other: int,
    other_end: int,
    target: Target,
    only_best: bool,
) -> int:
    """Merge one point times another row into the list start:end, and return the list's new end."""
    values, spent = rows.values, rows.spent
    factor, shift, past = values[point], spent[point], target.most + 1
    while other < other_end and spent[other] + shift < target.least:
        other += 1
    mine, out = start, end
    while True:
        my_amount = spent[mine] if mine < end else past
        other_amount = spent[other] + shift if other < other_end else past
        amount, value = min(my_amount, other_amount), ring.zero
        if amount >= past:
            break
        if my_amount == amount:
            value = values[mine]
            mine += 1
        if other_amount == amount:
            value = plus(ring, value, times(ring, factor, values[other]))
            other += 1
        if not (only_best and out > end and value <= values[out - 1]):
            values[out], spent[out] = value, amount
            out += 1
    for moved in range(out - end):
        values[start + moved], spent[start + moved] = values[end + moved], spent[end + moved]
    return start + out - end


@subroutine
def _priced_floor(pruning: Pruning, values: np.ndarray, spent: np.ndarray) -> float:
    best = -np.inf
    for point in range(len(values) if pruning.gap < np.inf else 0):
        best = max(best, values[point] - pruning.price * (spent[point] if len(spent) else point))
    return best - pruning.gap


@subroutine
def _is_worth(ring: Semiring, value: Any, charge: float, floor: float) -> bool:
    return (value > ring.floor) & (value - charge >= floor)


@kernel
def fill_rows(
    ring: Semiring,
    offsets: Offsets,
    rows: RowStore,
    form: Form,
    scales: Scales | None,
    row: int,
    room: int,
    first: int,
    last: int,
    signal: np.ndarray,
) -> int:
    """Run the steps from first to last, writing from `row` on, within `room` bytes in all.

    Returns the first step that is not done.
    """
    point_bytes = rows.values.itemsize + (8 if len(rows.spent) else 0)
    for at in range(first, last):
        signal[STEP] = at
        step = offsets.steps[at]
        shape = offsets.shapes[step.shape]
        base, headers = row, row + shape.blocks * shape.rows + 1
        if headers > len(rows.headers):
            return at
        end_of_room = min((room - headers * _HEADER_BYTES) // point_bytes, len(rows.values))
        least, most = form.pruning.least[at], form.pruning.most[at]
        for block in range(shape.blocks):
            left, right = origins(offsets, shape, block)
            left, right = left + rows.base[step.left], right + rows.base[step.right]
            for pattern_row in range(shape.rows):
                target = Target(row, left, right, least, most, end_of_room)
                pairs = row_pairs(offsets, shape, pattern_row)
                length = join(form, ring, offsets, rows, pairs, target, signal)
                if length == NO_ROOM or signal[STOP]:
                    return at
                rows.headers[row + 1].start = rows.headers[row].start + length
                row += 1
        rows.base[offsets.first_result + at] = base
        if scales is not None:
            result = rows.values[rows.headers[base].start : rows.headers[row].start]
            splits = min(rows.headers[base].start, most + 1)  # of one amount between two rows
            keep_in_range(
                scales, step, offsets.first_result + at, result, step.fan * splits, signal
            )
    return last
