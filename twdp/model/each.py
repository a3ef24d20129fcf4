"""One rule on many scopes, held and checked in bulk."""

import copy
import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from itertools import chain, count, islice
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.names import in_stable_order
from twdp.base.numbers import as_array, exact, total, widened
from twdp.base.ragged import Ragged, distinct, starts_of
from twdp.model.given_numbers import by_label, products
from twdp.model.interface import Assignment, Constraint, Domains, Scopes
from twdp.model.numbering import Numbering, first_equal_rows
from twdp.model.series import goes_by_position, is_series


class Each(Constraint):
    """What `Predicate.each`, `Score.each` and `Table.each` give.

    `scope` is all the scopes end to end, and scope i is scope[start[i]:start[i + 1]]. `rule` is the
    constraint on the first of them, without its weight.
    """

    def __init__(
        self, scopes: Scopes, make: Callable[[tuple[Any, ...]], Constraint], weights: Any = None
    ) -> None:
        listed = _listed(scopes)
        self.rule = make(tuple(listed[0]) if listed else ())
        super().__init__(tuple(chain.from_iterable(listed)), name=self.rule.name)
        self.start = starts_of(listed)
        self.weights = None if weights is None else self._read_weights(weights, scopes, listed)
        self._domains: Domains | None = None
        self._numbering: Numbering | None = None
        self._domain_of: list[int] | None = None  # for a table, each variable's domain
        self._unweighted: dict[int, Constraint] = {}
        self._parts: list[Constraint] = []

    @property
    def size(self) -> int:
        """The number of scopes."""
        return len(self.start) - 1

    @property
    def parts(self) -> list[Constraint]:
        """The same rule as one constraint for each scope."""
        if not self._parts:
            self._parts = [*map(self.unweighted, range(self.size))]
            if self.weights is not None:
                weighted = zip(self._parts, self.weights.tolist(), strict=True)
                self._parts = [part._times_(weight) for part, weight in weighted]
        return self._parts

    @property
    def _may_score_(self) -> bool:
        return self.rule._may_score_

    def unweighted(self, at: int) -> Constraint:
        """The rule on one of the scopes."""
        if at not in self._unweighted:
            part = self._rule_on(self.scope[self.start[at] : self.start[at + 1]])
            if self._domains is not None:
                part._bound_to_(self._domains)
            self._unweighted[at] = part
        return self._unweighted[at]

    def within(self, variables: Set[Any]) -> "Each":
        """The same rule on those scopes that use no other variables."""
        is_inside = np.fromiter(map(variables.__contains__, self.scope), bool, len(self.scope))
        kept = np.flatnonzero(Ragged(self.start, is_inside).reduce(np.minimum, is_inside, empty=1))
        return self._only(kept)

    def broken_by(self, assignment: Assignment) -> "Each":
        """The same rule on those scopes that forbid the assignment."""
        examples, example_of = self._examples(assignment)
        holds = np.array([self.unweighted(at).check(assignment) for at in examples], bool)
        return self._only(np.flatnonzero(~holds[example_of]))

    def _only(self, kept: np.ndarray) -> "Each":
        scopes = [self.scope[self.start[at] : self.start[at + 1]] for at in kept.tolist()]
        return Each(scopes, self._rule_on, None if self.weights is None else self.weights[kept])

    def _rule_on(self, scope: tuple[Any, ...]) -> Constraint:
        rule = copy.copy(self.rule)
        rule.scope = scope
        return rule

    def check(self, assignment: Assignment) -> bool:
        return all(self.unweighted(at).check(assignment) for at in self._examples(assignment)[0])

    def score_of(self, assignment: Assignment) -> Any:
        return self._worth_(assignment)

    def _worth_(self, assignment: Assignment) -> Any:
        examples, example_of = self._examples(assignment)
        scores = [self.unweighted(at)._worth_(assignment) for at in examples]
        if -math.inf in scores:
            return -math.inf
        if not self._may_score_:
            return 0
        each = as_array(scores)[example_of]
        return total(each if self.weights is None else products(self.weights, each))  # type: ignore[arg-type]

    def _examples(self, assignment: Assignment) -> tuple[list[int], np.ndarray]:
        """Scopes with the same domains and values fare alike, so only the first is asked.

        Returns those scopes, and for each scope the place of its example among them.
        """
        if self._numbering is None:  # it is in no model yet
            self._numbered_by(Numbering(dict.fromkeys(self.scope, ())).up_to_date())
        values = list(map(assignment.__getitem__, self._variables))
        if self._domain_of is not None:
            values = list(zip(self._domain_of, values, strict=True))
        elif len(set(map(type, values))) > 1:  # a function may tell 1 from True and 1.0
            values = list(zip(map(type, values), values, strict=True))
        first = first_equal_rows(Ragged(self.start, _kinds(values)[self._places]))
        is_example = first == np.arange(self.size)
        return np.flatnonzero(is_example).tolist(), (np.cumsum(is_example) - 1)[first]

    def numbers(self, numbering: Numbering) -> np.ndarray:
        """The number of each name in `scope`."""
        return self._numbers if numbering is self._numbering else numbering.of(self.scope)

    def _numbered_by(self, numbering: Numbering) -> None:
        """Look the names up once, for all later work."""
        self._numbers, self._numbering = numbering.of(self.scope), numbering
        used, self._places = distinct(self._numbers)
        self._variables = list(map(numbering.names.__getitem__, used.tolist()))

    def _bound_to_(self, domains: Domains) -> None:
        self._domains = domains
        if self.rule._reads_domains_:
            self._domain_of = list(map(id, map(domains.__getitem__, self._variables)))
            first = first_equal_rows(Ragged(self.start, _kinds(self._domain_of)[self._places]))
            for at in np.unique(first).tolist():
                self.unweighted(at)._bound_to_(domains)

    def _read_weights(self, weights: Any, scopes: Scopes, listed: Sequence[Any]) -> np.ndarray:
        """By position; but a mapping, or a Series with labels of its own, by scope."""
        labelled = None if _are_of_one_table(weights, scopes) else by_label(weights)
        if labelled is not None and is_series(weights):
            names = [scope[0] if len(scope) == 1 else tuple(scope) for scope in listed]
            what = f"In {self!r}, the Series of weights"
            if goes_by_position(weights, names, what, only_row_numbers=True):
                labelled = None
        if labelled is not None:
            weights = [self._weight_of(tuple(scope), labelled) for scope in listed]
        elif not isinstance(weights, Iterable) or isinstance(weights, str | set | frozenset):
            raise InputError(
                f"{self!r} needs a weight for each scope, not {reprlib.repr(weights)}."
            )
        elif isinstance(scopes, set | frozenset):
            raise InputError(f"{self!r}: a set has no order. Give weights as {{scope: weight}}.")
        if hasattr(weights, "__array__"):
            weights = widened(np.atleast_1d(weights)).tolist()
        numbers = as_array(list(islice(weights, self.size + 1)))
        if len(numbers) != self.size:
            given = "more" if len(numbers) > self.size else f"{len(numbers):,}"
            raise InputError(f"{self!r} needs a weight for each scope, but has {given}.")
        if numbers.dtype == object or not np.isfinite(numbers).all():
            for scope, weight in zip(listed, numbers.tolist(), strict=True):
                exact(weight, f"The weight of {tuple(scope)!r}")
        return numbers

    def _weight_of(self, scope: tuple[Any, ...], weights: Any) -> Any:
        if scope in weights:
            return weights[scope]
        if len(scope) == 1 and scope[0] in weights:
            return weights[scope[0]]
        raise InputError(
            f"{self!r} has no weight labelled {scope!r}. To go by position, give a list."
        )

    def __repr__(self) -> str:
        label = f"{self.name}: " if self.name else ""
        return f"<{label}{type(self.rule).__name__} on each of {self.size:,} scopes>"


