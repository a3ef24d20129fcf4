"""The constraints that are a Python function, and the bound on the total score."""

import math
import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from types import FunctionType
from typing import Any

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.numbers import Number, as_array, exact
from twdp.model.closures import described, outer_values
from twdp.model.each import Each
from twdp.model.given_numbers import products
from twdp.model.interface import (
    MAX_TABULATED_CELLS,
    Assignment,
    Constraint,
    Domains,
    Relation,
    Scopes,
    Tabulation,
    cells_of,
    combinations,
    scored,
)

_CALLS_BETWEEN_CHECKS = 256
_BYTES_PER_RESULT = 80


class _Function(Constraint):
    _outer_values_: tuple[Any, ...] = ()
    _reads_domains_ = False

    def __init__(
        self, scope: Iterable[Hashable], function: Callable[..., Any], *, name: str | None = None
    ) -> None:
        Constraint.__init__(self, scope, name=name)
        if not callable(function):
            raise InputError(f"{self!r} needs a function, not {reprlib.repr(function)}.")
        self.function = function
        self._outer_values_ = outer_values(function)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_outer_values_": ()}  # they may be modules, which do not pickle

    def _apply_(self, assignment: Assignment) -> Any:
        values = []
        for variable in self.scope:
            values.append(assignment[variable])
        try:
            return self.function(*values)
        except Exception as error:
            error.add_note(self._note_(self.function, values))
            raise

    def _results_(self, arguments: Iterable[tuple[Any, ...]]) -> tuple[Any, ...]:
        results, function = [], self.function
        for values in arguments:
            try:
                results.append(function(*values))
            except Exception as error:
                error.add_note(self._note_(function, values))
                raise
        return tuple(results)

    def _relation_(self, results: Sequence[Any], domains: Domains) -> Relation:
        """From the function's result for each combination of values."""
        raise NotImplementedError

    def _tabulate_(self, context: Tabulation) -> Relation:
        results: list[Any] = []
        arguments = combinations(self, context.domains)
        while some := self._results_(islice(arguments, _CALLS_BETWEEN_CHECKS)):
            results += some
            context.check_time()
            _check_room(self, context)
        return self._relation_(results, context.domains)

    def _rule_(self) -> Hashable | None:
        function = self.function
        if type(function) is not FunctionType or function.__closure__:
            return id(function)
        if function.__defaults__ or function.__kwdefaults__:
            return id(function)
        return id(function.__code__), id(function.__globals__)  # one lambda, made many times


class Predicate(_Function):
    """A rule on a few variables, as a function that says which values are allowed.

    Parameters
    ----------
    scope : collection of variables
        A few of them: the work grows with the product of their numbers of values.
    function : callable
        Takes one value for each variable of the scope, and returns True or False.
        It runs when a query does, for every combination of values, and must not vary.
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If `scope` is a single name, or `function` cannot be called.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b"], range(3))
    >>> rule = model.add(twdp.Predicate(("a", "b"), lambda a, b: a < b))
    >>> twdp.count(model)
    3
    """

    @classmethod
    def each(cls, scopes: Scopes, function: Callable[..., Any], *, name: str | None = None) -> Each:
        """Apply one predicate to many scopes, which is far quicker than adding one for each.

        Parameters
        ----------
        scopes : iterable of collections of variables
            Such as a graph's edges, or an array or DataFrame with a scope in each row.
        function : callable
            Takes one value for each variable of a scope, and returns True or False.
        name : str, optional
            What messages and `conflict` call it.

        Returns
        -------
        Constraint
            One constraint for them all. Its `parts` are those on the single scopes.

        Raises
        ------
        InputError
            If `scopes` is not a collection of scopes.

        Examples
        --------
        >>> import networkx as nx, twdp
        >>> ring, model = nx.cycle_graph(5), twdp.Model()
        >>> model.add_variables(ring, ["red", "green", "blue"])
        >>> rule = model.add(twdp.Predicate.each(ring.edges, lambda a, b: a != b))
        >>> twdp.count(model)
        30
        """
        return Each(scopes, lambda scope: cls(scope, function, name=name))

    @property
    def _may_score_(self) -> bool:
        return False

    def check(self, assignment: Assignment) -> bool:
        return bool(self._apply_(assignment))

    def _relation_(self, results: Sequence[Any], domains: Domains) -> Relation:
        if type(None) in map(type, results):
            warn(
                f"The predicate {described(self.function)} returns None, which is taken as "
                "False. Let it return True or False in every case."
            )
        return Relation(allowed=tuple(map(bool, results)))


