"""Tree decompositions of graphs: find one, check one, make it nice, read and write PACE text."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._sources import note_the_packages

if TYPE_CHECKING:
    from ._methods import decompose
    from ._nice import NiceDecomposition, make_nice
    from ._pace import read_gr, read_td, write_gr, write_td
    from ._validation import validate
    from .errors import InputError, LimitError
    from .tree import InvalidDecomposition, TreeDecomposition

__all__ = [
    "InputError",
    "InvalidDecomposition",
    "LimitError",
    "NiceDecomposition",
    "TreeDecomposition",
    "decompose",
    "make_nice",
    "read_gr",
    "read_td",
    "validate",
    "write_gr",
    "write_td",
]

note_the_packages()

# Names load on first use, because numba and networkx take most of a second to import.
_MODULES = {
    "._methods": ("decompose",),
    "._nice": ("NiceDecomposition", "make_nice"),
    "._pace": ("read_gr", "read_td", "write_gr", "write_td"),
    ".tree": ("InvalidDecomposition", "TreeDecomposition"),
    "._validation": ("validate",),
    ".errors": ("InputError", "LimitError"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