def one_by_one(constraints: Iterable[Constraint]) -> list[Constraint]:
    """The constraints, with its parts in the place of each `Each`."""
    return [
        part
        for constraint in constraints
        for part in (constraint.parts if isinstance(constraint, Each) else [constraint])
    ]


def _are_of_one_table(weights: Any, scopes: Any) -> bool:
    """Columns of one DataFrame go together row by row, whatever its index."""
    return all(hasattr(each, "iloc") for each in (weights, scopes)) and weights.index.equals(
        scopes.index
    )


def _kinds(things: list[Any]) -> np.ndarray:
    """Small numbers that are equal where the things are."""
    number = dict(zip(set(things), count()))
    return np.fromiter(map(number.__getitem__, things), np.int32, len(things))


def _listed(scopes: Any) -> Sequence[Sequence[Any]]:
    if getattr(scopes, "ndim", None) == 2:  # an array or a DataFrame, with a scope in each row
        return np.asarray(scopes).tolist()
    if isinstance(scopes, str) or not isinstance(scopes, Iterable):
        raise InputError(f"`each` takes a collection of scopes, not {reprlib.repr(scopes)}.")
    if isinstance(scopes, Iterator):  # a lazy scope is read before its maker moves on
        return [scope if type(scope) is tuple else Constraint(scope).scope for scope in scopes]
    # A graph's edges would be walked twice if they were asked for their length.
    listed = in_stable_order(scopes if isinstance(scopes, set | frozenset) else iter(scopes))
    if set(map(type, listed)) <= {tuple, list}:
        return listed
    return [Constraint(scope).scope for scope in listed]
