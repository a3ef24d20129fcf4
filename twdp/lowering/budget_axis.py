"""What goes on the budget axis of a model's tables."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.numbers import BudgetAxis, as_array, budget_axis, in_units, kind_of
from twdp.base.ragged import Ragged, ranges, starts_of
from twdp.engine.flat.flat_model import FlatModel
from twdp.lowering.draft import Draft
from twdp.model.families import Budget, Linear
from twdp.model.interface import Constraint, Domains, Relation, Tabulation, cells_of
from twdp.model.model import Model

# A sum that is not a Budget does well enough as a table up to this size.
_CELLS_WORTH_AN_AXIS = 2**10
_CELLS_WORTH_ROUNDED_COSTS = 2**20
_MOST_STATES_OFF_THE_AXIS = 1000


class Spending(NamedTuple):
    """A one-sided sum as costs. Variables of one kind have the same cost for each value."""

    constraint: Linear
    kind_of: np.ndarray  # for each variable in its scope
    terms: list[list[Any]]  # exact, for each kind and value
    steps: list[tuple[int, ...]]  # the same on the axis, above each kind's least
    axis: BudgetAxis
    states: int  # the most that it would need as a fold, which counts from the nearer end

    def add_to(self, draft: Draft, variables: np.ndarray, origin: int) -> None:
        tables = [draft.add_table(Relation(allowed=(True,) * len(row)), row) for row in self.steps]
        scopes = Ragged.of_matrix(variables[:, None])
        draft.add_factors(scopes, np.array(tables, np.int64)[self.kind_of], origin)

    def costs(self, variables: np.ndarray) -> dict[int, list[Any]]:
        rows = map(self.terms.__getitem__, self.kind_of.tolist())
        return dict(zip(variables.tolist(), rows, strict=True))


def _is_one_sided(constraint: Constraint) -> bool:
    return (
        isinstance(constraint, Linear)
        and type(constraint).prepared is Linear.prepared
        and math.inf in (-constraint._low_, constraint._high_)
    )


def first_budget(model: Model) -> Budget | None:
    budgets = (each for each in model.constraints if isinstance(each, Budget))
    return next(filter(_is_one_sided, budgets), None)


def choices_for_the_axis(
    model: Model, context: Tabulation, any_axis: bool
) -> list[Spending | None]:
    """A sum that is no Budget may do better as a fold, so it is tried both on and off."""
    domains = context.domains
    if not any_axis or model._threads_every_fold:
        first = first_budget(model)
        return [spending(first, domains) if first else None]
    sums = _candidates(model.constraints, domains, context.check_time)
    budget = next((each for each in sums if isinstance(each.constraint, Budget)), None)
    if not sums or (best := sums[0]) is budget:
        return [budget]
    is_tabulable = cells_of(best.constraint, domains) <= _CELLS_WORTH_ROUNDED_COSTS
    if best.states > _MOST_STATES_OFF_THE_AXIS and not is_tabulable:
        return [best]
    # A low floor leaves a long axis, but few states.
    return [budget, best] if best.axis.limit > best.states**3 else [best, budget]


def _candidates(
    folds: list[Constraint], domains: Domains, check_time: Callable[[], None]
) -> list[Spending]:
    """The sums that could take the axis; first the one that would have most states as a fold."""
    found = []
    for fold in filter(_is_one_sided, folds):
        assert isinstance(fold, Linear)
        check_time()
        cells = math.inf if isinstance(fold, Budget) else cells_of(fold, domains)
        if cells > _CELLS_WORTH_AN_AXIS:
            spent = spending(fold, domains)
            if cells > _CELLS_WORTH_ROUNDED_COSTS or not spent.axis.is_rounded:
                found.append(spent)
    return sorted(found, key=lambda each: (-each.states, not isinstance(each.constraint, Budget)))


def spending(bounded: Linear, domains: Domains) -> Spending:
    """A sum with a lower bound is negated, to have an upper one."""
    sign, limit = (1, bounded._high_) if bounded._low_ == -math.inf else (-1, -bounded._low_)
    examples = bounded._examples_(domains)
    times = Counter(examples)
    number = {example: at for at, example in enumerate(times)}
    kinds = np.fromiter(map(number.__getitem__, examples), np.int64, len(examples))
    terms = [[sign * bounded._term_(name, value) for value in domains[name]] for name in times]
    least = sum(min(row) * count for row, count in zip(terms, times.values(), strict=True))
    most = sum(max(row) * count for row, count in zip(terms, times.values(), strict=True))

    extras = [term - lowest for row in terms for lowest in [min(row)] for term in row]
    whole, unit = in_units(as_array(extras), lambda _: "A cost")
    values = [value for name in times for value in domains[name]]
    unit = unit._replace(kind=kind_of([*bounded._written_, *values]))
    start = starts_of(terms)
    entries = ranges(start[kinds], np.diff(start)[kinds])
    steps = np.empty(len(whole), np.int64)
    steps[entries], axis = budget_axis(whole[entries], unit, limit, least)
    rows = [tuple(row) for row in Ragged(start, steps).rows()]
    states = max(min(axis.limit, (most - limit) // axis.unit.size), 0) + 1
    return Spending(bounded, kinds, terms, rows, axis, states)


def spending_scores(flat: FlatModel, cutoff: Any) -> FlatModel:
    """Make the total score the budget, where it can reach the cutoff."""
    tables = flat.tables
    if tables.values.dtype == float:
        raise LimitError("An upper bound on the total needs scores that are exact decimals.")
    least = tables.reduce(
        np.minimum, np.where(tables.allowed, tables.values, tables.values.max(initial=0))
    )
    costs = np.where(tables.allowed, tables.values - np.repeat(least, tables.lengths), 0)
    limit = math.ceil(cutoff) - 1 - sum(least[flat.table_of].tolist())
    if limit >= sum(tables.reduce(np.maximum, costs)[flat.table_of].tolist()):
        return flat
    return replace(flat, tables=tables._replace(costs=costs), limit=max(limit, -1))
