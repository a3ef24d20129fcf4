"""What a run may use: memory, time, threads and an executor."""

import math
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TypedDict, TypeVar, cast

from decompositions.errors import InputError, LimitError
from decompositions.jit import clock
from twdp.base.executors import Capacity, capacity_of
from twdp.base.machine import free_memory, usable_cores

Result = TypeVar("Result")

_SHARE_OF_FREE_MEMORY = 0.6
_BYTES_WORTH_ASKING = 1 << 26
_POLL_SECONDS = 0.05
_UNITS = "KMGTPE"


def require_room(needed: int, work: str, advice: str) -> None:
    """Refuse work that memory cannot hold, before any time goes into it."""
    if needed > _BYTES_WORTH_ASKING and needed > (free := free_memory()):
        raise LimitError(
            f"{work} takes about {format_bytes(needed)}, and {format_bytes(free)} is free. "
            f"Use a machine with more memory, or {advice}."
        )


def still_free(allowed: int, needed: int) -> int:
    """What is left of the memory that was allowed. Building a large model can eat into it."""
    return min(allowed, free_memory()) if needed > _BYTES_WORTH_ASKING else allowed


class OutOfTime(LimitError):
    """The time limit has passed."""


class Resources(TypedDict, total=False):
    """The keywords that every query takes."""

    memory: int | str | None
    time_limit: float | None
    threads: int | None
    executor: Executor | None
    progress: Callable[[float], None] | None


Keywords = TypeVar("Keywords", bound=Resources)


@dataclass(frozen=True)
class Limits:
    """`Resources`, checked and with their defaults filled in. `memory` is in bytes."""

    memory: int
    time_limit: float
    deadline: float
    threads: int
    executor: Executor | None
    progress: Callable[[float], None] | None
    capacity: Capacity  # of the executor

    @classmethod
    def start(cls, resources: Resources) -> "Limits":
        """Check the keywords and start the clock."""
        for keyword in resources.keys() - Resources.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {keyword!r}")
        memory, seconds = resources.get("memory"), resources.get("time_limit")
        threads = resources.get("threads")
        if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"The time limit is {seconds!r}; give 0 or more seconds.")
        if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= 1024):
            raise InputError(f"threads is {threads!r}; give a whole number from 1 to 1024.")
        if resources.get("executor") is not None and not hasattr(resources["executor"], "submit"):
            raise InputError("executor takes a concurrent.futures.Executor; see also threads.")
        seconds = math.inf if seconds is None else float(seconds)
        given = {keyword for keyword, value in resources.items() if value is not None}
        memory = (
            int(free_memory() * _SHARE_OF_FREE_MEMORY) if memory is None else parse_bytes(memory)
        )
        threads = threads or min(usable_cores(), 8)
        executor, progress = resources.get("executor"), resources.get("progress")
        alone = Capacity(1, memory, threads, threads)
        limits = cls(memory, seconds, clock() + seconds, threads, executor, progress, alone)
        if executor is None:
            return limits
        return replace(limits, capacity=capacity_of(executor, alone, given, limits.check_time))

    @property
    def slice_memory(self) -> int:
        """What one slice may use, wherever it runs."""
        return self.capacity.memory if self.executor else self.memory

    def restarted(self) -> "Limits":
        """The same limits for a later question, without what cannot be pickled."""
        return replace(self, deadline=clock() + self.time_limit, executor=None, progress=None)

    def seconds_left(self) -> float:
        return max(self.deadline - clock(), 0.0)

    def check_time(self) -> None:
        if clock() >= self.deadline:
            raise OutOfTime(f"No answer within the time limit of {self.time_limit:g} s.")

    def report(self, share_done: float) -> None:
        if self.progress:
            self.progress(share_done)

    def supervise(
        self,
        work: Callable[[], Result],
        stop: Callable[[], None],
        tick: Callable[[], None],
        bell: threading.Event | None = None,
    ) -> Result:
        """Run native `work` on another thread, so that this one still sees Ctrl-C.

        `tick` is called many times a second, and at once when `work` sets the `bell`. If it raises,
        or on Ctrl-C, `stop` is called, and it must make `work` return soon.
        """
        outcome: Future[Result] = Future()
        waker = bell or threading.Event()
        outcome.add_done_callback(lambda _: waker.set())

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        try:
            threading.Thread(target=run, daemon=True).start()
            while True:
                waker.wait(_POLL_SECONDS)
                waker.clear()
                if outcome.done():
                    break
                tick()
        except BaseException:
            stop()
            wait([outcome], 0.5)
            raise
        return outcome.result()


@contextmanager
def shared_time_limit(keywords: Keywords) -> Iterator[Callable[[], Keywords]]:
    """For several queries that make one answer: gives the keywords, with the time that is left."""
    given: Resources = keywords
    limits = Limits.start({"time_limit": given.get("time_limit"), "memory": 1})

    def remaining() -> Keywords:
        return cast(Keywords, dict(keywords, time_limit=limits.seconds_left()))

    try:
        yield remaining
    except OutOfTime:
        limits.check_time()  # names the whole limit
        raise


def parse_bytes(amount: int | str) -> int:
    """Read 1000, '512M' or '1.5 GiB'. Units are powers of 1024."""
    found = re.fullmatch(rf"(\d{{1,30}}(?:\.\d*)?) *([{_UNITS}]?)I?B?", str(amount).strip().upper())
    if not found or not float(found[1]):
        raise InputError(f"The memory limit is {amount!r}; give a size such as 512M or 4G.")
    return int(float(found[1]) * 1024 ** (_UNITS.index(found[2]) + 1 if found[2] else 0))


def format_bytes(amount: float) -> str:
    if amount >= 1024 ** (len(_UNITS) + 1):
        return f"{amount:.0e} bytes" if math.isfinite(amount) else "more than 1e+300 bytes"
    power = int(math.log(max(amount, 1), 1024))
    if power == 0:
        return f"{amount:.0f} byte{'' if amount == 1 else 's'}"
    return f"{amount / 1024**power:,.1f}".removesuffix(".0") + f" {_UNITS[power - 1]}iB"
