"""The index arithmetic of every step, worked out once: which operand cells meet in which cell.

A result's axes fall into three groups. The outer ones number its blocks. The middle ones number the
rows of a pattern, which lists for each row the pairs of operand offsets that lead to it. The inner
ones form a run of adjacent cells. Steps of the same shape share one pattern, so a million small
bags need a few hundred; and a sparse relation is just a pattern with fewer pairs. So are moves,
each of which names a cell of both operands.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.ragged import Ragged, running_total
from twdp.engine.plan.axis_order import order_axes
from twdp.engine.plan.patterns import LEFT, PLACE, RIGHT, ROW, SIZE, list_moves, list_pairs
from twdp.engine.plan.records import Int64, UInt32, dtype_of
from twdp.engine.plan.schedule import Schedule
from twdp.engine.plan.steps import TableRecord


class Shape:
    blocks: Int64
    rows: Int64
    run: Int64
    right_run: Int64  # 1 if the right operand moves along the run, 0 if it stands still
    first_row: Int64
    first_axis: Int64
    axes: Int64
    first_outer: Int64
    outer_axes: Int64
    sparse_table: Int64  # or -1
    sparse_arity: Int64
    has_moves: Int64
    pairs: Int64


class Pair:
    left: UInt32
    right: UInt32


SHAPE, PAIR = dtype_of(Shape), dtype_of(Pair)
_FIRST_ROOM_FOR_AXES = 2**19

_PATTERN_PAIRS = 1024
_BLOCK_PAIRS = 2**14
_PAIRS_WORTH_A_BLOCK = 256


class Offsets(NamedTuple):
    steps: np.ndarray
    shapes: np.ndarray
    axes: np.ndarray
    row_start: np.ndarray  # into `pairs`
    pairs: np.ndarray
    first_result: int  # the table that step 0 fills


@subroutine
def origins(offsets: Offsets, shape: Shape, block: int) -> tuple[int, int]:
    """The offsets of a block in the left and the right operand."""
    left = right = 0
    for axis in range(shape.first_outer, shape.first_outer + shape.outer_axes):
        rest = np.int64(np.uint64(block) // np.uint64(offsets.axes[axis, SIZE]))
        digit, block = block - rest * offsets.axes[axis, SIZE], rest  # type: ignore[assignment]
        left += digit * offsets.axes[axis, LEFT]
        right += digit * offsets.axes[axis, RIGHT]
    return left, right


@subroutine
def row_pairs(offsets: Offsets, shape: Shape, row: int) -> range:
    """Where a pattern row's pairs are. Unsigned indices spare numba its check for negative ones."""
    at = np.uint64(shape.first_row + row)
    return range(np.uint64(offsets.row_start[at]), np.uint64(offsets.row_start[at + np.uint64(1)]))


