"""From a `Model` to arrays and a bag tree: tabulate, decompose, and thread the wide folds."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import decompositions
from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.numbers import Unit
from twdp.base.ragged import Ragged
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.flat.forest import SEARCH_SECONDS, RootedForest, eliminate
from twdp.lowering import homes, sweep
from twdp.lowering.bag_states.interactions import Rest
from twdp.lowering.bag_states.threads import Threads
from twdp.lowering.budget_axis import Spending, choices_for_the_axis, spending_scores
from twdp.lowering.draft import Draft
from twdp.lowering.fold_states import States, guess_states
from twdp.lowering.lowered import Lowered
from twdp.lowering.narrowing import narrowed_by_sums
from twdp.lowering.stacking import stacked
from twdp.lowering.sum_tree import WideFold, threaded
from twdp.lowering.tabulating import Tabulator
from twdp.model.constraints import Cutoff
from twdp.model.fold import Fold
from twdp.model.interface import Assignment, Constraint, Tabulation, cells_of
from twdp.model.late_binding import warn_of_late_binding
from twdp.model.model import Model, cutoff_of, narrowed, numbering_of
from twdp.model.on_graph import OnGraph

if TYPE_CHECKING:
    from decompositions import TreeDecomposition

# A fold with at most this many combinations of values is never threaded as a sum tree.
_NARROW_FOLD_CELLS = 2**6
_WIDER_FOLD_CELLS = (2**10, 2**20)
_HOPELESS_CELLS, _PAIRS_WHERE_HOPELESS, _PAIRS_PER_HOPELESS_LINK = 2.0**100, 200_000, 30
_FACTORS_WORTH_SORTING = 20_000
_SECONDS_PER_CELL = 3e-10
_SECONDS_PER_TABULATED_CELL = 1e-7
_SECONDS_PER_FOLD = 5e-4
_SECONDS_PER_LINK = 5e-6
_SECONDS_PER_STATE_TRIPLE = 1e-7
_SECONDS_PER_SWEPT_LINK = 3e-5
_STEPS_AS_SLOW_AS_LISTING = 50  # of a budget


class Way(NamedTuple):
    """One way to lower a model."""

    threshold: float = 0  # folds of up to this many cells are tabulated, and the others threaded
    axis: int = 0  # which of the choices for the budget axis
    is_swept: bool = False  # folds ride on variables along one path; see `sweep`


class Base(NamedTuple):
    """Arrays to lower a model onto."""

    flat: FlatModel
    unit: Unit
    tree: BagTree | None


class Lowering:
    """The ways to lower one model. They differ in what becomes of its folds."""

    def __init__(
        self,
        model: Model,
        evidence: Assignment | None,
        decomposition: "TreeDecomposition | None",
        check_time: Callable[[], None],
        *,
        ignore_cutoff: bool = False,
        any_axis: bool = False,
        simplify: bool = False,
        memory: float = math.inf,
        base: Base | None = None,
        most_pairs: float = math.inf,
        as_tables: bool = False,
    ) -> None:
        """`most_pairs` bounds the pairs of states that are worked out, for folds and for graphs.

        With `simplify`, or `any_axis`, the result need not mirror the model as it was written.
        With `as_tables`, a bag program's moves are ordinary tables, which suit no tree.
        """
        simplify, domains = simplify or any_axis, narrowed(model, evidence)
        if simplify:
            domains = narrowed_by_sums(model.constraints, domains, check_time)
        self._pairs_left = most_pairs
        self._context = Tabulation(domains, model.domains, check_time, memory)
        if decomposition is not None and not isinstance(
            decomposition, decompositions.TreeDecomposition
        ):
            raise InputError(f"decomposition= takes a TreeDecomposition, not {decomposition!r}.")
        self._decomposition, self._base = decomposition, base
        self._threads_every_fold = model._threads_every_fold
        self._cutoff = None if ignore_cutoff else cutoff_of(model)
        self._forests: dict[tuple[Way, float], RootedForest] = {}
        self._settled: dict[Way, Lowered | LimitError] = {}
        self._cells_found: dict[Way, float] = {}  # by the latest search
        self._pairs_worth_trying = math.inf

        self._folds: dict[int, Fold] = {}  # by their positions in the model
        others: dict[int, Constraint] = {}
        on_graphs: dict[int, OnGraph] = {}
        may_restate = simplify and decomposition is None and not model._threads_every_fold
        for at, constraint in enumerate(model.constraints):
            if may_restate and isinstance(constraint, Fold):
                constraint = constraint._restated_(domains)
            if isinstance(constraint, Fold):
                self._folds[at] = constraint
            elif isinstance(constraint, OnGraph):
                on_graphs[at] = constraint
            elif not isinstance(constraint, Cutoff):
                others[at] = constraint
        warn_of_late_binding(others.values(), self._context)
        self._numbering = numbering_of(model)
        self._tabulator = Tabulator(self._context, self._numbering)
        self._draft = Draft(base.flat.sizes.tolist() if base else self._tabulator.sizes)
        self._tabulator.add(others, self._draft)
        self._threads = None
        if on_graphs and as_tables:
            Threads(on_graphs, self._context, self._numbering, most_pairs).add_as_tables(
                self._draft
            )
        elif on_graphs:
            self._threads = Threads(on_graphs, self._context, self._numbering, most_pairs)
        self._cells = {at: self._cells_to_tabulate(fold) for at, fold in self._folds.items()}
        self._axes: list[Spending | None] = [None]
        if not base and self._cutoff is None:
            self._axes = choices_for_the_axis(model, self._context, any_axis, simplify)

    def styles(self) -> Iterator[tuple[Way, bool, float]]:
        """The arguments worth giving to `lowered`, each with roughly the seconds that it takes."""
        for axis, spent in enumerate(self._axes):
            folds = self._off_the_axis(spent)
            rivals = (each for each in self._axes if each and each is not spent)
            extra = sum(min(each.states, 200) ** 3 for each in rivals) * _SECONDS_PER_STATE_TRIPLE
            if (
                self._threads
            ):  # listing is most of the cost, and another way might have to repeat it
                yield Way(0, axis), False, extra + self._threads.seconds
                continue
            wide = [(self._cells[at], len(fold.scope)) for at, fold in folds.items()]
            wide = [(cells, links) for cells, links in wide if cells > _NARROW_FOLD_CELLS]
            before = -1.0
            for threshold in 0, *_WIDER_FOLD_CELLS:
                tabulated = sum(cells for cells, _ in wide if cells <= threshold)
                lengths = [links for cells, links in wide if cells > threshold]
                seconds = extra + tabulated * _SECONDS_PER_TABULATED_CELL
                seconds += len(lengths) * _SECONDS_PER_FOLD + sum(lengths) * _SECONDS_PER_LINK
                if tabulated > before:
                    yield Way(threshold, axis), False, seconds
                    if lengths and self._decomposition is None:
                        yield Way(threshold, axis), True, seconds
                before = tabulated
            lengths = [len(fold.scope) for fold in folds.values()]
            if self._decomposition is None and sweep.may_pay(lengths, len(self._draft.sizes)):
                yield Way(0, axis, True), False, extra + sum(lengths) * _SECONDS_PER_SWEPT_LINK

    def lowered(
        self, way: Way | float, is_late: bool = False, search_seconds: float = SEARCH_SECONDS
    ) -> Lowered:
        """A number stands for the `Way` with that threshold.

        A variable joins a fold's sum tree where the two first meet, or with `is_late` where the
        variable is forgotten: that suits a few folds over variables that already form a clique.
        """
        way = way if isinstance(way, Way) else Way(way)
        if not way.is_swept and not self._threads:
            return self._lowered(way, is_late, search_seconds)
        if way not in self._settled:  # these choose their own tree, so more time changes nothing
            try:
                self._settled[way] = self._lowered(way, is_late, search_seconds)
            except LimitError as refusal:
                self._settled[way] = refusal
        if isinstance(settled := self._settled[way], LimitError):
            raise settled
        return settled

    def _lowered(self, way: Way, is_late: bool, search_seconds: float) -> Lowered:
        draft, spent = self._draft.copy(), self._axes[way.axis]
        folds, costs = self._off_the_axis(spent), {}
        if spent:
            variables = self._numbering.of(spent.constraint.scope)
            spent.add_to(draft, variables)
            costs = spent.costs(variables)
        limit = self._base.flat.limit if self._base else spent.axis.limit if spent else None

        self._pairs_worth_trying = math.inf
        wide = self._tabulate_narrow(folds, way, draft)
        if not self._base:
            draft.add_free_factors()
        base = self._base
        if self._threads:
            slowdown = 1 + min(max(limit or 0, 0), 1000) / _STEPS_AS_SLOW_AS_LISTING
            under = (base.flat.scopes, base.tree) if base else (Ragged.of([]), None)
            tree, scopes = self._threads.threaded(
                draft, wide, Rest(*under, self._decomposition, slowdown)
            )
            base = base and base._replace(flat=replace(base.flat, scopes=scopes))
        elif way.is_swept:
            tree = sweep.along_a_path(wide, draft, self._context.check_time)
        else:
            tree = self._homes(draft, wide, limit, way, is_late, search_seconds)
            if self._cells_found.get(way, 0) > _HOPELESS_CELLS:  # only presolve could save it
                links = sum(len(fold.variables) for fold in wide)
                self._pairs_worth_trying = _PAIRS_WHERE_HOPELESS + _PAIRS_PER_HOPELESS_LINK * links
            tree = threaded(wide, tree, draft, self._context.check_time)
        if not self._base and len(tree.home) > _FACTORS_WORTH_SORTING:
            tree = homes.in_the_order_of_their_bags(tree, draft)

        flat, unit = draft.finish(limit)
        if spent:
            flat = replace(flat, floor=spent.floor)
        if base:
            flat, unit = stacked(base.flat, base.unit, flat, unit)
        if self._cutoff is not None:
            flat = spending_scores(flat, self._cutoff / unit.size)
        axis, origins = spent.axis if spent else None, draft.factors.origins
        return Lowered(flat, tree, self._context.domains, unit, axis, costs, origins=origins)

    def _off_the_axis(self, spent: Spending | None) -> dict[int, Fold]:
        folds = dict(self._folds)
        for at in spent.positions if spent else ():
            del folds[at]
        return folds

    def _cells_to_tabulate(self, fold: Fold) -> float:
        """Infinite for a fold that must be threaded."""
        if fold.scope and self._threads_every_fold:
            return math.inf
        if fold.scope and self._decomposition is not None:
            bags = self._bags_with.get(fold.scope[0], ())
            if not any(bag.issuperset(fold.scope) for bag in bags):
                return math.inf
        return cells_of(fold, self._context.domains)

    @cached_property
    def _bags_with(self) -> dict[Any, list[frozenset[Any]]]:
        bags: dict[Any, list[frozenset[Any]]] = {}
        for bag in self._decomposition.bags if self._decomposition else ():
            for name in bag:
                bags.setdefault(name, []).append(bag)
        return bags

    def _tabulate_narrow(self, folds: dict[int, Fold], way: Way, draft: Draft) -> list[WideFold]:
        """Tabulate the narrow folds, and return the others."""
        most = 1 if way.is_swept else max(way.threshold, _NARROW_FOLD_CELLS)
        narrow, wide = {}, []
        for at, fold in folds.items():
            if self._cells[at] <= most:
                narrow[at] = fold
            else:
                states = States(fold, self._context.domains, self._context.check_time, self._charge)
                wide.append(WideFold(states, self._numbering.of(states.lifted), at))
        if narrow:
            self._tabulator.add(narrow, draft)
        return wide

    def _charge(self, pairs: int) -> None:
        if pairs > self._pairs_left:
            raise LimitError("This model's sums have too many different totals for the DP.")
        if pairs > self._pairs_worth_trying:
            raise LimitError(
                "This model's width is far out of reach: it has many large sums or Folds on the "
                f"same variables. {option('method', 'milp')} may still optimise it."
            )
        self._pairs_left -= pairs
        self._pairs_worth_trying -= pairs

    def _homes(
        self,
        draft: Draft,
        folds: Sequence[WideFold],
        limit: int | None,
        way: Way,
        is_late: bool,
        search_seconds: float,
    ) -> BagTree:
        """Decompose the graph in which each wide fold is one vertex, linked to its variables."""
        count, base = len(draft.sizes), self._base
        linked = np.concatenate([np.empty(0, np.int32), *(fold.variables for fold in folds)])
        vertices = np.repeat(count + np.arange(len(folds)), [len(f.variables) for f in folds] or 0)
        parts = [draft.factors.scopes, Ragged.of_matrix(np.column_stack([linked, vertices]))]
        scopes = Ragged.stacked([base.flat.scopes, *parts] if base else parts)
        sizes = np.array(draft.sizes + [2] * len(folds), np.int64)
        if (sizes == 1).any():
            scopes = scopes.where(sizes[scopes.items] > 1)
        if base and base.tree:
            return homes.in_bag_tree(base.tree, scopes, count)
        if self._decomposition is not None:
            return homes.in_given_decomposition(self._decomposition, scopes, self._numbering.number)
        if (key := (way, search_seconds)) not in self._forests:
            sizes[count:] = [guess_states(fold.states) for fold in folds]
            seconds = _SECONDS_PER_CELL * min(max(limit or 1, 1), 1000)
            check_time = self._context.check_time
            self._forests[key] = eliminate(scopes, sizes, seconds, check_time, search_seconds)
        if search_seconds:
            self._cells_found[way] = self._forests[key].cells
        late_links = linked if is_late else linked[:0]
        return homes.in_elimination_forest(self._forests[key], scopes, late_links)
