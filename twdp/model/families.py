"""The shipped constraint families. Each is a `Fold`, with a direct `check` of its own."""

import copy
import math
import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, compress, islice, repeat
from operator import eq, mul, ne
from typing import Any, NamedTuple, TypeGuard

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import in_stable_order
from twdp.base.numbers import Number, exact
from twdp.model.constraints import Predicate
from twdp.model.fold import Fold, is_as_shipped
from twdp.model.given_numbers import by_label
from twdp.model.interface import Assignment, Constraint, Domains, cells_of
from twdp.model.series import goes_by_position, is_series

# An AllDifferent is stated pair by pair where its sets of values are this many...
_SETS_WORTH_PAIRS, _MOST_SETS = 2_000, 50_000
_CELLS_PER_CALL = 1000  # ...and tables, which are this much quicker than Python, cost less.
_MOST_PAIRED_VARIABLES = 64


class FlagSum(NamedTuple):
    """Bounds on the sum of the terms of those 0/1 variables that are 1."""

    terms: dict[Any, int | Fraction]
    at_least: int | Fraction | None
    at_most: int | Fraction | None


class Linear(Fold):
    """Bounds on the sum of coefficient * value, over any number of variables.

    The sum is exact, and a float stands for the decimal that it prints as.

    Parameters
    ----------
    coefficients : mapping or pandas.Series
        A number of either sign for each variable. The variables' values are numbers too.
    at_most, at_least : number, optional
        Inclusive bounds. Give one or both, or else `equal`.
    equal : number, optional
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If there is no bound, or `equal` beside another, or a number is not finite.

    Examples
    --------
    >>> import twdp
    >>> dice = twdp.Model()
    >>> dice.add_variables(["a", "b", "c"], range(1, 7))
    >>> window = dice.add(twdp.Linear({"a": 1, "b": 1, "c": 1}, at_least=10, at_most=11))
    >>> twdp.count(dice)
    54
    """

    identity = 0
    _series_: Any = None  # the coefficients as they were given, if their labels may be row numbers

    def __init__(
        self,
        coefficients: Mapping[Any, Number],
        *,
        at_most: Number | None = None,
        at_least: Number | None = None,
        equal: Number | None = None,
        name: str | None = None,
    ) -> None:
        if (given := by_label(coefficients)) is None:
            raise InputError(f"{type(self).__name__} needs a mapping from variables to numbers.")
        super().__init__(given, name=name)
        if (equal is None) == (at_most is None and at_least is None):
            raise InputError(f"{self!r} needs `equal`, or else `at_most`, `at_least` or both.")
        low, high = (at_least, at_most) if equal is None else (equal, equal)
        self._low_: Any = -math.inf if low is None else self._bound_(low)
        self._high_: Any = math.inf if high is None else self._bound_(high)
        if is_series(coefficients) and list(given) == list(range(len(given))):
            self._series_ = coefficients
        self._written_ = list(given.values())
        self._coefficients_ = _exact_values(given)
        # `prepared` counts whole steps, up from each variable's least term or down from its
        # greatest. It moves the bounds to match.
        self._scale_, self._origins_ = 1, dict.fromkeys(self.scope, 0)
        self._accepted_ = self._low_, self._high_
        self._cap_: Any = math.inf

    def on_flags(self) -> FlagSum | None:
        """Say what this means for variables that are 0 or 1, if it is a plain sum of them.

        Returns
        -------
        (terms, at_least, at_most) or None
            What each variable adds when it is 1, and the bounds; None for a bound that it lacks.
        """
        if not is_plain_sum(self) or getattr(self, "_value_", 1) != 1:
            return None
        low, high = (
            None if abs(bound) == math.inf else bound for bound in (self._low_, self._high_)
        )
        return FlagSum(self._coefficients_, low, high)

    def _bound_(self, number: Number) -> Any:
        return number if type(number) is int else exact(number, f"The bound of {self!r}")

    def _bound_to_(self, domains: Domains) -> None:
        if self._series_ is not None:
            in_the_model = filter(self._coefficients_.__contains__, domains)
            goes_by_position(  # never, as its labels are the variables; but it may warn
                self._series_,
                list(islice(in_the_model, len(self.scope))),
                f"In {self!r}, the Series",
                for_positions="dict(zip(variables, series))",
            )

    def _roles_(self) -> Iterable[Hashable]:
        return self._coefficients_.values()

    def _rule_(self) -> Hashable | None:
        return tuple(self._roles_()), self._low_, self._high_

    def _number_(self, variable: Any, value: Any) -> int | Fraction:
        if type(value) is int:
            return value
        return exact(value, f"In {self!r}, a value of {variable!r}")

    def _term_(self, variable: Any, value: Any) -> Any:
        return self._coefficients_[variable] * self._number_(variable, value)

    def prepared(self, domains: Domains) -> Fold:
        # Measured from one end, the sum only grows, so all sums past the bound are one state.
        if not is_as_shipped(self):
            return self
        examples, folds = self._examples_(domains), []
        terms = {
            one: [self._term_(one, value) for value in domains[one]]
            for one in dict.fromkeys(examples)
        }
        steps = math.lcm(*{term.denominator for row in terms.values() for term in row})
        for scale, end in (steps, min), (-steps, max):
            fold = copy.copy(self)
            ends = {example: end(row) for example, row in terms.items()}
            fold._scale_ = scale
            fold._origins_ = dict(zip(self.scope, map(ends.__getitem__, examples), strict=True))
            offset = sum(fold._origins_.values())
            near, far = sorted(
                (bound if scale > 0 else -bound)
                if abs(bound) == math.inf
                else scale * (bound - offset)
                for bound in (self._low_, self._high_)
            )
            fold._accepted_ = (near, far) if self._low_ <= self._high_ else (1, 0)
            fold._cap_ = max(math.ceil(near) if far == math.inf else math.floor(far) + 1, 0)
            folds.append(fold)
        return min(folds, key=lambda fold: fold._cap_)

    def lift(self, variable: Any, value: Any) -> Any:
        steps = self._scale_ * (self._term_(variable, value) - self._origins_[variable])
        return steps if self._cap_ == math.inf else min(int(steps), self._cap_)

    def combine(self, a: Any, b: Any) -> Any:
        return min(a + b, self._cap_)

    def accepts(self, total: Any) -> bool:
        return bool(self._accepted_[0] <= total <= self._accepted_[1])

    def _holds_(self, assignment: Assignment) -> bool:
        values = list(map(assignment.__getitem__, self.scope))
        return bool(self._low_ <= self._sum_(values) <= self._high_)

    def _sum_(self, values: list[Any]) -> Any:
        if set(map(type, values)) <= {int, bool}:
            return sum(map(mul, self._coefficients_.values(), values))
        return sum(map(self._term_, self.scope, values))


