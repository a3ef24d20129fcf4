"""The tables of a flat model as rows, over a 0/1 column for each value of each variable.

Scores count down from each table's best. A table then takes the shorter of two forms:

- Picks: a column for each allowed entry. The picks that give a variable some value add up to that
  value's column. This gives the tighter bound.
- Exceptions: only the entries that are forbidden, or worse than the best, get a row. It says that
  their values are not all taken at once, or else a penalty column is 1.
"""

import math
from collections.abc import Iterator

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.limits import Limits, format_bytes
from twdp.base.ragged import ranges, running_total
from twdp.engine.flat.flat_model import FlatModel
from twdp.lowering.integer_program.matrix import Rows

_CELLS_AT_ONCE = 2**20
_BYTES_PER_COEFFICIENT = 250  # with the copies that HiGHS makes
_PREFERENCE_FOR_PICKS = 4  # where a table has many scores, and exceptions give a poor bound
_FORBIDDEN = 1  # in place of a score, all of which are at most 0 here


class TableRows:
    """The columns `first[v]` up to `first[v + 1]` are the values of variable v; others follow."""

    def __init__(self, flat: FlatModel, limits: Limits, *, only_picks: bool = False) -> None:
        """With `only_picks`, no column can be set so that a point scores less than it should."""
        self._flat, self._limits, self._only_picks = flat, limits, only_picks
        self.first = running_total(flat.sizes)
        self.rows: list[Rows] = []
        self.penalties: list[tuple[np.ndarray, Rows]] = []  # each column, beside its row
        self._width, self._coefficients = int(self.first[-1]), 0
        self._make_room(self._width)
        tables = flat.tables
        lowest = tables.values.min(initial=0)
        best = tables.reduce(np.maximum, np.where(tables.allowed, tables.values, lowest))
        self._scores = np.where(tables.allowed, tables.values - best.repeat(tables.lengths), 0)
        self._gains = [np.zeros(self._width, tables.values.dtype)]
        self.is_open = np.ones(self._width, bool)  # for each value, whether it is allowed alone

        owners = np.arange(len(flat.sizes)).repeat(flat.sizes)
        one_each = Rows.of_terms(np.ones_like(flat.sizes), (owners, np.arange(self._width), 1))
        self.rows.append(one_each._replace(are_equations=True))
        if not tables.reduce(np.logical_or, tables.allowed)[flat.table_of].all():
            self.rows.append(Rows.one(np.zeros(0, np.int64), -1))
        for factors, scopes, is_dense in _batches(flat):
            limits.check_time()
            (self._add_dense if is_dense else self._add_sparse)(factors, scopes)
        of_variable = (
            np.maximum.reduceat(self._gains[0], self.first[:-1]) if len(owners) else owners
        )
        self._gains[0] -= of_variable[owners]
        self.gains = np.concatenate(self._gains)
        self.constants = np.append(best[flat.table_of], of_variable)  # add these to the gains

    def _add_sparse(self, factors: np.ndarray, scopes: np.ndarray) -> None:
        tables, arity = self._flat.tables, scopes.shape[1]
        table = self._flat.table_of[factors]
        lengths = tables.start[table + 1] - tables.start[table]
        entries = ranges(tables.start[table], lengths)
        digits = tables.digits[ranges(tables.digit_start[table], lengths * arity)]
        kept = tables.allowed[entries]
        owners = np.arange(len(factors)).repeat(lengths)[kept]
        self._add_picks(
            scopes, owners, digits.reshape(-1, arity)[kept], self._scores[entries[kept]]
        )

    def _add_dense(self, factors: np.ndarray, scopes: np.ndarray) -> None:
        tables, shape = self._flat.tables, self._flat.sizes[scopes[0]]
        entries = tables.start[self._flat.table_of[factors], None] + np.arange(shape.prod())
        scores, allowed = self._scores[entries], tables.allowed[entries]
        if len(shape) == 1:
            columns = self.first[scopes] + np.arange(shape[0])
            np.add.at(self._gains[0], columns, scores)
            self.is_open[columns[~allowed]] = False
            return
        # The variable with the most values goes last, where they can share a row.
        order = np.argsort(shape, kind="stable")
        cells = np.arange(shape.prod()).reshape(shape).transpose(order).reshape(-1, shape.max())
        marks = np.where(allowed, scores, _FORBIDDEN)[:, cells]
        scopes, shape = scopes[:, order], shape[order]
        is_picked = _suits_picks(marks, shape) | self._only_picks
        owners, cell = np.nonzero(marks[is_picked].reshape(-1, cells.size) != _FORBIDDEN)
        digits = np.column_stack(np.unravel_index(cell, shape))
        picked = marks[is_picked].reshape(-1, cells.size)[owners, cell]
        self._add_picks(scopes[is_picked], owners, digits, picked)
        self._add_exceptions(scopes[~is_picked], shape, marks[~is_picked])

    def _add_picks(
        self, scopes: np.ndarray, owners: np.ndarray, digits: np.ndarray, scores: np.ndarray
    ) -> None:
        """Entry i belongs to the factor on `scopes[owners[i]]`, and has the values `digits[i]`."""
        sizes = self._flat.sizes[scopes].ravel()
        self._make_room(digits.size + int(sizes.sum()))
        first_row, values = running_total(sizes), ranges(self.first[scopes].ravel(), sizes)
        rows = Rows.of_terms(
            np.zeros(len(values), np.int64),
            (
                first_row[:-1].reshape(scopes.shape)[owners] + digits,
                self._added(scores)[:, None],
                1,
            ),
            (np.arange(len(values)), values, -1),
        )
        self.rows.append(rows._replace(are_equations=True))

    def _add_exceptions(self, scopes: np.ndarray, shape: np.ndarray, marks: np.ndarray) -> None:
        """Entries that differ only in the last variable, and score alike, share a row."""
        for are_forbidden in True, False:
            factor, line, last = np.nonzero(marks == _FORBIDDEN if are_forbidden else marks < 0)
            scores = marks[factor, line, last]
            order = np.lexsort((scores, line, factor))
            factor, line, last, scores = factor[order], line[order], last[order], scores[order]
            is_new = np.ones(len(order), bool)
            is_new[1:] = (np.diff(factor) != 0) | (np.diff(line) != 0) | (np.diff(scores) != 0)
            row = np.arange(is_new.sum())
            self._make_room(len(order) + len(row) * len(shape))
            digits = np.column_stack(np.unravel_index(line[is_new], shape[:-1]))
            terms = [
                (row[:, None], self.first[scopes[factor[is_new], :-1]] + digits, 1),
                (np.cumsum(is_new) - 1, self.first[scopes[factor, -1]] + last, 1),
            ]
            upper = np.full(len(row), len(shape) - 1)
            if are_forbidden:
                self.rows.append(Rows.of_terms(upper, *terms))
            else:
                columns = self._added(scores[is_new])
                self.rows.append(Rows.of_terms(upper, *terms, (row, columns, -1)))
                self.penalties.append((columns, self.rows[-1]))

    def _added(self, gains: np.ndarray) -> np.ndarray:
        """New columns with these gains."""
        self._gains.append(gains)
        self._width += len(gains)
        return np.arange(self._width - len(gains), self._width)

    def _make_room(self, coefficients: int) -> None:
        self._coefficients += coefficients
        if self._coefficients * _BYTES_PER_COEFFICIENT > self._limits.memory:
            raise LimitError(
                f"As an integer program this model has at least {self._coefficients:,} "
                f"coefficients, too many for the limit of {format_bytes(self._limits.memory)}. "
                f"Raise {option('memory')}, or fix variables with {option('evidence')}."
            )


