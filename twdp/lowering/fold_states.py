"""The states that a fold can reach, and a fold on few variables as one table."""

import math
import random
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import ismethod
from itertools import chain, islice, product
from typing import Any

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.assumptions import warn
from twdp.base.numbers import MAX_EXACT_SUM, as_array
from twdp.base.ragged import distinct
from twdp.model.families import Linear
from twdp.model.fold import Fold, is_as_shipped
from twdp.model.interface import Domains, Relation, Tabulation, dense_shape, is_shipped, scored

MAX_STATES = 50_000
MAX_PAIRS = 4_000_000
_STATES_SOUGHT_FOR_A_GUESS = 256
_BYTES_PER_STATE = 500
_STATES_WITH_KEPT_SUMS = 256
_WORTH_AN_ARRAY = 256
_TRIPLES_CHECKED = 32**3
_TRIPLES_PER_VARIABLE = 500


@dataclass(frozen=True, eq=False)
class _LargeSums:
    """An array that can be a key of a cache, as a small table of tuples can."""

    table: np.ndarray

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self.table


StateList = tuple[int, ...]
SumTable = tuple[tuple[int, ...], ...] | _LargeSums


def tabulated(fold: Fold, context: Tabulation) -> Relation:
    """The cells bound the states, so here only memory limits their number."""
    cells = math.prod(dense_shape(fold, context.domains))
    most = max(MAX_STATES, int(min(4 * cells, context.memory / _BYTES_PER_STATE)))
    states = States(fold, context.domains, context.check_time, most_states=most)
    reached, total_of = states.start, np.zeros(1, np.int64)
    for lifted in states.lifted.values():
        reached, sums = states.combined(reached, lifted)
        total_of = np.asarray(sums)[total_of].ravel()
    scores, allowed = states.outcomes(reached)
    states.check_laws()
    if cells > _WORTH_AN_ARRAY:
        return Relation(as_array(scores)[total_of], np.array(allowed)[total_of])
    totals = total_of.tolist()
    return Relation(tuple(scores[at] for at in totals), tuple(allowed[at] for at in totals))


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
        most_states: int = MAX_STATES,
    ) -> None:
        if not hasattr(fold, "identity") or ismethod(fold.identity):
            raise InputError(f"{fold!r} must set `identity` to a value: the total of no variables.")
        if fold._keeps_default_("accepts") and fold._keeps_default_("score"):
            raise InputError(f"{fold!r} must define accepts(total), score(total) or both.")
        self.original = fold
        self.fold = fold.prepared(domains)
        self._is_shipped = is_shipped(fold.combine) and is_shipped(fold.lift)
        self._check_time, self._charge, self._most_states = check_time, charge, most_states
        # The states of a prepared sum are whole numbers up to its cap, which numpy can add.
        self._cap = math.inf
        if isinstance(self.fold, Linear) and is_as_shipped(self.fold):
            self._cap = self.fold._cap_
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
                raise self._too_many(f"{MAX_PAIRS:,} pairs of totals to combine")
            is_bulk = self._cap < MAX_EXACT_SUM and len(left) * len(right) > _WORTH_AN_ARRAY
            self._tables[left, right] = (self._added if is_bulk else self._one_by_one)(left, right)
        return self._tables[left, right]

    def _one_by_one(self, left: StateList, right: StateList) -> tuple[StateList, SumTable]:
        rows = []
        for a in left:
            known = self._sums.setdefault(a, {}) if a < _STATES_WITH_KEPT_SUMS else {}
            known.update((b, self._combine(a, b)) for b in right if b not in known)
            rows.append(list(map(known.__getitem__, right)))
            self._check_time()
        reached = tuple(sorted(set(chain.from_iterable(rows))))
        position = {state: at for at, state in enumerate(reached)}
        return reached, tuple(tuple(map(position.__getitem__, row)) for row in rows)

    def _added(self, left: StateList, right: StateList) -> tuple[StateList, SumTable]:
        self._check_time()
        a, b = ([self._states[number] for number in side] for side in (left, right))
        totals, places = distinct(np.minimum(np.add.outer(a, b), self._cap).ravel())
        reached = tuple(map(self._number, totals.tolist()))
        return reached, _LargeSums(places.astype(np.int32).reshape(len(a), len(b)))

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
            raise InputError(f"{self.original!r} gave {state!r}, which is not hashable.") from None
        if number == len(self._states):
            self._states.append(state)
            if number == self._most_states:
                raise self._too_many(f"{number:,} different totals")
        return number

    def _too_many(self, limit: str) -> LimitError:
        fault = f"{self.original!r} has more than {limit}."
        if isinstance(self.fold, Linear) and is_as_shipped(self.fold):
            return LimitError(f"{fault} Round its numbers, or give its variables fewer values.")
        if is_as_shipped(self.fold):
            return LimitError(f"{fault} Give it fewer variables, or give them fewer values.")
        self.check_laws()  # a broken law is the likelier cause, and the better message
        return (LimitError if self._is_shipped else OpenFold)(
            f"{fault} Let `combine` drop what cannot matter, as min(a + b, limit + 1) drops the "
            "totals above a limit; or write a long sum as a Linear."
        )

    def _broken(self, law: str, seen: str) -> InputError:
        return InputError(f"In {self.original!r}, {law}: combine{seen}.")


def guess_states(fold: States) -> int:
    """Roughly the size of a partial total, for weighing the fold's vertex."""
    reached, most = fold.start, 2
    for lifted in islice(fold.lifted.values(), _STATES_SOUGHT_FOR_A_GUESS):
        if most * len(lifted) > _STATES_SOUGHT_FOR_A_GUESS:
            return most * len(lifted)
        reached, _ = fold.combined(reached, lifted)
        most = max(most, len(reached))
    return most