def _exact_values(numbers: Mapping[Any, Any]) -> dict[Any, Any]:
    if set(map(type, numbers.values())) <= {int}:
        return dict(numbers)
    return {name: exact(number, f"The number for {name!r}") for name, number in numbers.items()}


class Budget(Linear):
    """A limit on the sum of cost * value. `curve` varies that of a model's first budget.

    Parameters
    ----------
    costs : mapping or pandas.Series
        A number for each variable. The variables' values are numbers too.
    limit : number
        The most that may be spent.
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If a cost or the limit is not a finite number.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> term = model.add(twdp.Score(("a", "b", "c"), lambda a, b, c: 4 * a + 3 * b + 3 * c))
    >>> budget = model.add(twdp.Budget({"a": 3, "b": 2, "c": 2}, limit=4))
    >>> twdp.curve(model).points
    [(0, 0), (2, 3), (3, 4), (4, 6)]
    """

    def __init__(self, costs: Mapping[Any, Number], limit: Number, *, name: str | None = None):
        self.limit = limit
        exact(limit, "The budget's limit")
        super().__init__(costs, at_most=limit, name=name)


class Count(Linear):
    """Bounds on how many variables take one value.

    Parameters
    ----------
    scope : collection of variables
        One that is listed twice counts twice.
    value : hashable, default 1
        The value that is counted.
    at_most, at_least : int, optional
        Inclusive bounds. Give one or both, or else `equal`.
    equal : int, optional
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If there is no bound, or `equal` beside another.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> rule = model.add(twdp.Count(["a", "b", "c"], at_most=1))
    >>> twdp.count(model)
    4
    """

    def __init__(
        self,
        scope: Iterable[Hashable],
        value: Hashable = 1,
        *,
        at_most: int | None = None,
        at_least: int | None = None,
        equal: int | None = None,
        name: str | None = None,
    ) -> None:
        times = Counter(Fold(scope).scope)
        super().__init__(times, at_most=at_most, at_least=at_least, equal=equal, name=name)
        self._value_ = value

    def _term_(self, variable: Any, value: Any) -> Any:
        return self._coefficients_[variable] if value == self._value_ else 0

    def _sum_(self, values: list[Any]) -> Any:
        return sum(compress(self._coefficients_.values(), map(eq, values, repeat(self._value_))))

    def _rule_(self) -> Hashable | None:
        return super()._rule_(), self._value_

    def _bound_to_(self, domains: Domains) -> None:
        if self.scope and not any(self._value_ in domains[variable] for variable in self.scope):
            first = self.scope[0]
            warn(
                f"{self!r} counts {self._value_!r}, which none of its variables can take, so the "
                f"count is 0. Give a value= from their domains: {first!r} takes "
                f"{reprlib.repr(domains[first])}."
            )


def is_plain_sum(constraint: Constraint) -> TypeGuard[Linear]:
    """Whether it is a `Linear`, `Budget` or `Count` that no subclass has given another meaning."""
    return isinstance(constraint, Linear) and is_as_shipped(constraint)


def is_weighted_sum(constraint: Constraint) -> TypeGuard[Linear]:
    """Whether it bounds a sum of coefficient * value."""
    return is_plain_sum(constraint) and not isinstance(constraint, Count)


