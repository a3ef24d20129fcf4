"""States that say which of a bag's nodes are in use, grouped by what is already connected.

A node's label names the first node of its group, the leader, and is 0 if it is not in use. A
leader's flag marks a group that holds a required node. A group whose last node leaves the bag can
grow no more: it is a closed piece.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from twdp.graphs.packing import (
    ALL,
    DEAD,
    OWN_LABELS,
    Arcs,
    Meeting,
    State,
    first_of,
    label,
    labelled,
    size_of,
)


class Partitions(NamedTuple):
    most_pieces: int = 1
    allows_cycles: bool = True
    is_induced: bool = False  # nodes are chosen, and an edge counts when both of its ends are
    needs_marks: bool = False  # each piece holds a required node, or else a chosen edge
    allows_strays: bool = False  # all nodes are in use, and only pieces with a mark are counted

    def starts(self, arcs: Arcs, required: Sequence[bool]) -> Iterator[State]:
        options = [[True] if each or self.allows_strays else [False, True] for each in required]
        for used in product(*options):
            present = [(u, v) for u, v in arcs if used[u] and used[v]]
            if len(present) < len(arcs) and not self.is_induced:
                continue
            if not self.allows_cycles and any(u == v for u, v in present):
                continue
            leaders = list(range(len(used)))
            marked = {slot for slot, each in enumerate(required) if each}
            for u, v in present:  # there is one at most
                leaders[max(u, v)] = min(u, v)
                if self.needs_marks and not self.is_induced:
                    marked.add(u)
            labels = sum((leaders[slot] + 1) * each << 4 * slot for slot, each in enumerate(used))
            marks = sum({1 << 4 * leaders[slot] for slot in marked})
            yield labels, marks if self.needs_marks or self.allows_strays else 0, 0

    def claims(self, state: State, shared: int) -> tuple[int, int]:
        used = labelled(state[0])
        return used & shared, ~used & shared

    def joined(self, meeting: Meeting, left: State, right: State) -> State:
        labels, others, closed = left[0], right[0], left[2] + right[2]
        kept = meeting.kept * 15
        if self.allows_strays and closed:
            return OWN_LABELS & kept, 0, 1
        used = labelled(others)
        labels |= OWN_LABELS & (used & ~labelled(labels)) * 15
        followers = used & labelled(others ^ OWN_LABELS)
        while followers:
            slot, followers = first_of(followers), followers & followers - 1
            one, other = label(labels, slot), label(labels, label(others, slot) - 1)
            if one == other and not self.allows_cycles:
                return DEAD
            later_group = ALL & ~labelled(labels ^ ALL * max(one, other))
            labels ^= later_group * (one ^ other)

        old_marks, marks = left[1] | right[1], 0
        while old_marks:
            marks |= 1 << 4 * (label(labels, first_of(old_marks)) - 1)
            old_marks &= old_marks - 1
        # Leaders come first, so a group leaves the bag when its leader does.
        leaders = ALL & ~labelled(labels ^ OWN_LABELS)
        leaving = leaders & ~kept
        if self.allows_strays:
            if meeting.has_all_required and size_of(marks) == 1:  # the rest no longer matters
                return OWN_LABELS & kept, 0, 1
            return DEAD if leaving & marks else (labels & kept, marks, 0)
        if marks and self.most_pieces == 1:  # all groups must end up in the marked one
            marks = leaders
        if self.needs_marks and leaving & ~marks:
            return DEAD
        closed += size_of(leaving)
        has_more = (labels & kept) != 0 or not meeting.has_all_required
        return (
            DEAD if closed + has_more > self.most_pieces else (labels & kept, marks & kept, closed)
        )

    def accepts(self, state: State) -> bool:
        return True

    def typical_count(self, required: int, others: int) -> float:
        return sum(math.comb(others, used) * catalan(required + used) for used in range(others + 1))

    @property
    def agreement(self) -> float:
        return 1.0 if self.allows_strays else 0.6

    def described(self, state: State, names: Sequence[str]) -> str:
        labels, marks, closed = state
        if closed and self.allows_strays:
            return "joined"
        groups: dict[int, list[str]] = {}
        for slot, name in enumerate(names):
            groups.setdefault(label(labels, slot), []).append(name)
        groups.pop(0, None)
        shown = [
            "{" + ", ".join(sorted(group)) + "}" + "*" * label(marks, leader - 1)
            for leader, group in groups.items()
        ]
        finished = ["finished" if self.most_pieces == 1 else f"{closed} finished"] * (closed > 0)
        return " ".join(sorted(shown) + finished) or "none"


def catalan(count: int) -> int:
    """The ways to group so many points on a circle without crossings."""
    return math.comb(2 * count, count) // (count + 1)
