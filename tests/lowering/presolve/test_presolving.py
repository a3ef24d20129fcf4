"""Every query against brute force with presolve forced on, and what each step finds."""

import itertools
import math
import pickle
import random
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import decompositions
import twdp
from tests.random_models import cases, clique
from twdp.engine.answers.estimate import OPTIMUM
from twdp.engine.answers.sums import COUNT
from twdp.engine.flat import forest
from twdp.lowering.presolve import propagator
from twdp.lowering.presolve.presolving import Presolved
from twdp.model.constraints import Cutoff
from twdp.model.model import with_sum_trees
from twdp.queries import preparing
from twdp.queries.preparing import prepare
from twdp.solving import contest, costs


@contextmanager
def forced(seconds=10):
    """Presolve whatever the stakes, and let its result win."""

    def cheaper(*candidates):
        return min(
            filter(None, candidates),
            key=lambda each: (not isinstance(each.form, Presolved), each.job.estimate.seconds),
        )

    def presolved(written, _, *arguments, presolved=preparing.presolved, **keywords):
        return presolved(written, seconds, *arguments, **keywords)

    with (
        mock.patch.multiple(costs, LEAST_STAKE=-1, PLANNING_SHARE=1e9),
        mock.patch.object(preparing, "presolved", presolved),
        mock.patch.object(contest, "cheaper", cheaper),
    ):
        yield


def random_rule(draw, domains, hidden):
    """A table of a kind that some step feeds on. Few of them forbid the hidden solution."""
    kind = draw.choice(["gate", "gate", "twins", "clause", "clause", "few", "score", "level"])
    arity = {"twins": 2, "few": 4}.get(kind, draw.randint(1, 3))
    scope = draw.sample(range(len(domains)), arity)
    cells = list(itertools.product(*(domains[at] for at in scope)))
    if kind == "gate":
        outputs = {cell[1:]: draw.choice(domains[scope[0]]) for cell in cells}
        kept = [cell for cell in cells if cell[0] == outputs[cell[1:]]]
    elif kind == "twins":
        shuffled = (draw.sample(domains[at], len(domains[at])) for at in scope)
        kept = list(zip(*shuffled, strict=False))
    else:
        count = {"clause": len(cells) - 1, "few": len(cells) // 4}.get(kind, len(cells))
        kept = draw.sample(cells, count)
    if tuple(hidden[at] for at in scope) not in kept and draw.random() < 0.97:
        return random_rule(draw, domains, hidden)
    unit, level = draw.choice([1, 1, 0.25]), draw.choice([0, 0, 2, -3])
    is_scored = kind == "score" or draw.random() < 0.15
    return scope, {cell: unit * (draw.randint(-4, 6) if is_scored else level) for cell in kept}


def structured(seed):
    """A model, its solutions' scores in plain Python, and what they spend."""
    draw, model = random.Random(seed), twdp.Model()
    options = [(0, 1), (0, 1), (1, 0), (2,), (0, 1, 2), (3, 0, 1)]
    domains = [draw.choice(options) for _ in range(draw.randint(4, 7))]
    for name, domain in enumerate(domains):
        model.add_variables([name], domain)
    hidden = [draw.choice(domain) for domain in domains]
    rules = [random_rule(draw, domains, hidden) for _ in range(draw.randint(1, 7))]
    for scope, table in rules:
        model.add(twdp.Table(scope, table))
    clause = {at: draw.choice(domains[at]) for at in draw.sample(range(len(domains)), 3)}
    if has_clause := draw.random() < 0.3:
        model.add(twdp.Clause(clause))
    costs, limit, cutoff = [0] * len(domains), 0, math.inf
    if draw.random() < 0.4:
        costs, limit = [draw.choice([0, 0, 1, 2, 7]) for _ in domains], draw.randint(0, 15)
        model.add(twdp.Budget(dict(enumerate(costs)), limit))
    if draw.random() < 0.25:
        model.add(Cutoff(cutoff := draw.randint(0, 8)))
    scores, spending = {}, {}
    for values in itertools.product(*domains):
        parts = [table.get(tuple(values[at] for at in scope)) for scope, table in rules]
        spent = sum(cost * value for cost, value in zip(costs, values, strict=True))
        holds = not has_clause or any(values[at] == value for at, value in clause.items())
        if None not in parts and holds and spent <= limit and sum(parts) < cutoff:
            scores[values], spending[values] = sum(parts), spent
    return with_sum_trees(model) if draw.random() < 0.5 else model, scores, spending


def values_of(assignment):
    return tuple(assignment.values())


def close(value):
    return pytest.approx(value, rel=1e-12, abs=1e-4)


def check_queries(model, scores, **options):
    assert twdp.count(model, **options) == len(scores)
    listed = [*itertools.islice(twdp.solutions(model, **options), 30)]
    assert [each.value for each in listed] == close(sorted(scores.values(), reverse=True)[:30])
    assert len({values_of(each.assignment) for each in listed} & scores.keys()) == len(listed)
    for solve, best in (twdp.maximize, max), (twdp.minimize, min):
        result = solve(model, **options)
        assert result.value == (close(best(scores.values())) if scores else None)
        assert not scores or scores[values_of(result.assignment)] == close(result.value)
    if not scores:
        assert twdp.log_partition(model, **options) == -math.inf
        for query in twdp.marginals, twdp.sample:
            with pytest.raises(twdp.InputError, match="no solution"):
                query(model, **options)
        return
    scale = 3 / max(3, *map(abs, scores.values()))
    weights = {values: math.exp(scale * score) for values, score in scores.items()}
    total = sum(weights.values())
    assert twdp.log_partition(model, scale=scale, **options) == pytest.approx(math.log(total))
    for name, shares in twdp.marginals(model, scale=scale, **options).items():
        assert tuple(shares) == model.domains[name]
        for value, share in shares.items():
            expected = sum(weight for values, weight in weights.items() if values[name] == value)
            assert share == pytest.approx(expected / total, abs=1e-9)
    assert all(values_of(drawn) in scores for drawn in twdp.sample(model, 4, **options))


def check_curve(model, scores, spending):
    curve = twdp.curve(model)
    for budget in range(min(curve.budget, 8) + 1):
        within = [score for values, score in scores.items() if spending[values] <= budget]
        assert curve.value_at(budget) == (close(max(within)) if within else None)
        if within:
            found = values_of(curve.solution_at(budget).assignment)
            assert spending[found] <= budget
            assert scores[found] == close(max(within))


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from(["plain", "plain", "evidence", "decomposition"]))
def test_every_query_on_structured_models(seed, variant):
    model, scores, spending = structured(seed)
    kinds, options = set(map(type, model.constraints)), {}
    with forced():
        if twdp.Budget in kinds and Cutoff not in kinds:
            check_curve(model, scores, spending)
        if variant == "evidence":
            options["evidence"] = {0: model.domains[0][-1]}
            scores = {key: score for key, score in scores.items() if key[0] == model.domains[0][-1]}
        if variant == "decomposition":
            options["decomposition"] = decompositions.decompose(model.interaction_graph())
        check_queries(model, scores, **options)


