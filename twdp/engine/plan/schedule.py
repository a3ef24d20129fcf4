"""From a bag tree to steps, each of which joins two tables and forgets what it can.

A step is a fused run of the nice decomposition: its two operands' variables are introduced to each
other, the operands are joined, and every variable that no later table uses is forgotten.
Tables are numbered: first the factors, then the unit table, then the result of each step.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from decompositions.jit import kernel, subroutine
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.plan.steps import (
    MEMBER,
    STEP,
    TABLE,
    VARIABLE,
    Scopes,
    TableRecord,
    can_forget,
    forget,
    unite,
)

_MAX_SCOPE_ITEMS = 2**25
_SPARSE_COMES_LAST = 1e300
_NONE = _NO_ROOM = -1
_MOVE_ARITY = 3


@dataclass(frozen=True, eq=False)
class Schedule:
    flat: FlatModel
    tree: BagTree
    tables: np.ndarray  # of TableRecord
    steps: np.ndarray  # of StepRecord
    scopes: Ragged  # of every table, without the variables that have one value
    forgotten_at: np.ndarray  # for each variable, a step
    bag_table: np.ndarray  # for each bag, the table that it hands to its parent
    derived: dict[type, Any] = field(default_factory=dict)  # offsets and row sizes, by their class

    @property
    def unit(self) -> int:
        return len(self.flat.table_of)

    @property
    def width(self) -> int:
        return max(int(self.steps["variables"].max()) - 1, self.flat.graph_width)

    def totals(
        self, per_factor: np.ndarray | float, per_step: np.ndarray | float = 0
    ) -> np.ndarray:
        """For every table, the sum over the factors and the steps that it has absorbed."""
        totals = np.zeros(len(self.tables))
        totals[: self.unit], totals[self.unit + 1 :] = per_factor, per_step
        _add_up(self.steps, totals)
        return totals

    def consumers(self) -> np.ndarray:
        """For each step, the step that uses its result; past the end for the last."""
        consumer = np.full(len(self.tables), len(self.steps))
        for side in "left", "right":
            consumer[self.steps[side]] = np.arange(len(self.steps))
        return consumer[self.unit + 1 :]


class _Inboxes(NamedTuple):
    """For each bag, a linked list of the tables that it must join."""

    head: np.ndarray  # for each bag
    following: np.ndarray  # for each table
    in_order: np.ndarray  # the list of the bag whose turn it is
    moves: np.ndarray  # for each bag, the factor that has its moves, if any


def schedule_of(flat: FlatModel, tree: BagTree) -> Schedule:
    given = flat.scopes.where(flat.sizes[flat.scopes.items] > 1)
    most_steps = len(flat.table_of) + len(flat.sizes) + 1
    tables, steps = _first_tables(flat, given, most_steps), np.zeros(most_steps, STEP)
    bag_table, limit = np.empty(len(tree.parent), np.int32), float(max(flat.limit or 0, 0))
    moves, counts = np.full(len(tree.parent), _NONE, np.int32), flat.move_counts
    moving = np.flatnonzero(counts >= 0)
    moves[tree.home[moving]] = moving
    tables["cells"][moving] = tables["entries"][moving] = counts[moving]

    # Kernels allocate nothing, so guess the room that all scopes need, and start again with more.
    room = 4 * len(given.items) + 4096
    while room <= 4 * (_MAX_SCOPE_ITEMS + len(given.items)):
        scopes = _first_scopes(flat, given, room)
        head = np.full(len(tree.parent), _NONE, np.int32)
        lists = np.empty(len(tables), np.int32), np.empty(len(tables), np.int64)
        inboxes = _Inboxes(head, *lists, moves)
        last = _walk_up(*tree, limit, inboxes, scopes, tables, steps, bag_table)
        if last != _NO_ROOM:
            tables, steps = tables[: last + 1], steps[: last - len(flat.table_of)]
            variables = scopes.members["variable"][: tables["first"][last]].copy()
            listed = Ragged.from_lengths(tables["arity"], variables)
            forgotten_at = scopes.variables["forgotten_at"].copy()
            return Schedule(flat, tree, tables, steps, listed, forgotten_at, bag_table)
        room *= 4
    width = steps["variables"].max() - 1
    raise LimitError(f"This model has width {width:,} or more: too wide even to plan.")


def _first_tables(flat: FlatModel, given: Ragged, most_steps: int) -> np.ndarray:
    """The records of the factors and of the unit table, with blanks for the steps' results."""
    unit = len(flat.table_of)
    tables = np.zeros(unit + 1 + most_steps, TABLE)
    factors, lengths = tables[:unit], flat.tables.lengths[flat.table_of]
    factors["cells"], factors["first"], factors["arity"] = lengths, given.start[:-1], given.lengths
    factors["entries"] = np.where(flat.tables.digit_start[flat.table_of] < 0, -1, lengths)
    if flat.limit is not None:
        dearest = flat.tables.reduce(np.maximum, flat.tables.costs)
        factors["spendable"] = np.minimum(dearest, max(flat.limit, 0))[flat.table_of]
    tables["cells"][unit], tables["first"][unit], tables["entries"][unit] = 1, len(given.items), -1
    return tables


