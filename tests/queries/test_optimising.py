"""HiGHS against brute force and the DP, and the choice between the two."""

import logging
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.random_models import cases, clique
from tests.solving.forcing import highs_first
from twdp import formats
from twdp.base.limits import Limits, OutOfTime
from twdp.model.constraints import Cutoff
from twdp.queries.results import Interrupted
from twdp.solving import search

SENSES = [(twdp.maximize, max), (twdp.minimize, min)]


def assert_best(model, scores, **options):
    for solve, best in SENSES:
        result = solve(model, method="milp", **options)
        assert result.method == "milp"
        if not scores:
            assert result == twdp.Result()
            continue
        wanted = best(scores.values())
        if any(isinstance(score, float) for score in scores.values()):
            wanted = pytest.approx(wanted, rel=1e-12, abs=1e-4)
        assert (result.status, result.value, result.bound) == ("optimal", wanted, result.value)
        assert scores[tuple(result.assignment.values())] == wanted
        assert solve(model, method="dp", **options).value == wanted


@settings(max_examples=100)
@given(cases(), st.data())
def test_highs_equals_brute_force_and_the_dp(case, drawn):
    value = drawn.draw(st.none() | st.sampled_from(case.model.domains[0]))
    scores = {values: score for values, score in case.scores.items() if value in (None, values[0])}
    assert_best(case.model, scores, evidence=None if value is None else {0: value})


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([1, 10**13 + 7]), st.booleans())
def test_every_form_of_table_under_a_cutoff(seed, unit, is_cut):
    random, model, tables = np.random.default_rng(seed), twdp.Model(), []
    sizes = random.integers(1, 9, 3).tolist()
    for name, size in enumerate(sizes):
        model.add_variables([name], range(size))
    for arity in random.integers(0, 4, 4):
        scope = random.permutation(3)[:arity].tolist()
        shape = [sizes[name] for name in scope]
        kinds = random.integers(-5, 5, random.choice([1, 2, 9])) * unit + random.integers(3)
        table = np.where(random.random(shape) < random.random(), random.choice(kinds, shape), 0)
        allowed = np.array(random.random(shape) < random.choice([0.1, 0.9, 1, 1]))
        listed = {cell: int(table[cell]) for cell in np.ndindex(*shape) if allowed[cell]}
        model.add(twdp.Table(scope, listed))
        tables.append((scope, listed))
    scores = {}
    for values in product(*map(range, sizes)):
        parts = [listed.get(tuple(values[name] for name in scope)) for scope, listed in tables]
        if None not in parts:
            scores[values] = sum(parts)
    if is_cut and scores:
        limit = model.add(Cutoff(int(random.choice(list(scores.values()))))).limit
        scores = {values: score for values, score in scores.items() if score < limit}
    assert_best(model, scores)


def test_sums_with_more_digits_than_a_float_has():
    model, sizes = twdp.Model(), [Fraction(10**25 + 3**at, 7) for at in range(10)]
    model.add_variables(range(10))
    model.add(twdp.Linear(dict(enumerate(sizes)), equal=sizes[1] + sizes[4] + sizes[8]))
    best = twdp.maximize(model, method="milp")
    assert [name for name, value in best.assignment.items() if value] == [1, 4, 8]


def test_details_count_beside_a_huge_penalty():
    random, model = np.random.default_rng(0), twdp.Model()
    model.add_variables(range(10))
    for pair in combinations(range(10), 2):
        table = random.random((2, 2))
        table[1, 1] += 1e30 * (random.random() < 0.2)
        model.add(twdp.Table(pair, table))
    by_dp = twdp.minimize(model, method="dp")
    assert twdp.minimize(model, method="milp") == by_dp
    assert by_dp.value < 45


def test_a_subclass_keeps_its_own_meaning():
    class Nor(twdp.Clause):
        def accepts(self, total):
            return not total

    model = twdp.Model()
    model.add_variables(range(9))
    model.add(Nor(dict.fromkeys(range(9), 1)))
    assert set(twdp.maximize(model, method="milp").assignment.values()) == {0}


def test_a_model_without_variables():
    model = twdp.Model()
    model.add(twdp.Score((), lambda: 7))
    assert twdp.maximize(model, method="milp") == twdp.Result(7, {}, "optimal")
    model.add(twdp.Clause({}))
    assert twdp.maximize(model, method="milp") == twdp.Result()


def one_of(size):
    """At most one of many variables is 1, said pair by pair: a clique."""
    model = twdp.Model()
    model.add_variables(range(size))
    model.add(twdp.Predicate.each(combinations(range(size), 2), lambda a, b: a + b <= 1))
    for name in range(size):
        model.add(twdp.Table([name], np.array([0, name])))
    return model


def test_what_is_too_wide_goes_to_highs():
    model = one_of(60)
    best = twdp.maximize(model)
    assert (best.value, best.status, best.method) == (59, "optimal", "milp")
    with pytest.raises(twdp.LimitError, match="width 59"):
        twdp.maximize(model, method="dp")
    with pytest.raises(twdp.LimitError, match="width 59"):
        twdp.maximize(model, memory="100K")
    assert twdp.maximize(one_of(5)).method == "dp"


def test_the_dp_takes_over_when_highs_has_had_its_share(monkeypatch):
    trials, run = [], search.Search.run
    monkeypatch.setattr(search.Search, "run", lambda *given: trials.append(run(*given)))
    with highs_first():
        best = twdp.maximize(clique(20))
    assert (len(trials), best.method) == (1, "dp")
    assert best == twdp.maximize(clique(20), method="dp")


