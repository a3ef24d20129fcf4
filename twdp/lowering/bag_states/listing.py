"""Lists the states that can be reached, and the moves that lead to each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.engine.tables.dispatch import method
from twdp.graphs.packing import Kind, Meeting, State, spread

_MOVES_AT_ONCE = 2**18
_PAIRS_AT_ONCE = 2**21  # between two looks at the clock
_PAIRS_NOT_WORTH_COUNTING = 2**16
_FEW_STATES = 8
_MIXERS = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F

_claims, _joined = method("claims"), method("joined")


class _Partners(NamedTuple):
    """The right side's states in the meeting's slots. Those with equal claims form a batch."""

    states: np.ndarray
    numbers: np.ndarray
    batch_start: np.ndarray
    claims: np.ndarray  # of each batch


class Lister:
    """Sets of states go by number, and equal sets by the same. So steps that repeat cost nothing.

    `charge(pairs, moves, states)` is told of pairs before they are tried, and of what they gave.
    """

    def __init__(self, kind: Kind, charge: Callable[[float, int, int], None]) -> None:
        self._kind, self._charge = kind, charge
        self.sets: list[np.ndarray] = []  # each has a row for each state
        self._by_fingerprint: dict[tuple[int, int], int] = {}
        self._known: dict[tuple[int, int, Meeting], tuple[int, np.ndarray]] = {}
        self._scratch = np.empty((0, 3), np.int32)

    def add(self, states: list[State]) -> int:
        self.sets.append(np.array(states, np.int64).reshape(-1, 3))
        return len(self.sets) - 1

    def joined(self, left: int, right: int, meeting: Meeting) -> tuple[int, np.ndarray]:
        """The set that two sets lead to, and a row (left, right, result) for each move."""
        if (key := (left, right, meeting)) not in self._known:
            states, moves = self._listed(self.sets[left], self.sets[right], meeting)
            self._known[key] = self._number_of(states, moves), moves
        return self._known[key]

    def _listed(
        self, left: np.ndarray, right: np.ndarray, meeting: Meeting
    ) -> tuple[np.ndarray, np.ndarray]:
        partners, pairs = self._partners(right, meeting), len(left) * len(right)
        if pairs > _PAIRS_NOT_WORTH_COUNTING and len(right) > _FEW_STATES:
            self._charge(len(left) * len(partners.claims) / 32, 0, 0)
            pairs = _count_pairs(self._kind, meeting, left, partners.batch_start, partners.claims)
        self._charge(pairs, 0, 0)
        if len(self._scratch) < (room := min(pairs, _MOVES_AT_ONCE) + len(right)):
            self._scratch = np.empty((2 * room, 3), np.int32)
        found = np.empty((0, 3), np.int64)
        chunks, done, count = [self._scratch[:0]], 0, 0
        while done < len(left):
            if count + len(right) >= len(found):
                room = 2 * (max(count, len(left)) + len(right))
                found, before = np.empty((room, 3), np.int64), found
                found[:count], table = before[:count], np.zeros(2 << room.bit_length(), np.int32)
                if count:
                    _enter_all(found[:count], table)
            earlier = count
            done, count, moves = _join(
                self._kind, meeting, left, done, *partners, found, count, table, self._scratch
            )
            self._charge(0, moves, count - earlier)
            chunks.append(self._scratch[:moves].copy())
        return found[:count], chunks[1] if len(chunks) == 2 else np.concatenate(chunks)

    def _partners(self, right: np.ndarray, meeting: Meeting) -> _Partners:
        states, claims = np.empty_like(right), np.empty((len(right), 2), np.int64)
        _spread_all(self._kind, meeting, right, states, claims)
        if len(right) <= _FEW_STATES:
            start = np.arange(len(right) + 1)
            return _Partners(states, start, start, claims)
        order = np.lexsort(claims.T)
        claims = claims[order]
        start = np.flatnonzero(np.r_[True, (claims[1:] != claims[:-1]).any(axis=1), True])
        return _Partners(states[order], order, start, claims[start[:-1]])

    def _number_of(self, states: np.ndarray, moves: np.ndarray) -> int:
        """If the set is known in another order, the moves are rewritten to that."""
        fingerprint = len(states), _fingerprint(states)
        if (number := self._by_fingerprint.get(fingerprint)) is not None:
            table = np.zeros(2 << len(states).bit_length(), np.int32)
            _enter_all(self.sets[number], table)
            if _renumber(states, self.sets[number], table, moves):
                return number
        self._by_fingerprint[fingerprint] = len(self.sets)
        self.sets.append(states.copy())
        return len(self.sets) - 1


@subroutine
def _state(states: np.ndarray, at: int) -> State:
    return states[at, 0], states[at, 1], states[at, 2]


@subroutine
def _hash(state: State) -> int:
    mixed = state[0] * _MIXERS[0] + state[1] * _MIXERS[1] + state[2]
    return (mixed ^ mixed >> 32) * _MIXERS[2] >> 32


@subroutine
def _place_of(state: State, states: np.ndarray, table: np.ndarray) -> int:
    """Where the hash table has 1 more than the state's number, or else 0."""
    place = _hash(state) & len(table) - 1
    while table[place] and _state(states, table[place] - 1) != state:
        place = (place + 1) & len(table) - 1
    return place


