"""How long the rows of the budget axis will be, and what that means for work and memory."""

import math
from typing import NamedTuple

import numpy as np

from twdp.engine.plan.placement import Keep
from twdp.engine.plan.records import Int32, UInt32, dtype_of
from twdp.engine.plan.schedule import Schedule


class RowHeader:
    """Headers are most of a pruned run's memory. Rows whose amounts would not fit are listed."""

    start: UInt32
    least_spent: Int32


HEADER = dtype_of(RowHeader)
MAX_POINTS, MAX_DENSE_LIMIT = 2**32 - 1, 2**30
_EXACT_IN_FLOATS = 2**53
# Dense rows are mostly holes when the costs of one choice lie this many steps apart on average.
LISTED_MEAN_COST = 64
_LISTED_SLOWDOWN = 16
_LONGEST_FILLED_ROW = 2**24
_WORK_PER_DENSE_POINT = 4  # to clear, trim and scale it
_WORK_PER_MERGED_POINT = 8
# Lists and pruned rows are as long as the data makes them; these are typical, not bounds.
_POINTS_PER_CHOICE = 8
_PRUNED_POINTS = 32
PREFERRED_ARENA = 2**29
_PREFERRED_PASSING_ARENA = 2**24


class RowSizes(NamedTuple):
    is_listed: bool
    choices: int  # factors that can cost something
    mean_cost: float
    rows: float
    lengths: np.ndarray  # expected, for each step's result
    most_work: np.ndarray  # for each step

    def point_bytes(self, value_bytes: int) -> int:
        """A listed point also holds its amount."""
        return value_bytes + 8 * self.is_listed


def row_sizes(schedule: Schedule, only_best: bool = True) -> RowSizes:
    """With `only_best`, for a run that drops a point if a cheaper one is as good, where it may."""
    known, only_best = (
        schedule.derived.setdefault(RowSizes, {}),
        only_best and not schedule.flat.floor,
    )
    if only_best not in known:
        with np.errstate(over="ignore"):
            known[only_best] = _measure(schedule, only_best)
    return known[only_best]


def _measure(schedule: Schedule, only_best: bool) -> RowSizes:
    steps, first, limit = schedule.steps, schedule.unit + 1, schedule.flat.limit or 0
    dearest = schedule.tables["spendable"][: schedule.unit]
    choices = int(np.count_nonzero(dearest))
    mean_cost = float(dearest.sum() / max(choices, 1))
    rows = float(schedule.tables["cells"][first:].sum())
    pairs, left, right = steps["pairs"], steps["left"], steps["right"]
    spans = _spreads(schedule) + 1
    spans[:first] = 1

    has_holes = mean_cost > LISTED_MEAN_COST and _mean_gap(schedule) > LISTED_MEAN_COST
    if not has_holes and limit <= MAX_DENSE_LIMIT:
        work = pairs * spans[left] * spans[right]
        return RowSizes(False, choices, mean_cost, rows, spans[first:], work)

    bits = _bits_of_choice(schedule)
    points = np.minimum(spans, 2**bits)
    if not only_best:
        points = np.minimum(points, 2 ** _bits_of_totals(schedule))
    work = pairs * points[left] * points[right] * _LISTED_SLOWDOWN
    if not only_best and limit <= _LONGEST_FILLED_ROW:
        # When every total is kept, many choices fill the holes. A join skips those of one row.
        is_shorter = spans[left] <= spans[right]
        short, long = np.where(is_shorter, left, right), np.where(is_shorter, right, left)
        dense = pairs * (points[short] * spans[long] + _WORK_PER_DENSE_POINT * spans[first:])
        if dense.sum() < work.sum():
            return RowSizes(False, choices, mean_cost, rows, spans[first:], dense)
    lengths = points if schedule.flat.floor else np.minimum(points, _POINTS_PER_CHOICE * bits + 1)
    return RowSizes(True, choices, mean_cost, rows, lengths[first:], work)


def _mean_gap(schedule: Schedule) -> float:
    """How far apart a factor's different costs lie. With many values, dear ones leave no holes."""
    flat, dearest = schedule.flat, schedule.tables["spendable"][: schedule.unit]
    entries = np.flatnonzero((flat.tables.costs > 0) & (flat.tables.costs <= (flat.limit or 0)))
    table, costs = flat.tables.start.searchsorted(entries, "right") - 1, flat.tables.costs[entries]
    order = np.lexsort((costs, table))
    is_new = (np.diff(costs[order], prepend=0) != 0) | (np.diff(table, prepend=-1) != 0)
    different = np.bincount(table[is_new], minlength=len(flat.tables.lengths))[flat.table_of]
    return float((dearest / np.maximum(different, 1))[dearest > 0].mean())


def _spreads(schedule: Schedule) -> np.ndarray:
    """For each table, how far apart the amounts in one row can lie.

    A cell fixes what a factor costs, until one of that factor's variables is forgotten.
    """
    spendable, scopes = schedule.tables["spendable"], schedule.scopes
    if not spendable[: schedule.unit].any():  # if rows grow at all, they hold the digits of a count
        return spendable
    costly = np.flatnonzero((spendable * schedule.tables["arity"])[: schedule.unit])
    own = scopes.take(costly)
    freed_at = own.reduce(np.minimum, schedule.forgotten_at[own.items])
    spreads = schedule.totals(0, np.bincount(freed_at, spendable[costly], len(schedule.steps)))
    spendable = spendable.copy()
    spendable[schedule.unit + 1 :] -= least_amounts(schedule)
    return spreads.clip(max=spendable.clip(min=0))


