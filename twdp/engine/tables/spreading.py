"""Marginals: from the root down, each point shares its mass among the ways of reaching it.

A way's share is its part of the point's weight, and goes to both of its operand points. The loops
mirror those that filled the tables, and read the same offsets.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.signals import STOP, watched
from twdp.engine.plan.offsets import Offsets, Shape, origins, row_pairs, sources
from twdp.engine.tables.cells import CellRun, Cells, fill_block
from twdp.engine.tables.dispatch import method
from twdp.engine.tables.masses import (
    Marginals,
    Masses,
    add_in_any_order,
    places_of,
    steps_to_visit,
    tally,
)
from twdp.engine.tables.rows import RowStore, row_span
from twdp.engine.tables.runs import Run
from twdp.engine.tables.semirings import Semiring, inverse, one, plain, times

_EFFORT = 4  # beside filling the tables

_hand_down = method("hand_down")


def value_masses(run: Run, root_shares: np.ndarray, first_share: np.ndarray) -> np.ndarray:
    """The probability of every value of every variable, given that of each amount spent."""
    schedule, cells = run.schedule, run.schedule.tables["cells"].astype(np.int64)
    start, end = run.store.base, run.store.base + cells
    unscaled = float(one(run.ring))
    scale = run.scales.scale if run.scales else np.full(len(cells), unscaled)
    spreader: _OverCells | _OverRows
    if isinstance(run, CellRun):
        largest_block = (run.offsets.shapes["rows"] * run.offsets.shapes["run"]).max()
        recomputed, inverses = np.empty((2, largest_block))
        spreader = _OverCells(run.store, recomputed, inverses, scale, unscaled)
    else:
        row_start = run.store.headers["start"]
        start, end = row_start[start].astype(np.int64), row_start[end].astype(np.int64)
        longest_row = min((end - start).max(), (schedule.flat.limit or 0) + 1)
        spreader = _OverRows(run.store, np.empty(longest_row), scale)
    spare = run.store.values if isinstance(run, CellRun) else None
    masses, visited = Masses.of(schedule, start, end, spare), steps_to_visit(schedule)
    marginals = Marginals.of(schedule, visited, first_share)
    root = np.zeros(end[-1] - start[-1])
    root[run.store.values[start[-1] : end[-1]] > run.ring.floor] = root_shares
    masses.points[start[-1] + masses.shift[-1] :][: len(root)] = root

    def spread(signal: np.ndarray) -> None:
        _spread(run.ring, run.offsets, visited, spreader, masses, marginals, signal)

    watched(run.limits, run.work, spread, effort=_EFFORT)
    return marginals.shares


@subroutine
def _share(ring: Semiring, left: float, right: float, inverse_of_whole: float) -> float:
    return plain(ring, times(ring, times(ring, left, right), inverse_of_whole))


@subroutine
def _invert(
    ring: Semiring, weights: np.ndarray, scale: float, masses: np.ndarray, inverses: np.ndarray
) -> bool:
    """Invert weights as they were before scaling, and say whether any has mass to share."""
    has_mass = False
    for at in range(len(weights)):
        inverted = times(ring, inverse(ring, weights[at]), scale)
        inverses[at] = inverted if masses[at] else ring.zero
        has_mass |= masses[at] != 0
    return has_mass


class _Side(NamedTuple):
    """Some points of an operand."""

    weights: np.ndarray
    masses: np.ndarray


class _OverCells(NamedTuple):
    store: Cells
    recomputed: np.ndarray  # the weights of one block of a table that was not kept
    inverses: np.ndarray  # of the weights of one block
    scale: np.ndarray
    unscaled: float

    def hand_down(
        self, ring: Semiring, offsets: Offsets, masses: Masses, at: int, signal: np.ndarray
    ) -> None:
        step, values, base = offsets.steps[at], self.store.values, self.store.base
        shape = offsets.shapes[step.shape]
        size, table = shape.rows * shape.run, offsets.first_result + at
        result = masses.points[places_of(masses, table)]
        left_masses = masses.points[places_of(masses, step.left)]
        right_masses = masses.points[places_of(masses, step.right)]
        for block in range(shape.blocks):
            if signal[STOP]:
                return
            a, b = origins(offsets, shape, block)
            left = _Side(values[base[step.left] + a :], left_masses[a:])
            right = _Side(values[base[step.right] + b :], right_masses[b:])
            mass, inverses = result[block * size :], self.inverses
            if step.fan <= 1:
                _pass_block(offsets, shape, mass, left.masses, right.masses)
                continue
            if self.store.kept[table]:
                weights, scale = values[base[table] + block * size :], self.scale[table]
            else:
                weights, scale = self.recomputed, self.unscaled
                fill_block(ring, offsets, shape, left.weights, right.weights, weights)
            if _invert(ring, weights[:size], scale, mass, inverses):
                _share_block(ring, offsets, shape, mass, inverses, left, right)


@subroutine
def _pass_block(
    offsets: Offsets, shape: Shape, mass: np.ndarray, left: np.ndarray, right: np.ndarray
) -> None:
    """A cell's only way takes all of its mass, so these operands' weights need not be kept."""
    run = shape.run
    for row in range(shape.rows):
        for index in row_pairs(offsets, shape, row):
            pair = offsets.pairs[index]
            if run == 1:
                left[pair.left] += mass[row]
                right[pair.right] += mass[row]
                continue
            wholes, lefts, rights = mass[row * run :], left[pair.left :], right[pair.right :]
            if shape.right_run:
                for cell in range(run):
                    lefts[cell] += wholes[cell]
                    rights[cell] += wholes[cell]
            else:
                total = 0.0
                for cell in range(run):
                    lefts[cell] += wholes[cell]
                    total = add_in_any_order(total, wholes[cell])
                rights[0] += total


@subroutine
def _share_block(
    ring: Semiring,
    offsets: Offsets,
    shape: Shape,
    mass: np.ndarray,
    inverses: np.ndarray,
    left: _Side,
    right: _Side,
) -> None:
    run = shape.run
    if run == 1:
        for row in range(shape.rows):
            whole, inverted = mass[row], inverses[row]
            if whole == 0:
                continue
            for index in row_pairs(offsets, shape, row):
                a, b = offsets.pairs[index].left, offsets.pairs[index].right
                part = whole * _share(ring, left.weights[a], right.weights[b], inverted)
                left.masses[a] += part
                right.masses[b] += part
        return
    for row in range(shape.rows):
        wholes, inverteds = mass[row * run :][:run], inverses[row * run :]
        for index in row_pairs(offsets, shape, row):
            a, b = offsets.pairs[index].left, offsets.pairs[index].right
            lefts = _Side(left.weights[a:], left.masses[a:])
            if shape.right_run:
                weights, masses = right.weights[b:], right.masses[b:]
                for cell in range(run):
                    share = _share(ring, lefts.weights[cell], weights[cell], inverteds[cell])
                    part = wholes[cell] * share
                    lefts.masses[cell] += part
                    masses[cell] += part
            elif right.weights[b] != ring.zero:
                right.masses[b] += _share_run(ring, wholes, inverteds, lefts, right.weights[b])


@subroutine
def _share_run(
    ring: Semiring, wholes: np.ndarray, inverses: np.ndarray, moving: _Side, still: float
) -> float:
    """Share among adjacent points that all meet one weight, and return that one's mass."""
    total = 0.0
    for at in range(len(wholes)):
        part = wholes[at] * _share(ring, moving.weights[at], still, inverses[at])
        moving.masses[at] += part
        total = add_in_any_order(total, part)
    return total


