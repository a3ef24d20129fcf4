"""Constraints that add their variables up with an associative, commutative operation."""

import math
import random
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from inspect import ismethod
from itertools import chain, product
from typing import Any

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.assumptions import warn
from twdp.base.numbers import as_array
from twdp.model.interface import (
    Assignment,
    Constraint,
    Domains,
    Relation,
    Tabulation,
    dense_shape,
    is_shipped,
    scored,
)

MAX_STATES = 50_000
MAX_PAIRS = 4_000_000
_STATES_WITH_KEPT_SUMS = 256
_TRIPLES_CHECKED = 32**3
_TRIPLES_PER_VARIABLE = 500

StateList = tuple[int, ...]
SumTable = tuple[tuple[int, ...], ...]


class Fold(Constraint):
    """A constraint on the total of its variables, under any associative, commutative operation.

    A family gives `identity`, `lift`, `combine`, and `accepts` or `score` or both. States are any
    hashable values; the fewer there are, the faster it runs.
    """

    identity: Any

    def __init_subclass__(cls) -> None:
        """A subclass that changes a shipped family's meaning must lose that family's short cuts."""
        if not is_shipped(cls) and vars(cls).keys() & {"lift", "combine", "accepts", "score"}:
            for name in "check", "prepared":
                if is_shipped(getattr(cls, name)):
                    setattr(cls, name, getattr(Fold, name))

    def lift(self, variable: Any, value: Any) -> Any:
        """The state that one variable's value contributes."""
        raise InputError(f"{type(self).__name__} must define lift(variable, value).")

    def combine(self, a: Any, b: Any) -> Any:
        """The state of two disjoint groups of variables together."""
        raise InputError(f"{type(self).__name__} must define combine(a, b).")

    def accepts(self, total: Any) -> bool:
        return True

    def score(self, total: Any) -> Any:
        return 0

    def prepared(self, domains: Domains) -> "Fold":
        """An equivalent fold with fewer states, for a family that can use the domains."""
        return self

    def check(self, assignment: Assignment) -> bool:
        return self._outcome_(self._total_(assignment)) != -math.inf

    def score_of(self, assignment: Assignment) -> Any:
        if self._keeps_default_("score"):
            return 0
        return self._call_(self.score, self._total_(assignment))

    @property
    def _may_score_(self) -> bool:
        return not self._keeps_default_("score")

    def _roles_(self) -> Iterable[Hashable]:
        """One for each variable. Variables with equal roles and domains are lifted alike."""
        return self.scope

    def _examples_(self, domains: Domains) -> list[Any]:
        """For each variable, the first that is lifted as it is."""
        roles = self._roles_() if is_shipped(type(self)) else self.scope
        kinds = zip(roles, map(id, map(domains.__getitem__, self.scope)), strict=False)
        first: dict[Hashable, Any] = {}
        return list(map(first.setdefault, kinds, self.scope))

    def _keeps_default_(self, member: str) -> bool:
        return getattr(getattr(self, member), "__func__", None) is getattr(Fold, member)

    def _total_(self, assignment: Assignment) -> Any:
        total = self.identity
        for variable in self.scope:
            lifted = self._call_(self.lift, variable, assignment[variable])
            total = self._call_(self.combine, total, lifted)
        return total

    def _outcome_(self, total: Any) -> Any:
        return self._call_(self.score, total) if self._call_(self.accepts, total) else -math.inf

    def _tabulate_(self, context: Tabulation) -> Relation:
        dense_shape(self, context.domains)
        states = States(self, context.domains, context.check_time)
        reached, cells = states.start, [0]
        for lifted in states.lifted.values():
            reached, rows = states.combined(reached, lifted)
            cells = list(chain.from_iterable([rows[cell] for cell in cells]))
        scores, allowed = states.outcomes(reached)
        states.check_laws()
        if len(cells) > 256:
            return Relation(as_array(scores)[cells], np.array(allowed)[cells])
        return Relation(tuple(scores[at] for at in cells), tuple(allowed[at] for at in cells))


class OpenFold(InputError, LimitError):
    """A fold's states do not close: a fault in the family, or a model past the limit."""


