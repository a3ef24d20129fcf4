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
    """Bounds the sum of coefficient * value."""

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
        """What this says about variables with the values 0 and 1, if it is that simple."""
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
        """Measured from one end, the sum only grows, so all sums past the bound are one state."""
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
    """The sum of cost * value is at most `limit`.

    One budget of a model becomes an axis of every table, which is far cheaper than a sum tree.
    """

    def __init__(self, costs: Mapping[Any, Number], limit: Number, *, name: str | None = None):
        self.limit = limit
        exact(limit, "The budget's limit")
        super().__init__(costs, at_most=limit, name=name)


class Count(Linear):
    """Bounds the number of variables that take `value`."""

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
    """At least one variable takes its value: {variable: value}, or (variable, value) pairs."""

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
    """The values add up to an even number, or with `odd` to an odd one."""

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
    """No two variables take the same value. A state is the values in use, or None after a clash."""

    identity: frozenset[Any] | None = frozenset()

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
