"""A model as arrays: all that the engine knows of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged, running_total


class Tables(NamedTuple):
    """The distinct tables. Table t has the entries start[t]:start[t + 1].

    A dense table lists every combination of values, the last variable varying fastest. A sparse one
    lists some, each as one digit a variable, from digits[digit_start[t]].
    """

    start: np.ndarray
    values: np.ndarray  # int64 or float64
    costs: np.ndarray  # int64, in steps of the budget
    allowed: np.ndarray
    digit_start: np.ndarray  # -1 for a dense table
    digits: np.ndarray  # int32

    @classmethod
    def of(
        cls,
        lengths: np.ndarray | Sequence[int],
        values: np.ndarray,
        costs: np.ndarray | None = None,
        allowed: np.ndarray | None = None,
        digits: np.ndarray | None = None,
    ) -> "Tables":
        """Dense tables, or with `digits` (a row for each entry) sparse ones of one arity."""
        start = running_total(np.asarray(lengths, np.int64))
        return cls(
            start,
            values,
            np.zeros(len(values), np.int64) if costs is None else costs,
            np.ones(len(values), bool) if allowed is None else allowed,
            np.full(len(lengths), -1) if digits is None else start[:-1] * digits.shape[1],
            np.empty(0, np.int32)
            if digits is None
            else digits.astype(np.int32, copy=False).ravel(),
        )

    @classmethod
    def stacked(cls, parts: Sequence["Tables"]) -> "Tables":
        shifts = running_total(np.array([len(part.digits) for part in parts]))
        digit_starts = [
            np.where(part.digit_start < 0, -1, part.digit_start + shift)
            for part, shift in zip(parts, shifts, strict=False)
        ]
        return cls(
            running_total(np.concatenate([part.lengths for part in parts])),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.costs for part in parts]),
            np.concatenate([part.allowed for part in parts]),
            np.concatenate(digit_starts),
            np.concatenate([part.digits for part in parts]),
        )

    @property
    def lengths(self) -> np.ndarray:
        return self.start[1:] - self.start[:-1]

    def reduce(self, operation: np.ufunc, per_entry: np.ndarray) -> np.ndarray:
        """One number a table; 0 for a table without entries."""
        return Ragged(self.start, per_entry).reduce(operation, per_entry)


@dataclass(frozen=True, eq=False)
class FlatModel:
    """Variables are numbered, and take the values 0 to size - 1.

    A factor is a table over a scope of distinct variables. Every variable of more than one value is
    in some scope. An assignment picks one entry of each factor, and their values and costs add up.

    A table in `moves` is a rule on three variables, with a row for each triple that it allows. It
    scores and costs nothing, so one entry stands for it in `tables`. It is never an operand: the
    last two dense tables of its bag are joined along its rows. A bag is home to one such rule at
    most. The column of a variable with one value is ignored, and equal rows count as many ways.
    """

    sizes: np.ndarray  # int64
    scopes: Ragged
    table_of: np.ndarray  # int64, for each factor
    tables: Tables
    limit: int | None = None  # the most that may be spent, where there is a budget
    moves: Mapping[int, np.ndarray] = field(default_factory=dict)  # int32 rows, by table
    graph_width: int = 0  # a variable of the moves stands for a whole bag of a graph this wide
    floor: int = 0  # the least that must be spent; above 0, spending less may be worse

    @property
    def move_count(self) -> int:
        return sum(map(len, self.moves.values()))

    @property
    def move_counts(self) -> np.ndarray:
        """For each factor, how many moves it has; -1 for an ordinary one."""
        counts = np.full(len(self.tables.digit_start), -1, np.int32)
        counts[list(self.moves)] = list(map(len, self.moves.values()))
        return counts[self.table_of]

    def with_values(self, values: np.ndarray) -> "FlatModel":
        return replace(self, tables=self.tables._replace(values=values))

    def reach(self, magnitudes: np.ndarray) -> float:
        """The greatest total of one entry from each factor."""
        return float(self.tables.reduce(np.maximum, magnitudes)[self.table_of].sum(dtype=float))

    def fixing(self, fixed: Mapping[int, int]) -> "FlatModel":
        """The slice in which some variables have one value left. Scopes stay as they are."""
        if not fixed:
            return self
        chosen = np.full(len(self.sizes), -1)
        chosen[list(fixed)] = list(fixed.values())
        touched = np.unique(self.scopes.owners[chosen[self.scopes.items] >= 0])
        table_of = self.table_of.copy()
        table_of[touched] = len(self.tables.lengths) + np.arange(len(touched))
        parts, moves = [], dict(self.moves)
        for factor in touched:
            if (rows := self.moves.get(self.table_of[factor])) is None:
                parts.append(self._sliced_table(factor, chosen))
            else:
                parts.append(Tables.of([1], np.zeros(1, self.tables.values.dtype)))
                moves[int(table_of[factor])] = _sliced(rows, chosen[self.scopes.row(factor)])[1]
        return replace(
            self,
            sizes=np.where(chosen >= 0, 1, self.sizes),
            table_of=table_of,
            tables=Tables.stacked([self.tables, *parts]),
            moves={table: moves[table] for table in moves.keys() & table_of.tolist()},
        )

    def _sliced_table(self, factor: int, chosen: np.ndarray) -> Tables:
        tables, table, scope = self.tables, self.table_of[factor], self.scopes.row(factor)
        entries, digits = np.arange(tables.start[table], tables.start[table + 1]), None
        if tables.digit_start[table] < 0:
            scope = scope[self.sizes[scope] > 1]
            cell = tuple(slice(None) if digit < 0 else digit for digit in chosen[scope])
            entries = entries.reshape(self.sizes[scope])[cell].ravel()
        else:
            digits = tables.digits[tables.digit_start[table] :][: len(entries) * len(scope)]
            agrees, digits = _sliced(digits.reshape(len(entries), len(scope)), chosen[scope])
            entries = entries[agrees]
        parts = tables.values[entries], tables.costs[entries], tables.allowed[entries]
        return Tables.of([len(entries)], *parts, digits)


def _sliced(rows: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which rows have the chosen digits, and those rows with 0 in their place. -1 is no choice."""
    is_fixed = chosen >= 0
    agrees = (rows[:, is_fixed] == chosen[is_fixed]).all(axis=1)
    return agrees, np.where(is_fixed, 0, rows[agrees])
