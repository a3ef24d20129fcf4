"""Models that do not say what their author meant, and input from other libraries."""

import math
import pickle
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import twdp
from twdp import coverage
from twdp.base.assumptions import InputWarning
from twdp.coverage import Instance
from twdp.explain import explain


def run(source):
    """Loop variables are globals in a script and cells in a function: try both."""
    for form in "{}", "def main():\n    {}\nmain()":
        model = twdp.Model()
        model.add_variables(range(3))
        text = form.format(source.replace("\n", "\n    ") if "main" in form else source)
        yield model, lambda text=text, model=model: exec(text, {"twdp": twdp, "model": model})


def free(count=3):
    model = twdp.Model()
    model.add_variables(range(count))
    return model


def test_a_value_that_is_in_no_domain():
    model = free()
    with pytest.warns(InputWarning, match=r"counts '1', which none .* takes \(0, 1\)"):
        model.add(twdp.Count(range(3), value="1", at_most=1))
    with pytest.warns(InputWarning, match="asks for 2 = '1', which never holds"):
        model.add(twdp.Clause({1: True, 2: "1"}))
    model.add_variables(["colour"], ["red", "blue"])
    model.add(twdp.Count([0, "colour"], "red", equal=1))
    assert twdp.count(model) == 4


@pytest.mark.parametrize("add", [twdp.Predicate, lambda scope, f: twdp.Predicate.each([scope], f)])
def test_a_predicate_that_returns_none(add):
    def forgets_to_return(a, b):
        if a and b:
            return False

    model = free()
    model.add(add((0, 1), forgets_to_return))
    with pytest.warns(InputWarning, match=r"forgets_to_return \(test_slips.py, .* returns None"):
        assert twdp.maximize(model).status == "infeasible"


@pytest.mark.parametrize(
    "rule",
    [
        "twdp.Score((v,), lambda a: w[v] * a)",
        "twdp.Score((v,), lambda a: sum(w[v] for _ in range(a)))",
        "twdp.Score.each([(v,)], lambda a: w[v] * a)",
        "twdp.Predicate((v,), lambda a: a <= w[v])",
    ],
)
def test_a_loop_variable_that_is_read_late(rule):
    for model, build in run(f"w = [5, 3, 0]\nfor v in range(3): model.add({rule})"):
        build()
        with pytest.warns(InputWarning, match="'v' has changed since .* v=v") as caught:
            assert twdp.maximize(model).value == 0
        assert len(caught) == 1


@pytest.mark.parametrize(
    "source",
    [
        "for v in range(3): model.add(twdp.Score((v,), lambda a, v=v: (v + 1) * a))",
        "for v in range(3): model.add(twdp.Score((v,), (lambda k: lambda a: k * a)(v + 1)))",
        "k = 1\nfor v in range(3): model.add(twdp.Score((v,), lambda a: k * a))\nk = 2",
        "for v in range(3): model.add(twdp.Score((v,), lambda a: k * a))\nk = 2",
        "for v in range(3): w = [0, 2]; model.add(twdp.Score((v,), lambda a: w[a]))",
        "for v in range(3): f = lambda a: 2 * a; model.add(twdp.Score((v,), lambda a: f(a)))",
    ],
)
def test_correct_code_raises_no_alarm(source):
    for model, build in run(source):
        build()
        assert twdp.maximize(model).value == 6


def rounded_down(a):
    return math.floor(a)


def test_a_function_that_uses_a_module_still_pickles():
    model = free()
    model.add(twdp.Score((0,), rounded_down))
    assert twdp.maximize(pickle.loads(pickle.dumps(model))).value == 1


def test_a_function_that_raises_stop_iteration_is_named():
    model = free()
    model.add(twdp.Score((0,), lambda a: next(iter([1][a:]))))
    with pytest.raises(StopIteration, match=r"from <lambda>\(1\)"):
        twdp.maximize(model)


