"""What every constraint offers, and what helps it to write itself out as a table."""

import math
import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.names import in_stable_order
from twdp.base.numbers import Number, exact

Scopes = Iterable[Iterable[Hashable]]
Domains = Mapping[Any, tuple[Any, ...]]
Assignment = Mapping[Any, Any]

MAX_TABULATED_CELLS = 2**24


class Relation(NamedTuple):
    """A constraint written out: an entry for each combination of values, the last varying fastest.

    With `digits`, only the combinations in its rows are listed, as positions in the domains.
    """

    scores: Sequence[Any] | np.ndarray | None = None
    allowed: Sequence[bool] | np.ndarray | None = None
    digits: np.ndarray | None = None


class Tabulation(NamedTuple):
    """What a constraint needs in order to write itself out."""

    domains: Domains  # narrowed by the evidence
    declared: Domains
    check_time: Callable[[], None]
    memory: float = math.inf


class Constraint:
    """A rule on the variables in `scope`, a score for their values, or both."""

    # Users subclass these classes, and keep attributes such as `_total_` of their own. So, as in
    # `enum`, our private members have an underscore at both ends.
    name: str | None = None
    _reads_domains_ = True  # unlike a function, which sees only values

    def __init__(self, scope: Iterable[Hashable], *, name: str | None = None) -> None:
        if type(scope) is not tuple:
            if isinstance(scope, str) or not hasattr(scope, "__iter__"):
                raise InputError(f"A scope is a collection of variables: write ({scope!r},).")
            scope = in_stable_order(scope)
        self.scope: tuple[Any, ...] = scope
        self.name = name

    def check(self, assignment: Assignment) -> bool:
        """Say whether this constraint allows an assignment.

        Parameters
        ----------
        assignment : mapping
            A value for each variable in the scope.

        Returns
        -------
        bool
        """
        return True

    def score_of(self, assignment: Assignment) -> Any:
        """Give what this constraint adds to the total of an assignment that it allows.

        Parameters
        ----------
        assignment : mapping
            A value for each variable in the scope.

        Returns
        -------
        number
            0 for a constraint that only allows and forbids.
        """
        return 0

    @property
    def _may_score_(self) -> bool:
        """False where it is certain that the constraint only allows and forbids."""
        return True

    def _worth_(self, assignment: Assignment) -> Any:
        """The score, or -inf if the assignment is forbidden."""
        return self.score_of(assignment) if self.check(assignment) else -math.inf

    def _bound_to_(self, domains: Domains) -> None:
        """Called on joining a model, to hold the constraint's data against the domains."""

    def _hint_for_(self, name: Any, domains: Domains) -> str:
        """What to add to the error that a name in the scope is not one of the variables."""
        return ""

    def _rule_(self) -> Hashable | None:
        """Constraints of one shipped type with equal rules and domains have the same relation."""
        return None

    def _tabulate_(self, context: Tabulation) -> Relation:
        """The relation over the scope's variables, each taken once."""
        raise InputError(f"{self!r} must extend Predicate, Score, Table or Fold.")

    def _times_(self, weight: Number) -> "Constraint":
        """The same constraint with its scores multiplied."""
        raise NotImplementedError

    def __repr__(self) -> str:
        label = f"{self.name}: " if self.name else ""
        return f"<{label}{type(self).__name__} on {reprlib.repr(getattr(self, 'scope', ()))}>"

    def _call_(self, function: Callable[..., Any], *values: Any) -> Any:
        try:
            return function(*values)
        except Exception as error:
            error.add_note(self._note_(function, values))
            raise

    def _note_(self, function: Callable[..., Any], values: Sequence[Any]) -> str:
        called = getattr(function, "__name__", "its function")
        return f"In {self!r}, from {called}({', '.join(map(repr, values))})."


def is_shipped(member: Any) -> bool:
    """Whether a class or a method is twdp's own, and not a user's."""
    return str(getattr(member, "__module__", "")).startswith("twdp.")


def is_hashable(thing: Any) -> bool:
    try:
        hash(thing)
    except TypeError:
        return False
    return True


def cells_of(constraint: Constraint, domains: Domains) -> float:
    """The number of combinations of values, as a float, since it may be vast."""
    return math.prod(map(len, map(domains.__getitem__, set(constraint.scope))), start=1.0)


def dense_shape(constraint: Constraint, domains: Domains) -> list[int]:
    shape = [len(domains[variable]) for variable in dict.fromkeys(constraint.scope)]
    _check_cells(constraint, math.prod(shape))
    return shape


def _check_cells(constraint: Constraint, cells: int) -> None:
    if cells > MAX_TABULATED_CELLS:
        raise LimitError(
            f"{constraint!r} has about 2^{math.log2(cells):.0f} combinations of values, and at "
            "most 2^24 can be listed. Write it as a Fold, or list its allowed tuples."
        )


def combinations(constraint: Constraint, domains: Domains) -> Iterator[tuple[Any, ...]]:
    """Every tuple of values for the scope. A repeated variable repeats its value."""
    distinct = dict.fromkeys(constraint.scope)
    axes = [domains[variable] for variable in distinct]
    _check_cells(constraint, math.prod(map(len, axes)))
    if len(axes) == len(constraint.scope):
        return product(*axes)
    places = [list(distinct).index(variable) for variable in constraint.scope]
    return (tuple(values[place] for place in places) for values in product(*axes))


def scored(
    constraint: Constraint, scores: Sequence[Any], causes: Callable[[], Iterable[Any]]
) -> Relation:
    """Check the user's scores, and turn -inf into "not allowed"."""
    types = set(map(type, scores))
    if types <= {int, bool} or (types <= {int, float} and all(map(math.isfinite, scores))):
        return Relation(tuple(scores))
    allowed = []
    for score, cause in zip(scores, causes(), strict=True):
        allowed.append(np.ndim(score) > 0 or bool(score != -math.inf))
        if allowed[-1]:
            try:
                exact(score, f"The score of {cause!r}")
            except InputError as error:
                raise InputError(f"In {constraint!r}: {error} To forbid, score -inf.") from None
    plain = (score.item() if isinstance(score, np.ndarray) else score for score in scores)
    kept = [score if is_kept else 0 for score, is_kept in zip(plain, allowed, strict=True)]
    return Relation(tuple(kept), tuple(allowed))