class _OverRows(NamedTuple):
    store: RowStore
    inverses: np.ndarray  # of the weights of one row
    scale: np.ndarray

    def hand_down(
        self, ring: Semiring, offsets: Offsets, masses: Masses, at: int, signal: np.ndarray
    ) -> None:
        rows, step, table = self.store, offsets.steps[at], offsets.first_result + at
        shape = offsets.shapes[step.shape]
        for cell in range(shape.blocks * shape.rows):
            whole = _row(rows, masses, table, cell)
            if not _invert(ring, whole.weights, self.scale[table], whole.masses, self.inverses):
                continue
            left, right, pairs = sources(offsets, at, cell)
            for index in pairs:
                short = _row(rows, masses, step.left, left + offsets.pairs[index].left)
                long = _row(rows, masses, step.right, right + offsets.pairs[index].right)
                if len(short.weights) > len(long.weights):
                    short, long = long, short
                for point in range(len(short.weights)):
                    if signal[STOP]:
                        return
                    if len(rows.spent):
                        _share_listed(ring, whole, self.inverses, short, point, long)
                    else:
                        _share_dense(ring, whole, self.inverses, short, point, long)


class _WeightedRow(NamedTuple):
    weights: np.ndarray
    masses: np.ndarray
    spent: np.ndarray  # if it is listed
    least_spent: int  # if it is dense


@subroutine
def _row(rows: RowStore, masses: Masses, table: int, cell: int) -> _WeightedRow:
    row, shift = rows.base[table] + cell, masses.shift[table]
    start, end = row_span(rows, row)
    mine = masses.points[start + shift : end + shift]
    return _WeightedRow(
        rows.values[start:end], mine, rows.spent[start:end], rows.headers[row].least_spent
    )


@subroutine
def _share_dense(
    ring: Semiring,
    whole: _WeightedRow,
    inverses: np.ndarray,
    short: _WeightedRow,
    point: int,
    long: _WeightedRow,
) -> None:
    """The ways that pair one point of the short row with any of the long one."""
    shift = short.least_spent + point + long.least_spent - whole.least_spent
    first, skipped = max(shift, 0), max(-shift, 0)
    moving = _Side(long.weights[skipped:], long.masses[skipped:])
    wholes = whole.masses[first:][: len(moving.weights)]
    short.masses[point] += _share_run(ring, wholes, inverses[first:], moving, short.weights[point])


@subroutine
def _share_listed(
    ring: Semiring,
    whole: _WeightedRow,
    inverses: np.ndarray,
    short: _WeightedRow,
    point: int,
    long: _WeightedRow,
) -> None:
    """The same for listed rows, where `whole` lacks the amounts outside its window."""
    at = 0
    for other in range(len(long.spent)):
        while at < len(whole.spent) and whole.spent[at] < short.spent[point] + long.spent[other]:
            at += 1
        if at == len(whole.spent):
            return
        if whole.spent[at] != short.spent[point] + long.spent[other]:
            continue
        share = _share(ring, short.weights[point], long.weights[other], inverses[at])
        short.masses[point] += whole.masses[at] * share
        long.masses[other] += whole.masses[at] * share


@kernel
def _spread(
    ring: Semiring,
    offsets: Offsets,
    visited: np.ndarray,
    spreader: _OverCells | _OverRows,
    masses: Masses,
    marginals: Marginals,
    signal: np.ndarray,
) -> None:
    for at in visited:
        operands = offsets.steps[at].left, offsets.steps[at].right
        for table in operands:
            cleared = masses.points[places_of(masses, table)]
            for point in range(len(cleared)):
                cleared[point] = 0
        _hand_down(spreader, ring, offsets, masses, at, signal)
        if signal[STOP]:
            return
        for table in operands:
            tally(marginals, spreader.store, masses, table)