class Score(_Function):
    """A term of the total score, as a function of a few variables.

    For a cost or weight on each variable, use `Score.each` with `weights`.

    Parameters
    ----------
    scope : collection of variables
        A few of them: the work grows with the product of their numbers of values.
    function : callable
        Takes one value for each variable of the scope, and returns a number.
        It runs when a query does, for every combination of values, and must not vary.
        A score of ``-math.inf`` forbids the values, also when minimising.
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If `scope` is a single name, or `function` cannot be called.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b"], range(4))
    >>> term = model.add(twdp.Score(("a", "b"), lambda a, b: a * (2 - b)))
    >>> twdp.maximize(model).assignment
    {'a': 3, 'b': 0}
    """

    @classmethod
    def each(
        cls,
        scopes: Scopes,
        function: Callable[..., Any],
        *,
        weights: Iterable[Number] | Mapping[Any, Number] | None = None,
        name: str | None = None,
    ) -> Each:
        """Apply one score to many scopes, which is far quicker than adding one for each.

        Parameters
        ----------
        scopes : iterable of collections of variables
            Such as a graph's edges, or an array or DataFrame with a scope in each row.
        function : callable
            Takes one value for each variable of a scope, and returns a number.
        weights : iterable, mapping or pandas.Series, optional
            What each scope's score is multiplied by, as on paper: 3 times 0.1 is 0.3. A mapping
            is looked up by scope, or for a scope of one by its variable. So is a Series, unless
            its index is 0, 1, 2... or it is a column beside the scopes.
        name : str, optional
            What messages and `conflict` call it.

        Returns
        -------
        Constraint
            One constraint for them all. Its `parts` are those on the single scopes.

        Raises
        ------
        InputError
            If a scope has no weight, or a weight is not a finite number.

        Examples
        --------
        >>> import twdp
        >>> worth, model = {"a": 3, "b": -1, "c": 2}, twdp.Model()
        >>> model.add_variables(worth)
        >>> term = model.add(twdp.Score.each([(v,) for v in worth], lambda x: x, weights=worth))
        >>> twdp.maximize(model).value
        5
        """
        return Each(scopes, lambda scope: cls(scope, function, name=name), weights)

    def check(self, assignment: Assignment) -> bool:
        return bool(self._apply_(assignment) != -math.inf)

    def score_of(self, assignment: Assignment) -> Any:
        return self._apply_(assignment)

    def _relation_(self, results: Sequence[Any], domains: Domains) -> Relation:
        return scored(self, results, lambda: combinations(self, domains))

    def _times_(self, weight: Number) -> Constraint:
        return Score(self.scope, _Times(weight, self.function), name=self.name)


class Cutoff(Constraint):
    """The total score must stay below `limit`, as under a .wcsp file's upper bound."""

    def __init__(self, limit: Number, *, name: str | None = None) -> None:
        super().__init__((), name=name)
        self.limit = exact(limit, "The cutoff")


@dataclass(frozen=True)
class _Times:
    weight: Any
    function: Callable[..., Any]

    def __call__(self, *values: Any) -> Any:
        score = self.function(*values)
        if score == -math.inf:
            return score
        exact(score, f"The score of {values!r}")
        return products(as_array([self.weight]), as_array([score])).item()


def _check_room(constraint: Constraint, context: Tabulation) -> None:
    cells = cells_of(constraint, context.domains)
    if 2**16 < cells <= MAX_TABULATED_CELLS and cells * _BYTES_PER_RESULT > context.memory:
        raise LimitError(
            f"{constraint!r} has {cells:,.0f} combinations of values, too many to list within the "
            f"memory limit. Raise {option('memory')}, or give the values as a Table."
        )