@subroutine
def sources(offsets: Offsets, at: int, cell: int) -> tuple[int, int, range]:
    """The pairs that lead to one cell of a step's result, and the offsets that they start from."""
    shape = offsets.shapes[offsets.steps[at].shape]
    if shape.blocks * shape.run == 1:
        return 0, 0, row_pairs(offsets, shape, cell)
    row, along = cell // shape.run, cell % shape.run
    left, right = origins(offsets, shape, row // shape.rows)
    return (
        left + along,
        right + along * shape.right_run,
        row_pairs(offsets, shape, row % shape.rows),
    )


def offsets_of(schedule: Schedule) -> Offsets:
    if Offsets not in schedule.derived:
        schedule.derived[Offsets] = _build(schedule)
    return schedule.derived[Offsets]


def _build(schedule: Schedule) -> Offsets:
    flat, steps = schedule.flat, schedule.steps
    run_axes = np.zeros(len(steps), np.int32)
    if flat.limit is None:  # with a budget, its axis is the one that is vectorised
        order_axes(schedule, schedule.scopes.items, run_axes)
    shapes, axes = _shapes_of(schedule, run_axes)
    first_row = running_total(shapes["rows"])
    shapes["first_row"] = first_row[:-1]
    row_start = np.zeros(first_row[-1] + 2, np.int64)
    pairs = np.empty(shapes["pairs"].sum(), PAIR)
    offsets = Offsets(steps, shapes, axes, row_start, pairs, schedule.unit + 1)
    unsorted = np.empty((shapes["pairs"][shapes["has_moves"] == 0].max(initial=0), 4), np.uint32)
    sparse = flat.tables.start, flat.tables.digit_start, flat.tables.digits
    list_pairs(shapes, axes, row_start, pairs, *sparse, unsorted)
    moving = shapes[shapes["has_moves"] == 1]
    listed = moving[["sparse_table", "first_axis", "axes", "first_row", "rows"]].tolist()
    for table, axis, axis_count, row, rows in listed:
        starts = row_start[row : row + rows + 1]
        list_moves(flat.moves[table], axes[axis : axis + axis_count], starts, pairs)
    return offsets


def _shapes_of(schedule: Schedule, run_axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct shapes, and their axes. Most steps usually share theirs, so room starts low."""
    flat, steps, scopes = schedule.flat, schedule.steps, schedule.scopes.items
    given = _Given(flat.sizes, flat.scopes, flat.table_of)
    # For each variable of one step: its stride in either operand, and its place in a sparse one.
    marks = np.zeros((3, len(flat.sizes)), np.uint32)
    most_axes, room, count = int(steps["variables"].sum()) + 1, _FIRST_ROOM_FOR_AXES, -1
    while count < 0:
        shapes = np.zeros(min(room, len(steps)), SHAPE)
        axes = np.empty((min(room, most_axes), 5), np.int64)
        slots = np.zeros(2 << len(shapes).bit_length(), np.int32)
        count = _find_shapes(
            steps, schedule.tables, scopes, run_axes, given, shapes, axes, slots, marks
        )
        room *= 16
    return shapes[:count].copy(), axes


class _Given(NamedTuple):
    sizes: np.ndarray
    scopes: Ragged
    table_of: np.ndarray


@kernel
def _find_shapes(
    steps: np.ndarray,
    tables: np.ndarray,
    variables: np.ndarray,
    run_axes: np.ndarray,
    given: _Given,
    shapes: np.ndarray,
    axes: np.ndarray,
    slots: np.ndarray,
    marks: np.ndarray,
) -> int:
    """Give each step its shape. Returns how many differ, or -1 for lack of room.

    `slots` is a hash table of them.
    """
    count = end = 0
    for at in range(len(steps)):
        if count == len(shapes) or end + steps[at].variables >= len(axes):
            return -1
        step, shape = steps[at], shapes[count]
        left, right = tables[step.left], tables[step.right]
        result = tables[len(tables) - len(steps) + at]
        _mark_strides(left, variables, given.sizes, marks[0])
        shape.sparse_table, shape.sparse_arity, shape.pairs = -1, 0, 1
        shape.has_moves = step.moves >= 0
        sparse = step.moves if shape.has_moves else step.right
        if right.entries < 0:
            _mark_strides(right, variables, given.sizes, marks[1])
        if tables[sparse].entries >= 0:
            first = given.scopes.start[sparse]
            shape.sparse_table, shape.pairs = given.table_of[sparse], tables[sparse].entries
            shape.sparse_arity = given.scopes.start[sparse + 1] - first
            for place in range(shape.sparse_arity):
                if given.sizes[given.scopes.items[first + place]] > 1:
                    marks[2, given.scopes.items[first + place]] = place + 1

        # Axes are listed from the result's last to its first, and then the forgotten ones.
        shape.blocks = shape.rows = shape.run = 1
        shape.first_axis, shape.outer_axes, shape.right_run = end, 0, 0
        last, pairs = end, step.fan
        for turn in range(result.arity + left.arity + right.arity):
            is_kept = turn < result.arity
            if is_kept:
                variable = variables[result.first + result.arity - 1 - turn]
            elif turn < result.arity + left.arity:
                variable = variables[left.first + turn - result.arity]
            else:
                variable = variables[right.first + turn - result.arity - left.arity]
            size, place = given.sizes[variable], marks[2, variable]
            in_left, in_right = marks[0, variable], marks[1, variable]
            marks[0, variable] = marks[1, variable] = marks[2, variable] = 0
            if turn < run_axes[at]:
                shape.run *= size
                shape.right_run = in_right > 0
            elif in_left or in_right or place:
                axes[last, SIZE], axes[last, LEFT], axes[last, RIGHT] = size, in_left, in_right
                axes[last, ROW], axes[last, PLACE] = shape.rows if is_kept else 0, place
                grown = pairs * size
                is_full = grown > _PATTERN_PAIRS or grown * shape.run > _BLOCK_PAIRS
                is_enough = shape.rows > 1 or pairs >= _PAIRS_WORTH_A_BLOCK
                is_outer = shape.outer_axes or shape.has_moves or (is_full and is_enough)
                if is_kept and not place and is_outer:
                    if not shape.outer_axes:
                        shape.first_outer = last
                    shape.outer_axes += 1
                    shape.blocks *= size
                    axes[last, ROW] = -1
                else:
                    shape.rows *= size if is_kept else 1
                    shape.pairs *= 1 if place else size
                    pairs = grown if is_kept and not place else pairs
                last += 1
        shape.axes = last - end

        slot = _hash(shape, axes) & (len(slots) - 1)
        while slots[slot] and not _is_same(shapes[slots[slot] - 1], shape, axes):
            slot = (slot + 1) & (len(slots) - 1)
        if not slots[slot]:
            count, end = count + 1, last
            slots[slot] = count
        step.shape = slots[slot] - 1
    return count


@subroutine
def _mark_strides(
    table: TableRecord, variables: np.ndarray, sizes: np.ndarray, strides: np.ndarray
) -> None:
    stride = 1
    for item in range(table.first + table.arity - 1, table.first - 1, -1):
        strides[variables[item]] = stride
        stride *= sizes[variables[item]]


@subroutine
def _hash(shape: Shape, axes: np.ndarray) -> int:
    mixed = shape.sparse_table + shape.run
    for axis in range(shape.first_axis, shape.first_axis + shape.axes):
        word = axes[axis, SIZE] + 31 * axes[axis, LEFT] + 977 * axes[axis, RIGHT]
        mixed = (mixed * 1_000_003 + word + 7 * axes[axis, ROW]) & 0xFFFFFFFFFF
        mixed ^= mixed >> 17
    return mixed


@subroutine
def _is_same(one: Shape, other: Shape, axes: np.ndarray) -> bool:
    same = (one.axes == other.axes) & (one.sparse_table == other.sparse_table)
    same &= (one.run == other.run) & (one.right_run == other.right_run)
    for axis in range(one.axes if same else 0):
        for column in range(5):
            same &= axes[one.first_axis + axis, column] == axes[other.first_axis + axis, column]
    return same
