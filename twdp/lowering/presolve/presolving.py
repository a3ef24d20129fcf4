"""Presolve: the steps, their order, and when they are worth taking.

Every step keeps the solutions one to one with those of the model as it was written, each with the
same score and the same cost. So optima, counts, sums and samples can all be found on the smaller
model, and the trail of changes takes a solution back.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from twdp.base.limits import Limits
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.engine.flat.forest import eliminate
from twdp.lowering.lowered import Lowered
from twdp.lowering.presolve.determined import take_out_determined_variables
from twdp.lowering.presolve.effort import (
    SECONDS_PER_DIGIT,
    SECONDS_PER_FACTOR,
    SECONDS_PER_TABLE,
    WorkLeft,
)
from twdp.lowering.presolve.probing import probe
from twdp.lowering.presolve.propagation import remove_unsupported_values
from twdp.lowering.presolve.subsumption import drop_subsumed_tables
from twdp.lowering.presolve.trail import Trail
from twdp.lowering.presolve.workspace import NoSolution, Workspace

# Even for a model that is out of reach, presolve takes at most these seconds and these passes.
_MOST_SECONDS, _MOST_PASSES = 2.0, 5
_BYTES_PER_DIGIT = 20
_MOST_DIGITS_IN_A_TABLE = 2**25  # rewriting one table cannot be interrupted


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved(Lowered):
    """A lowered model whose `flat` is smaller than that of the model as it was `written`."""

    written: Lowered
    trail: Trail

    @cached_property
    def magnitude(self) -> float:
        return self.written.magnitude

    def restored(self, digits: np.ndarray) -> np.ndarray:
        return self.trail.restored(digits)

    def decomposed(self, cell_seconds: float, limits: Limits, search_seconds: float) -> "Presolved":
        """The same model on a tree of its own."""
        scopes, sizes = self.flat.scopes, self.flat.sizes
        forest = eliminate(scopes, sizes, cell_seconds, limits.check_time, search_seconds)
        return replace(self, tree=BagTree.of(forest.parent, forest.lowest(scopes), forest.order))


def presolved(
    written: Lowered, seconds: float, limits: Limits, *, keep_determined: bool = False
) -> Presolved | None:
    """The smaller model, still on the same tree; None if none is found in about these seconds."""
    flat = written.flat
    one_pass = _seconds_for_a_pass(flat, limits.memory)
    if one_pass is None or one_pass > seconds or not _has_anything_to_find(flat):
        return None
    effort = WorkLeft(min(seconds, _MOST_SECONDS + _MOST_PASSES * one_pass), limits.check_time)
    try:
        model = Workspace(flat, effort)
        _take_steps(model, keep_determined)
        if not model.trail and len(model.factors) == len(flat.table_of):
            return None
        (flat, origins), trail = model.finished(), model.trail
    except NoSolution:
        flat, origins, trail = _without_solutions(flat), np.array([-1]), Trail()
    root = len(written.tree.parent) - 1
    home = np.where(origins < 0, root, written.tree.home[origins]).astype(np.int32)
    same = {field.name: getattr(written, field.name) for field in fields(written)}
    smaller = Presolved(**same, written=written, trail=trail)
    return replace(smaller, flat=flat, tree=BagTree(written.tree.parent, home))


def _take_steps(model: Workspace, keep_determined: bool) -> None:
    # Determined variables go first: the other steps would trade a gate's tables for equivalent
    # ones, in which it no longer shows as a gate.
    steps = [take_out_determined_variables, probe, drop_subsumed_tables]
    if keep_determined:
        steps.remove(take_out_determined_variables)
    remove_unsupported_values(model)
    at = fruitless = 0
    while fruitless < len(steps) and not model.effort.is_spent:
        before = len(model.trail), len(model.factors)
        steps[at % len(steps)](model)
        fruitless = fruitless + 1 if (len(model.trail), len(model.factors)) == before else 0
        at += 1


def _seconds_for_a_pass(flat: FlatModel, memory: float) -> float | None:
    """What it takes to read and rewrite every factor once; None if they are too large."""
    digits = flat.tables.lengths[flat.table_of] * flat.scopes.lengths
    total = float(digits.sum())
    if digits.max(initial=0) > _MOST_DIGITS_IN_A_TABLE or total * _BYTES_PER_DIGIT > memory:
        return None
    return (
        (len(flat.scopes.items) + len(flat.sizes)) * SECONDS_PER_FACTOR
        + len(flat.tables.lengths) * SECONDS_PER_TABLE
        + total * SECONDS_PER_DIGIT
    )


def _has_anything_to_find(flat: FlatModel) -> bool:
    """Every step starts from a table that forbids something, or that ties variables for nothing."""
    tables = flat.tables
    if not tables.allowed.all() or (tables.digit_start >= 0).any():
        return True
    if flat.limit is not None and tables.costs.max(initial=0) > flat.limit:
        return True
    is_level = tables.reduce(np.minimum, tables.values) == tables.reduce(np.maximum, tables.values)
    return bool((is_level[flat.table_of] & (flat.scopes.lengths > 1)).any())


def _without_solutions(flat: FlatModel) -> FlatModel:
    """One table, on no variables, that allows nothing."""
    nothing = Tables.of([1], np.zeros(1, flat.tables.values.dtype), allowed=np.zeros(1, bool))
    sizes = np.ones_like(flat.sizes)
    return FlatModel(sizes, Ragged.of([()]), np.zeros(1, np.int64), nothing, flat.limit)