def _suits_picks(marks: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """For each table, whether picks are the better form. Its last axis is one variable's values."""
    arity, cells = len(shape), (1, 2)
    exceptions = np.count_nonzero(marks, axis=cells)
    worst = marks.min(axis=cells, keepdims=True)
    has_one_penalty = ((marks >= 0) | (marks == worst)).all(axis=cells)
    as_exceptions = np.where(
        has_one_penalty,
        exceptions + marks.any(axis=2).sum(axis=1) * arity,
        exceptions * arity * _PREFERENCE_FOR_PICKS,
    )
    as_picks = (marks != _FORBIDDEN).sum(axis=cells) * arity + shape.sum()
    return np.asarray(as_picks < as_exceptions)


def _batches(flat: FlatModel) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """Factors of one shape, their scopes as a matrix, and whether their tables are dense.

    A factor with no variable to choose is left out.
    """
    is_dense = flat.tables.digit_start[flat.table_of] < 0
    scopes = flat.scopes.where((flat.sizes[flat.scopes.items] > 1) | ~is_dense[flat.scopes.owners])
    lengths = scopes.lengths
    for arity in np.unique(lengths[lengths > 0]).tolist():
        factors = np.flatnonzero(lengths == arity)
        matrix = scopes.take(factors).items.reshape(-1, arity)
        shapes = flat.sizes[matrix] * is_dense[factors, None]  # all 0 for the sparse ones
        order = np.lexsort(shapes.T)
        changes = np.flatnonzero(np.diff(shapes[order], axis=0).any(axis=1)) + 1
        for alike in np.split(order, changes):
            cells = flat.tables.lengths[flat.table_of[factors[alike]]].sum()
            count = min(math.ceil((cells + 1) / _CELLS_AT_ONCE), len(alike))
            for batch in np.array_split(alike, count):
                yield factors[batch], matrix[batch], bool(is_dense[factors[batch[0]]])
