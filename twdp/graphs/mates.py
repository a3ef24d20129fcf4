"""States that say how the stretches of one unfinished cycle end in a bag.

A node with one chosen edge is the end of a stretch, and its label names the other end, its mate. A
node with two is flagged as full. Along directed arcs, a stretch's first node is flagged too.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from twdp.graphs.packing import (
    ALL,
    DEAD,
    Arcs,
    Meeting,
    State,
    first_of,
    label,
    labelled,
    with_label,
)
from twdp.graphs.partitions import catalan

_FULL, _FIRST = 1, 2
_STATES_IF_NO_END = 1.3  # with no edge or with two, but many nodes can only be one of those


class Mates(NamedTuple):
    is_directed: bool

    def starts(self, arcs: Arcs, required: Sequence[bool]) -> Iterator[State]:
        if not arcs:
            yield 0, 0, 0
        for u, v in arcs:  # there is one at most
            if u == v:
                yield 0, _FULL << 4 * u, 1
            else:
                yield (v + 1) << 4 * u | (u + 1) << 4 * v, _FIRST * self.is_directed << 4 * u, 0

    def claims(self, state: State, shared: int) -> tuple[int, int]:
        ends, full = labelled(state[0]) & shared, state[1] & shared
        if not self.is_directed:
            return ends | full, full
        firsts = state[1] >> 1 & shared
        taken = (full | firsts) << 1 | full | ends & ~firsts  # the way out, and the way in
        return taken, taken

    def joined(self, meeting: Meeting, left: State, right: State) -> State:
        mates, flags, closed = left[0], left[1] | right[1], left[2] + right[2]
        full = flags & ALL | labelled(mates) & labelled(right[0])
        ends = labelled(right[0])
        while ends:  # add each stretch of the right side, as if it were one edge
            u = first_of(ends)
            v = label(right[0], u) - 1
            ends &= ~(1 << 4 * u | 1 << 4 * v)
            far_u, far_v = label(mates, u) or u + 1, label(mates, v) or v + 1
            mates = with_label(with_label(mates, u, 0), v, 0)
            if far_u == v + 1:
                closed += 1
            else:
                mates = with_label(with_label(mates, far_u - 1, far_v), far_v - 1, far_u)
        missed = meeting.required & ~full
        passed_by = meeting.nearly_done & ~full & ~labelled(mates)  # they can take no edge either
        if closed > 1 or (labelled(mates) | missed) & ~meeting.kept or passed_by & missed:
            return DEAD
        if closed and (mates or missed or not meeting.has_all_required):
            return DEAD
        return mates, (full | passed_by) & meeting.kept | flags & labelled(mates) * _FIRST, closed

    def accepts(self, state: State) -> bool:
        return state[2] == 1

    def typical_count(self, required: int, others: int) -> float:
        count, directions = required + others, 1 + self.is_directed
        return sum(
            math.comb(count, 2 * stretches)
            * catalan(stretches)
            * directions**stretches
            * _STATES_IF_NO_END ** (count - 2 * stretches)
            for stretches in range(count // 2 + 1)
        )

    @property
    def agreement(self) -> float:
        return 0.75

    def described(self, state: State, names: Sequence[str]) -> str:
        mates, flags, closed = state
        shown = []
        for slot, name in enumerate(names):
            mate, flag = label(mates, slot) - 1, label(flags, slot)
            if flag & _FULL:
                shown.append(f"({name})")
            elif flag & _FIRST if self.is_directed else mate > slot:
                shown.append(f"{name}{'→' if self.is_directed else '…'}{names[mate]}")
        return " ".join(sorted(shown) + ["finished"] * closed) or "none"
