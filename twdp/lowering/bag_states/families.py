"""Threads one graph family along a bag tree.

Each part and each join gets a variable whose values are its states. A part's is tied to the model's
variables by a small table, and a join's to those of its operands by moves.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.graphs.family import ALONE, LOOP, NO_VARIABLE, Family, Options, Part
from twdp.graphs.packing import SLOTS, Kind, Meeting, State, label
from twdp.lowering.bag_states import readers
from twdp.lowering.bag_states.allowance import Allowance, TooMuch
from twdp.lowering.bag_states.annealing import improved
from twdp.lowering.bag_states.growing import NONE, GrowingTree
from twdp.lowering.bag_states.join_tree import WIDEST, Guesses, JoinTree, find_meetings
from twdp.lowering.bag_states.listing import Lister
from twdp.lowering.draft import Draft
from twdp.model.interface import Domains, Relation
from twdp.model.numbering import Numbering

_TOO_MANY_NODES = f"more than the {SLOTS} nodes at a time that twdp can hold"


class _Start(NamedTuple):
    """The states of a part, and for each the value of its variable."""

    number: int  # in the lister
    states: list[State]
    values: list[int]


class FamilyThread:
    def __init__(
        self,
        family: Family,
        origin: int,
        domains: Domains,
        numbering: Numbering,
        allowance: Allowance,
    ) -> None:
        self.constraint, self._origin, self._allowance = family, origin, allowance
        self._domains = [domains[name] for name in family.scope]
        absent = {at for at, values in enumerate(self._domains) if 1 not in values}
        self._kind, self._parts, required, hub, chosen = family._parts_(absent)
        self._parts += [Part((), ALONE)] * (len(self._parts) < 2)  # nodes only leave in a join
        self._is_required = np.zeros(hub + 1, bool)
        self._is_required[list(required)] = True
        variables = np.append(numbering.of(family.scope), NONE)
        self.variable_of_node = np.full(hub + 1, NONE)
        self.variable_of_node[list(chosen)] = variables[list(chosen)]
        self.variable_of_part = variables[[part.variable for part in self._parts]]
        self._nodes = Ragged.of([part.nodes for part in self._parts])
        self.nodes = self._nodes.where(self._nodes.items < hub)  # the hub may be in any bag
        loops = [part.nodes[0] for part in self._parts if part.options == LOOP]
        self._ends_at = np.bincount(
            np.append(self._nodes.items, loops).astype(int), minlength=hub + 1
        )
        self._lister = Lister(self._kind, allowance.charge)
        self._starts: dict[Any, _Start] = {}
        self._options = np.array([len(part.options) for part in self._parts], float)

    def local_parts(self, scopes: Ragged, count: int) -> np.ndarray:
        """For each scope on `count` variables, a part that knows all of its values, or NONE."""
        return readers.local_parts(
            scopes, count, self._nodes, self.variable_of_node, self.variable_of_part
        )

    def work(self, tree: BagTree) -> float:
        """Roughly the pairs of states to try, if the parts have these homes."""
        joins = self._first_joins(tree)
        return joins.work if joins else math.inf

    def _first_joins(self, tree: BagTree, more: Ragged | None = None) -> JoinTree | None:
        """The tree's homes are those of the parts, and then of `more` groups of nodes to read."""
        nodes = self._nodes if more is None else Ragged.stacked([self._nodes, more])
        optional = nodes.reduce(np.add, 1 - self._is_required[nodes.items].astype(np.int64))
        ways = np.append(self._options, np.ones(nodes.height - len(self._options)))
        # So many states, that as many pairs agree as the part has options.
        states = ways / self._kind.agreement ** np.minimum(optional, WIDEST)
        parts_with = np.bincount(nodes.items, minlength=len(self._is_required))
        counts = _typical_counts(type(self._kind), self._kind)
        guesses = Guesses(parts_with, self._is_required, counts, self._kind.agreement)
        return JoinTree.along(tree, nodes, states, guesses)

    def thread(self, growing: GrowingTree, slowdown: float, is_alone: bool) -> int:
        """Alone, its joins need not follow the tree. Returns the widest border."""
        draft, homes, old_bags = growing.draft, growing.waiting.pop(0), len(growing.parent)
        sizes = np.array(draft.sizes)
        local = self.local_parts(growing.scopes.where(sizes[growing.scopes.items] > 1), len(sizes))
        reading = readers.assign(growing, local, self._nodes, homes, self.variable_of_node)
        tree = BagTree(growing.parent, np.append(homes, reading.homes))
        joins = self._first_joins(tree, reading.nodes)
        if joins is None:
            raise TooMuch(_TOO_MANY_NODES)
        joins = joins.within(old_bags - 1, old_bags) if is_alone else joins
        joins = improved(joins, slowdown, self._allowance)
        self._allowance.require_room(joins.work)
        parts = self._parts + [Part(tuple(nodes), ALONE) for nodes in reading.nodes.rows()]
        order, rank, meetings = self._meetings(joins)
        starts = [self._start(part, rank) for part in parts]
        sets, triples, moves = [start.number for start in starts] + [NONE] * len(order), [], []
        operands, known = joins.operands[order].tolist(), self._lister.sets
        for item, (left, right), meeting in zip(order.tolist(), operands, meetings, strict=True):
            if len(known[sets[left]]) < len(known[sets[right]]):  # the right side is sorted
                left, right, meeting = right, left, Meeting(meeting[1], meeting[0], *meeting[2:])
            sets[item], rows = self._lister.joined(sets[left], sets[right], meeting)
            triples.append((left, right, item))
            moves.append(draft.add_moves(rows))

        first = len(draft.sizes)  # the variable of item 0
        draft.sizes += [max(len(known[each]), 1) for each in sets]
        scopes, tables, tied = self._ties(parts, starts, rank, reading.variables, draft, first)
        growing.add_factors(scopes, tables, old_bags + tied, self._origin)
        scopes = Ragged.of_matrix(first + np.array(triples, np.int32).reshape(-1, 3))
        growing.add_factors(scopes, moves, old_bags + order, self._origin)
        accepted = tuple(map(self._kind.accepts, known[sets[-1]].tolist()))
        verdict = draft.add_table(Relation(allowed=accepted or (False,)))
        last = joins.items - 1
        growing.add_factors(Ragged.of([[first + last]]), [verdict], [joins.bag[last]], self._origin)
        catcher = np.full(old_bags, NONE)
        catcher[reading.homes] = np.arange(len(self._parts), len(parts))
        growing.graft(joins.consumers(), joins.bag[: joins.items], joins.top, catcher)
        return int(joins.size[: joins.items].max())

    def _meetings(self, joins: JoinTree) -> tuple[np.ndarray, list[int], Iterator[Meeting]]:
        """The joins from the bottom up, the place of each node in all slots, and each meeting."""
        order = joins.order()
        is_filled = np.arange(WIDEST) < joins.size[: joins.items, None]
        border = joins.border[: joins.items]
        turn = np.zeros(joins.items + 1, np.int64)
        turn[order] = np.arange(len(order))
        leaves_at = np.zeros(len(self._is_required), np.int64)
        np.maximum.at(
            leaves_at, border[is_filled], turn[joins.consumers()].repeat(is_filled.sum(1))
        )
        by_rank = np.argsort(-leaves_at, kind="stable")
        rank = np.argsort(by_rank)
        ranked = np.where(is_filled, rank[border], len(rank)).astype(np.int32)
        by_slot = np.argsort(ranked, axis=1)
        ranked = np.take_along_axis(ranked, by_slot, axis=1)
        seen = (self._is_required[border] & is_filled).sum(axis=1)
        rows = np.zeros((len(order), len(Meeting._fields)), np.int64)
        required = self._is_required[by_rank]
        find_meetings(joins.operands, joins.size, ranked, order, required, seen, rows)
        to_come = self._ends_at[border] - joins.touches[: joins.items]
        is_nearly_done = np.take_along_axis(is_filled & (to_come == 1), by_slot, axis=1)
        rows[:, -1] = is_nearly_done[order, :SLOTS] @ 16 ** np.arange(SLOTS)
        if (rows >> 4 * SLOTS).any():
            raise TooMuch(_TOO_MANY_NODES)
        return order, rank.tolist(), map(Meeting._make, rows.tolist())

    def _start(self, part: Part, rank: list[int]) -> _Start:
        nodes = sorted(part.nodes, key=rank.__getitem__)
        slots = tuple(map(nodes.index, part.nodes))
        key = part.options, slots, tuple(map(self._is_required.item, nodes))
        if key not in self._starts:
            values, states = zip(*_states_of(self._kind, *key), strict=True)
            self._starts[key] = _Start(self._lister.add(list(states)), list(states), list(values))
        return self._starts[key]

    def _ties(
        self,
        parts: list[Part],
        starts: list[_Start],
        rank: list[int],
        read: dict[int, list[tuple[int, int]]],
        draft: Draft,
        first: int,
    ) -> tuple[Ragged, list[int], np.ndarray]:
        """The tables between parts and the variables that they know, and those parts."""
        scopes, tables, tied, known = [], [], [], {}
        variable_of_part = self.variable_of_part.tolist()
        for at, (part, start) in enumerate(zip(parts, starts, strict=True)):
            scope, columns = [first + at], []
            if part.variable != NO_VARIABLE:
                scope.append(variable_of_part[at])
                columns.append((NONE, self._domains[part.variable]))
            for node, variable in read.get(at, ()):
                scope.append(variable)
                slot = sum(rank[other] < rank[node] for other in part.nodes)
                columns.append((slot, self._domains[node]))
            if not columns:  # then its states are only so many ways, which need no telling apart
                draft.sizes[first + at] = 1
                continue
            if (key := (start.number, *columns)) not in known:
                known[key] = draft.add_table(_tie(start, columns))
            scopes.append(scope)
            tables.append(known[key])
            tied.append(at)
        return Ragged.of(scopes), tables, np.array(tied, np.int64)


def _states_of(
    kind: Kind, options: Options, slots: tuple[int, ...], required: tuple[bool, ...]
) -> Iterator[tuple[int, State]]:
    for value, arcs in options:
        for state in kind.starts(tuple((slots[u], slots[v]) for u, v in arcs), required):
            yield value, state


def _tie(start: _Start, columns: list[tuple[int, tuple[Any, ...]]]) -> Relation:
    """Each column is the slot of a node, or NONE for the part's own variable, with its domain."""
    rows = []
    for at, (state, own) in enumerate(zip(start.states, start.values, strict=True)):
        pairs = [
            (own if slot == NONE else int(label(state[0], slot) > 0), domain)
            for slot, domain in columns
        ]
        if all(value in domain for value, domain in pairs):
            rows.append([at, *(domain.index(value) for value, domain in pairs)])
    return Relation(digits=np.array(rows, np.int32).reshape(-1, 1 + len(columns)))


@cache
def _typical_counts(_: type, kind: Kind) -> np.ndarray:
    sizes = range(WIDEST + 1)
    return np.array([[kind.typical_count(a, b) for b in sizes] for a in sizes], float)
