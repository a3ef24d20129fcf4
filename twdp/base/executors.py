"""What an executor can take on, and how it can fail. Dask's is asked; of others little is known."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option

_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_ROLL_CALLS = 5
_SECONDS_FOR_A_REPLY = 30
_DASK_PAUSES_AT = 0.8  # of a worker's memory limit
_WORKER_OWN_BYTES = 400 << 20  # Python, Dask and the compiler


class ClusterLost(ConnectionError):
    """The executor has gone, and the work with it."""


class Capacity(NamedTuple):
    """An executor runs `slots` slices at once, each in `memory` bytes.

    It has `threads` in all, of which one slice can use `threads_per_slice` at the most.
    """

    slots: int
    memory: int
    threads: int
    threads_per_slice: int

    def threads_for(self, slices: int) -> int:
        """What each of this many slices gets."""
        return max(min(self.threads // min(slices, self.slots), self.threads_per_slice), 1)


def dask_client(executor: Executor) -> Any:
    """The client behind `client.get_executor()`, or None."""
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "scheduler_info") else None


def capacity_of(
    executor: Executor, here: Capacity, given: set[str], check_time: Callable[[], None]
) -> Capacity:
    """`here` is what a run without the executor has; `given` names what the user set of it."""
    memory, threads = here.memory, here.threads
    if (client := dask_client(executor)) is None:
        slots = getattr(executor, "_max_workers", 1)  # the standard library's two pools
        memory_each = memory if "memory" in given else memory // slots
        return Capacity(slots, memory_each, threads * (slots if "threads" in given else 1), threads)
    options = _options_of(executor)
    with failures_explained(executor):
        while not (workers := _workers_of(client, options)):
            # A task makes an adaptive cluster start a worker.
            result_of(executor.submit(str, time.monotonic()), executor, check_time)
            # Some worker ran it, so do not wait for one under a name that only Dask knows.
            options = options | {"allow_other_workers": True}
    slots = sum(worker["nthreads"] for worker in workers)
    rooms = [
        _room(each["memory_limit"]) // each["nthreads"] for each in workers if each["memory_limit"]
    ]
    if "memory" in given or not rooms:
        rooms.append(memory if "memory" in given else memory // slots)
    fewest = min(worker["nthreads"] for worker in workers)
    return Capacity(slots, min(rooms), slots, threads if "threads" in given else fewest)


def _options_of(executor: Executor) -> dict[str, Any]:
    """The keywords that were given to `get_executor`."""
    return getattr(executor, "_kwargs", {})


def _workers_of(client: Any, options: dict[str, Any]) -> list[dict[str, Any]]:
    """The workers that these options allow, each with the tasks that it runs at once."""
    identity = client.sync(client.scheduler.identity, callback_timeout=_SECONDS_FOR_A_REPLY)
    everyone, chosen = identity["workers"], []
    for address, worker in everyone.items():
        needs = (options.get("resources") or {}).items()
        turns = [int(worker["resources"].get(name, 0) // need) for name, need in needs if need]
        if all(turns) and _is_named(address, worker, options.get("workers")):
            chosen.append(worker | {"nthreads": min([worker["nthreads"], *turns])})
    return list(everyone.values()) if not chosen and options.get("allow_other_workers") else chosen


def _is_named(address: str, worker: dict[str, Any], named: Any) -> bool:
    """Dask knows a worker by its name, its address or its host. To name none is to allow all."""
    from distributed.comm import resolve_address

    names = [named] if isinstance(named, str | int) else list(named or ())
    if not names or not {address, worker["name"], worker["host"]}.isdisjoint(names):
        return True
    for name in names:
        with suppress(OSError, ValueError, TypeError):  # it is another worker's name
            if ":" in str(name) and resolve_address(name) == address:
                return True
    return False


def _room(limit: int) -> int:
    """What a worker's memory limit leaves for tables."""
    return int(min(max(limit * _DASK_PAUSES_AT - _WORKER_OWN_BYTES, limit / 20), limit * 0.6))


def sent_once(executor: Executor, data: bytes) -> Any:
    """An argument for many calls, each of which receives `data` in its place."""
    if (client := dask_client(executor)) is None:
        return data
    # Unlike scattered data, a task's result is made again when the worker that holds it is lost.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, data, **{**_options_of(executor), "pure": False})


def result_of(future: Future[Any], executor: Executor, check_time: Callable[[], None]) -> Any:
    client, roll_call = dask_client(executor), time.monotonic() + _SECONDS_BETWEEN_ROLL_CALLS
    while not (wait([future], _POLL_SECONDS).done or future.cancelled()):
        check_time()
        if client and client.status != "running":
            raise CancelledError
        if client and time.monotonic() > roll_call:
            roll_call = time.monotonic() + _SECONDS_BETWEEN_ROLL_CALLS
            client.loop.add_callback(_say_if_deserted, client)
    return future.result()


async def _say_if_deserted(client: Any) -> None:
    """Runs in the client's own loop, so that a silent scheduler cannot hold up the time limit."""
    with suppress(OSError, AttributeError):  # the client may be closing
        if not await client.scheduler.ncores():
            logging.getLogger("twdp").info("Waiting: the cluster has no workers.")


@contextmanager
def failures_explained(executor: Executor) -> Iterator[None]:
    client = dask_client(executor)
    try:
        yield
    except BrokenExecutor:
        raise ClusterLost("A worker of the executor died; it may have run out of memory.") from None
    except (InputError, LimitError):
        raise
    except Exception as error:
        if client is None:
            raise
        from distributed import KilledWorker

        if isinstance(error, KilledWorker):
            raise LimitError(
                "Every worker that took one of the slices died, perhaps for lack of memory. "
                f"A lower {option('memory')} makes smaller slices."
            ) from None
        if client.status != "running" or isinstance(error, CancelledError | OSError):
            raise ClusterLost("The Dask cluster was lost before the work was done.") from None
        if "No module named 'twdp" in f"{error} {error.__cause__}":
            raise InputError("Install twdp on the Dask scheduler and on every worker.") from None
        raise
