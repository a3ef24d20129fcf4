"""Whole numbers of any size, each held as a row of digits.

Long multiplication is a convolution followed by carries. So the budget axis does it, with a
digit's place standing for the amount spent, and a number is only as long as it must be.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.plan.offsets import Offsets
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.budget_join import Dense, Pruning, Target, join
from twdp.engine.tables.row_run import RowRun, unpruned
from twdp.engine.tables.rows import NO_ROOM, RowStore, row_span
from twdp.engine.tables.semirings import Semiring, SumProduct


class _Carrying(NamedTuple):
    pruning: Pruning
    digit_bits: int

    def join(
        self,
        ring: Semiring,
        offsets: Offsets,
        rows: RowStore,
        pairs: range,
        target: Target,
        signal: np.ndarray,
    ) -> int:
        length = join(Dense(self.pruning), ring, offsets, rows, pairs, target, signal)
        if length == NO_ROOM:
            return NO_ROOM
        start, _ = row_span(rows, target.row)
        digits, carry, mask = rows.values[start:], 0, (1 << self.digit_bits) - 1
        for place in range(length):
            carry += digits[place]
            digits[place], carry = carry & mask, carry >> self.digit_bits
        while carry and rows.headers[target.row].least_spent + length <= target.most:
            if start + length >= target.end_of_room:
                return NO_ROOM
            digits[length], carry = carry & mask, carry >> self.digit_bits
            length += 1
        return length


class InDigits(NamedTuple):
    """A schedule without a budget, whose budget axis holds the places of digits."""

    schedule: Schedule
    digit_bits: int

    @classmethod
    def of(cls, schedule: Schedule, bits: int) -> "InDigits":
        """For a count below 2^bits. Higher places are dropped, as they never affect lower ones."""
        flat, tables = schedule.flat, schedule.tables.copy()
        # The products that meet in one place must add up within 62 bits.
        terms = max(schedule.steps["fan"].max(), 1) * bits
        digit_bits = (62 - math.ceil(math.log2(terms))) // 2
        highest = bits // digit_bits
        tables["spendable"] = np.minimum(_bits_below(schedule) // digit_bits, highest)
        free = flat.tables._replace(costs=np.zeros_like(flat.tables.costs))
        flat = replace(flat, tables=free, limit=highest)
        steps = schedule.steps.copy()  # their shapes will differ
        return cls(replace(schedule, flat=flat, tables=tables, steps=steps, derived={}), digit_bits)

    def count(self, limits: Limits) -> int:
        pruning = unpruned(self.schedule, only_best=False)
        run = RowRun(self.schedule, SumProduct(0, 0), Keep.NOTHING, limits, pruning)
        run.form = _Carrying(pruning, self.digit_bits)
        places, digits = run.fill(1)
        bits = np.zeros((places.max(initial=0) + 1, self.digit_bits), np.uint8)
        bits[places] = digits[:, None] >> np.arange(self.digit_bits) & 1
        return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def _bits_below(schedule: Schedule) -> np.ndarray:
    """A cell counts no more than the combinations of the variables that were forgotten below it."""
    forgotten = np.bincount(
        schedule.forgotten_at, np.log2(schedule.flat.sizes), len(schedule.steps)
    )
    return schedule.totals(0, forgotten)
