import math
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import decompositions
import twdp
from tests.random_models import cases
from twdp.model.constraints import Cutoff
from twdp.testing import assert_matches_brute_force


def test_the_two_graphs():
    model = twdp.Model()
    model.add_variables(list("abcd"))
    pair, triple = model.add(twdp.Parity(["a", "b"])), model.add(twdp.Parity(["b", "c", "d"]))
    bipartite = model.constraint_graph()
    assert nx.is_tree(bipartite)
    assert (set(bipartite["b"]), set(bipartite[pair])) == ({pair, triple}, {"a", "b"})
    assert sorted(map("".join, model.interaction_graph().edges)) == ["ab", "bc", "bd", "cd"]


@given(cases())
def test_a_given_decomposition_and_the_planned_one(case):
    graph = nx.empty_graph(case.model.domains)
    for each in case.model.constraints:
        if not isinstance(each, twdp.Fold):
            graph.update(nx.complete_graph(set(each.scope)))
    given = decompositions.decompose(graph)
    assert twdp.count(case.model, decomposition=given) == len(case.scores)
    plan = twdp.plan(case.model)
    planned = plan.decomposition
    decompositions.validate(nx.empty_graph(set().union(case.model.domains, *planned.bags)), planned)
    assert max(planned.width, 0) == plan.width


def test_a_given_decomposition_need_not_hold_folds_but_must_hold_the_rest():
    model = twdp.Model()
    model.add_variables(range(3))
    model.add(twdp.Parity(range(3)))
    path = decompositions.decompose(nx.path_graph(3))
    assert twdp.count(model, decomposition=path) == 4
    model.add(twdp.Predicate((0, 2), lambda a, b: a == b))
    with pytest.raises(twdp.InputError, match=r"0.*2"):
        twdp.count(model, decomposition=path)


@pytest.mark.parametrize(("arity", "size"), [(3, 12), (3, 1000), (30, 2)])
def test_a_few_allowed_tuples_stay_sparse(arity, size):
    draw = random.Random(0)
    tuples = {tuple(draw.choices(range(size), k=arity)): draw.randrange(9) for _ in range(40)}
    model = twdp.Model()
    model.add_variables(range(arity), range(size))
    model.add(twdp.Table(range(arity), tuples))
    for at in range(arity):
        model.add(twdp.Score((at,), lambda value: value))
    totals = {values: score + sum(values) for values, score in tuples.items()}
    assert [each.value for each in twdp.solutions(model)] == sorted(totals.values(), reverse=True)
    assert twdp.count(model, evidence={1: 1}) == sum(values[1] == 1 for values in tuples)
    assert twdp.plan(model).work < 10**6


def test_tables_with_a_default_a_mask_and_a_cutoff():
    model = twdp.Model()
    model.add_variables(["xy", "z"], ["lo", "mid", "hi"])
    model.add(twdp.Table(("xy", "z"), {("lo", "lo"): None, ("hi", "lo"): 7}, default=1))
    model.add(twdp.Table(("z",), np.array([1, 2, 3]), allowed=np.array([True, False, True])))
    assert [each.value for each in twdp.solutions(model)] == [8, 4, 4, 4, 2]
    model.add(Cutoff(8))
    assert (twdp.count(model), twdp.maximize(model).value) == (4, 4)
    assert_matches_brute_force(model)
    model.add(Cutoff(2))
    assert twdp.minimize(model).status == "infeasible"


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m: m.add_variables(["a"]), "added twice"),
        (lambda m: m.add_variables(["c"], []), "needs values"),
        (lambda m: m.add_variables("cd"), r"write \['cd'\]"),
        (lambda m: m.add_variables([["c"]]), "hashable"),
        (lambda m: m.add(twdp.Parity(["a", "q"])), "'q', which is not a variable"),
        (lambda m: m.add(twdp.Score("a", abs)), r"write \('a',\)"),
        (lambda m: m.add(twdp.Score(["a"], lambda a: math.nan)), "not a finite number"),
        (lambda m: m.add(twdp.Score(["a"], lambda a: None)), r"score of \(0,\) is None"),
        (lambda m: m.add(twdp.Table(["a"], np.zeros(3))), r"shape \(3,\)"),
        (lambda m: m.add(twdp.Table(["a"], np.array([0, np.inf]))), r"inf at \(1,\)"),
        (lambda m: m.add(twdp.Table(["a"], [(2,)])), "'a' has no 2"),
        (lambda m: m.add(twdp.Linear({"a": 1})), "needs `equal`"),
        (lambda m: m.add(twdp.Budget({"a": "1"}, 1)), "number for 'a'"),
        (lambda m: m.add(twdp.Budget({"b": 1}, 1)), "a value of 'b' is the text 'x'"),
        (lambda m: twdp.curve(m), "with a Budget"),
    ],
)
def test_bad_models_are_explained(build, message):
    def attempt():
        model = twdp.Model()
        model.add_variables(["a"])
        model.add_variables(["b"], ["x", "y"])
        build(model)
        twdp.maximize(model)

    with pytest.raises(twdp.InputError, match=message):
        attempt()


def test_sizes_past_the_limits_are_refused():
    model = twdp.Model()
    with pytest.raises(twdp.LimitError, match="at most 1,048,576 values"):
        model.add_variables(["huge"], range(10**12))
    model.add_variables(range(40))
    model.add(twdp.Predicate(range(40), max))
    with pytest.raises(twdp.LimitError, match="Write it as a Fold"):
        twdp.count(model)


def test_the_files_of_the_model_import_each_other_in_no_circle():
    files = Path(twdp.__file__).with_name("model").glob("*.py")
    imports = {
        path.stem: re.findall(r"from twdp\.model\.(\w+) import", path.read_text("utf-8"))
        for path in files
    }
    assert "each" in imports["constraints"]
    assert nx.is_directed_acyclic_graph(nx.DiGraph(imports))
