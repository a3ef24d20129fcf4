"""Writes constraints out as tables: once for all that have the same rule and the same domains."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain, product, starmap
from typing import Any

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.numbers import as_array
from twdp.base.ragged import Ragged, distinct, starts_of
from twdp.lowering.draft import Draft
from twdp.lowering.fold_states import tabulated
from twdp.model.constraints import Predicate, Score
from twdp.model.each import Each
from twdp.model.fold import Fold, is_as_shipped
from twdp.model.given_numbers import products
from twdp.model.interface import Constraint, Relation, Tabulation, is_shipped
from twdp.model.numbering import Numbering, by_length, first_equal_rows

# Up to this many cells, calling a function is the quickest way to learn that its table is known.
_CELLS_COMPARED_BY_CALLING = 32
_BYTES_PER_WEIGHTED_CELL = 50
_NO_TABLE = -1


class Tabulator:
    """Adds a model's constraints to a draft."""

    def __init__(self, context: Tabulation, numbering: Numbering) -> None:
        self.context, self.numbering = context, numbering
        self.sizes = list(map(len, context.domains.values()))
        identities = np.fromiter(map(id, context.domains.values()), np.int64, len(self.sizes))
        self._domain_of = distinct(identities)[1]

    def add(self, constraints: Mapping[int, Constraint], draft: Draft) -> None:
        """The constraints are given by their positions in the model."""
        singles = {at: one for at, one in constraints.items() if type(one) is not Each}
        self._add_singles(list(singles.values()), np.fromiter(singles, np.int64), draft)
        if len(singles) < len(constraints):
            for origin, each in constraints.items():
                if isinstance(each, Each):
                    self._add_each(each, origin, draft)

    def _add_singles(
        self, constraints: Sequence[Constraint], origins: np.ndarray, draft: Draft
    ) -> None:
        names = [constraint.scope for constraint in constraints]
        scopes = Ragged(starts_of(names), self.numbering.of(chain.from_iterable(names)))
        leaders, scopes = self._alike(scopes)
        arguments = {at: self._few_arguments(names[at]) for at in np.unique(leaders).tolist()}
        known: dict[tuple[type, int, Hashable], int] = {}
        tables = []
        for at, (constraint, leader) in enumerate(zip(constraints, leaders.tolist(), strict=True)):
            self.context.check_time()
            rule, results = _rule_of(constraint, arguments[leader])
            key = type(constraint), leader, rule
            try:
                table = known.get(key)
            except TypeError:  # unhashable
                table = rule = None
            if table is None:
                if isinstance(constraint, Fold):
                    relation = tabulated(constraint, self.context)
                elif results is None:
                    relation = constraint._tabulate_(self.context)
                else:
                    relation = constraint._relation_(results, self.context.domains)  # type: ignore[attr-defined]
                if relation.digits is not None and draft.is_few_tuples(scopes.row(at), relation):
                    draft.add_relation(scopes.row(at).tolist(), relation, origins[at])
                    table = _NO_TABLE
                else:
                    table = draft.add_table(relation)
                    if rule is not None:
                        known[key] = table
            tables.append(table)
        _add_factors(scopes, np.array(tables, np.int64), origins, draft)

    def _few_arguments(self, scope: Sequence[Any]) -> list[tuple[Any, ...]] | None:
        axes = [self.context.domains[variable] for variable in scope]
        if len(set(scope)) < len(scope) or math.prod(map(len, axes)) > _CELLS_COMPARED_BY_CALLING:
            return None
        return list(product(*axes))

    def _add_each(self, each: Each, origin: int, draft: Draft) -> None:
        leaders, scopes = self._alike(Ragged(each.start, each.numbers(self.numbering)))
        tables = np.full(each.size, _NO_TABLE)
        by_leader = np.argsort(leaders, kind="stable")
        starts = np.flatnonzero(np.diff(leaders[by_leader], prepend=-1))
        for alike in np.split(by_leader, starts)[1:]:
            self.context.check_time()
            relation = each.unweighted(int(alike[0]))._tabulate_(self.context)
            if each.weights is not None:
                tables[alike] = self._weighted_tables(each, relation, each.weights[alike], draft)
            elif draft.is_few_tuples(scopes.row(alike[0]), relation):
                for scope in scopes.take(alike).rows():
                    self.context.check_time()
                    draft.add_relation(scope, relation, origin)
            else:
                tables[alike] = draft.add_table(relation)
        _add_factors(scopes, tables, np.full(each.size, origin), draft)

    def _weighted_tables(
        self, each: Each, relation: Relation, weights: np.ndarray, draft: Draft
    ) -> np.ndarray:
        assert relation.scores is not None
        scores = as_array(relation.scores)
        weights, weight_of = distinct(weights)
        if len(weights) * len(scores) * _BYTES_PER_WEIGHTED_CELL > max(self.context.memory, 2**24):
            raise LimitError(
                f"{each!r} needs {len(weights):,} tables of {len(scores):,} cells, one for each "
                f"weight: too many for the memory limit. Raise {option('memory')}, or round the "
                "weights."
            )
        allowed = np.ones(len(scores), bool) if relation.allowed is None else relation.allowed
        tables = draft.add_tables(products(weights[:, None], scores), np.asarray(allowed))
        return tables[weight_of]

    def _alike(self, scopes: Ragged) -> tuple[np.ndarray, Ragged]:
        """For each scope, the first with the same domains in the same places; and the scopes with
        each variable once. A scope that repeats a variable is like no other.
        """
        domains, is_kept = self._domain_of[scopes.items], np.ones(len(scopes.items), bool)
        for rows, variables in by_length(scopes):
            repeats = (np.diff(np.sort(variables, axis=1), axis=1) == 0).any(axis=1)
            for row in rows[repeats]:
                start, firsts = scopes.start[row], np.unique(scopes.row(row), return_index=True)[1]
                is_kept[start + np.delete(np.arange(variables.shape[1]), firsts)] = False
                domains[start] = len(self.sizes) + row
        leaders = first_equal_rows(Ragged(scopes.start, domains))
        return leaders, scopes if is_kept.all() else scopes.where(is_kept)


def _rule_of(
    constraint: Constraint, arguments: list[tuple[Any, ...]] | None
) -> tuple[Hashable | None, tuple[Any, ...] | None]:
    """What tells its table from others over such domains, and its function's results if known."""
    if arguments is not None and (type(constraint) is Predicate or type(constraint) is Score):
        try:
            results = tuple(starmap(constraint.function, arguments))
        except Exception:
            return None, None  # tabulating raises it again, with a note on where
        # A StopIteration from the function would cut them short.
        return (results, results) if len(results) == len(arguments) else (None, None)
    if isinstance(constraint, Fold) and not is_as_shipped(constraint):
        return None, None
    return constraint._rule_() if is_shipped(type(constraint)) else None, None


def _add_factors(scopes: Ragged, tables: np.ndarray, origins: np.ndarray, draft: Draft) -> None:
    kept = np.flatnonzero(tables != _NO_TABLE)
    if len(kept) < len(tables):
        scopes, tables, origins = scopes.take(kept), tables[kept], origins[kept]
    draft.add_factors(scopes, tables, origins)
