"""Finds one tree for a model with constraints on graphs, and threads each of them along it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from twdp.bag_programs.constraint import ProgramConstraint
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.forest import eliminate
from twdp.graphs.family import Family
from twdp.lowering import sum_tree
from twdp.lowering.bag_states.allowance import SECONDS_PER_PAIR, Allowance, TooMuch, TooWide
from twdp.lowering.bag_states.families import FamilyThread
from twdp.lowering.bag_states.growing import GrowingTree
from twdp.lowering.bag_states.interactions import Interactions, Rest, Thread
from twdp.lowering.bag_states.programs import ProgramThread
from twdp.lowering.draft import Draft
from twdp.lowering.sum_tree import WideFold
from twdp.model.interface import Tabulation
from twdp.model.numbering import Numbering
from twdp.model.on_graph import OnGraph

# Ever longer searches, each with the width from which no longer one would bring it within reach.
_SEARCHES = (0.004, 60), (0.03, 24), (0.2, 14), (1.0, 0)
_MORE_WIDTH = 14  # that ordinary variables may add
_SEARCH_SHARE = 0.01  # of the seconds at stake, beyond which no longer search follows
_SECONDS_PER_CELL = 3e-10
_PAIRS_PER_FOLD_PAIR = 60  # that are listed in the time of one pair of a fold's states


class Threads:
    def __init__(
        self,
        constraints: Mapping[int, OnGraph],
        context: Tabulation,
        numbering: Numbering,
        most_pairs: float,
    ) -> None:
        """The constraints are given by their positions in the model."""
        self._numbering, self._check_time = numbering, context.check_time
        most_pairs *= _PAIRS_PER_FOLD_PAIR
        self._allowance = Allowance(most_pairs, context.memory, context.check_time)
        self._threads: list[Thread] = []
        for at, each in constraints.items():
            arguments = at, context.domains, numbering, self._allowance
            if isinstance(each, Family):
                self._threads.append(FamilyThread(each, *arguments))
            else:
                assert isinstance(each, ProgramConstraint)
                self._threads.append(ProgramThread(each, *arguments))

    @property
    def seconds(self) -> float:
        """What listing has taken so far, by its counted work."""
        return self._allowance.pairs * SECONDS_PER_PAIR

    def add_as_tables(self, draft: Draft) -> None:
        """For HiGHS, which needs no tree, and has rows of its own for the families."""
        for thread in self._threads:
            assert isinstance(thread, ProgramThread)
            with self._refusing(thread):
                thread.add_as_tables(draft)

    def threaded(
        self, draft: Draft, folds: Sequence[WideFold], rest: Rest
    ) -> tuple[BagTree, Ragged]:
        """Add the constraints and the folds. Also gives new scopes for `rest.scopes`."""
        before = Ragged.stacked([rest.scopes, draft.factors.scopes])
        linked = np.concatenate([before.items[:0], *(fold.variables for fold in folds)])
        scopes, sizes = Ragged.stacked([before, Ragged.of_matrix(linked[:, None])]), draft.sizes
        graph = Interactions(self._threads, scopes, np.array(sizes), folds, rest, self._numbering)
        tree, width = self._best_tree(graph, rest)
        growing = GrowingTree(draft, scopes, tree, [each.nodes.height for each in self._threads])
        for thread in self._threads:
            with self._refusing(thread, width if graph.is_alone else None):
                reached = thread.thread(growing, rest.slowdown, graph.is_alone)
            draft.graph_width = max(draft.graph_width, reached if width is None else width)

        rows = np.arange(growing.scopes.height)
        of_links = rows[before.height : scopes.height]
        of_rest, of_draft = np.split(np.delete(rows, of_links), [rest.scopes.height])
        _, tables, origins = draft.take_factors()
        draft.add_factors(growing.scopes.take(of_draft), tables, origins)
        tree = BagTree(growing.parent, growing.home[np.concatenate([of_rest, of_draft, of_links])])
        if folds:
            moving = len(of_rest) + np.flatnonzero(np.isin(tables, list(draft.moves)))
            children = np.bincount(tree.parent[:-1], minlength=len(tree.parent))
            has_two = children[tree.home[moving]] > 1
            tree = sum_tree.threaded(folds, tree, draft, self._check_time)
            tree.home[moving[has_two]] -= 1  # two children now meet in a new bag, just below
        return tree, growing.scopes.take(of_rest)

    def _best_tree(self, graph: Interactions, rest: Rest) -> tuple[BagTree, int | None]:
        """With homes for the scopes and then for the parts; and its width, if that is known."""
        if rest.tree:
            return graph.in_bag_tree(rest.tree), None
        if rest.decomposition is not None:
            return graph.in_decomposition(rest.decomposition), rest.decomposition.width
        pair_seconds = SECONDS_PER_PAIR * rest.slowdown
        best, least, width = None, math.inf, len(graph.sizes)
        for seconds, hopeless in _SEARCHES:
            found = eliminate(graph.scopes, graph.sizes, pair_seconds, self._check_time, seconds)
            forests = [found]
            if best is None and found.width > 2:
                # A path has no costly joins, which on a grid is worth some width.
                path = graph.along_a_path()._replace(cells=found.cells)
                forests += [path] * (path.width <= found.width + 2)
            width = min(width, found.width)
            for forest in forests:
                tree = graph.in_forest(forest)
                cost = min(self._work(tree) * pair_seconds, 1e100)
                cost += forest.cells * _SECONDS_PER_CELL * rest.slowdown * graph.has_others
                if best is None or cost < least:
                    best, least = tree, cost
            at_stake = min(least, self._allowance.pairs_left * pair_seconds)
            is_hopeless = width >= hopeless + _MORE_WIDTH * graph.has_others
            if is_hopeless or seconds > _SEARCH_SHARE * at_stake:
                break
        assert best
        return best, width

    def _work(self, tree: BagTree) -> float:
        work, end = 0.0, len(tree.home)
        for thread in reversed(self._threads):
            start = end - thread.nodes.height
            work, end = work + thread.work(BagTree(tree.parent, tree.home[start:end])), start
        return work

    @contextmanager
    def _refusing(self, thread: Thread, width: int | None = None) -> Iterator[None]:
        try:
            yield
        except TooMuch as cause:
            if width is None:
                sizes = np.full(len(thread.variable_of_node), 2)
                width = eliminate(thread.nodes, sizes, 1, self._check_time, 0.03).width
            raise TooWide.of(thread.constraint, width, cause) from None
