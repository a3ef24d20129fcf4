"""What goes on the budget axis of a model's tables: one sum, with a bound on one side or both."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.numbers import BudgetAxis, as_array, budget_axis, in_units, kind_of
from twdp.base.ragged import Ragged, ranges, starts_of
from twdp.engine.flat.flat_model import FlatModel
from twdp.lowering.draft import Draft
from twdp.model.families import Budget, Linear, is_plain_sum
from twdp.model.interface import Domains, Relation, Tabulation, cells_of
from twdp.model.model import Model

# A sum that is not a Budget does well enough as a table up to this size.
_CELLS_WORTH_AN_AXIS = 2**10
_CELLS_WORTH_ROUNDED_COSTS = 2**20
_MOST_STATES_OFF_THE_AXIS = 1000
_FEWEST_STATES_OF_A_WINDOW = 8  # "exactly one of these" does better as a fold


class Spending(NamedTuple):
    """A bounded sum as costs. Variables of one kind have the same cost for each value."""

    constraint: Linear
    positions: tuple[int, ...]  # in the model, of it and of the others that bound the same sum
    kind_of: np.ndarray  # for each variable in its scope
    terms: list[list[Any]]  # exact, for each kind and value
    steps: list[tuple[int, ...]]  # the same on the axis, above each kind's least
    axis: BudgetAxis
    floor: int  # the least that must be spent, in steps
    states: int  # the most that it would need as a fold, which counts from the nearer end

    def add_to(self, draft: Draft, variables: np.ndarray) -> None:
        tables = [draft.add_table(Relation(allowed=(True,) * len(row)), row) for row in self.steps]
        scopes = Ragged.of_matrix(variables[:, None])
        draft.add_factors(scopes, np.array(tables, np.int64)[self.kind_of], self.positions[0])

    def costs(self, variables: np.ndarray) -> dict[int, list[Any]]:
        rows = map(self.terms.__getitem__, self.kind_of.tolist())
        return dict(zip(variables.tolist(), rows, strict=True))


def first_budget(model: Model) -> Budget | None:
    budgets = (each for each in model.constraints if isinstance(each, Budget))
    return next((each for each in budgets if is_plain_sum(each)), None)


def choices_for_the_axis(
    model: Model, context: Tabulation, any_axis: bool, joins_bounds: bool
) -> list[Spending | None]:
    """A sum that is no Budget may do better as a fold, so it is tried both on and off.

    With `joins_bounds`, constraints that bound the same sum go on the axis together.
    """
    domains = context.domains
    if not any_axis or model._threads_every_fold:
        if (first := first_budget(model)) is None:
            return [None]
        alone = {next(at for at, each in enumerate(model.constraints) if each is first): first}
        if joins_bounds and not model._threads_every_fold:
            alike = next(sums for sums in _sums_of(model, domains) if alone.keys() <= sums.keys())
            return [spending(alone | alike, domains) or spending(alone, domains)]
        return [spending(alone, domains)]
    sums = _candidates(model, context)
    budget = next((each for each in sums if isinstance(each.constraint, Budget)), None)
    if sums and sums[0].floor:  # its rows cannot be pruned, as those of a one-sided sum can
        one_sided = [each for each in sums if not each.floor][:1]
        return list({id(each): each for each in [sums[0], *one_sided, budget]}.values())
    if not sums or (best := sums[0]) is budget:
        return [budget]
    is_tabulable = cells_of(best.constraint, domains) <= _CELLS_WORTH_ROUNDED_COSTS
    if best.states > _MOST_STATES_OFF_THE_AXIS and not is_tabulable:
        return [best]
    # A low bound from below leaves a long axis, but few states.
    return [budget, best] if best.axis.limit > best.states**3 else [best, budget]


def _sums_of(model: Model, domains: Domains) -> list[dict[int, Linear]]:
    """The long sums, each with the constraints that bound it or its negative, by position."""
    sums: dict[Hashable, dict[int, Linear]] = {}
    for at, each in enumerate(model.constraints):
        if is_plain_sum(each) and (
            isinstance(each, Budget) or cells_of(each, domains) > _CELLS_WORTH_AN_AXIS
        ):
            counted, weights = getattr(each, "_value_", Linear), each._coefficients_
            key = counted, frozenset(weights.items())
            if sums and key not in sums:
                negative = counted, frozenset((name, -weight) for name, weight in weights.items())
                key = negative if negative in sums else key
            sums.setdefault(key, {})[at] = each
    return list(sums.values())


def _candidates(model: Model, context: Tabulation) -> list[Spending]:
    """The sums that could take the axis; first the one that would have most states as a fold."""
    domains, found = context.domains, []
    for alike in _sums_of(model, domains):
        context.check_time()
        alike = dict(sorted(alike.items(), key=lambda item: not isinstance(item[1], Budget)))
        options = [spending(alike, domains)]
        if len(alike) > 1 and (options[0] is None or options[0].floor):
            options += [spending({at: each}, domains) for at, each in alike.items()]
        for spent in filter(None, options):
            is_large = cells_of(spent.constraint, domains) > _CELLS_WORTH_ROUNDED_COSTS
            is_narrow = spent.floor > 0 and spent.states < _FEWEST_STATES_OF_A_WINDOW
            if isinstance(spent.constraint, Budget) or (
                not is_narrow and (is_large or not spent.axis.is_rounded)
            ):
                found.append(spent)
    return sorted(found, key=lambda each: (-each.states, not isinstance(each.constraint, Budget)))


def spending(alike: Mapping[int, Linear], domains: Domains) -> Spending | None:
    """The first constraint's sum, within the bounds of them all.

    None for a window on costs that would have to be rounded: that is only safe towards one side.
    """
    low: Any = -math.inf
    high: Any = math.inf
    bounded = next(iter(alike.values()))
    for each in alike.values():
        is_same = each is bounded or each._coefficients_ == bounded._coefficients_
        low = max(low, each._low_ if is_same else -each._high_)
        high = min(high, each._high_ if is_same else -each._low_)
    examples = bounded._examples_(domains)
    times = Counter(examples)
    number = {example: at for at, example in enumerate(times)}
    kinds = np.fromiter(map(number.__getitem__, examples), np.int64, len(examples))
    terms = [[bounded._term_(name, value) for value in domains[name]] for name in times]
    least = sum(min(row) * count for row, count in zip(terms, times.values(), strict=True))
    most = sum(max(row) * count for row, count in zip(terms, times.values(), strict=True))
    if not isinstance(bounded, Budget) and _counts_down(low, high, least, most):
        terms = [[-term for term in row] for row in terms]
        low, high, least, most = -high, -low, -most, -least

    extras = [term - lowest for row in terms for lowest in [min(row)] for term in row]
    whole, unit = in_units(as_array(extras), lambda _: "A cost")
    values = [value for name in times for value in domains[name]]
    unit = unit._replace(kind=kind_of([*bounded._written_, *values]))
    start = starts_of(terms)
    entries = ranges(start[kinds], np.diff(start)[kinds])
    steps = np.empty(len(whole), np.int64)
    steps[entries], axis = budget_axis(whole[entries], unit, high, least)
    rows = [tuple(row) for row in Ragged(start, steps).rows()]

    floor = min(math.ceil((low - least) / axis.unit.size), axis.limit + 1) if low > least else 0
    if floor and axis.is_rounded:
        return None
    from_above = (most - (low if floor else high)) // axis.unit.size
    states = max(min(axis.limit, from_above), 0) + 1
    return Spending(bounded, tuple(alike), kinds, terms, rows, axis, floor, states)


def _counts_down(low: Any, high: Any, least: Any, most: Any) -> bool:
    """Whether to negate the sum: so that its one bound is an upper one, or its axis is shorter."""
    if low <= least or high >= most:
        return high == math.inf or low > least
    return most - low < high - least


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
