"""A Series that could go by label or by position is never read in silence."""

import networkx as nx
import pandas as pd
import pytest

import twdp
from twdp.coverage import Instance


def in_an_instance(names, numbers):
    instance = Instance(nx.path_graph(1), {name: [0] for name in names}, costs=numbers)
    return [instance.costs[name] for name in names]


def in_a_score(names, numbers):
    score = twdp.Score.each([(name,) for name in names], int, weights=numbers)
    return [score.score_of({each: each == name for each in names}) for name in names]


def in_a_budget(names, numbers):
    model = twdp.Model()
    model.add_variables(names)
    if not hasattr(numbers, "keys"):
        numbers = dict(zip(names, numbers, strict=True))
    budget = model.add(twdp.Budget(numbers, 99))
    return [budget.on_flags().terms[name] for name in names]


@pytest.mark.parametrize(
    ("read", "released"),
    [(in_an_instance, [30, 10, 20]), (in_a_budget, [30, 10, 20]), (in_a_score, [10, 20, 30])],
)
def test_row_numbers_that_are_also_the_names(read, released):
    series, names = pd.Series([10, 20, 30]), [2, 0, 1]
    with pytest.warns(twdp.InputWarning, match=r"to_dict\(\) to go by name, or .* by position"):
        assert read(names, series) == released
    assert read(names, series.to_dict()) == [30, 10, 20]
    assert read(names, series.to_numpy()) == [10, 20, 30]
    assert read([0, 1, 2], series) == [10, 20, 30]


def test_an_index_of_other_numbers_than_the_names():
    series = pd.Series([10, 20, 30], [4, 7, 9])
    with pytest.warns(twdp.InputWarning, match="matched by position"):
        assert in_an_instance("abc", series) == [10, 20, 30]
    assert in_an_instance("abc", series.to_numpy()) == [10, 20, 30]
    assert in_an_instance("abc", series.reset_index(drop=True)) == [10, 20, 30]
    for read in in_a_score, in_a_budget:
        with pytest.raises(twdp.InputError):
            read("abc", series)


@pytest.mark.parametrize("read", [in_an_instance, in_a_score])
def test_names_that_are_the_index_as_text(read):
    series, names = pd.Series([10, 20, 30]), ["2", "0", "1"]
    with pytest.warns(twdp.InputWarning, match=r"rename\(str\)"):
        assert read(names, series) == [10, 20, 30]
    assert read(names, series.rename(str).to_dict()) == [30, 10, 20]
