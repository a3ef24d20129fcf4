import itertools
import math
import pickle
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import decompositions
import twdp
from twdp.explain import explain
from twdp.lowering.lowering import Lowering
from twdp.testing import assert_matches_brute_force


def free(names, domain=(0, 1)):
    model = twdp.Model()
    model.add_variables(names, domain)
    return model


def apart(a, b):
    return a + b <= 1


def score(*values):
    return -math.inf if values == (2, 0) else sum(values) - 2 * math.prod(values)


@given(st.data())
def test_each_is_the_rule_on_every_scope(data):
    domains = data.draw(
        st.lists(st.sampled_from([(0, 1), (1, 0), (2,), (0, 1, 2)]), min_size=1, max_size=4)
    )
    names = st.integers(0, len(domains) - 1)
    ruled, scored = (data.draw(st.lists(st.lists(names, max_size=3), max_size=5)) for _ in "12")
    unit = data.draw(st.sampled_from([1, Fraction(1, 3), Decimal("0.1"), 0.25, math.pi]))
    weights = [data.draw(st.integers(-2, 3)) * unit for _ in scored]
    model = twdp.Model()
    for name, domain in enumerate(domains):
        model.add_variables([name], domain)
    binary = [name for name, domain in enumerate(domains) if len(domain) == 2]
    pairs, table = list(itertools.combinations_with_replacement(binary, 2)), [[1, 20], [300, 4000]]
    model.add(twdp.Predicate.each(ruled, lambda *values: sum(values) != 2))
    model.add(twdp.Score.each(scored, score, weights=weights))
    model.add(twdp.Table.each(pairs, np.array(table)))

    def reference(x):
        scores = [score(*(x[name] for name in scope)) for scope in scored]
        if -math.inf in scores or any(sum(x[name] for name in scope) == 2 for scope in ruled):
            return None
        at = {name: domains[name].index(x[name]) for name in x}
        weighted = sum(weight * each for weight, each in zip(weights, scores, strict=True))
        return weighted + sum(table[at[a]][at[b]] for a, b in pairs)

    assert_matches_brute_force(model, reference)
    parts = twdp.Model()
    parts.domains = model.domains
    parts.constraints = [part for each in model.constraints for part in each.parts]
    assert_matches_brute_force(parts, reference)
    evidence = dict.fromkeys(binary, 1)
    assert twdp.maximize(model, evidence=evidence).value == pytest.approx(
        twdp.maximize(parts, evidence=evidence).value
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda edges: edges,
        lambda edges: np.array(edges),
        lambda edges: (iter(edge) for edge in edges),
        lambda edges: set(map(frozenset, edges)),
        lambda edges: pd.DataFrame(list(edges)),
    ],
)
def test_scopes_in_every_form(form):
    graph = nx.petersen_graph()
    model = free(graph)
    model.add(twdp.Predicate.each(form(graph.edges), apart))
    assert twdp.count(model) == 76


@pytest.mark.parametrize(
    "weights",
    [
        [0.1, 0.2, 0.7],
        iter([0.1, 0.2, 0.7]),
        np.array([0.1, 0.2, 0.7], np.float32),
        pd.Series([0.1, 0.2, 0.7]),
        pd.Series({"c": 0.7, "a": 0.1, "b": 0.2}),
        {("c",): 0.7, "a": 0.1, "b": 0.2},
    ],
)
def test_weights_in_every_form_multiply_as_written(weights):
    model = free(list("abc"), (0, 3))
    model.add(twdp.Score.each([("a",), ("b",), ("c",)], lambda value: value, weights=weights))
    values = [each.value for each in twdp.solutions(model)]
    assert values == [3.0, 2.7, 2.4, 2.1, 0.9, 0.6, 0.3, 0.0]
    assert twdp.maximize(model, evidence={"b": 0, "c": 0}).value == 0.3


def test_large_weights_do_not_overflow():
    model = free([0], (0, 2**40))
    model.add(twdp.Score.each([(0,)], lambda value: value, weights=np.array([2**40])))
    assert twdp.maximize(model).value == 2**80


