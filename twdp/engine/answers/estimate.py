"""What a run will cost, known from its schedule before any table exists."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits, still_free
from twdp.engine.answers import pricing
from twdp.engine.plan.placement import Keep, passing_places, rounds
from twdp.engine.plan.row_sizes import arena_bytes, row_sizes, work_for_the_best
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.semirings import cell_type, narrowest_max_plus

_SECONDS_PER_PAIR = 1e-9
_SECONDS_PER_ROW_PAIR = 1e-8
_SECONDS_PER_UPDATE = 1e-10
# The entries are copied into the arena, and the schedule is joined by its offsets and a trace.
_BYTES_PER_ENTRY, _BYTES_PER_ROW_ENTRY, _BYTES_PER_TABLE = 25, 50, 100
_BYTES_PER_MOVE = 20  # with its pair of offsets


class Purpose(NamedTuple):
    """What a query asks of a run."""

    keep: Keep
    is_optimising: bool = False
    cell_bytes: int = 8
    slowdown: float = 1
    may_price: bool = False


OPTIMUM = Purpose(Keep.ONE_TRACE, is_optimising=True, may_price=True)
CURVE = Purpose(Keep.NOTHING, is_optimising=True)


class Estimate(NamedTuple):
    work: float  # cell updates
    seconds: float  # rough, for comparing routes
    memory: float  # bytes at the peak


def schedule_bytes(schedule: Schedule) -> int:
    return len(schedule.tables) * _BYTES_PER_TABLE + schedule.flat.move_count * _BYTES_PER_MOVE


def _fixed_bytes(schedule: Schedule) -> int:
    per_entry = _BYTES_PER_ENTRY if schedule.flat.limit is None else _BYTES_PER_ROW_ENTRY
    return len(schedule.flat.tables.values) * per_entry + schedule_bytes(schedule)


def _mass_bytes(schedule: Schedule) -> float:
    """Marginals hand a probability for each point of a row back down."""
    points = schedule.tables["cells"].copy()
    with np.errstate(over="ignore", invalid="ignore"):
        points[schedule.unit + 1 :] *= row_sizes(schedule, only_best=False).lengths
        return 8 * passing_places(schedule, points)[1]


def estimate_of(schedule: Schedule, purpose: Purpose, memory: float) -> Estimate:
    fixed, cell_bytes = _fixed_bytes(schedule), purpose.cell_bytes
    if purpose.is_optimising:
        cell_bytes = cell_type(narrowest_max_plus(schedule.flat)).itemsize
    room = max(memory - fixed, 0)
    with np.errstate(over="ignore"):
        pairs = float(
            schedule.steps["pairs"].sum() + schedule.tables["cells"][schedule.unit :].sum() / 2
        )
    if schedule.flat.limit is None:
        parts = rounds(schedule, purpose.keep, room / cell_bytes)
        work, peak = pairs * (len(parts) + 1) / 2, max(part.cells for part in parts) * cell_bytes
        seconds = work * _SECONDS_PER_PAIR
    else:
        only_best = purpose.is_optimising and purpose.keep is not Keep.MANY_TRACES
        sizes = row_sizes(schedule, only_best)
        is_priced = purpose.may_price and pricing.is_worth_pricing(schedule)
        point_bytes = sizes.point_bytes(cell_bytes)
        _, peak = arena_bytes(schedule, sizes, point_bytes, purpose.keep, is_priced, room)
        if purpose.keep is Keep.CHOICES:
            peak += _mass_bytes(schedule)
        if is_priced:
            work = pairs * pricing.WORK_PER_PAIR
        elif only_best:
            work = work_for_the_best(schedule)
        else:
            work = float(sizes.most_work.sum())
        seconds = work * _SECONDS_PER_UPDATE + pairs * _SECONDS_PER_ROW_PAIR
    return Estimate(
        work, seconds * purpose.slowdown, math.inf if math.isnan(peak) else fixed + peak
    )


def for_tables(schedule: Schedule, limits: Limits) -> Limits:
    """The limits with the memory that is left for the steps' results."""
    fixed = _fixed_bytes(schedule)
    return replace(limits, memory=max(still_free(limits.memory, fixed) - fixed, 1))
