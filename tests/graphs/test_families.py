"""Every family and query against brute force: alone and mixed, by the DP and by HiGHS."""

import math
import os
from itertools import islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from tests.graphs.graph_models import FAMILIES, rules, small_graphs
from twdp.lowering.bag_states import annealing, listing
from twdp.model.model import with_sum_trees

EXAMPLES = int(os.environ.get("GRAPH_EXAMPLES", 12))


@pytest.fixture(autouse=True)
def _as_if_large(monkeypatch):
    """Reorder joins at random, and list in many small pieces, as only large graphs would."""
    monkeypatch.setattr(annealing, "_TURNS_PER_PAIR", 100)
    monkeypatch.setattr(annealing, "_MOST_TURNS", 300)
    for name in "_MOVES_AT_ONCE", "_PAIRS_NOT_WORTH_COUNTING", "_FEW_STATES":
        monkeypatch.setattr(listing, name, 2)


def model_of(*constraints, domain=(0, 1)):
    model = twdp.Model()
    model.add_variables(dict.fromkeys(name for each in constraints for name in each.scope), domain)
    for constraint in constraints:
        model.add(constraint)
    return model


def mix_in(model, draw, graph):
    """Scores, rules on a few variables, a sum, a budget and a variable of another kind."""
    names, small = list(model.domains), st.integers(-3, 5)
    if not names:
        return None
    for name in names:
        model.add(twdp.Table([name], {(0,): 0, (1,): draw(small)}))
    if set(graph) <= set(names) and draw(st.booleans()):
        model.add(
            twdp.Score.each([e for e in graph.edges() if e[0] != e[1]], lambda a, b: 2 * a * b)
        )
    for _ in range(draw(st.integers(0, 2))):
        scope = draw(st.lists(st.sampled_from(names), min_size=1, max_size=3, unique=True))
        if "extra" not in model.domains and draw(st.booleans()):
            model.add_variables(["extra"], range(3))
            scope.append("extra")
        model.add(twdp.Score(scope, lambda *values: (sum(values) + values[0]) % 3))
    for _ in range(draw(st.sampled_from([0, 1, 4]))):
        scope = draw(st.lists(st.sampled_from(names), min_size=1, unique=True))
        model.add(twdp.Count(scope, at_most=max(len(scope) - 1, 1)))
    if draw(st.booleans()):
        costs = {name: draw(st.integers(0, 3)) for name in names}
        model.add(twdp.Budget(costs, limit := draw(st.integers(2, 9))))
        return costs, limit
    return None


def brute_force(model, drawn, evidence):
    """Each solution with its score. The families' own checks are held against networkx."""
    found = []
    for values in product(*model.domains.values()):
        assignment = dict(zip(model.domains, values, strict=True))
        if assignment.items() >= evidence.items():
            ones = {name for name, value in assignment.items() if value == 1}
            for rule in drawn:
                assert rule.constraint.check(assignment) == rule.allows(ones), assignment
            if (score := model.evaluate(assignment)) is not None:
                found.append((score, assignment))
    return found


def assert_every_query(model, found, budget=None, **options):
    scores = [score for score, _ in found]
    for method in ("dp", "milp"):
        assert twdp.maximize(model, method=method, **options).value == max(scores, default=None)
        assert twdp.minimize(model, method=method, **options).value == min(scores, default=None)
    assert twdp.count(model, **options) == len(found)
    best = [result.value for result in islice(twdp.solutions(model, **options), 12)]
    assert best == sorted(scores, reverse=True)[:12]
    assert twdp.plan(model, **options).fits
    if budget:
        (costs, limit), curve = budget, twdp.curve(model, **options)
        for most in range(limit + 1):
            within = (s for s, a in found if sum(costs[name] * a[name] for name in costs) <= most)
            assert curve.value_at(most) == max(within, default=None)
    if found:
        weight = sum(map(math.exp, scores))
        assert twdp.log_partition(model, **options) == pytest.approx(math.log(weight), abs=1e-9)
        for name, shares in twdp.marginals(model, **options).items():
            share = sum(math.exp(score) for score, each in found if each[name] == 1) / weight
            assert shares[1] == pytest.approx(share, abs=1e-9)
        solutions = [assignment for _, assignment in found]
        assert all(each in solutions for each in twdp.sample(model, 5, **options))


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_alone(family, data):
    rule = data.draw(rules(data.draw(small_graphs()), family))
    model = model_of(rule.constraint, domain=data.draw(st.sampled_from([(0, 1), (True, False)])))
    for name in model.domains:
        model.add(twdp.Table([name], {(0,): 0, (1,): data.draw(st.integers(-3, 3))}))
    assert_every_query(model, brute_force(model, [rule], {}))


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_mixed(family, data):
    others = data.draw(st.lists(st.sampled_from(FAMILIES), max_size=2))
    is_large = len({each == "Connected" for each in [family, *others]}) > 1
    graph = data.draw(small_graphs(4 if is_large else 7))
    drawn = [data.draw(rules(graph, each)) for each in [family, *others]]
    model = model_of(*(rule.constraint for rule in drawn))
    names = list(model.domains)
    budget = mix_in(model, data.draw, graph)
    fixed = data.draw(st.lists(st.sampled_from(names), max_size=2)) if names else []
    evidence = {name: data.draw(st.integers(0, 1)) for name in fixed}
    found = brute_force(model, drawn, evidence)
    form = with_sum_trees(model) if data.draw(st.booleans()) else model
    assert_every_query(form, found, budget, evidence=evidence)
