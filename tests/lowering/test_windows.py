"""A sum between two bounds, on the budget axis, against brute force."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from benchmarks import windows
from twdp.engine.answers import job, slicing
from twdp.engine.plan.row_sizes import row_sizes
from twdp.engine.plan.schedule import schedule_of
from twdp.lowering import budget_axis, fold_states, narrowing
from twdp.lowering.lowering import Lowering, Way


class Case(NamedTuple):
    model: twdp.Model
    scores: dict  # values of a solution -> its score
    totals: dict  # likewise, of the window's sum
    high: object


@st.composite
def cases(draw, as_budget=False):
    options = [(0, 1), (0, 1), (2,), (3, 0, 1), (-2, 4, 1, 0)]
    domains = draw(st.lists(st.sampled_from(options), min_size=2, max_size=6))
    random, model = np.random.default_rng(draw(st.integers(0, 10**6))), twdp.Model()
    for name, domain in enumerate(domains):
        model.add_variables([name], domain)
    tables = {}
    for _ in range(draw(st.integers(0, 5))):
        a, b = random.choice(len(domains), 2, replace=False).tolist()
        cells = itertools.product(domains[a], domains[b])
        tables[a, b] = {
            cell: int(random.integers(-4, 5)) for cell in cells if random.random() < 0.9
        }
    for scope, table in tables.items():
        model.add(twdp.Table(scope, table))

    unit = draw(st.sampled_from([1, 1, 1009, Fraction(1, 6)]))  # 1009 makes the rows lists
    weights = [int(random.integers(-3, 6)) * unit + int(random.integers(2)) for _ in domains]
    everything = {
        values: sum(weight * value for weight, value in zip(weights, values, strict=True))
        for values in itertools.product(*domains)
    }
    ends = st.sampled_from(sorted(everything.values()))
    low, high = sorted([draw(ends), draw(ends)])
    low, high = draw(st.sampled_from([(low, high), (low, low), (low + Fraction(1, 2), high)]))
    terms = dict(enumerate(weights))
    form = "budget" if as_budget else draw(st.sampled_from(["one", "one", "two", "budget"]))
    if form == "one":
        model.add(twdp.Linear(terms, at_least=low, at_most=high))
    else:
        model.add(twdp.Linear({name: -weight for name, weight in terms.items()}, at_most=-low))
        model.add(
            twdp.Budget(terms, high) if form == "budget" else twdp.Linear(terms, at_most=high)
        )

    scores = {}
    for values, total in everything.items():
        parts = [table.get((values[a], values[b])) for (a, b), table in tables.items()]
        if low <= total <= high and None not in parts:
            scores[values] = sum(parts)
    return Case(model, scores, everything, high)


@pytest.fixture
def as_if_large(monkeypatch):
    """These tiny models would never be narrowed, added in bulk or put on the axis."""
    monkeypatch.setattr(budget_axis, "_CELLS_WORTH_AN_AXIS", 0)
    monkeypatch.setattr(budget_axis, "_FEWEST_STATES_OF_A_WINDOW", 0)
    monkeypatch.setattr(narrowing, "_SMALL_DOMAIN", 2)
    monkeypatch.setattr(fold_states, "_WORTH_AN_ARRAY", 4)


def only(way):
    return mock.patch.object(Lowering, "styles", return_value=[(way, False, 0)])


def cut_once(uncut, purpose, limits):
    return [*itertools.islice(slicing._ever_finer(uncut, purpose, limits), 2)][-1]


def assert_every_query_matches(model, scores):
    assert twdp.count(model) == len(scores)
    assert twdp.maximize(model, method="dp").value == max(scores.values(), default=None)
    assert twdp.minimize(model, method="dp").value == min(scores.values(), default=None)
    ranked = [(each.value, tuple(each.assignment.values())) for each in twdp.solutions(model)]
    assert sorted(ranked) == sorted((score, values) for values, score in scores.items())
    assert [value for value, _ in ranked] == sorted(scores.values(), reverse=True)
    if not scores:
        assert twdp.log_partition(model) == -math.inf
        return
    total = sum(map(math.exp, scores.values()))
    assert twdp.log_partition(model) == pytest.approx(math.log(total), abs=1e-9)
    for name, shares in twdp.marginals(model).items():
        for value, share in shares.items():
            weight = sum(math.exp(score) for each, score in scores.items() if each[name] == value)
            assert share == pytest.approx(weight / total, abs=1e-9)
    assert {tuple(each.values()) for each in twdp.sample(model, 5, scale=0)} <= scores.keys()


@pytest.mark.usefixtures("as_if_large")
@settings(max_examples=60)
@given(cases(), st.sampled_from([job.best_cut, job.best_cut, cut_once]))
def test_every_query_with_the_window_on_the_axis(case, cut):
    with only(Way()), mock.patch.object(job, "best_cut", cut):
        assert_every_query_matches(case.model, case.scores)


@pytest.mark.usefixtures("as_if_large")
@settings(max_examples=20)
@given(cases())
def test_every_query_with_the_window_off_the_axis(case):
    with mock.patch.object(budget_axis, "_candidates", return_value=[]):
        assert_every_query_matches(case.model, case.scores)


@pytest.mark.usefixtures("as_if_large")
@settings(max_examples=30)
@given(cases(as_budget=True))
def test_the_curve_of_a_budget_whose_sum_has_a_lower_bound_too(case):
    curve = twdp.curve(case.model)
    for budget in {total for total in case.totals.values() if total <= case.high}:
        within = [score for values, score in case.scores.items() if case.totals[values] <= budget]
        assert curve.solution_at(budget).value == max(within, default=None)


def chain(size, bounded):
    model = twdp.Model()
    model.add_variables(range(size))
    model.add(twdp.Predicate.each(itertools.pairwise(range(size)), lambda a, b: a + b <= 1))
    model.add(bounded)
    return model


def test_a_long_window_is_counted_exactly_and_its_floor_is_kept():
    weights = {at: 40 + at * at % 23 for at in range(120)}
    model = chain(120, twdp.Linear(weights, at_least=2000, at_most=2001))
    ways = Counter({(0, 0): 1})  # by the last value and the total
    for weight in weights.values():
        before, ways = ways, Counter()
        for (last, total), number in before.items():
            ways[0, total] += number
            if not last and total + weight <= 2001:
                ways[1, total + weight] += number
    assert twdp.count(model) == sum(number for (_, total), number in ways.items() if total >= 2000)
    model.add(twdp.Score.each(zip(weights), int, weights=[*weights.values()]))
    assert twdp.minimize(model, method="dp").value == 2000


@pytest.mark.parametrize(
    ("weights", "is_listed"), [(range(300, 2700, 97), False), ([701, 10**6] * 12, True)]
)
def test_rows_are_lists_only_where_holes_remain(weights, is_listed):
    low, ways = sum(weights) // 2 - 40, Counter([0])
    for weight in weights:
        ways += {total + weight: number for total, number in ways.items()}
    model = twdp.Model()
    model.add_variables(range(len(weights)))
    model.add(twdp.Linear(dict(enumerate(weights)), at_least=low, at_most=low + 80))
    lowered = Lowering(model, None, None, lambda: None, any_axis=True).lowered(0)
    assert row_sizes(schedule_of(lowered.flat, lowered.tree)).is_listed == is_listed
    assert twdp.count(model) == sum(ways[total] for total in range(low, low + 81)) > 0


def test_a_hopeless_window_is_refused_before_it_runs():
    weights = dict(enumerate(np.random.default_rng(0).integers(10**12, size=60).tolist()))
    model = chain(60, twdp.Linear(weights, equal=sum(weights.values()) // 3))
    with pytest.raises(twdp.LimitError, match="needs about"):
        twdp.count(model, memory="1G")


def test_a_low_floor_does_not_cost_a_budget_its_pruning():
    costs = {at: 20 + at % 37 for at in range(40_000)}
    model = chain(40_000, twdp.Budget(costs, 400_000))
    alone = twdp.plan(model).work
    model.add(twdp.Linear(costs, at_least=1))
    assert twdp.plan(model).work < 10 * alone


def test_samples_from_a_window_are_uniform():
    model = chain(12, twdp.Linear({at: at + 1 for at in range(12)}, equal=14))
    drawn = Counter(tuple(each.values()) for each in twdp.sample(model, 2000))
    assert len(drawn) == twdp.count(model) == 10
    assert max(drawn.values()) < 1.6 * min(drawn.values())


def test_a_window_on_numbers_that_the_axis_would_round():
    weights = {at: math.sqrt(at + 2) * 10 ** (at % 6) for at in range(12)}
    model = chain(12, twdp.Linear(weights, at_least=3000, at_most=270_000))
    choices = (dict(enumerate(values)) for values in itertools.product((0, 1), repeat=12))
    assert twdp.count(model) == sum(model.evaluate(each) is not None for each in choices)


def test_the_benchmarks_agree_with_their_plain_loops():
    assert twdp.count(windows.dna_words(2600, 2650)) == windows.words_by_dictionary(2600, 2650)
    assert twdp.count(windows.three_equations()) == windows.equations_by_loops() == 873


def test_domains_are_narrowed_before_a_function_is_tabulated():
    model = twdp.Model()
    model.add_variables(["x", "y"], range(5000, 0, -1))
    model.add(twdp.Linear({"x": 1, "y": 2}, at_most=40))
    model.add(twdp.Score(("x", "y"), lambda x, y: x * y))
    model.add(twdp.Table(("y",), np.arange(5000, 0, -1) != 10))
    assert twdp.maximize(model, method="dp").value == 22 * 9
    assert twdp.marginals(model, scale=0)["x"][5000] == 0