def _first_scopes(flat: FlatModel, given: Ragged, room: int) -> Scopes:
    """The scopes of the factors, each of which has absorbed only itself."""
    members, variables = np.empty(room, MEMBER), np.zeros(len(flat.sizes), VARIABLE)
    members["variable"][: len(given.items)], members["absorbed"][: len(given.items)] = (
        given.items,
        1,
    )
    variables["size"] = flat.sizes
    variables["factors"] = np.bincount(given.items, minlength=len(flat.sizes))
    return Scopes(members, variables)


@kernel
def _walk_up(
    parent: np.ndarray,
    home: np.ndarray,
    limit: float,
    inboxes: _Inboxes,
    scopes: Scopes,
    tables: np.ndarray,
    steps: np.ndarray,
    bag_table: np.ndarray,
) -> int:
    """From the leaves up, each bag joins its tables, forgets, and sends the result to its parent.

    Returns the number of the last table, or _NO_ROOM.
    """
    unit = last = len(home)
    for factor in range(unit):
        if inboxes.moves[home[factor]] != factor:
            _send(inboxes, factor, home[factor])
    for bag in range(len(parent)):
        count, is_root = _sort_inbox(inboxes, bag, tables), parent[bag] < 0
        current, taken, moves = unit, 0, inboxes.moves[bag]
        if count and tables[inboxes.in_order[0]].entries < 0:  # a left operand must be dense
            current, taken = inboxes.in_order[0], 1
        # After the bag's tables come joins with the unit table, which only forget. The root
        # must end with a result, even if it has nothing to forget.
        while (
            taken < count
            or moves != _NONE
            or can_forget(scopes, tables[current])
            or (is_root and current <= unit)
        ):
            operand = inboxes.in_order[taken] if taken < count else unit
            if tables[operand].entries < 0 and tables[operand].cells > tables[current].cells:
                current, operand = operand, current  # the larger goes on the left
            left, right, result = tables[current], tables[operand], tables[last + 1]
            _begin(result, tables[last], left.spendable + right.spendable, limit)
            if result.first + left.arity + right.arity + _MOVE_ARITY > len(scopes.members):
                return _NO_ROOM
            step = steps[last - unit]
            step.left, step.right, step.moves = current, operand, _NONE
            unite(scopes, left, right, result, step)
            is_next_dense = taken + 1 < count and tables[inboxes.in_order[taken + 1]].entries < 0
            if moves != _NONE and right.entries < 0 and not is_next_dense:
                step.moves, right, moves = moves, tables[moves], _NONE
                unite(scopes, result, right, result, step)
            forget(scopes, right, result, step, last - unit)
            current = last = last + 1
            taken += 1
        bag_table[bag] = current
        if not is_root and current != unit:
            _send(inboxes, current, parent[bag])
    return last


@subroutine
def _send(inboxes: _Inboxes, table: int, bag: int) -> None:
    inboxes.following[table], inboxes.head[bag] = inboxes.head[bag], table


@subroutine
def _begin(result: TableRecord, latest: TableRecord, spendable: float, limit: float) -> None:
    """A result is dense, and its scope follows that of the latest table."""
    result.first, result.entries = latest.first + latest.arity, -1
    result.spendable = spendable if spendable < limit else limit


@subroutine
def _sort_inbox(inboxes: _Inboxes, bag: int, tables: np.ndarray) -> int:
    """List a bag's tables, small ones first and sparse relations last, and return how many."""
    operands, count, table = inboxes.in_order, 0, inboxes.head[bag]
    while table != _NONE:
        operands[count], table = table, inboxes.following[table]
        count += 1
    gap = count  # Shell sort, which needs no memory
    while gap > 1:
        gap = gap // 3 + 1 if gap > 4 else 1
        for start in range(gap, count):
            moved, at = operands[start], start
            size = _size(tables[moved])
            while at >= gap:
                other = _size(tables[operands[at - gap]])
                if other < size or (other == size and operands[at - gap] < moved):
                    break
                operands[at] = operands[at - gap]
                at -= gap
            operands[at] = moved
    return count


@subroutine
def _size(table: TableRecord) -> float:
    return table.cells * (table.spendable + 1) if table.entries < 0 else _SPARSE_COMES_LAST


@kernel
def _add_up(steps: np.ndarray, totals: np.ndarray) -> None:
    first = len(totals) - len(steps)
    for at in range(len(steps)):
        totals[first + at] += totals[steps[at].left] + totals[steps[at].right]