@settings(max_examples=40)
@given(cases())
def test_every_query_on_every_family(case):
    with forced():
        check_queries(case.model, case.scores)
        found = twdp.conflict(case.model)
    assert bool(found) == (not case.scores)
    case.model.constraints = found
    assert (twdp.count(case.model) == 0) == bool(found)


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([5e-4, 1e-3, 2e-3]))
def test_steps_that_are_cut_short_are_still_exact(seed, seconds):
    model, scores, _ = structured(seed)
    with forced(seconds), mock.patch.object(propagator, "_VISITS_AT_ONCE", 1):
        assert sorted(values_of(each.assignment) for each in twdp.solutions(model)) == sorted(
            scores
        )


@pytest.mark.parametrize("seed", range(5))
def test_sparse_tables(seed):
    draw, model = random.Random(seed), twdp.Model()
    model.add_variables(range(4), range(7))
    cells = list(itertools.product(range(7), repeat=3))
    first, second = ({cell: draw.randint(0, 9) for cell in draw.sample(cells, 40)} for _ in "ab")
    model.add(twdp.Table((0, 1, 2), first))
    model.add(twdp.Table((1, 2, 3), second))
    model.add(twdp.Predicate((0, 3), lambda a, d: (a + seed) % 7 == d or seed % 2))
    scores = {
        (a, b, c, d): first[a, b, c] + second[b, c, d]
        for (a, b, c), d in itertools.product(first, range(7))
        if (b, c, d) in second and ((a + seed) % 7 == d or seed % 2)
    }
    with forced():
        assert (prepare(model, OPTIMUM, {}).lowered.flat.tables.digit_start >= 0).any()
        check_queries(model, scores)


def test_slices():
    model = clique(13)
    scores = {}
    for values in np.ndindex(*[2] * 13):
        if values[12] and values[0] != values[1]:
            scores[*values, values[2] & values[3]] = model.evaluate(dict(enumerate(values)))
    model.add_variables([13])
    model.add(twdp.Clause({12: 1}))
    model.add(twdp.Parity((0, 1), odd=True))
    model.add(twdp.Predicate((2, 3, 13), lambda a, b, c: c == a & b))
    with forced(), mock.patch("twdp.engine.answers.slicing.MAX_TABLE_CELLS", 256):
        prepared = prepare(model, OPTIMUM, {})
        assert isinstance(prepared.lowered, Presolved)
        assert prepared.job.slice_count > 1
        check_queries(model, scores)