@kernel
def _enter_all(states: np.ndarray, table: np.ndarray) -> None:
    for at in range(len(states)):
        table[_place_of(_state(states, at), states, table)] = at + 1


@kernel
def _fingerprint(states: np.ndarray) -> int:
    total = 0
    for at in range(len(states)):
        total += _hash(_state(states, at))
    return total


@kernel
def _renumber(states: np.ndarray, known: np.ndarray, table: np.ndarray, moves: np.ndarray) -> bool:
    """Let the moves lead to the known states, if those are all the same."""
    for at in range(len(states)):
        if not table[_place_of(_state(states, at), known, table)]:
            return False
    for move in range(len(moves)):
        moves[move, 2] = table[_place_of(_state(states, moves[move, 2]), known, table)] - 1
    return True


@kernel
def _spread_all(
    kind: Kind, meeting: Meeting, states: np.ndarray, moved: np.ndarray, claims: np.ndarray
) -> None:
    for at in range(len(states)):
        state = spread(_state(states, at), meeting.right)
        moved[at, 0], moved[at, 1], moved[at, 2] = state
        claims[at, 0], claims[at, 1] = _claims(kind, state, meeting.left & meeting.right)


@kernel
def _count_pairs(
    kind: Kind, meeting: Meeting, left: np.ndarray, batch_start: np.ndarray, claims: np.ndarray
) -> int:
    pairs = 0
    for at in range(len(left)):
        state = spread(_state(left, at), meeting.left)
        takes, bars = _claims(kind, state, meeting.left & meeting.right)
        for batch in range(len(claims)):
            agrees = (takes & claims[batch, 1] | bars & claims[batch, 0]) == 0
            pairs += agrees * (batch_start[batch + 1] - batch_start[batch])
    return pairs


@kernel
def _join(
    kind: Kind,
    meeting: Meeting,
    left: np.ndarray,
    first: int,
    right: np.ndarray,
    numbers: np.ndarray,
    batch_start: np.ndarray,
    claims: np.ndarray,
    found: np.ndarray,
    count: int,
    table: np.ndarray,
    moves: np.ndarray,
) -> tuple[int, int, int]:
    """Join the left states from `first` on, while there is room.

    Returns how many of them are done, how many states are found in all, and how many moves now.
    """
    made = tried = 0
    for at in range(first, len(left)):
        is_full = count + len(right) > len(found) or made + len(right) > len(moves)
        if is_full or tried > _PAIRS_AT_ONCE:
            return at, count, made
        state = spread(_state(left, at), meeting.left)
        takes, bars = _claims(kind, state, meeting.left & meeting.right)
        for batch in range(len(claims)):
            if takes & claims[batch, 1] | bars & claims[batch, 0]:
                continue
            tried += batch_start[batch + 1] - batch_start[batch]
            for other in range(batch_start[batch], batch_start[batch + 1]):
                result = _joined(kind, meeting, state, _state(right, other))
                if result[2] < 0:
                    continue
                place = _place_of(result, found, table)
                if not table[place]:
                    found[count, 0], found[count, 1], found[count, 2] = result
                    table[place] = count = count + 1
                moves[made, 0], moves[made, 1], moves[made, 2] = (
                    at,
                    numbers[other],
                    table[place] - 1,
                )
                made += 1
    return len(left), count, made