@pytest.mark.parametrize("options", [{}, {"frozen": True}, {"unsafe_hash": True}, {"slots": True}])
def test_a_fold_that_is_a_dataclass(options):
    @dataclass(**options)
    class AtMost(twdp.Fold):
        scope: list
        most: list
        identity = 0

        def lift(self, variable, value):
            return value

        def combine(self, a, b):
            return min(a + b, self.most[0] + 1)

        def accepts(self, total):
            return total <= self.most[0]

    model, members = free(8), dict(vars(AtMost))
    one, twin = (model.add(AtMost(list(range(8)), [1])) for _ in range(2))
    graph = model.constraint_graph()
    assert (len(graph), graph.degree[one], graph.degree[twin]) == (10, 8, 8)
    assert twdp.count(model) == 9
    assert "AtMost" in explain(model).html
    instance = Instance(nx.path_graph(3), {0: [0], 1: [1], 2: [2]})
    assert coverage.solve(instance, 3, constraints=[AtMost([0, 1], [1])]).value == 2
    assert "AtMost" in explain(instance, 3, constraints=[AtMost([0, 1], [1])]).html
    assert dict(vars(AtMost)) == members


@pytest.mark.parametrize("dtype", [float, np.float32, "Float64"])
def test_costs_from_a_series(dtype):
    model = free()
    model.add(twdp.Budget(pd.Series({2: 0.1, 0: 0.2, 1: 0.4}, dtype=dtype), 0.3))
    model.add(twdp.Linear(pd.Series([1, 0, 1]), at_least=2))
    assert [each.assignment for each in twdp.solutions(model)] == [{0: 1, 1: 0, 2: 1}]


@pytest.mark.parametrize(
    ("series", "message"),
    [(pd.Series([1, 2], [0, 0]), "0 is given twice"), (pd.Series([1, None]), "number for 1")],
)
def test_a_bad_series_is_explained(series, message):
    with pytest.raises(twdp.InputError, match=message):
        twdp.Budget(series, 1)


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
def test_narrow_floats_in_a_table_mean_what_they_print_as(dtype):
    model = free(2)
    model.add(twdp.Table((0, 1), np.array([[0.1, 1000], [-np.inf, 0.2]], dtype).T))
    model.add(twdp.Table((0,), np.array([0.2, 0], dtype)))
    assert [each.value for each in twdp.solutions(model)] == [1000, 0.3, 0.2]


def test_a_loop_variable_that_matters_only_for_late_values():
    model = twdp.Model()
    model.add_variables(["a", "b", "c"], range(24))
    for pair, cap in ("ab", 35), ("bc", 45):
        model.add(twdp.Predicate(tuple(pair), lambda x, y: x + y <= cap))  # noqa: B023
    with pytest.warns(InputWarning, match="'cap' has changed"):
        twdp.count(model)


def test_a_fold_that_forgets_to_return():
    class Even(twdp.Fold):
        identity, may_score = 0, "a name of the user's own"

        def lift(self, variable, value):
            return value

        def combine(self, a, b):
            return a ^ b

        def accepts(self, total):
            pass

    model = twdp.Model()
    model.add_variables(range(3))
    model.add(Even(range(3)))
    with pytest.warns(InputWarning, match="Even.accepts returns None"):
        assert twdp.count(model) == 0


def test_lazy_scopes_are_read_as_they_are_yielded():
    model = twdp.Model()
    model.add_variables(range(4))
    scopes = ((first + step for step in (0, 1)) for first in range(3))
    model.add(twdp.Predicate.each(scopes, lambda a, b: a + b <= 1))
    assert twdp.count(model) == 8


def test_columns_of_one_frame_go_together():
    frame = pd.DataFrame({"node": [2, 0, 1], "worth": [1, 5, 9]}).sort_values("worth")[::-1]
    score = twdp.Score.each(frame[["node"]], int, weights=frame.worth)
    assert score.score_of({0: 0, 1: 1, 2: 0}) == 9


def test_a_function_may_tell_equal_values_apart():
    model = twdp.Model()
    model.add_variables(["whole"], (0, 1))
    model.add_variables(["flag"], (False, True))
    model.add(twdp.Score.each([("whole",), ("flag",)], lambda value: len(str(value))))
    assert twdp.maximize(model).value == 1 + len("False")


def test_a_variable_may_be_deleted_between_queries():
    model = twdp.Model()
    model.add_variables(range(3))
    assert twdp.count(model) == 8
    del model.domains[1]
    assert twdp.count(model) == 4
