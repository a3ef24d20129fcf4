"""Threads one bag program along a bag tree.

Its states are listed in Python, and become variables and moves as a family's do. What a move scores
and picks is the value of one more variable of its step, the outcome.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from twdp.bag_programs.constraint import ProgramConstraint
from twdp.bag_programs.linking import Linked
from twdp.bag_programs.listing import Listing
from twdp.bag_programs.nice_steps import Step
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.lowering.bag_states.allowance import Allowance
from twdp.lowering.bag_states.growing import NONE, GrowingTree
from twdp.lowering.draft import Draft
from twdp.model.interface import Domains, Relation, scored
from twdp.model.numbering import Numbering

_PAIRS_PER_MOVE = 60  # that a kernel lists while Python lists one move
_STATES_PER_NODE = 3.0


class _ItemFactors(NamedTuple):
    """Each is at home with an item. Items after the linked ones are where picks are read."""

    scopes: Ragged
    tables: list[int]
    items: list[int]
    consumers: list[int]  # of those later items
    item_of_pick: dict[int, int]  # by variable


class ProgramThread:
    """Its parts are the nodes, the edges, and each pick with the nodes that its name holds."""

    def __init__(
        self,
        constraint: ProgramConstraint,
        origin: int,
        domains: Domains,
        numbering: Numbering,
        allowance: Allowance,
    ) -> None:
        self.constraint, self._origin, self._allowance = constraint, origin, allowance
        self._domains, self._variables = domains, numbering.of(constraint.scope)
        number = constraint._number_
        self._ends = [(number[u], number[v]) for u, v in constraint._edges_]
        self._graph = [[node] for node in range(len(number))] + [sorted({*e}) for e in self._ends]
        picks = [_nodes_in(pick, number) for pick in constraint.scope]
        self.nodes = Ragged.of(self._graph + picks)
        self.variable_of_node = np.full(len(number), NONE)
        self.variable_of_part = np.append(np.full(len(self._graph), NONE), self._variables)

    def local_parts(self, scopes: Ragged, count: int) -> np.ndarray:
        """For each scope that is just one pick, the pick's part; otherwise NONE."""
        part_of = np.full(count, NONE)
        part_of[self._variables] = len(self._graph) + np.arange(len(self._variables))
        return np.where(scopes.lengths == 1, scopes.reduce(np.maximum, part_of[scopes.items]), NONE)

    def work(self, tree: BagTree) -> float:
        """Unlike the true number, it must not depend on what has been listed before."""
        graph, count = Ragged.of(self._graph), len(self.variable_of_node)
        placed = BagTree(tree.parent, tree.home[: graph.height])
        first = np.full(count, len(tree.parent))
        np.minimum.at(first, graph.items, placed.home[graph.owners])
        changes = np.bincount(first, minlength=len(tree.parent))
        changes -= np.bincount(placed.tops(graph, count), minlength=len(tree.parent))
        return _PAIRS_PER_MOVE * float((_STATES_PER_NODE ** np.cumsum(changes).clip(max=100)).sum())

    def add_as_tables(self, draft: Draft) -> None:
        listing = self.constraint._listing_(None, self._charge)
        factors = self._factors(listing, Linked.of(listing), draft, as_moves=False)
        draft.add_factors(factors.scopes, factors.tables, self._origin)

    def thread(self, growing: GrowingTree, slowdown: float, is_alone: bool) -> int:
        """Alone, it follows its own decomposition. Returns the width."""
        tree, draft = BagTree(growing.parent, growing.waiting.pop(0)), growing.draft
        old_bags, sizes = len(tree.parent), np.array(draft.sizes)
        steps, handed_up = (None, {}) if is_alone else self._steps_along(tree)
        listing = self.constraint._listing_(steps, self._charge)
        linked = Linked.of(listing)
        local = self.local_parts(growing.scopes.where(sizes[growing.scopes.items] > 1), len(sizes))
        factors = self._factors(listing, linked, draft, as_moves=True)

        item_of = np.full(len(self.variable_of_part) + 1, NONE)
        item_of[len(self._graph) : -1] = [factors.item_of_pick[v] for v in self._variables.tolist()]
        growing.home[local != NONE] = old_bags + item_of[local[local != NONE]]
        growing.add_factors(
            factors.scopes, factors.tables, np.add(factors.items, old_bags), self._origin
        )
        consumer = np.append(linked.consumer, factors.consumers).astype(np.int64)
        bag_of_step = np.array(
            [step.node for step in steps] if steps else [old_bags - 1] * len(listing.steps)
        )
        bag = bag_of_step[np.append(linked.step, linked.step[factors.consumers])]
        top = np.full(old_bags, NONE)
        top[list(handed_up)] = linked.states[list(handed_up.values())]
        growing.graft(consumer, bag, top, np.full(old_bags, NONE))
        return listing.width

    def _charge(self, moves: int, states: int) -> None:
        self._allowance.charge(moves * _PAIRS_PER_MOVE, 2 * moves, states)

    def _steps_along(self, tree: BagTree) -> tuple[list[Step], dict[int, int]]:
        """Nice steps whose `node` is a bag of the tree, and the step that each bag hands up."""
        graph, names = Ragged.of(self._graph), self.constraint._nodes_
        tops = BagTree(tree.parent, tree.home[: graph.height]).tops(graph, len(names)).tolist()
        leaving, edges_of = defaultdict(list), defaultdict(list)
        for node, top in enumerate(tops):
            leaving[top].append(node)
        for number, ends in enumerate(self._ends):
            edges_of[min(ends, key=lambda node: (tops[node], node))].append(number)
        steps: list[Step] = []

        def added(kind: str, bag: int, subject: Any, *children: int) -> int:
            steps.append(Step(kind, bag, subject, children))
            return len(steps) - 1

        def widened(bag: int, step: int, new: set[int]) -> int:
            for node in sorted(new):
                step = added("introduce", bag, names[node], step)
            return step

        handed_up: dict[int, int] = {}
        branches: dict[int, list[tuple[int, set[int]]]] = defaultdict(list)
        for bag, parent in enumerate(tree.parent.tolist()):
            if bag not in branches and bag not in leaving and parent >= 0:
                continue
            (step, nodes), *others = branches.pop(bag, None) or [(added("leaf", bag, None), set())]
            for other, more in others:
                sides = widened(bag, step, more - nodes), widened(bag, other, nodes - more)
                step, nodes = added("join", bag, None, *sides), nodes | more
            for node in leaving[bag]:
                needed = {node}.union(*(self._ends[edge] for edge in edges_of[node]))
                step, nodes = widened(bag, step, needed - nodes), (nodes | needed) - {node}
                for edge in edges_of[node]:
                    step = added("apply", bag, edge, step)
                step = added("forget", bag, names[node], step)
            handed_up[bag] = step
            branches[parent].append((step, nodes))
        return steps, handed_up

    def _factors(
        self, listing: Listing, linked: Linked, draft: Draft, as_moves: bool
    ) -> _ItemFactors:
        first, last = len(draft.sizes), len(linked.sizes) - 1
        draft.sizes += linked.sizes
        factors: list[tuple[Sequence[int], int, int]] = []  # scope, table, item
        for item, (left, right, rows) in linked.joins.items():
            table = draft.add_moves(rows) if as_moves else draft.add_table(Relation(digits=rows))
            factors.append(([first + left, first + right, first + item], table, item))
        accepted = Relation(allowed=tuple(listing.accepted) or (False,))
        factors.append(([first + last], draft.add_table(accepted), last))
        picked_in = defaultdict(list)
        for step, item in linked.outcomes.items():
            outcomes = listing.outcomes[step] or [(0,)]
            scores = scored(self.constraint, [each[0] for each in outcomes], lambda o=outcomes: o)  # type: ignore[misc]
            factors.append(([first + item], draft.add_table(scores), item))
            for pick, is_picked in self.constraint._picks_in_(outcomes).items():
                picked_in[pick].append((item, is_picked))

        consumers, item_of_pick = [], {}
        for pick, variable in zip(self.constraint.scope, self._variables.tolist(), strict=True):
            places = picked_in.get(pick) or [(0, [False] * linked.sizes[0])]
            earlier: list[int] = []
            for turn, (item, is_picked) in enumerate(places, 1):
                # Where several steps may pick it, a variable says whether one has so far.
                so_far = variable if turn == len(places) else draft.add_variable(2)
                domain = self._domains[pick] if so_far == variable else (0, 1)
                table = draft.add_table(_either(is_picked, bool(earlier), domain))
                consumers.append(item)
                item_of_pick[variable] = last + len(consumers)
                factors.append(([first + item, so_far, *earlier], table, item_of_pick[variable]))
                earlier = [so_far]
        scopes, tables, items = zip(*factors, strict=True)
        return _ItemFactors(Ragged.of(scopes), list(tables), list(items), consumers, item_of_pick)


def _either(is_picked: list[bool], has_earlier: bool, domain: tuple[Any, ...]) -> Relation:
    """On an outcome, whether the pick is made by now, and perhaps whether it was before."""
    rows = [
        [outcome, domain.index(before or now), before]
        for outcome, now in enumerate(is_picked)
        for before in range(1 + has_earlier)
        if (before or now) in domain
    ]
    return Relation(digits=np.array(rows, np.int32).reshape(-1, 3)[:, : 2 + has_earlier])


def _nodes_in(pick: Hashable, number: dict[Any, int]) -> list[int]:
    """A guess at where it is picked: an edge's ends, or the node in a name such as ("open", v)."""
    if pick in number:
        return [number[pick]]
    members = pick if isinstance(pick, tuple | frozenset) else ()
    return sorted({node for member in members for node in _nodes_in(member, number)})[:2]
