"""The patterns of `offsets`: for each row, the pairs of operand cells that lead to it."""

import numpy as np

from decompositions.jit import kernel, subroutine

# Columns of an axis: its size, its strides, and its place in a sparse operand's tuples, from 1.
SIZE, LEFT, RIGHT, ROW, PLACE = range(5)


@kernel
def list_pairs(
    shapes: np.ndarray,
    axes: np.ndarray,
    row_start: np.ndarray,
    pairs: np.ndarray,
    table_start: np.ndarray,
    digit_start: np.ndarray,
    digits: np.ndarray,
    unsorted: np.ndarray,
) -> None:
    """Start from the sparse entries, or one empty pair; repeat along each axis; sort by row."""
    for shape in shapes:
        first, table = shape.first_row, shape.sparse_table
        if shape.has_moves:  # only leave room for them
            row_start[first + shape.rows] = row_start[first] + shape.pairs
            continue
        count = table_start[table + 1] - table_start[table] if table >= 0 else 1
        for pair in range(count):
            unsorted[pair, LEFT], unsorted[pair, RIGHT], unsorted[pair, ROW] = 0, pair, 0
        entries = count
        for axis in range(shape.first_axis, shape.first_axis + shape.axes):
            if axes[axis, ROW] < 0:
                continue
            place, before = axes[axis, PLACE], count
            count *= 1 if place else axes[axis, SIZE]
            source = digit = 0
            for pair in range(count):
                if place:
                    digit = digits[digit_start[table] + source * shape.sparse_arity + place - 1]
                for column in range(LEFT, ROW + 1):
                    moved = unsorted[pair if place else source, column]
                    unsorted[pair, column] = moved + digit * axes[axis, column]
                source += 1
                if source == (entries if place else before):
                    source, digit = 0, digit + 1
        # row_start[r + 1] runs from the start of row r to its end as the row is filled.
        row_start[first + 1] = row_start[first]
        for pair in range(count):
            row_start[first + 2 + unsorted[pair, ROW]] += 1
        for row in range(first + 1, first + shape.rows):
            row_start[row + 1] += row_start[row]
        for pair in range(count):
            row = first + 1 + unsorted[pair, ROW]
            listed = pairs[row_start[row]]
            listed.left, listed.right = unsorted[pair, LEFT], unsorted[pair, RIGHT]
            row_start[row] += 1


@kernel
def list_moves(
    moves: np.ndarray, axes: np.ndarray, row_start: np.ndarray, pairs: np.ndarray
) -> None:
    """A pair for each move, sorted by row. `row_start` has its first number already."""
    left, right, rows = _strides(axes, LEFT), _strides(axes, RIGHT), _strides(axes, ROW)
    end = row_start[0]
    for row in range(1, len(row_start)):
        row_start[row] = 0
    for move in range(len(moves)):
        row_start[1 + _offset(moves, move, rows)] += 1
    for row in range(1, len(row_start)):
        row_start[row], end = end, end + row_start[row]
    for move in range(len(moves)):
        row = 1 + _offset(moves, move, rows)
        pair = pairs[row_start[row]]
        pair.left, pair.right = _offset(moves, move, left), _offset(moves, move, right)
        row_start[row] += 1


@subroutine
def _strides(axes: np.ndarray, column: int) -> tuple[int, int, int]:
    """Of the three variables of a move; 0 for one that the table lacks."""
    first = second = third = 0
    for axis in range(len(axes)):
        first += axes[axis, column] * (axes[axis, PLACE] == 1)
        second += axes[axis, column] * (axes[axis, PLACE] == 2)
        third += axes[axis, column] * (axes[axis, PLACE] == 3)
    return first, second, third


@subroutine
def _offset(moves: np.ndarray, move: int, strides: tuple[int, int, int]) -> int:
    return moves[move, 0] * strides[0] + moves[move, 1] * strides[1] + moves[move, 2] * strides[2]
