"""The best solution for one budget, without filling whole rows.

Charging a price for each step spent removes the budget axis, and the best priced total L gives the
bound U = L + price * limit. A solution worth U - gap or more loses at most `gap` against L, so at
every table it is within `gap` of the best priced point of its row. Only those points are kept.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.flat.flat_model import Tables
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.row_sizes import row_sizes
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.budget_join import Pruning
from twdp.engine.tables.cells import CellRun
from twdp.engine.tables.row_run import RowRun, unpruned
from twdp.engine.tables.runs import Optimum, best_entries, best_of
from twdp.engine.tables.semirings import FLOAT_MAX_PLUS, MaxPlusSpending, narrowest_max_plus

# What the priced passes and a narrow run cost, in updates of a dense row.
WORK_PER_PAIR = 300
FIXED_WORK = 2e7
_MAX_PASSES = 60
_BAND_CHOICES = 1, 16  # how far a band reaches, in the dearest single choices
_CHOICES_IN_FIRST_GAP = 16
_GAP_GROWTH = 8
_OVERSHOOT = 1.1
_SMOOTH_SHARE = 0.03


def is_worth_pricing(schedule: Schedule) -> bool:
    if schedule.flat.limit is None or schedule.flat.floor:  # a price rewards spending less
        return False
    priced_work = FIXED_WORK + WORK_PER_PAIR * schedule.steps["pairs"].sum()
    return bool(row_sizes(schedule).most_work.sum() > priced_work)


class _Tangent(NamedTuple):
    """The totals of a best solution at one price. An infinite price asks for the cheapest."""

    price: float
    value: float
    spent: float


class _Bracket(NamedTuple):
    """The best price, with a solution that is about best at it on either side of the limit."""

    price: float
    bound: float
    margin: float  # what rounding can have done to a priced total
    within: _Tangent
    beyond: _Tangent


def optimise_priced(schedule: Schedule, limits: Limits) -> Optimum | None:
    flat, sizes = schedule.flat, row_sizes(schedule)
    assert flat.limit is not None
    if (found := _bracket(schedule, limits)) is None:
        return None
    ring, whole = narrowest_max_plus(flat), unpruned(schedule, only_best=True)
    is_whole = flat.tables.values.dtype != float
    tracer = CellRun(schedule, FLOAT_MAX_PLUS, Keep.ONE_TRACE, limits)
    best = _traced(tracer, found.within.price)
    if best.spent > flat.limit:  # too close to call in floats
        del tracer
        return best_of(RowRun(schedule, ring, Keep.ONE_TRACE, limits, whole), flat.tables.values)

    def gap_needed() -> float:
        """The gap that holds every better solution; negative when there can be none."""
        if is_whole:
            return found.bound + found.margin - (best.value + 1)
        return found.bound - found.margin - best.value

    if gap_needed() < 0:
        return best
    # With many ties, the points within any gap form wide rows. A narrow band between the two
    # priced solutions usually holds one that meets the bound, so the first runs keep to that.
    windows = _windows(schedule, best, _traced(tracer, found.beyond.price), whole)
    del tracer
    gap = found.price * sizes.mean_cost * min(1 / 16, _CHOICES_IN_FIRST_GAP / (sizes.choices + 1))
    gap += (found.bound + found.margin) % 1 if is_whole else 0
    for window in windows:
        while gap_needed() >= 0:
            gap = min(gap, gap_needed())
            pruning = window._replace(price=found.price, gap=gap + 4 * found.margin)
            run = RowRun(schedule, ring, Keep.ONE_TRACE, limits, pruning)
            best = best_of(run, flat.tables.values, above=best.value) or best
            del run
            if gap >= gap_needed():
                break
            gap = gap * _GAP_GROWTH or math.inf
        if gap_needed() < 0:
            break
    return best


def bounds_of_cases(
    schedule: Schedule, leader: Schedule, cases: Sequence[np.ndarray], limits: Limits
) -> np.ndarray:
    """A bound on each case, which rules out some entries, at the price that suits the leader."""
    found, flat = _bracket(leader, limits), schedule.flat
    assert found
    run = CellRun(schedule, FLOAT_MAX_PLUS, Keep.NOTHING, limits)
    run.fill(_priced(flat.tables, found.price))
    totals = [run.fill_forbidding(entries)[1].max(initial=-math.inf) for entries in cases]
    return np.array(totals) + found.price * (flat.limit or 0) + found.margin


def _priced(tables: Tables, price: float) -> np.ndarray:
    if price == math.inf:
        return -tables.costs.astype(float)
    return tables.values - price * tables.costs


def _traced(run: CellRun, price: float) -> Optimum:
    """A best solution at this price, with its exact totals."""
    flat = run.schedule.flat
    run.fill(_priced(flat.tables, price))
    entries = best_entries(run, 0)
    picked = flat.tables.start[flat.table_of] + entries
    costs = flat.tables.costs[picked]
    return Optimum(flat.tables.values[picked].sum().item(), sum(costs[costs > 0].tolist()), entries)


def _bracket(schedule: Schedule, limits: Limits) -> _Bracket | None:
    """Search for the price with the least bound, from tangents to the priced total.

    Returns None if there is no solution within the limit.
    """
    flat, tables, limit = schedule.flat, schedule.flat.tables, schedule.flat.limit or 0
    run = CellRun(schedule, MaxPlusSpending(), Keep.NOTHING, limits)
    entries = np.empty(len(tables.values), complex)
    value_reach, cost_reach = flat.reach(np.abs(tables.values)), flat.reach(tables.costs)
    # Tangents only halve the range. While spending still changes smoothly, a secant is quicker.
    smooth = max(limit * _SMOOTH_SHARE, 16 * row_sizes(schedule).mean_cost)
    rounding = (len(schedule.steps) + 4) * 2.0**-52

    entries.real, entries.imag = _priced(tables, math.inf), tables.values
    cheapest = run.fill(entries)[1].tolist()
    if not cheapest or -cheapest[0].real - cost_reach * rounding > limit:
        return None
    within = beyond = _Tangent(math.inf, cheapest[0].imag, -cheapest[0].real)
    entries.imag, price, latest, is_tangent = tables.costs, 0.0, within, True
    for _ in range(_MAX_PASSES):
        entries.real = _priced(tables, price)
        total = run.fill(entries)[1].item()
        earlier, latest = latest, _Tangent(price, total.real + price * total.imag, total.imag)
        margin = (value_reach + price * (cost_reach + abs(limit))) * rounding
        gain = total.real - (within.value - price * within.spent)
        within, beyond = (latest, beyond) if latest.spent <= limit else (within, latest)
        found = _Bracket(price, total.real + price * limit, margin, within, beyond)
        if (is_tangent and gain <= margin) or latest.spent == limit or beyond.price == math.inf:
            break
        price = max((beyond.value - within.value) / max(beyond.spent - within.spent, 1), 0.0)
        guess = _secant(earlier, latest, limit)
        is_tangent = not beyond.price < guess < within.price or beyond.spent - within.spent < smooth
        price = price if is_tangent else guess
    return found


def _secant(earlier: _Tangent, latest: _Tangent, limit: int) -> float:
    """Where spending would pass the limit by a little, so that both sides close in."""
    if earlier.spent == latest.spent or not 0 < earlier.price < math.inf:
        return math.nan
    slope = (latest.price - earlier.price) / (latest.spent - earlier.spent)
    return latest.price + slope * (limit - latest.spent) * _OVERSHOOT


def _windows(
    schedule: Schedule, within: Optimum, beyond: Optimum, whole: Pruning
) -> Iterator[Pruning]:
    """Bands around the blend of the two solutions that would spend the limit, and then no band."""
    flat, limit = schedule.flat, schedule.flat.limit or 0
    if beyond.spent > limit:
        costs, first_entry = flat.tables.costs.astype(float), flat.tables.start[flat.table_of]
        share = (limit - within.spent) / (beyond.spent - within.spent)
        blend = (costs * (1 - share))[first_entry + within.entries]
        blend += (costs * share)[first_entry + beyond.entries]
        guide = schedule.totals(blend)[schedule.unit + 1 :].round().clip(0, limit).astype(np.int64)
        dearest = int(schedule.tables["spendable"][: schedule.unit].max())
        del blend, first_entry
        for reach in (choices * dearest for choices in _BAND_CHOICES if choices * dearest < limit):
            yield whole._replace(least=guide - reach, most=np.minimum(guide + reach, limit))
    yield whole