def test_each_in_the_other_queries():
    graph = nx.cycle_graph(5)
    model = free(graph)
    rule = model.add(twdp.Predicate.each(graph.edges, apart))
    model.add(twdp.Score.each(zip(graph), lambda a: a, weights=range(5)))
    assert twdp.maximize(model, decomposition=decompositions.decompose(graph)).value == 6
    assert not rule.check(dict.fromkeys(graph, 1))
    assert model.evaluate({0: 0, 1: 1, 2: 0, 3: 1, 4: 0}) == 4
    assert nx.utils.edges_equal(model.interaction_graph().edges, graph.edges)
    assert sorted(model.constraint_graph()[rule.parts[0]]) == [0, 1]
    assert "The best total is 6" in explain(model).html
    assert pickle.loads(pickle.dumps(rule)).check(dict.fromkeys(graph, 0))
    three = model.add(twdp.Count(graph, at_least=3))
    assert set(twdp.conflict(model)) in ({rule, three}, {*rule.parts, three})


def test_a_function_is_not_called_for_each_scope():
    calls, model = [], free(range(1000))
    model.add(twdp.Predicate.each(nx.path_graph(1000).edges, lambda a, b: not calls.append(a)))
    assert twdp.maximize(model).status == "optimal"
    assert len(calls) <= 8


def test_a_few_long_tuples_on_each_scope():
    model = free(range(21), range(3))
    model.add(twdp.Table.each([range(20), range(1, 21)], {(0,) * 20: 1, (2,) * 20: 4}))
    assert [each.value for each in twdp.solutions(model)] == [8, 2]


def test_an_array_is_copied_once_for_all_its_uses():
    model, table = free(range(30), range(300)), np.arange(90_000.0).reshape(300, 300)
    tracemalloc.start()
    for at in range(28):
        model.add(twdp.Table((at, at + 1), table))
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 2 * table.nbytes
    model.add(twdp.Score((0, 2), lambda a, b: 300.0 * a + b))
    table[0, 1] = 7
    model.add(twdp.Table((28, 29), table))
    x = dict.fromkeys(range(30), 0) | {27: 1, 29: 1}
    assert model.evaluate(x) == 1 + 300 + 7
    flat = Lowering(model, None, None, lambda: None).lowered(0).flat
    assert len(set(flat.table_of[[*range(28), 29]])) == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: twdp.Predicate.each([0, 1], bool), r"write \(0,\)"),
        (lambda: twdp.Predicate.each(3, bool), "collection of scopes"),
        (lambda: twdp.Predicate.each([(0, 7)], apart), "uses 7, which is not a variable"),
        (lambda: twdp.Predicate.each([(0, 1, {})], apart), r"uses \{\}"),
        (lambda: twdp.Score.each([(0,), (1,)], abs, weights=[1]), "but has 1"),
        (lambda: twdp.Score.each([(0,)], abs, weights=itertools.count()), "but has more"),
        (lambda: twdp.Score.each([(0,)], abs, weights=2), "a weight for each scope"),
        (lambda: twdp.Score.each([(0,)], abs, weights=[math.nan]), r"weight of \(0,\)"),
        (lambda: twdp.Score.each([(0,)], abs, weights={1: 1}), r"no weight labelled \(0,\)"),
        (lambda: twdp.Score.each({(0,), (1,)}, abs, weights=[1, 2]), "a set has no order"),
        (lambda: twdp.Table.each([(0,), (0, 1)], np.ones(2)), r"on \(0, 1\)> has shape"),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(twdp.InputError, match=message):
        free(range(2)).add(make())


def test_the_scopes_that_an_assignment_breaks():
    model = free(range(4), (0, 1))
    apart = model.add(twdp.Table.each([(0, 1), (1, 2), (2, 3)], [(0, 0), (0, 1), (1, 0)]))
    broken = apart.broken_by({0: 1, 1: 1, 2: 1, 3: 0})
    assert [part.scope for part in broken.parts] == [(0, 1), (1, 2)]
    assert apart.broken_by(dict.fromkeys(range(4), 0)).size == 0
