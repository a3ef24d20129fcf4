"""The model while presolve works on it: a list of factors, taken from arrays and put back."""

from collections.abc import Collection, Hashable
from functools import cache
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.lowering.presolve.effort import (
    SECONDS_PER_DIGIT,
    SECONDS_PER_FACTOR,
    SECONDS_PER_TABLE,
    WorkLeft,
)
from twdp.lowering.presolve.entries import Entries
from twdp.lowering.presolve.trail import Trail


class NoSolution(Exception):
    """A step has proven that the model has no solution."""


class Factor(NamedTuple):
    scope: tuple[int, ...]
    entries: Entries
    origin: int  # its number in the model as it was lowered, or -1


class Workspace:
    """Variables keep their numbers. One that is fixed or taken out has size 1, and no factor."""

    def __init__(self, flat: FlatModel, effort: WorkLeft) -> None:
        self.effort = effort
        self.sizes: list[int] = flat.sizes.tolist()
        self.factors: list[Factor] = []
        self.trail = Trail()
        self._constants: list[Factor] = []  # what the factors that were dropped still add
        self._known: dict[Hashable, Entries] = {}
        self._written, self._value_type = flat, flat.tables.values.dtype

        @cache
        def entries_of(table: int, shape: tuple[int, ...]) -> Entries:
            return self.shared(Entries.of(flat, table, shape))

        for origin, table in enumerate(flat.table_of.tolist()):
            effort.charge(SECONDS_PER_FACTOR)
            scope = tuple(flat.scopes.row(origin).tolist())
            self.factors.append(Factor(scope, entries_of(table, self.shape_of(scope)), origin))

    def shape_of(self, scope: Collection[int]) -> tuple[int, ...]:
        return tuple([self.sizes[variable] for variable in scope])

    def shared(self, entries: Entries) -> Entries:
        """The one copy of a table with this content."""
        if not len(entries.digits):
            raise NoSolution
        self.effort.charge(SECONDS_PER_TABLE + entries.digits.size * SECONDS_PER_DIGIT)
        return self._known.setdefault(entries.content, entries)

    def drop(self, positions: Collection[int]) -> None:
        """Remove uniform factors. Their value and cost stay, in a factor without variables."""
        for at in positions:
            _, entries, origin = self.factors[at]
            value, cost = entries.values[:1], entries.costs[:1]
            if value[0] or cost[0]:
                constant = Entries((), np.empty((1, 0), np.int32), value, cost, is_sparse=False)
                self._constants.append(Factor((), self.shared(constant), origin))
        dropped = set(positions)
        self.factors = [factor for at, factor in enumerate(self.factors) if at not in dropped]

    def finished(self) -> tuple[FlatModel, np.ndarray]:
        """The model as arrays, and the origin of each of its factors."""
        factors = [*self._constants, *self.factors, *self._free_factors()]
        tables, table_of = distinct_entries(factors)
        parts = [Tables.of([], np.empty(0, self._value_type))]
        for entries in tables:
            self.effort.charge(SECONDS_PER_TABLE)
            parts.append(entries.for_the_engine())
        scopes = Ragged.of([factor.scope for factor in factors])
        sizes = np.array(self.sizes, np.int64)
        limit, floor = self._written.limit, self._written.floor
        flat = FlatModel(sizes, scopes, table_of, Tables.stacked(parts), limit, floor=floor)
        return flat, np.array([factor.origin for factor in factors], np.int64)

    def _free_factors(self) -> list[Factor]:
        """The engine wants each variable in some factor, if only in one that allows everything."""

        @cache
        def anything(size: int) -> Entries:
            digits = np.arange(size, dtype=np.int32).reshape(size, 1)
            values, costs = np.zeros(size, self._value_type), np.zeros(size, np.int64)
            return Entries((size,), digits, values, costs, is_sparse=False)

        used = {variable for factor in self.factors for variable in factor.scope}
        return [
            Factor((variable,), anything(size), origin=-1)
            for variable, size in enumerate(self.sizes)
            if size > 1 and variable not in used
        ]


def distinct_entries(factors: list[Factor]) -> tuple[list[Entries], np.ndarray]:
    """The tables that these factors use, and each factor's position among them."""
    position: dict[Entries, int] = {}
    table_of = [position.setdefault(factor.entries, len(position)) for factor in factors]
    return list(position), np.array(table_of, np.int64)