def least_amounts(schedule: Schedule) -> np.ndarray:
    """For each step, the least spending from which the other factors can still reach the floor."""
    if not (floor := schedule.flat.floor):
        return np.zeros(len(schedule.steps), np.int64)
    below = schedule.totals(schedule.tables["spendable"][: schedule.unit])[schedule.unit + 1 :]
    least = np.zeros(len(below), np.int64)
    if below[-1] < _EXACT_IN_FLOATS:
        least = np.maximum(floor - (below[-1] - below).astype(np.int64), 0)
    least[-1] = floor
    return least


def _bits_of_choice(schedule: Schedule) -> np.ndarray:
    """For each table, log2 of the ways to pick entries in its factors that can cost something."""
    flat, dearest = schedule.flat, schedule.tables["spendable"][: schedule.unit]
    digits = np.log2(np.maximum(flat.tables.lengths[flat.table_of], 1))
    return schedule.totals(np.where(dearest > 0, digits, 0))


def _bits_of_totals(schedule: Schedule) -> float:
    """log2 of a bound on the different totals: factors with one table can be taken in any order."""
    flat, dearest = schedule.flat, schedule.tables["spendable"][: schedule.unit]
    tables, uses = np.unique(flat.table_of[dearest > 0], return_counts=True)
    kinds = zip(flat.tables.lengths[tables].tolist(), uses.tolist(), strict=True)
    logs = (math.lgamma(size + n) - math.lgamma(size) - math.lgamma(n + 1) for size, n in kinds)
    return min(sum(logs) / math.log(2), 64)


def work_for_the_best(schedule: Schedule) -> float:
    """The expected work when a point goes if a cheaper one is as good.

    A list then grows with the choices that the budget pays for, and more slowly with those on
    offer. The power is fitted to coverage curves with random costs, to a factor of about 6.
    """
    sizes, flat, steps = row_sizes(schedule), schedule.flat, schedule.steps
    if not sizes.is_listed or flat.floor:
        return float(sizes.most_work.sum())
    spendable, tables = schedule.tables["spendable"], flat.tables
    offered = schedule.totals(spendable[: schedule.unit] > 0)
    lengths = 1 + offered**0.75 * np.minimum(offered, spendable / max(sizes.mean_cost, 1))
    if tables.values.dtype != float:  # each point then gains 1 or more
        gains = tables.reduce(np.maximum, np.abs(tables.values))[flat.table_of]
        lengths = np.minimum(lengths, schedule.totals(gains) + 1)
    with np.errstate(over="ignore"):
        lengths = np.minimum(lengths, np.minimum(spendable + 1, 2 ** _bits_of_choice(schedule)))
        lengths[: schedule.unit + 1] = 1
        splits = lengths[steps["left"]] * lengths[steps["right"]]
        work = steps["pairs"] * (splits + _WORK_PER_MERGED_POINT * lengths[schedule.unit + 1 :])
        return float(work.sum() * _LISTED_SLOWDOWN)


def arena_bytes(
    schedule: Schedule,
    sizes: RowSizes,
    point_bytes: int,
    keep: Keep,
    is_pruned: bool,
    memory: float,
) -> tuple[int, float]:
    """The size of the arena, and the peak with the checkpoints; within `memory` if possible."""
    lengths = np.minimum(sizes.lengths, _PRUNED_POINTS) if is_pruned else sizes.lengths
    with np.errstate(over="ignore"):
        cells = schedule.tables["cells"][schedule.unit + 1 :]
        table_bytes = cells * (HEADER.itemsize + lengths * point_bytes)
        # Merging lists needs room for two more copies of a row.
        total = float(table_bytes.sum() + 2 * lengths.max() * point_bytes + 2 * HEADER.itemsize)
    if not total < 2**62:
        return 0, total
    preferred = _PREFERRED_PASSING_ARENA if keep is Keep.NOTHING else PREFERRED_ARENA
    # A pruned run is not likely to touch all of its arena, and untouched pages cost nothing.
    preferred = min(preferred * (8 if is_pruned else 1), int(memory / 2))
    if keep.is_every_row or total <= preferred:
        is_guess = is_pruned or sizes.is_listed
        return max(math.ceil(total), min(preferred, int(total * 16)) if is_guess else 0), total
    freed = np.bincount(schedule.consumers(), table_bytes, len(cells) + 1)[:-1]
    live = float((np.cumsum(table_bytes - freed) + freed).max())
    if keep is Keep.NOTHING:
        room = max(preferred, 2 * live)
        peak = room + 2 * live
    else:
        room = max(preferred, 2 * live, math.sqrt(total * live))
        peak = room + total / (room - live / 2) * live / 2
    return (math.ceil(total), total) if total <= peak else (math.ceil(room), peak)
