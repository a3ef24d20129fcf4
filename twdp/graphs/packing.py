"""The state of a bag as three integers, and arithmetic on all of its nodes at once.

Each node of the bag has a slot: four bits of `labels`, and four of `flags`. A label is 0, or 1 more
than the slot of a node. `closed` counts what has been finished below the bag. A *set* of slots is
an integer with the lowest of each member's four bits on.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from twdp.engine.tables.dispatch import shared

SLOTS = 15
ALL = 0x111111111111111
OWN_LABELS = 0xFEDCBA987654321  # each slot names itself

State = tuple[int, int, int]  # labels, flags, closed
DEAD: State = 0, 0, -1
Arcs = tuple[tuple[int, int], ...]


class Meeting(NamedTuple):
    """Two sets of edges are put together. The nodes that have more edges to come go first."""

    left: int  # the slots of either side's nodes
    right: int
    kept: int
    required: int
    has_all_required: int  # whether no required node lies wholly outside the two sides
    nearly_done: int = 0  # the kept nodes with just one more edge to come


class Kind(Protocol):
    """What a state means. `claims` and `joined` are compiled."""

    def __hash__(self) -> int: ...

    def starts(self, arcs: Arcs, required: Sequence[bool]) -> Iterator[State]:
        """The states of some nodes alone, given the chosen arcs between their slots."""

    def claims(self, state: State, shared: int) -> tuple[int, int]:
        """What a state takes of the shared slots, and what the other side may then not take."""

    def joined(self, meeting: Meeting, left: State, right: State) -> State:
        """The state of both sides together, or DEAD."""

    def accepts(self, state: State) -> bool:
        """For a state of the whole graph, which has no slots."""

    def typical_count(self, required: int, others: int) -> float:
        """How many states so many nodes have at most, in a graph without crossings."""

    @property
    def agreement(self) -> float:
        """The share of pairs of states that agree on a shared node that is not required."""

    def described(self, state: State, names: Sequence[str]) -> str:
        """For people, with a name for each slot."""


@shared
def label(labels: int, slot: int) -> int:
    return labels >> 4 * slot & 15


@shared
def with_label(labels: int, slot: int, new: int) -> int:
    return labels & ~(15 << 4 * slot) | new << 4 * slot


@shared
def labelled(labels: int) -> int:
    """The set of slots whose label is not 0."""
    labels |= labels >> 2
    return (labels | labels >> 1) & ALL


@shared
def size_of(slots: int) -> int:
    return slots * ALL >> 56 & 15  # the product's top slot is the sum of all


@shared
def first_of(slots: int) -> int:
    return size_of((slots - 1) & ~slots & ALL)


@shared
def spread(state: State, slots: int) -> State:
    """Move a state from the first slots to these, in the same order."""
    labels, flags, closed = state
    if slots == ALL >> 4 * (SLOTS - size_of(slots)):
        return labels, flags, closed
    places = new_labels = new_flags = at = 0
    while slots:
        places |= (first_of(slots) + 1) << 4 * at
        slots, at = slots & slots - 1, at + 1
    for old in range(at):
        shift, named = 4 * (label(places, old) - 1), label(labels, old)
        new_labels |= (label(places, named - 1) if named else 0) << shift
        new_flags |= label(flags, old) << shift
    return new_labels, new_flags, closed
