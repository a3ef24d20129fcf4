"""How every kernel is compiled: cached where possible, and free of the interpreter lock."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from ._kernel_cache import CacheFiles

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without reference counts a slice costs nothing and compiling is quicker, but nothing can be
# allocated: the caller hands in every array.
BARE = {**_OPTIONS, "_nrt": False}


def _interpreted(function: Function) -> Function:
    """For NUMBA_DISABLE_JIT=1: compiled code has integers of 64 bits, which wrap in silence."""

    @wraps(function)
    def call(*arguments: Any) -> Any:
        widened = [np.int64(each) if type(each) in (int, np.int32) else each for each in arguments]
        with np.errstate(all="ignore"):
            result = function(*widened)
        return result.item() if isinstance(result, np.generic) else result

    return cast(Function, call)


def _compile(function: Function, options: dict[str, Any]) -> Function:
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, numba.njit(**options)(function))
    with suppress(AttributeError):  # these are numba's internals; without them, use its own files
        cache = compiled._cache
        base = Path(cache.cache_path, cache._impl.filename_base)
        cache._cache_file = CacheFiles(base, Path(function.__code__.co_filename))
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing."""
    return _compile(function, BARE)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays of its own."""
    return _compile(function, {**_OPTIONS, "_nrt": True})


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **BARE)(function))


class _CompileWatch(event.Listener):
    """Announces the first compilation, and adds up the time that compiling takes."""

    def __init__(self) -> None:
        self.depth = 0
        self.started = 0.0
        self.seconds = 0.0

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if self.depth == 0 and not module.startswith(("twdp.", "decompositions.")):
            return
        if self.depth == 0:
            if not self.started:
                logging.getLogger("twdp").info("Compiling for first use; later runs skip this.")
            self.started = time.monotonic()
        self.depth += 1

    def on_end(self, compilation: Any) -> None:
        if self.depth == 1:
            self.seconds += time.monotonic() - self.started
        self.depth = max(self.depth - 1, 0)


_watch = _CompileWatch()
event.register("numba:compile", _watch)


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile; time limits run on it."""
    return (_watch.started if _watch.depth else time.monotonic()) - _watch.seconds