def formula(*clauses):
    model = twdp.Model()
    model.add_variables(range(1, max(abs(literal) for each in clauses for literal in each) + 1))
    for clause in clauses:
        model.add(twdp.Clause([(abs(literal), int(literal > 0)) for literal in clause]))
    return model


@pytest.mark.parametrize(
    ("clauses", "sizes", "scopes"),
    [
        pytest.param([(1,), (-1, 2), (-2, 3, 4)], [1, 1, 2, 2], [[2, 3]], id="unsupported"),
        pytest.param([(1, 2), (1, -2), (-1, 2, 3)], [1, 2, 2], [[1, 2]], id="fails"),
        pytest.param([(-1, 2), (-2, 3), (-3, 1), (3, 4)], [2, 1, 1, 2], [[0, 3]], id="merged"),
        pytest.param([(1, 2), (1, 2, 3), (2, 3)], [2, 2, 2], [[0, 1], [1, 2]], id="subsumed"),
        pytest.param([(-1, 2), (-2, 3), (-1, 3)], [2, 2, 2], [[0, 1], [1, 2]], id="implied"),
        pytest.param([(-3, 1), (-3, 2), (3, -1, -2)], [2, 2, 1], [[0], [1]], id="determined"),
    ],
)
def test_what_each_step_finds(clauses, sizes, scopes):
    with forced():
        flat = prepare(formula(*clauses), COUNT, {}).lowered.flat
    assert (flat.sizes.tolist(), flat.scopes.rows()) == (sizes, scopes)


def test_samples_of_a_determined_variable_have_its_frequencies():
    model = formula((-3, 1), (-3, 2), (3, -1, -2))
    with forced():
        seen = Counter(map(values_of, twdp.sample(model, 2000)))
    assert seen.keys() == {(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 1)}
    assert all(abs(times - 500) < 70 for times in seen.values())  # 3.6 standard deviations


def fixed_clique(size):
    model = twdp.Model()
    model.add_variables(range(size))
    for pair in itertools.combinations(range(size), 2):
        model.add(twdp.Predicate(pair, lambda a, b: a + b <= 1))
    for name in range(size):
        model.add(twdp.Score((name,), lambda a, weight=name: weight * a))
    model.add(twdp.Predicate((7,), lambda a: a == 1))
    return model


def test_a_clique_that_one_constraint_fixes_is_solved():
    model = fixed_clique(70)
    only = {name: int(name == 7) for name in range(70)}
    assert [each.assignment for each in twdp.solutions(model)] == [only]
    assert twdp.marginals(model)[7] == {0: 0, 1: 1}
    plan = pickle.loads(pickle.dumps(twdp.plan(model)))
    assert (plan.width, plan.fits, plan.decomposition.width) == (0, True, 69)
    decompositions.validate(model.interaction_graph(), plan.decomposition)
    assert twdp.count(model, decomposition=plan.decomposition) == 1


def test_a_model_too_wide_to_decompose_or_to_plan_is_presolved():
    model = fixed_clique(70)
    with (
        mock.patch.object(forest, "MAX_INTERACTIONS", 100),
        mock.patch("twdp.engine.plan.schedule._MAX_SCOPE_ITEMS", 2000),
    ):
        assert twdp.count(model) == 1
        decompositions.validate(model.interaction_graph(), twdp.plan(model).decomposition)


def test_a_given_decomposition_is_kept():
    model = formula((1,), *((at, at + 1) for at in range(1, 9)), (2, 9))
    one_bag = decompositions.decompose(nx.complete_graph(range(1, 10)))
    with forced():
        lowered = prepare(model, COUNT, {"decomposition": one_bag}).lowered
    assert lowered.tree.parent is lowered.written.tree.parent


def test_the_time_limit_is_seen_inside_presolve():
    model = fixed_clique(70)
    real = propagator.Propagator.of

    def out_of_time(workspace):
        clock.return_value = 100
        return real(workspace)

    with (
        mock.patch("twdp.base.limits.clock", return_value=0) as clock,
        mock.patch.object(propagator.Propagator, "of", out_of_time),
        pytest.raises(twdp.LimitError, match="time limit") as raised,
    ):
        twdp.count(model, time_limit=50)
    assert any(entry.path.parent.name == "presolve" for entry in raised.traceback)


def test_a_cheap_model_loads_no_kernel_of_presolve():
    script = """
import twdp
from twdp.lowering.presolve import propagation
model = twdp.Model()
model.add_variables(range(9))
for at in range(8):
    model.add(twdp.Clause({at: 1, at + 1: 1}))
print(twdp.count(model), len(propagation._revise_all.signatures))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["89", "0"], done.stderr
