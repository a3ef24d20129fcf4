"""Rewrite the tables without the values that were removed and the variables fixed or merged."""

from functools import cache
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged, running_total
from twdp.lowering.presolve.effort import SECONDS_PER_FACTOR
from twdp.lowering.presolve.entries import Entries
from twdp.lowering.presolve.trail import Renamed
from twdp.lowering.presolve.workspace import Factor, NoSolution, Workspace

_GONE = -1


class _Fate(NamedTuple):
    """What becomes of one variable of a table."""

    place: int  # in the new scope, or _GONE for a variable that is fixed
    new_digits: tuple[int, ...]  # for each old digit, or _GONE


def rename(model: Workspace, is_open: np.ndarray, twin: np.ndarray | None = None) -> None:
    """Keep the open values. The arrays hold the values of all variables, end to end.

    A merged variable's values each have a `twin`: the value that its leader takes at those times.
    Any other value is its own twin.
    """
    if twin is None:
        twin = np.arange(len(is_open))
    change, new_digits = _renumbering(np.array(model.sizes, np.int64), is_open, twin)
    leader, counts = change.leader.tolist(), change.old_digits.lengths
    is_follower = change.leader != np.arange(len(leader))
    new_sizes = np.where(is_follower, 1, counts)
    if (new_sizes < change.old_sizes).any():
        model.trail.append(change)
    model.sizes = new_sizes.tolist()
    touched = set(np.flatnonzero((new_sizes < change.old_sizes) | (new_sizes == 1)).tolist())

    @cache
    def rewritten(entries: Entries, columns: tuple[_Fate, ...], shape: tuple[int, ...]) -> Entries:
        return model.shared(_rewritten(entries, columns, shape))

    idle = []
    for at, (scope, entries, origin) in enumerate(model.factors):
        if not touched.isdisjoint(scope):
            model.effort.charge(SECONDS_PER_FACTOR * len(scope))
            places: dict[int, int] = {}
            columns = []
            for variable in scope:
                is_fixed = model.sizes[leader[variable]] == 1
                place = _GONE if is_fixed else places.setdefault(leader[variable], len(places))
                columns.append(_Fate(place, new_digits[variable]))
            entries = rewritten(entries, tuple(columns), model.shape_of(places))
            model.factors[at] = Factor(tuple(places), entries, origin)
        if entries.is_uniform and not entries.forbidden_count:
            idle.append(at)
    model.drop(idle)


def _renumbering(
    sizes: np.ndarray, is_open: np.ndarray, twin: np.ndarray
) -> tuple[Renamed, list[tuple[int, ...]]]:
    """The way back, and for each variable the new digit of each old one."""
    first, owner = running_total(sizes), np.repeat(np.arange(len(sizes)), sizes)
    # Twins are taken together or not at all.
    is_closed = np.bincount(twin[~is_open], minlength=len(twin)) > 0
    is_open = ~is_closed[twin]
    counts = np.bincount(owner[is_open], minlength=len(sizes))
    if not counts.all():
        raise NoSolution
    start, kept = running_total(counts), np.flatnonzero(is_open)
    own_digit = running_total(is_open)[:-1] - start[owner]
    new_digit = np.where(is_open, own_digit[twin], _GONE)
    leader = owner[twin[kept[start[:-1]]]]
    old_digit = np.empty(len(kept), np.int32)
    old_digit[start[owner[kept]] + new_digit[kept]] = kept - first[owner[kept]]
    change = Renamed(leader, Ragged(start, old_digit), sizes)
    return change, [tuple(row) for row in Ragged(first, new_digit).rows()]


def _rewritten(entries: Entries, columns: tuple[_Fate, ...], shape: tuple[int, ...]) -> Entries:
    """The entries whose values all remain, and that agree on the variables that are now one."""
    is_kept = np.ones(len(entries.digits), bool)
    digits = np.empty((len(is_kept), len(shape)), np.int32)
    filled = set()
    for (place, new_digits), old in zip(columns, entries.digits.T, strict=True):
        new = np.array(new_digits, np.int32)[old]
        is_kept &= new != _GONE
        if place in filled:
            is_kept &= new == digits[:, place]
        elif place != _GONE:
            digits[:, place] = new
            filled.add(place)
    values, costs = entries.values[is_kept], entries.costs[is_kept]
    return Entries(shape, digits[is_kept], values, costs, entries.is_sparse)
