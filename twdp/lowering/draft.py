"""Collects variables and factors, singly or in bulk, and stores equal tables once."""

import copy
import hashlib
import math
from collections.abc import Hashable, Sequence
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from twdp.base.numbers import Unit, as_array, scores_in_units
from twdp.base.ragged import Ragged, running_total
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.model.interface import Relation

NO_ORIGIN = -1
_LARGEST_TABLE_AS_ITS_OWN_KEY = 4096
_MAX_PLAIN_CELLS = 2**16


class Factors(NamedTuple):
    scopes: Ragged
    table_of: np.ndarray
    origins: np.ndarray  # the position in the model of the constraint that each came from


class Draft:
    """A `FlatModel` under construction."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = list(sizes)
        self._blocks = [Factors(Ragged.of([]), np.empty(0, np.int64), np.empty(0, np.int64))]
        self._singles: list[tuple[Sequence[int], int, int]] = []  # the factors after the blocks
        self._relations: list[Relation] = []  # each holds one table, or several end to end
        self._lengths: list[int] = []  # of each table
        self._costs: dict[int, Sequence[int]] = {}
        self._digits: dict[int, np.ndarray] = {}
        self._known: dict[Any, int] = {}
        self.moves: dict[int, np.ndarray] = {}  # by table; see `FlatModel`
        self.graph_width = 0

    def copy(self) -> "Draft":
        other = Draft(())
        vars(other).update({name: copy.copy(part) for name, part in vars(self).items()})
        return other

    def add_variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def add_table(self, relation: Relation, costs: tuple[int, ...] = ()) -> int:
        try:
            table = self._known.setdefault((relation, costs), len(self._lengths))
        except TypeError:  # it holds arrays
            table = self._known.setdefault((*map(_key, relation), costs), len(self._lengths))
        if table == len(self._lengths):
            self._relations.append(relation)
            self._lengths.append(_length(relation))
            if costs:
                self._costs[table] = costs
            if relation.digits is not None:
                self._digits[table] = relation.digits
        return table

    def add_tables(self, scores: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """A dense table for each row of scores, all with one mask."""
        (count, length), first = scores.shape, len(self._lengths)
        self._relations.append(Relation(scores.ravel(), np.tile(allowed, count)))
        self._lengths += [length] * count
        return np.arange(first, first + count)

    def add_moves(self, rows: np.ndarray) -> int:
        """The table for these moves. Only the very same array shares it, as they can be long."""
        table = self._known.setdefault(id(rows), len(self._lengths))
        if table == len(self._lengths):
            self._relations.append(Relation(allowed=(True,)))
            self._lengths.append(1)
            self.moves[table] = rows
        return table

    def add_factor(self, scope: Sequence[int], table: int, origin: int = NO_ORIGIN) -> None:
        self._singles.append((scope, table, origin))

    def add_factors(
        self, scopes: Ragged, tables: np.ndarray | Sequence[int], origins: np.ndarray | int
    ) -> None:
        self._close_block()
        table_of = np.asarray(tables, np.int64)
        self._blocks.append(Factors(scopes, table_of, np.full(len(table_of), origins)))

    def add_relation(self, scope: Sequence[int], relation: Relation, origin: int) -> None:
        """Add a factor. A few long tuples become a variable that picks one, instead of a clique."""
        if (digits := relation.digits) is not None and self.is_few_tuples(scope, relation):
            picked = self.add_variable(len(digits))
            self.add_factor([picked], self.add_table(Relation(relation.scores)), origin)
            for variable, column in zip(scope, digits.T, strict=True):
                pairs = np.column_stack([np.arange(len(digits)), column])
                self.add_factor([picked, variable], self.add_table(Relation(digits=pairs)), origin)
        else:
            self.add_factor(scope, self.add_table(relation), origin)

    def is_few_tuples(self, scope: Sequence[int] | np.ndarray, relation: Relation) -> bool:
        if relation.digits is None or len(scope) <= 2:
            return False
        tuples, sizes = len(relation.digits), [self.sizes[variable] for variable in scope]
        return tuples > 0 and math.prod(sizes) > max(_MAX_PLAIN_CELLS, tuples * sum(sizes))

    def add_free_factors(self) -> None:
        """Bring each variable that has no factor into a table, with one that allows everything."""
        sizes = np.array(self.sizes, np.int64)
        is_unused = sizes > 1
        is_unused[self.factors.scopes.items] = False
        unused = np.flatnonzero(is_unused)
        distinct, kind = np.unique(sizes[unused], return_inverse=True)
        tables = [self.add_table(Relation(allowed=(True,) * size)) for size in distinct.tolist()]
        self.add_factors(Ragged.of_matrix(unused[:, None]), np.array(tables)[kind], NO_ORIGIN)

    @property
    def factors(self) -> Factors:
        self._close_block()
        if len(self._blocks) > 1:
            scopes, tables, origins = zip(*self._blocks, strict=True)
            whole = Factors(Ragged.stacked(scopes), np.concatenate(tables), np.concatenate(origins))
            self._blocks = [whole]
        return self._blocks[0]

    def take_factors(self) -> Factors:
        """Remove the factors, to add them again in another form. Their tables stay."""
        factors, self._blocks = self.factors, Draft(())._blocks
        return factors

    def _close_block(self) -> None:
        if self._singles:
            scopes, tables, origins = zip(*self._singles, strict=True)
            self._blocks.append(Factors(Ragged.of(scopes), np.array(tables), np.array(origins)))
            self._singles = []

    def finish(self, limit: int | None) -> tuple[FlatModel, Unit]:
        """The arrays, and the unit of their values."""
        relations, lengths = self._relations, [*map(_length, self._relations)]
        start = running_total(np.array(self._lengths, np.int64))
        costs = np.zeros(start[-1], np.int64)
        for table, spent in self._costs.items():
            costs[start[table] : start[table + 1]] = spent
        scores = _joined([each.scores for each in relations], lengths, 0)
        allowed = _joined([each.allowed for each in relations], lengths, True).astype(bool)
        listed = [each.ravel() for each in self._digits.values()]
        digit_start = np.full(len(self._lengths), -1)
        digit_start[list(self._digits)] = running_total(np.array([*map(len, listed)], int))[:-1]
        digits = np.concatenate([np.empty(0, np.int32), *listed]).astype(np.int32)
        flat = FlatModel(
            np.array(self.sizes, np.int64),
            self.factors.scopes,
            self.factors.table_of,
            Tables(start, scores, costs, allowed, digit_start, digits),
            limit,
            self.moves,
            self.graph_width,
        )
        values, unit = scores_in_units(scores, lambda _: "A score", flat.reach)
        return flat.with_values(values), unit


def _length(relation: Relation) -> int:
    scores, allowed, digits = relation
    return len(scores if scores is not None else allowed if allowed is not None else digits)  # type: ignore[arg-type]


def _key(part: Any) -> Hashable:
    if not isinstance(part, np.ndarray):
        return part
    if part.dtype == object:
        return tuple(part.tolist())
    if part.size <= _LARGEST_TABLE_AS_ITS_OWN_KEY:
        return part.dtype.str, part.shape, part.tobytes()
    return part.dtype.str, part.shape, hashlib.sha256(np.ascontiguousarray(part).data).digest()


def _joined(parts: Sequence[Any], lengths: Sequence[int], missing: Any) -> np.ndarray:
    """Arrays and runs of Python sequences, end to end."""
    filled = (
        part if part is not None else (missing,) * size if size < 64 else np.full(size, missing)
        for part, size in zip(parts, lengths, strict=True)
    )
    chunks = [np.empty(0, np.int64 if missing is not True else bool)]
    for is_array, run in groupby(filled, lambda part: isinstance(part, np.ndarray)):
        group: list[Any] = list(run)
        chunks += group if is_array else [as_array(list(chain.from_iterable(group)))]
    return np.concatenate(chunks)
