"""Folds over neighbourhoods, as the textbook solves dominating set: three states a vertex.

A sum tree keeps "is v chosen?" and "is v dominated yet?" in two variables, which makes four
states. Here each fold rides on one of its own variables, and a single variable holds both: the
value, and as much of the total so far as matters under that value. A chosen vertex is dominated
already, so three states are left. Any fold may ride on any of its variables; the choice only
affects the cost.

The graph is swept from one end, and each edge is a sparse table from the states of its two ends to
their next states. There are no joins, which would multiply the states of both branches.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import RootedForest
from twdp.lowering.draft import Draft, Factors
from twdp.lowering.sum_tree import DEAD, WideFold, verdict_on
from twdp.lowering.sweep_states import Stage, edge_relation, stages_for
from twdp.model.interface import Relation

# A longer fold is no neighbourhood of a graph that could be swept.
_LONGEST_NEIGHBOURHOOD = 64


def may_pay(lengths: Sequence[int], variables: int) -> bool:
    """Whether folds of these lengths could be one for each vertex of a graph with loops."""
    neighbourhoods = sum(3 <= length <= _LONGEST_NEIGHBOURHOOD for length in lengths)
    return 0.5 * variables < neighbourhoods < 1.25 * variables


def along_a_path(
    folds: Sequence[WideFold], draft: Draft, check_time: Callable[[], None]
) -> BagTree:
    """Add the folds to the draft, and put all its factors in the order of the sweep."""
    plain = draft.take_factors()
    fold_on = _carriers(folds, draft, check_time)
    # For each vertex, the variables that its fold adds up, but for itself.
    others = {v: [u for u in fold.variables.tolist() if u != v] for v, fold in fold_on.items()}
    rank = _ranks(others, plain.scopes, len(draft.sizes))
    edges = {tuple(sorted((u, v), key=rank.__getitem__)) for v in others for u in others[v]}
    edges_from = defaultdict(list)
    for u, v in sorted(edges, key=lambda edge: rank[edge[1]]):
        edges_from[u].append(v)

    sweep = _Chains(draft, plain, rank)
    for vertex, fold in fold_on.items():
        check_time()
        sweep.load(vertex, fold, sorted(others[vertex], key=rank.__getitem__))
    for vertex in sorted(range(len(rank)), key=rank.__getitem__):
        check_time()
        sweep.visit(vertex, edges_from[vertex])
    return sweep.finish()


def _carriers(
    folds: Sequence[WideFold], draft: Draft, check_time: Callable[[], None]
) -> dict[int, WideFold]:
    """Give each fold the variable that looks most like its centre, or else a new constant.

    The centre of a neighbourhood is in as many folds as it has members, and they overlap it most.
    """
    scopes = (fold.variables.tolist() for fold in folds)
    short: list[list[int]] = [
        scope if len(scope) <= _LONGEST_NEIGHBOURHOOD else [] for scope in scopes
    ]
    folds_of = Ragged.of(short).transposed(len(draft.sizes)).rows()
    claims = []
    for at, members in enumerate(short):
        check_time()
        near = [v for v in members if len(folds_of[v]) <= _LONGEST_NEIGHBOURHOOD]
        overlap = Counter(other for v in near for other in folds_of[v])
        for v in near:
            closeness = sum(overlap[other] for other in folds_of[v])
            claims.append((abs(len(folds_of[v]) - len(members)), -closeness, at, v))
    fold_on, waiting = {}, dict(enumerate(folds))
    for _, _, at, variable in sorted(claims):
        if at in waiting and variable not in fold_on:
            fold_on[variable] = waiting.pop(at)
    return fold_on | {draft.add_variable(1): fold for fold in waiting.values()}


def _ranks(others: dict[int, list[int]], plain: Ragged, count: int) -> list[int]:
    """Breadth first from a far end of the graph. Long folds are left out of it, and come last."""
    long = [vertex for vertex, members in others.items() if len(members) > _LONGEST_NEIGHBOURHOOD]
    pairs = [(u, v) for v in others.keys() - long for u in others[v]]
    firsts = plain.items[plain.start[plain.owners]]
    edges = np.concatenate(
        [np.array(pairs, np.int32).reshape(-1, 2), np.column_stack([firsts, plain.items])]
    )
    rank = count - RootedForest.swept(count, edges[edges[:, 0] != edges[:, 1]]).rank.astype(
        np.int64
    )
    rank[long] += count
    return rank.tolist()


class _Chains:
    """Each vertex is a chain of variables, from the model's own to its fold's verdict."""

    def __init__(self, draft: Draft, plain: Factors, rank: list[int]) -> None:
        self._draft, self._plain = draft, plain
        self._latest = list(range(len(draft.sizes)))
        self._value_of = [tuple(range(size)) for size in draft.sizes]
        self._stages_for = cache(stages_for)
        self._edge_table = cache(lambda *ends: draft.add_table(edge_relation(*ends)))
        self._stages: dict[int, dict[int, Stage]] = defaultdict(dict)
        self._verdicts: dict[int, Relation] = {}
        self._origins: dict[int, int] = {}
        self._homes: list[int] = []
        self._bag = 0
        self._scopes = plain.scopes.rows()
        self._unary: dict[int, list[int]] = defaultdict(list)
        self._wider: dict[int, list[int]] = defaultdict(list)
        for factor, scope in enumerate(self._scopes):
            if not scope:
                self._add_plain(factor, scope)
            else:
                waiting = self._unary if len(scope) == 1 else self._wider
                waiting[min(scope, key=rank.__getitem__)].append(factor)

    def load(self, vertex: int, fold: WideFold, others: list[int]) -> None:
        """Work out a vertex's states, for a fold that adds `others` in that order."""
        states = fold.states
        lifted = dict(zip(fold.variables.tolist(), states.lifted.values(), strict=True))
        reached, sums = states.start, []
        for other in others:
            reached, table = states.combined(reached, lifted[other])
            sums.append(table)
        totals, with_own = states.combined(lifted.get(vertex, states.start), reached)
        states.check_laws()
        verdict, outcome_of = verdict_on(states, totals)
        stages, outcomes = self._stages_for(tuple(sums), with_own, outcome_of)
        self._stages[vertex] = dict(zip(others, stages, strict=True))
        assert verdict.scores is not None
        if any(verdict.scores) or not others:
            scores = tuple(verdict.scores[outcome] for outcome in outcomes)
            self._verdicts[vertex] = Relation(scores, outcomes != DEAD)
        self._origins[vertex] = fold.origin

    def visit(self, vertex: int, later_neighbours: list[int]) -> None:
        """Add all that is left to say about a vertex, so that it can be forgotten."""
        self._enter(vertex)
        for factor in self._wider[vertex]:
            self._add_plain(factor, [*map(self._own_value, self._scopes[factor])])
        for other in later_neighbours:
            self._enter(other)
            self._add_edge(vertex, other)
        if vertex in self._verdicts:
            table = self._draft.add_table(self._verdicts[vertex])
            self._add([self._latest[vertex]], table, self._origins[vertex])

    def finish(self) -> BagTree:
        parent = np.arange(1, self._bag + 2, dtype=np.int32)
        parent[-1] = -1
        return BagTree(parent, np.array(self._homes, np.int32))

    def _enter(self, vertex: int) -> None:
        """Its own scores and costs come first. They share a bag, to be added to each other."""
        for factor in self._unary.pop(vertex, ()):
            self._add_plain(factor, [vertex])
            self._bag -= 1

    def _own_value(self, vertex: int) -> int:
        """A variable with the vertex's value: its own, or a copy once that has been left behind."""
        self._enter(vertex)
        if self._latest[vertex] == vertex:
            return vertex
        value_of, copy = self._value_of[vertex], self._draft.add_variable(self._draft.sizes[vertex])
        pairs = Relation(digits=np.array([*enumerate(value_of)], int).reshape(-1, 2))
        self._add([self._latest[vertex], copy], self._draft.add_table(pairs), self._origins[vertex])
        return copy

    def _add_edge(self, u: int, v: int) -> None:
        """Each end's value is added to the other's fold, if it is in it."""
        stages = self._stages[u].get(v), self._stages[v].get(u)
        table = self._edge_table(self._value_of[u], self._value_of[v], *stages)
        scope = [self._latest[u], self._latest[v]]
        for end, stage in zip((u, v), stages, strict=True):
            if stage:
                self._latest[end] = self._draft.add_variable(max(len(stage.value_of), 1))
                self._value_of[end] = stage.value_of
                scope.append(self._latest[end])
        self._add(scope, table, self._origins[u if stages[0] else v])

    def _add_plain(self, factor: int, scope: list[int]) -> None:
        self._add(scope, self._plain.table_of[factor], self._plain.origins[factor])

    def _add(self, scope: list[int], table: int, origin: int) -> None:
        self._draft.add_factor(scope, table, origin)
        self._homes.append(self._bag)
        self._bag += 1
