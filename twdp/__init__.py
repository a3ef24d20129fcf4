"""Exact dynamic programming over tree decompositions.

Siting is in `twdp.coverage`, files in `twdp.formats`, trees and reliability in `twdp.graphs`, and
plots in `twdp.explain`. Other problems start with `Model`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from decompositions.errors import InputError, LimitError
from twdp.base.assumptions import InputWarning

if TYPE_CHECKING:
    from twdp.bag_programs.bag_program import BagProgram
    from twdp.model.constraints import Predicate, Score
    from twdp.model.families import AllDifferent, Budget, Clause, Count, Linear, Parity
    from twdp.model.fold import Fold
    from twdp.model.model import Model
    from twdp.model.table import Table
    from twdp.queries.conflicts import conflict
    from twdp.queries.curves import Curve, curve
    from twdp.queries.listing import solutions
    from twdp.queries.optimising import maximize, minimize
    from twdp.queries.planning import Plan, plan
    from twdp.queries.results import Interrupted, Result
    from twdp.queries.summing import count, log_partition, marginals, sample

__version__ = "0.3.0"

__all__ = [
    "AllDifferent",
    "BagProgram",
    "Budget",
    "Clause",
    "Count",
    "Curve",
    "Fold",
    "InputError",
    "InputWarning",
    "Interrupted",
    "LimitError",
    "Linear",
    "Model",
    "Parity",
    "Plan",
    "Predicate",
    "Result",
    "Score",
    "Table",
    "conflict",
    "count",
    "curve",
    "log_partition",
    "marginals",
    "maximize",
    "minimize",
    "plan",
    "sample",
    "solutions",
]

# Names load on first use, so that `twdp --help` does not wait for numba.
_MODULES = (
    "model.constraints",
    "model.table",
    "model.fold",
    "model.families",
    "model.model",
    "queries.results",
    "queries.optimising",
    "queries.summing",
    "queries.curves",
    "queries.listing",
    "queries.planning",
    "queries.conflicts",
    "bag_programs.bag_program",
)
_SUBPACKAGES = ("coverage", "explain", "formats", "graphs", "testing")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"twdp.{name}")
    for module in _MODULES if name in __all__ else ():
        found = getattr(import_module(f"twdp.{module}"), name, None)
        if getattr(found, "__module__", None) == f"twdp.{module}":
            globals()[name] = found
            return found
    raise AttributeError(f"module 'twdp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