class States:
    """The states of one fold, numbered as they are found.

    `charge` is told how many pairs of states are about to be combined, and may raise.
    """

    def __init__(
        self,
        fold: Fold,
        domains: Domains,
        check_time: Callable[[], None],
        charge: Callable[[int], None] = lambda pairs: None,
    ) -> None:
        if not hasattr(fold, "identity") or ismethod(fold.identity):
            raise InputError(f"{fold!r} must set `identity` to a value: the state of no variables.")
        if fold._keeps_default_("accepts") and fold._keeps_default_("score"):
            raise InputError(f"{fold!r} must define accepts(total), score(total) or both.")
        self.original = fold
        self.fold = fold.prepared(domains)
        self._is_shipped = is_shipped(fold.combine) and is_shipped(fold.lift)
        self._check_time, self._charge = check_time, charge
        self._states: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._tables: dict[tuple[StateList, StateList], tuple[StateList, SumTable]] = {}
        self._sums: dict[int, dict[int, int]] = {}
        self._pairs = 0
        self.start: StateList = (self._number(self.fold.identity),)
        self.lifted = self._lift_all(domains)

    def _lift_all(self, domains: Domains) -> dict[Any, StateList]:
        """The state for each value of each variable. A repeated variable counts each time."""
        fold, once = self.original, {}
        examples = fold._examples_(domains)
        for variable in dict.fromkeys(examples):
            self._check_time()
            states = [fold._call_(self.fold.lift, variable, value) for value in domains[variable]]
            once[variable] = tuple(map(self._number, states))
        lifted = dict(zip(fold.scope, map(once.__getitem__, examples), strict=True))
        if len(lifted) < len(fold.scope):
            for variable, times in Counter(fold.scope).items():
                single = lifted[variable]
                for _ in range(times - 1):
                    lifted[variable] = tuple(map(self._combine, lifted[variable], single))
        return lifted

    def combined(self, left: StateList, right: StateList) -> tuple[StateList, SumTable]:
        """The states that two lists give, and for each pair its position among them."""
        if (left, right) not in self._tables:
            self._charge(len(left) * len(right))
            self._pairs += len(left) * len(right)
            if self._pairs > MAX_PAIRS:
                raise self._too_many(f"{MAX_PAIRS:,} pairs of them")
            rows = []
            for a in left:
                known = self._sums.setdefault(a, {}) if a < _STATES_WITH_KEPT_SUMS else {}
                known.update((b, self._combine(a, b)) for b in right if b not in known)
                rows.append(list(map(known.__getitem__, right)))
                self._check_time()
            reached = tuple(sorted(set(chain.from_iterable(rows))))
            position = {state: at for at, state in enumerate(reached)}
            table = tuple(tuple(map(position.__getitem__, row)) for row in rows)
            self._tables[left, right] = reached, table
        return self._tables[left, right]

    def outcomes(self, totals: StateList) -> tuple[Sequence[Any], Sequence[bool]]:
        """Each total's score, and whether it is allowed."""
        states = [self._states[total] for total in totals]
        accepts = partial(self.original._call_, self.fold.accepts)
        if not is_shipped(self.fold.accepts) and any(accepts(state) is None for state in states):
            warn(
                f"{type(self.original).__name__}.accepts returns None, which is taken as False. "
                "Let it return True or False in every case."
            )
        checked = scored(self.original, [*map(self.fold._outcome_, states)], lambda: states)
        return tuple(checked.scores), checked.allowed or (True,) * len(totals)  # type: ignore[arg-type, return-value]

    def check_laws(self) -> None:
        """Try the laws on the states found: on all triples, or on a sample where they are many."""
        if self._is_shipped:
            return  # the shipped families have tests of their own

        def combine(a: Any, b: Any) -> Any:
            return self.original._call_(self.fold.combine, a, b)

        for a in self._states:
            if combine(self.fold.identity, a) != a:
                raise self._broken("`identity` is not neutral", f"(identity, {a!r}) is not {a!r}")
        for a, b, c in self._triples():
            if (ab := combine(a, b)) != (ba := combine(b, a)):
                seen = f"({a!r}, {b!r}) is {ab!r}, but the other way round it is {ba!r}"
                raise self._broken("combine is not commutative", seen)
            if (first := combine(ab, c)) != (last := combine(a, combine(b, c))):
                seen = f"(combine({a!r}, {b!r}), {c!r}) is {first!r}, but from the right {last!r}"
                seen += ". Floats round; use integers or fractions" * isinstance(first, float)
                raise self._broken("combine is not associative", seen)

    def _triples(self) -> Iterable[Sequence[Any]]:
        count = min(_TRIPLES_CHECKED, _TRIPLES_PER_VARIABLE * len(self.lifted))
        if len(self._states) ** 3 <= count:
            return product(self._states, repeat=3)
        draw = random.Random(0).choices
        sample = (draw(self._states, k=3) for _ in range(count))
        return chain(product(self._states[:6], repeat=3), sample)

    def _combine(self, a: int, b: int) -> int:
        return self._number(
            self.original._call_(self.fold.combine, self._states[a], self._states[b])
        )

    def _number(self, state: Any) -> int:
        try:
            number = self._numbers.setdefault(state, len(self._states))
        except TypeError:
            raise InputError(
                f"{self.original!r} gave the state {state!r}, which is not hashable."
            ) from None
        if number == len(self._states):
            self._states.append(state)
            if number == MAX_STATES:
                raise self._too_many(f"{MAX_STATES:,}")
        return number

    def _too_many(self, limit: str) -> LimitError:
        if self._is_shipped:
            return LimitError(f"{self.original!r} has too many partial totals: more than {limit}.")
        self.check_laws()  # a broken law is the likelier cause, and the better message
        return OpenFold(
            f"The states of {self.original!r} do not close: there are more than {limit}. Let "
            "combine merge the states that need not be told apart, as min(a + b, limit + 1) does, "
            "or make a long sum the model's Budget."
        )

    def _broken(self, law: str, seen: str) -> InputError:
        return InputError(f"In {self.original!r}, {law}: combine{seen}.")
