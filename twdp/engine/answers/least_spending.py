"""The least spending that reaches a value: the mirror image of `pricing`.

At any price, with L the best priced total, a solution worth `goal` spends at least
(goal - L) / price. One solve at the best such bound usually reaches the goal. If not, a solution
that reaches it and spends B is within L + price * B - goal of the best in every row, so pruned rows
still hold it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.answers.estimate import CURVE, OPTIMUM, for_tables
from twdp.engine.answers.job import Job
from twdp.engine.answers.optimum import Frontier, Winner, optimise
from twdp.engine.answers.pricing import is_worth_pricing
from twdp.engine.flat.decoder import Decoder
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.row_sizes import row_sizes
from twdp.engine.plan.schedule import Schedule, schedule_of
from twdp.engine.tables.cells import CellRun
from twdp.engine.tables.row_run import RowRun, unpruned
from twdp.engine.tables.runs import best_entries
from twdp.engine.tables.semirings import MaxPlusSpending, narrowest_max_plus

_MAX_PASSES = 60
_GROWTH = 4


class _Point(NamedTuple):
    value: float
    spent: float


class _PriceBound(NamedTuple):
    """No solution is worth more than `height` + `price` * what it spends."""

    price: float
    height: float


def least_spending(job: Job, goal: int | float, limits: Limits) -> Winner | None:
    """A cheapest solution worth `goal` or more. One past the job's limit may go unfound."""
    flat, tree = job.whole.flat, job.whole.tree
    if job.sliced or job.cases or limits.executor or not is_worth_pricing(job.whole):
        job = Job.of(flat, tree, CURVE, limits).require_fit(limits).with_cases(job.cases)
        frontier = Frontier(job, limits)
        at = int(np.searchsorted(frontier.values, goal))
        return frontier.solution(at) if at < len(frontier.values) else None

    line = _tightest_line(job.whole, goal, for_tables(job.whole, limits))
    if line is None:
        return None
    budget = max(math.ceil((goal - line.height) / line.price), 0) if line.price else 0
    job = Job.of(replace(flat, limit=budget), tree, OPTIMUM, limits).require_fit(limits)
    found = optimise(job, limits)
    if found and found.value >= goal:
        return found
    step = math.ceil(row_sizes(job.whole).mean_cost / _GROWTH) or 1
    while budget < flat.reach(flat.tables.costs):
        budget, step = budget + step, step * _GROWTH
        schedule = schedule_of(replace(flat, limit=budget), tree)
        if found := _cheapest_near(line, schedule, goal, for_tables(schedule, limits)):
            return found
    return None


def _tightest_line(schedule: Schedule, goal: float, limits: Limits) -> _PriceBound | None:
    """Close in on the goal from both sides, by tangents. None if no solution reaches it."""
    flat, tables = schedule.flat, schedule.flat.tables
    run = CellRun(schedule, MaxPlusSpending(), Keep.NOTHING, limits)
    value_reach, cost_reach = flat.reach(np.abs(tables.values)), flat.reach(tables.costs)
    rounding = (len(schedule.steps) + 4) * 2.0**-52

    cheapest = run.fill(-tables.costs + 1j * tables.values)[1].tolist()
    if not cheapest:
        return None
    short = enough = _Point(cheapest[0].imag, -cheapest[0].real)
    entries, price = 1j * tables.costs, 0.0
    for _ in range(_MAX_PASSES):
        entries.real = tables.values - price * tables.costs
        total = run.fill(entries)[1].item()
        margin = (value_reach + price * cost_reach) * rounding
        line, latest = (
            _PriceBound(price, total.real + margin),
            _Point(total.real + price * total.imag, total.imag),
        )
        if not price and line.height < goal:
            return None
        if total.real <= short.value - price * short.spent + margin or short.value >= goal:
            break
        short, enough = (short, latest) if latest.value + margin >= goal else (latest, enough)
        price = max((enough.value - short.value) / max(enough.spent - short.spent, 1), 0.0)
    return line


def _cheapest_near(
    line: _PriceBound, schedule: Schedule, goal: float, limits: Limits
) -> Winner | None:
    flat = schedule.flat
    gap = line.height + line.price * (flat.limit or 0) - goal
    pruning = unpruned(schedule, only_best=True)._replace(price=line.price, gap=gap)
    run = RowRun(schedule, narrowest_max_plus(flat), Keep.ONE_TRACE, limits, pruning)
    spent, totals = run.fill(flat.tables.values)
    if not (totals >= goal).any():
        return None
    at = (totals >= goal).argmax()
    return Winner(totals[at].item(), Decoder(flat).assignment(best_entries(run, spent[at])))
