"""Machine code on disk, which is used only while all the source behind it is unchanged.

numba looks at a kernel's own file alone, but a kernel also inlines subroutines and constants from
the files that it imports, and the methods of the named tuples that it is called with.

Once one of those files has changed under a process, it no longer tells which source that process
runs. The process then compiles for itself, and neither reads nor writes the cache.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize, types

from ._sources import ROOT, is_unchanged

_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


class CacheFiles:
    """A kernel's machine code, in one file for each signature.

    numba's own index can pair a signature with another's code when two processes compile at once,
    as Dask workers do, and it fails the call when the disk is full.
    """

    def __init__(self, base: Path, source: Path) -> None:
        self._base, self._source = base, source
        is_unchanged(source)  # its module is being imported now

    def load(self, key: Any) -> Any:
        with (
            suppress(OSError, EOFError, pickle.UnpicklingError),
            self._path(key).open("rb") as file,
        ):
            if pickle.load(file) == self._stamp(key):
                return pickle.load(file)
        return None

    def save(self, key: Any, code: Any) -> None:
        draft = Path(f"{self._path(key)}.{os.urandom(8).hex()}")
        with suppress(OSError):
            try:
                draft.write_bytes(pickle.dumps(self._stamp(key)) + serialize.dumps(code))
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        return Path(f"{self._base}.{digest}.nbc")

    def _stamp(self, key: Any) -> tuple[str, str, list[bytes]]:
        signature = key[0]
        sources = _with_imports({self._source, *_sources_of_tuples(signature)})
        if not all(map(is_unchanged, sources)):
            raise OSError("The source has changed since it was imported.")
        return numba.__version__, repr(key), sorted(_read(path)[0] for path in sources)


def _sources_of_tuples(arguments: Iterable[Any]) -> Iterator[Path]:
    for argument in arguments:
        if isinstance(argument, types.BaseNamedTuple):
            yield Path(str(sys.modules[argument.instance_class.__module__].__file__))
        if isinstance(argument, types.BaseTuple):
            yield from _sources_of_tuples(argument.types)


def _with_imports(sources: set[Path]) -> set[Path]:
    waiting = list(sources)
    while waiting:
        found = _read(waiting.pop())[1] - sources
        sources |= found
        waiting += found
    return sources


@cache
def _read(path: Path) -> tuple[bytes, frozenset[Path]]:
    """A file's digest, and the files of this project that it imports."""
    text, modules = path.read_bytes(), []
    for module, names in _IMPORT.findall(text):
        if module.startswith((b".", b"twdp", b"decompositions")):
            folder = path.parent if module.startswith(b".") else ROOT
            place = folder.joinpath(*module.decode().split("."))
            if place.is_dir():
                modules += [place / name for name in re.findall(r"\w+", names.decode())]
            else:
                modules.append(place)
    files = (module.with_suffix(".py") for module in modules)
    return hashlib.sha256(text).digest(), frozenset(file for file in files if file.is_file())
