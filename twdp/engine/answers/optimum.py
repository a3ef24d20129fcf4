"""The best solution of a flat model, and the best value for every budget."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.answers.estimate import CURVE, OPTIMUM, for_tables
from twdp.engine.answers.job import Job
from twdp.engine.answers.pricing import bounds_of_cases, is_worth_pricing, optimise_priced
from twdp.engine.flat.decoder import Decoder
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.row_sizes import PREFERRED_ARENA, arena_bytes, row_sizes
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.row_run import RowRun, unpruned
from twdp.engine.tables.runs import best_entries, best_of, new_run
from twdp.engine.tables.semirings import cell_type, narrowest_max_plus

SECONDS_WORTH_BOUNDING = 0.05


class Winner(NamedTuple):
    value: int | float
    digits: np.ndarray  # each variable's value


def optimise(job: Job, limits: Limits) -> Winner | None:
    """A best solution, or None if there is no solution."""
    if job.cases:
        return _best_case(job, limits)
    best = None
    for fixed, found in job.map(_optimise_slice, limits):
        if found and (best is None or found.value > best.value):
            best = found._replace(digits=with_fixed(found.digits, fixed))
    return best


def _best_case(job: Job, limits: Limits) -> Winner | None:
    """Solve the cases in the order of their priced bounds, until no other can do better."""
    bounds, best = np.full(len(job.cases), np.inf), None
    least_gain = job.whole.flat.tables.values.dtype != float
    may_bound = not job.sliced and job.estimate.seconds > SECONDS_WORTH_BOUNDING
    while len(unsolved := np.flatnonzero(bounds > -np.inf)):
        case = job.case(at := int(bounds.argmax()))
        found, bounds[at] = optimise(case, limits), -np.inf
        if found and (best is None or found.value > best.value):
            best, unsolved = found, unsolved[unsolved != at]
            if may_bound and len(unsolved) > 2:
                cases, room = [job.cases[each] for each in unsolved], for_tables(job.whole, limits)
                priced = bounds_of_cases(job.whole, case.whole, cases, room)
                bounds[unsolved] = np.minimum(bounds[unsolved], priced)
            bounds[bounds < best.value + least_gain] = -np.inf
    return best


def with_fixed(digits: np.ndarray, fixed: dict[int, int]) -> np.ndarray:
    digits = digits.copy()
    digits[..., list(fixed)] = list(fixed.values())
    return digits


def _optimise_slice(schedule: Schedule, limits: Limits) -> Winner | None:
    if is_worth_pricing(schedule):
        found = optimise_priced(schedule, limits)
    else:
        run = new_run(
            schedule, narrowest_max_plus(schedule.flat), Keep.ONE_TRACE, limits, only_best=True
        )
        found = best_of(run, schedule.flat.tables.values)
    return found and Winner(found.value, Decoder(schedule.flat).assignment(found.entries))


class Frontier:
    """The amounts at which the best value rises, with those values, and a solution for each.

    Where all tables fit at once they are kept, and a solution is a traceback. Otherwise it is a
    run of its own for that one budget.
    """

    def __init__(self, job: Job, limits: Limits) -> None:
        self._flat, self._tree, self._cases = job.whole.flat, job.whole.tree, job.cases
        self._limits = limits.restarted()
        self._run: RowRun | None = None
        if not (job.sliced or job.cases or limits.executor) and _fits_whole(job.whole, limits):
            self._run = _row_run(job.whole, for_tables(job.whole, limits), Keep.ONE_TRACE)
            parts = [self._run.fill(self._flat.tables.values)]
            self._run = self._run if self._run.is_whole else None
        else:
            jobs = map(job.case, range(len(job.cases))) if job.cases else [job]
            parts = [rising(*part) for each in jobs for _, part in each.map(_root_row, limits)]
        self.spent, self.values = rising(*map(np.concatenate, zip(*parts, strict=True)))

    def solution(self, at: int) -> Winner:
        """A solution for point number `at`."""
        spent, limits = int(self.spent[at]), self._limits.restarted()
        if self._run:
            self._run.limits = limits
            digits = Decoder(self._flat).assignment(best_entries(self._run, spent))
            return Winner(self.values[at].item(), digits)
        job = Job.of(replace(self._flat, limit=spent), self._tree, OPTIMUM, limits)
        found = optimise(job.require_fit(limits).with_cases(self._cases), limits)
        assert found
        return found

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_run": None}


def rising(spent: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that no other matches for less."""
    order = np.lexsort((-values, spent))
    spent, values = spent[order], values[order]
    rises = np.ones(len(values), bool)
    rises[1:] = values[1:] > np.maximum.accumulate(values)[:-1]
    return spent[rises], values[rises]


def _fits_whole(schedule: Schedule, limits: Limits) -> bool:
    sizes = row_sizes(schedule)
    point_bytes = sizes.point_bytes(cell_type(narrowest_max_plus(schedule.flat)).itemsize)
    memory = for_tables(schedule, limits).memory
    _, total = arena_bytes(schedule, sizes, point_bytes, Keep.EVERYTHING, False, memory)
    return total <= min(memory / 2, PREFERRED_ARENA)


def _row_run(schedule: Schedule, limits: Limits, keep: Keep) -> RowRun:
    return RowRun(
        schedule,
        narrowest_max_plus(schedule.flat),
        keep,
        limits,
        unpruned(schedule, only_best=True),
    )


def _root_row(schedule: Schedule, limits: Limits) -> tuple[np.ndarray, np.ndarray]:
    return _row_run(schedule, limits, CURVE.keep).fill(schedule.flat.tables.values)
