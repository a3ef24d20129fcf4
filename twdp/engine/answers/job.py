"""A schedule made ready to run: cut into slices where it would not fit in memory."""

import math
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, TypeVar

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.executors import failures_explained, result_of, sent_once
from twdp.base.limits import Limits, format_bytes
from twdp.engine.answers.estimate import Estimate, Purpose, estimate_of, for_tables
from twdp.engine.answers.slicing import Cut, best_cut
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.plan.schedule import Schedule, schedule_of

Answer = TypeVar("Answer")
Slice = dict[int, int]

_SLICES_IN_FLIGHT = 64


@dataclass(frozen=True, eq=False)
class Job:
    """A flat model, scheduled for one purpose and sliced to fit a memory limit if it can be."""

    whole: Schedule
    sliced: tuple[int, ...]  # the variables that each slice fixes
    estimate: Estimate
    unsliced: Estimate
    fits: bool
    cases: tuple[np.ndarray, ...] = ()

    @classmethod
    def of(cls, flat: FlatModel, tree: BagTree, purpose: Purpose, limits: Limits) -> "Job":
        whole = schedule_of(flat, tree)
        unsliced = estimate_of(whole, purpose, limits.slice_memory)
        if (cut := best_cut(Cut((), 1, whole, unsliced), purpose, limits)) is None:
            return cls(whole, (), unsliced, unsliced, fits=False)
        work, seconds, memory = cut.each
        seconds = cut.seconds_on(limits.capacity) if limits.executor else seconds * cut.slices
        return cls(
            whole, cut.variables, Estimate(work * cut.slices, seconds, memory), unsliced, fits=True
        )

    @property
    def slice_count(self) -> int:
        return math.prod(self.whole.flat.sizes[list(self.sliced)].tolist())

    def slices(self) -> Iterator[Slice]:
        for values in product(*(range(self.whole.flat.sizes[each]) for each in self.sliced)):
            yield dict(zip(self.sliced, values, strict=True))

    def require_fit(self, limits: Limits, advice: str = "") -> "Job":
        if not self.fits:
            advice = (
                advice or f"Raise {option('memory')}, or fix variables with {option('evidence')}."
            )
            raise LimitError(
                f"This model has width {self.whole.width} and needs about "
                f"{format_bytes(self.unsliced.memory)}; the limit is "
                f"{format_bytes(limits.slice_memory)}, and solving it in parts does not bring it "
                f"within reach. {advice}"
            )
        return self

    def with_cases(self, cases: tuple[np.ndarray, ...]) -> "Job":
        """Optimise over several cases, each of which rules out some entries of the tables.

        Unlike slices, cases share one schedule and its offsets.
        """
        work, seconds, memory = self.estimate
        count = max(len(cases), 1)
        return replace(self, cases=cases, estimate=Estimate(work * count, seconds * count, memory))

    def case(self, number: int) -> "Job":
        flat, allowed = self.whole.flat, self.whole.flat.tables.allowed.copy()
        allowed[self.cases[number]] = False
        flat = replace(flat, tables=flat.tables._replace(allowed=allowed))
        return replace(self, whole=replace(self.whole, flat=flat), cases=())

    def slice_schedule(self, fixed: Slice) -> Schedule:
        return schedule_of(self.whole.flat.fixing(fixed), self.whole.tree) if fixed else self.whole

    def map(
        self,
        task: Callable[..., Answer],
        limits: Limits,
        calls: Iterable[tuple[Any, ...]] | None = None,
    ) -> Iterator[tuple[Slice, Answer]]:
        """Answer `task(schedule, limits, *arguments)` for each (slice, *arguments), in order."""
        calls = ((fixed,) for fixed in self.slices()) if calls is None else iter(calls)
        if limits.executor:
            yield from self._map_on_executor(task, limits, iter(calls))
            return
        inner = replace(limits, progress=None) if self.sliced else limits
        for done, (fixed, *arguments) in enumerate(calls):
            if self.sliced:
                limits.report(done / self.slice_count)
            part = self.slice_schedule(fixed)
            yield fixed, task(part, for_tables(part, inner), *arguments)

    def _map_on_executor(
        self, task: Callable[..., Answer], limits: Limits, calls: Iterator[tuple[Any, ...]]
    ) -> Iterator[tuple[Slice, Answer]]:
        executor, capacity = limits.executor, limits.capacity
        assert executor
        threads = capacity.threads_for(self.slice_count)
        share = replace(limits.restarted(), memory=capacity.memory, threads=threads)
        in_flight = max(_SLICES_IN_FLIGHT, 4 * capacity.slots)
        pending: deque[tuple[Slice, Future[Answer]]] = deque()
        done = 0
        with failures_explained(executor):
            model = sent_once(executor, pickle.dumps((self.whole.flat, self.whole.tree)))
        try:
            while True:
                with failures_explained(executor):
                    for fixed, *arguments in islice(calls, in_flight - len(pending)):
                        share = replace(share, time_limit=limits.seconds_left())
                        call = pickle.dumps((task, fixed, share, arguments))
                        pending.append((fixed, executor.submit(_run_slice, model, call)))
                    if not pending:
                        return
                    answer = result_of(pending[0][1], executor, limits.check_time)
                yield pending.popleft()[0], answer
                done += 1
                limits.report(done / self.slice_count)
        finally:
            for _, future in pending:
                future.cancel()


def _run_slice(model: bytes, call: bytes) -> Any:
    """Both come pickled, since Dask would search tuples and mappings for tasks of its own."""
    flat, tree = pickle.loads(model)
    task, fixed, limits, arguments = pickle.loads(call)
    part = schedule_of(flat.fixing(fixed), tree)
    return task(part, for_tables(part, limits.restarted()), *arguments)