def test_a_conflict_in_a_wide_model():
    model = one_of(40)
    assert twdp.conflict(model) == []
    wanted = [model.constraints[0].parts[0], model.add(twdp.Count([0, 1], at_least=2))]
    assert twdp.conflict(model) == wanted


@pytest.fixture
def stop_at_a_solution(monkeypatch):
    """Makes the next look at the clock raise an error, once HiGHS has found something."""

    def arrange(error):
        def stop(_):
            raise error

        def offer(self, point, offer=search.Search.offer):
            offer(self, point)
            monkeypatch.setattr(Limits, "check_time", stop)

        monkeypatch.setattr(search.Search, "offer", offer)

    return arrange


@pytest.mark.parametrize(("solve", "sign"), [(twdp.maximize, 1), (twdp.minimize, -1)])
def test_out_of_time_there_is_a_solution_and_a_bound(solve, sign, stop_at_a_solution):
    model = clique(45)
    with pytest.raises(twdp.LimitError, match="time limit of 0 s"):
        solve(model, time_limit=0)
    stop_at_a_solution(OutOfTime)
    found = solve(model)
    assert (found.status, found.method) == ("feasible", "milp")
    assert sign * model.evaluate(found.assignment) == sign * found.value < sign * found.bound


def test_ctrl_c_carries_the_best_so_far_and_the_gap_is_logged(
    stop_at_a_solution, monkeypatch, caplog
):
    model = clique(45)
    monkeypatch.setattr(search, "_SECONDS_BETWEEN_NOTES", 0)
    monkeypatch.setattr(search, "_SHARE_BETWEEN_NOTES", 0)
    stop_at_a_solution(KeyboardInterrupt)
    with caplog.at_level(logging.INFO, "twdp"), pytest.raises(Interrupted) as caught:
        twdp.maximize(model, method="milp")
    found = caught.value.result
    assert model.evaluate(found.assignment) == found.value < found.bound
    assert ", gap " in caplog.text


def test_options_that_cannot_apply():
    with pytest.raises(twdp.InputError, match="auto, dp, milp"):
        twdp.maximize(one_of(2), method="highs")
    with pytest.raises(twdp.InputError, match="no use for a decomposition"):
        twdp.maximize(one_of(2), method="milp", decomposition=twdp.plan(one_of(2)).decomposition)


@pytest.mark.parametrize(("name", "optimum"), [("505", 21253), ("cap131", 7934385), ("sudoku", 0)])
def test_published_optima_of_wide_models(data, name, optimum):
    best = twdp.minimize(formats.read_model(data / "models" / f"{name}.wcsp").model)
    assert (best.value, best.status) == (optimum, "optimal")


@pytest.mark.parametrize(
    ("rows", "gains"),
    [
        (
            [([784692, 551375, 2087658, 3658464, 6620453, -2487753, 7333063], 4594436, 4594436)],
            [75, 66, 87, 64, 81, 10, 96],
        ),
        ([([767441419049, 372997862083, 596935548914, 156662737934, -43608717849,
        -236746023468, 215549960566, 984756524553, 533910579325], 1694746093552,
        1125899906842624), ([999999999998, 4000000000003, 2999999999998, 2000000000001,
        999999999998, 3999999999999, 4000000000002, 2000000000003, 3000000000002],
        8000000000000, 8000000000000)], [251128, -204796, 992622, 946705, 23759, 76169,
        65719, -28787, 534841]), ([([1999999, 3999998, 3000001, 1000000, -999997, 999998,
        -999999, -1000000, 4000001, 4000003, 999997, 3000001, 3, 3999997],
        -1125899906842624, 11999998), ([1000000000003, 3999999999998, 3999999999997,
        1999999999997, 1999999999999, 0, 4000000000002, 1999999999998, 3000000000001,
        4000000000000, 2999999999997, 2000000000003, 3000000000003, 2000000000001],
        10000000000006, 10000000000006)], [-100000001, -1, 400000003, 199999997, 300000002,
        -3, 100000002, 199999999, 200000003, 0, 200000002, 299999999, 99999999,
        -100000000]),
    ],
)  # fmt: skip
def test_narrow_rows_of_large_numbers_on_which_highs_errs(rows, gains):
    model = twdp.Model()
    model.add_variables(range(len(gains)))
    for row, low, high in rows:
        model.add(twdp.Linear(dict(enumerate(row)), at_least=low, at_most=high))
    model.add(twdp.Score.each([(at,) for at in range(len(gains))], lambda a: a, weights=gains))
    points = np.array(list(product((0, 1), repeat=len(gains))))
    for row, low, high in rows:
        points = points[(low <= points @ row) & (points @ row <= high)]
    scores = points @ gains
    assert twdp.maximize(model, method="milp").value == scores.max()
    assert twdp.minimize(model, method="milp").value == scores.min()


def test_many_large_sums_on_the_same_variables_are_refused_before_they_are_threaded():
    draw, model = np.random.default_rng(0), twdp.Model()
    model.add_variables(range(120))
    for row in draw.integers(1, 100, (30, 120)).tolist():
        model.add(twdp.Linear(dict(enumerate(row)), at_most=sum(row) // 4))
    with pytest.raises(twdp.LimitError, match="far out of reach"):
        twdp.count(model)
