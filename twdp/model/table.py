"""The constraint that is given as data: an array, allowed tuples, or scored tuples."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from decompositions.errors import InputError
from twdp.base.names import in_stable_order
from twdp.base.numbers import Number, as_array, widened
from twdp.model.each import Each
from twdp.model.interface import (
    Assignment,
    Constraint,
    Domains,
    Relation,
    Scopes,
    Tabulation,
    dense_shape,
    scored,
)

Data = np.ndarray | Iterable[tuple[Any, ...]] | Mapping[tuple[Any, ...], Number | None]

_ALWAYS_DENSE_CELLS = 256
_CELLS_PER_TUPLE_WHEN_SPARSE = 8
_CELLS_WORTH_SHARING = 256
_CELLS_SAMPLED = 256


class _Copy:
    """An array as it was given and as it was read, for all the tables that were given it."""

    def __init__(
        self, table: np.ndarray, mask: np.ndarray | None, scores: np.ndarray, allowed: np.ndarray
    ) -> None:
        self.scores, self.allowed = scores, allowed
        is_unchanged = table.dtype == scores.dtype and np.array_equal(table, scores)
        self._table = scores if is_unchanged else table.copy()
        self._mask = None if mask is None else mask.copy()

    def is_of(self, table: np.ndarray, mask: np.ndarray | None) -> bool:
        return np.array_equal(table, self._table) and np.array_equal(mask, self._mask)  # type: ignore[arg-type]


_copies: WeakValueDictionary[Hashable, _Copy] = WeakValueDictionary()


class Table(Constraint):
    """A rule or a score on a few variables, given as data.

    Parameters
    ----------
    scope : collection of variables
    table : numpy.ndarray, iterable of tuples, or mapping
        An array is indexed by each value's position in its domain: Booleans say what is allowed,
        and numbers are scores, of which -inf forbids. It is copied. Tuples of values list what is
        allowed. A mapping gives each tuple of values a score, or None to forbid it.
    allowed : numpy.ndarray of bool, optional
        Beside an array of scores, False forbids.
    default : number, optional
        Beside a mapping, the score of the tuples that it lacks. Without it they are forbidden.
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If the data is none of these, or holds NaN. `Model.add` checks it against the domains.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["from", "to"], ["A", "B"])
    >>> fares = model.add(twdp.Table(("from", "to"), {("A", "B"): 7, ("B", "A"): 5}))
    >>> twdp.minimize(model).value
    5
    """

    def __init__(
        self,
        scope: Iterable[Hashable],
        table: Data,
        *,
        allowed: np.ndarray | None = None,
        default: Number | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(scope, name=name)
        self._default_ = default
        self._tuples_: dict[tuple[Any, ...], Any] | None = None
        self._domains_: Domains = {}
        if default is not None and not isinstance(table, Mapping):
            raise InputError(f"{self!r}: `default` goes with a mapping from tuples to scores.")
        if isinstance(table, np.ndarray):
            self._read_array_(table, allowed)
        elif allowed is not None:
            raise InputError(f"{self!r}: `allowed` goes with an array of scores.")
        else:
            try:
                listed = table if isinstance(table, Mapping) else map(tuple, in_stable_order(table))
                self._tuples_ = dict(listed) if listed is table else dict.fromkeys(listed, 0)
            except TypeError:
                raise InputError(f"{self!r} needs a numpy array, or tuples of values.") from None

    @classmethod
    def each(
        cls,
        scopes: Scopes,
        table: Data,
        *,
        allowed: np.ndarray | None = None,
        default: Number | None = None,
        name: str | None = None,
    ) -> Each:
        """Apply one table to many scopes, which is far quicker than adding one for each.

        Parameters
        ----------
        scopes : iterable of collections of variables
            Such as a graph's edges, or an array or DataFrame with a scope in each row.
        table : numpy.ndarray, iterable of tuples, or mapping
            As for `Table`.
        allowed : numpy.ndarray of bool, optional
            Beside an array of scores, False forbids.
        default : number, optional
            Beside a mapping, the score of the tuples that it lacks. Without it they are forbidden.
        name : str, optional
            What messages and `conflict` call it.

        Returns
        -------
        Constraint
            One constraint for them all. Its `parts` are those on the single scopes.

        Raises
        ------
        InputError
            If `scopes` is not a collection of scopes, or the data is not a table.
        """
        return Each(
            scopes, lambda scope: cls(scope, table, allowed=allowed, default=default, name=name)
        )

    def _read_array_(self, table: np.ndarray, allowed: np.ndarray | None) -> None:
        if table.dtype.kind not in "biufO":
            raise InputError(f"{self!r} needs booleans or real numbers, not {table.dtype}.")
        if allowed is not None and np.shape(allowed) != table.shape:
            raise InputError(f"{self!r}: `allowed` must have the table's shape, {table.shape}.")
        mask = None if allowed is None else np.asarray(allowed, bool)
        if table.size < _CELLS_WORTH_SHARING or table.dtype == object:
            self._scores_, self._allowed_ = self._checked_(table, mask)
            return
        # The caller may change the array later, so it is copied; but only once for all its uses.
        sample = table.flat[:: table.size // _CELLS_SAMPLED + 1].tobytes()
        key = table.dtype.str, table.shape, sample, mask is None
        shared = _copies.get(key)
        if shared is None or not shared.is_of(table, mask):
            shared = _copies[key] = _Copy(table, mask, *self._checked_(table, mask))
        self._shared_ = shared  # keeps its entry in `_copies` alive
        self._scores_, self._allowed_ = shared.scores, shared.allowed

    def _checked_(
        self, table: np.ndarray, mask: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """New arrays: the scores, with 0 for what is forbidden, and what is allowed."""
        finite = np.asarray(table if table.dtype == bool else table != -math.inf, bool)
        allowed = np.array(finite if mask is None else finite & mask, order="C")
        scores = widened(np.where(allowed, 0 if table.dtype == bool else table, 0))
        if table.dtype == object or table.dtype == np.uint64:
            listed = scores.ravel().tolist()
            scored(self, listed, lambda: np.ndindex(table.shape))
            return as_array(listed).reshape(table.shape), allowed
        if not np.isfinite(scores).all():
            cell = tuple(np.argwhere(~np.isfinite(scores))[0].tolist())
            raise InputError(f"{self!r} holds {scores[cell]} at {cell}. To forbid, score -inf.")
        return np.asarray(scores, float if table.dtype.kind == "f" else np.int64, "C"), allowed

    @property
    def _may_score_(self) -> bool:
        if self._tuples_ is None:
            return bool(self._scores_.any())
        scores = (*self._tuples_.values(), self._default_)
        return any(score is not None and score != 0 and score != -math.inf for score in scores)

    def _rule_(self) -> Hashable | None:
        return None if self._tuples_ is not None else id(self._scores_)

    def _bound_to_(self, domains: Domains) -> None:
        """Check the data against the domains, and keep them to read assignments with."""
        mine = {variable: domains[variable] for variable in self.scope}
        if self._tuples_ is None:
            shape = tuple(len(mine[variable]) for variable in self.scope)
            if self._scores_.shape != shape:
                raise InputError(
                    f"{self!r} has shape {self._scores_.shape}, but its domains have sizes {shape}."
                )
            if self._domains_ not in ({}, mine):
                raise InputError(f"{self!r} already serves a model with other domains.")
            self._domains_ = mine
            return
        known = [set(mine[variable]) for variable in self.scope]
        for values in self._tuples_:
            if not isinstance(values, tuple) or len(values) != len(known):
                raise InputError(f"{self!r} lists {values!r}: not a tuple of {len(known)} values.")
            for variable, value, domain in zip(self.scope, values, known, strict=True):
                if value not in domain:
                    raise InputError(f"{self!r} lists {values!r}: {variable!r} has no {value!r}.")

    def _lookup_(self, assignment: Assignment) -> Any:
        if self._tuples_ is not None:
            score = self._tuples_.get(
                tuple(assignment[each] for each in self.scope), self._default_
            )
            return -math.inf if score is None else score
        if self.scope and not self._domains_:
            raise InputError(f"Add {self!r} to a model first: it is indexed by the domains.")
        cell = tuple(self._domains_[each].index(assignment[each]) for each in self.scope)
        return self._scores_.item(cell) if self._allowed_[cell] else -math.inf

    def check(self, assignment: Assignment) -> bool:
        return bool(self._lookup_(assignment) != -math.inf)

    def score_of(self, assignment: Assignment) -> Any:
        return self._lookup_(assignment)

    def _tabulate_(self, context: Tabulation) -> Relation:
        if self._tuples_ is not None:
            return self._tabulate_tuples_(self._tuples_, context.domains)
        scores, allowed = self._scores_, self._allowed_
        narrowed = any(context.domains[each] is not context.declared[each] for each in self.scope)
        if narrowed or len(set(self.scope)) < len(self.scope):
            shape = dense_shape(self, context.domains)
            digits = np.unravel_index(np.arange(math.prod(shape)), shape)
            position = {
                variable: _places(context.domains[variable], context.declared[variable])[digit]
                for variable, digit in zip(dict.fromkeys(self.scope), digits, strict=True)
            }
            cells = tuple(position[variable] for variable in self.scope)
            scores, allowed = scores[cells], allowed[cells]
        return Relation(scores.ravel(), allowed.ravel())

    def _tabulate_tuples_(
        self, tuples: Mapping[tuple[Any, ...], Any], domains: Domains
    ) -> Relation:
        position = {
            variable: {value: at for at, value in enumerate(domains[variable])}
            for variable in self.scope
        }
        rows, causes = [], []
        for values in tuples:
            chosen = dict(zip(self.scope, values, strict=True))
            row = [position[variable].get(value, -1) for variable, value in chosen.items()]
            if -1 not in row and values == tuple(chosen[variable] for variable in self.scope):
                rows.append(row)
                causes.append(values)
        listed = [*(tuples[values] for values in causes), self._default_]
        listed = [-math.inf if score is None else score for score in listed]
        checked = scored(self, listed, lambda: [*causes, "the default"])
        scores = as_array(checked.scores)  # type: ignore[arg-type]
        allowed = np.array(checked.allowed or [True] * len(listed))
        digits = np.array(rows, np.int32).reshape(len(rows), len(position))
        cells = math.prod(map(len, position.values()))
        few = cells > max(_ALWAYS_DENSE_CELLS, len(rows) * _CELLS_PER_TUPLE_WHEN_SPARSE)
        if few and not allowed[-1]:
            return Relation(scores[allowed], digits=digits[allowed[:-1]])
        cell = np.zeros(len(rows), np.int64)
        for size, column in zip(dense_shape(self, domains), digits.T, strict=True):
            cell = cell * size + column
        entry = np.full(cells, len(rows))
        entry[cell] = np.arange(len(rows))
        return Relation(scores[entry], allowed[entry])


def _places(values: tuple[Any, ...], declared: tuple[Any, ...]) -> np.ndarray:
    """Where the values that are left stand in the domain as it was declared."""
    return np.flatnonzero(np.fromiter(map(set(values).__contains__, declared), bool))
