"""All solutions of a flat model, lazily and best first, from detours in the traceback.

A solution is the best one with a few detours: steps at which it takes another way than the best.
Its successors take the next way at its last detour, or one more detour further down, so every
solution has one predecessor, which is at least as good.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.answers.estimate import Purpose, for_tables
from twdp.engine.answers.job import Job
from twdp.engine.answers.optimum import with_fixed
from twdp.engine.flat.decoder import Decoder
from twdp.engine.plan.placement import Keep
from twdp.engine.tables.runs import Run, complete, new_run
from twdp.engine.tables.semirings import cell_type, narrowest_max_plus
from twdp.engine.tables.traceback import Ranked, Trace

RANKING = Purpose(Keep.MANY_TRACES, is_optimising=True)


class _RunnerUp(NamedTuple):
    value: int | float
    slice_number: int
    spent: int
    detours: tuple[tuple[int, int], ...]  # (step, way), from the root down


def ranked(job: Job, limits: Limits) -> Iterator[tuple[int | float, np.ndarray]]:
    """Each solution's value and digits. The time limit applies to each one afresh."""
    slices = list(job.slices())
    ring = narrowest_max_plus(job.whole.flat)
    heap: list[tuple[int | float, int, _RunnerUp, Iterator[_RunnerUp]]] = []
    arrival = count(0, -1)  # among equals the latest goes first, as its slice is still loaded

    def push_next(candidates: Iterator[_RunnerUp]) -> None:
        if candidate := next(candidates, None):
            heapq.heappush(heap, (-candidate.value, next(arrival), candidate, candidates))

    def load(number: int) -> tuple[Run, np.ndarray, np.ndarray]:
        schedule = job.slice_schedule(slices[number])
        run = new_run(schedule, ring, RANKING.keep, for_tables(schedule, limits))
        return run, *run.fill(schedule.flat.tables.values)

    run = None
    for loaded in range(len(slices)):
        run = None  # only one slice's tables are held at a time
        run, spent, totals = load(loaded)
        order = np.argsort(-totals, kind="stable")
        roots = zip(totals[order].tolist(), spent[order].tolist(), strict=True)
        push_next(iter([_RunnerUp(value, loaded, amount, ()) for value, amount in roots]))

    decoder = None
    while heap:
        _, _, candidate, rivals = heapq.heappop(heap)
        push_next(rivals)
        limits = limits.restarted()
        if run is None or candidate.slice_number != loaded:
            run = decoder = None
            run = load(loaded := candidate.slice_number)[0]
        run.limits = limits
        decoder = decoder or Decoder(run.schedule.flat)
        steps = len(run.schedule.steps)
        forced, runner_up = np.full((2, steps), -1, np.int32)
        rule = Ranked(forced, runner_up, np.empty(steps, cell_type(ring)))
        for step, way in candidate.detours:
            rule.forced[step] = way
        trace = Trace.from_root(run.schedule, candidate.spent, rule)
        complete(run, [trace])
        yield candidate.value, with_fixed(decoder.assignment(trace.cell), slices[loaded])
        push_next(_successors(candidate, rule))


def _successors(candidate: _RunnerUp, rule: Ranked) -> Iterator[_RunnerUp]:
    last = candidate.detours[-1][0] if candidate.detours else len(rule.forced)
    steps = np.flatnonzero(rule.runner_up[: last + 1] >= 0)
    steps = steps[np.argsort(rule.regret[steps], kind="stable")].astype(np.int32)
    ways, regrets = rule.runner_up[steps], rule.regret[steps]
    del rule
    for step, way, regret in zip(steps, ways, regrets, strict=True):
        earlier = candidate.detours[:-1] if step == last else candidate.detours
        detours = (*earlier, (int(step), int(way)))
        yield candidate._replace(value=candidate.value - regret.item(), detours=detours)