class Clause(Fold):
    """At least one of some variables takes the value that is given for it.

    Parameters
    ----------
    literals : mapping, or iterable of (variable, value) pairs
        As pairs, a variable may have several values.
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If a literal is not a pair of a variable and a value.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> rule = model.add(twdp.Clause({"a": 1, "b": 0}))
    >>> twdp.count(model)
    6
    """

    identity = False

    def __init__(
        self, literals: Mapping[Any, Any] | Iterable[tuple[Any, Any]], *, name: str | None = None
    ) -> None:
        self._wanted_: dict[Any, tuple[Any, ...]] = {}
        for pair in in_stable_order(
            literals.items() if isinstance(literals, Mapping) else literals
        ):
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"A Clause takes (variable, value) pairs, not {pair!r}.")
            variable, value = pair
            if variable.__hash__ is None or value.__hash__ is None:
                raise InputError(
                    f"In a Clause, variables and values are hashable, unlike {pair!r}."
                )
            self._wanted_[variable] = (*self._wanted_.get(variable, ()), value)
        super().__init__(tuple(self._wanted_), name=name)

    def _roles_(self) -> Iterable[Hashable]:
        return self._wanted_.values()

    def _rule_(self) -> Hashable | None:
        return tuple(self._roles_())

    def _bound_to_(self, domains: Domains) -> None:
        for variable, values in self._wanted_.items():
            for value in values:
                if value not in domains[variable]:
                    warn(
                        f"{self!r} asks for {variable!r} = {value!r}, which never holds. Give a "
                        f"value from its domain, {reprlib.repr(domains[variable])}."
                    )
                    return

    def lift(self, variable: Any, value: Any) -> bool:
        return value in self._wanted_[variable]

    def combine(self, a: bool, b: bool) -> bool:
        return a or b

    def accepts(self, total: bool) -> bool:
        return total

    def _holds_(self, assignment: Assignment) -> bool:
        return any(assignment[variable] in values for variable, values in self._wanted_.items())


class Parity(Fold):
    """The values of some variables add up to an even number, or to an odd one.

    Parameters
    ----------
    scope : collection of variables
        Their values are whole numbers.
    odd : bool, default False
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If `scope` is a single name.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> rule = model.add(twdp.Parity(["a", "b", "c"], odd=True))
    >>> twdp.count(model)
    4
    """

    identity = 0

    def __init__(self, scope: Iterable[Hashable], odd: bool = False, *, name: str | None = None):
        super().__init__(scope, name=name)
        self._odd_ = bool(odd)

    def _roles_(self) -> Iterable[Hashable]:
        return repeat(None)

    def _rule_(self) -> Hashable | None:
        return self._odd_

    def lift(self, variable: Any, value: int) -> int:
        return value % 2

    def combine(self, a: int, b: int) -> int:
        return a ^ b

    def accepts(self, total: int) -> bool:
        return total == self._odd_

    def _holds_(self, assignment: Assignment) -> bool:
        return bool(sum(assignment[variable] for variable in self.scope) % 2 == self._odd_)


class AllDifferent(Fold):
    """No two of some variables take the same value.

    Parameters
    ----------
    scope : collection of variables
    name : str, optional
        What messages and `conflict` call it.

    Raises
    ------
    InputError
        If `scope` is a single name.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"], range(10))
    >>> rule = model.add(twdp.AllDifferent(["a", "b", "c"]))
    >>> twdp.count(model)
    720
    """

    identity: frozenset[Any] | None = frozenset()  # the values in use, or None after a clash

    def _roles_(self) -> Iterable[Hashable]:
        return repeat(None)

    def _rule_(self) -> Hashable | None:
        return ()

    def _restated_(self, domains: Domains) -> Constraint:
        """Few variables with many values have more sets of values than a table has cells."""
        count, cells = len(self.scope), cells_of(self, domains)
        if count > _MOST_PAIRED_VARIABLES or cells <= _SETS_WORTH_PAIRS or not is_as_shipped(self):
            return self
        values = len({value for variable in self.scope for value in domains[variable]})
        sets = min(sum(math.comb(values, size) for size in range(count + 1)), cells)
        if sets < _MOST_SETS and (
            sets < _SETS_WORTH_PAIRS or sets * count * _CELLS_PER_CALL < cells
        ):
            return self
        return Predicate.each(combinations(self.scope, 2), ne, name=self.name or "AllDifferent")

    def lift(self, variable: Any, value: Any) -> frozenset[Any]:
        return frozenset([value])

    def combine(self, a: frozenset[Any] | None, b: frozenset[Any] | None) -> frozenset[Any] | None:
        return None if a is None or b is None or a & b else a | b

    def accepts(self, total: frozenset[Any] | None) -> bool:
        return total is not None

    def _holds_(self, assignment: Assignment) -> bool:
        return len({assignment[variable] for variable in self.scope}) == len(self.scope)
