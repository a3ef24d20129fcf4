"""Weighted CNF, against sums of fractions over every assignment."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import twdp
from twdp import InputError, InputWarning
from twdp.formats import read_model
from twdp.formats.models.reading import read_for_summing

VARIABLES = range(1, 5)
literals = st.sampled_from([sign * each for each in VARIABLES for sign in (1, -1)])
weights = st.sampled_from(["1", "-1", "0", "0.3", "-0.3", "2/7", "1e-400", "2.5E3", "-1.000001"])


def cnf(variables, clauses, pairs):
    lines = [f"p cnf {variables} {len(clauses)}"]
    for variable, (zero, one) in pairs.items():
        lines += [f"c p weight {variable} {one} 0", f"c p weight -{variable} {zero} 0"]
    return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses])


@settings(max_examples=60)
@given(
    st.lists(st.lists(literals, min_size=1, max_size=3), max_size=4),
    st.dictionaries(st.sampled_from(VARIABLES), st.tuples(weights, weights), min_size=1),
)
def test_counts_and_marginals_match_brute_force(write, clauses, pairs):
    weight_of = {
        values: math.prod(Fraction(pair[values[each - 1]]) for each, pair in pairs.items())
        for values in product((0, 1), repeat=len(VARIABLES))
        if all(any(values[abs(each) - 1] == (each > 0) for each in clause) for clause in clauses)
    }
    total = sum(weight_of.values())
    file = read_for_summing(write("a.cnf", cnf(len(VARIABLES), clauses, pairs)))
    assert twdp.count(file.model) == len(weight_of)
    assert abs(Fraction(file.weighted.count()) - total) <= abs(total) / 10**7
    if any(weight.startswith("-") for pair in pairs.values() for weight in pair):
        with pytest.raises(InputError, match="negative weight"):
            file.weighted.marginals()
    elif total:
        for variable, shares in file.weighted.marginals().items():
            true = sum(weight for values, weight in weight_of.items() if values[variable - 1])
            assert shares[1] == pytest.approx(float(true / total))


@pytest.mark.parametrize(
    ("variables", "pair", "total"),
    [
        (2, ("4", "6"), "100"),
        (500, ("4e5", "6e5"), "1E+3000"),
        (500, ("4e-7", "6e-7"), "1E-3000"),
        (30, ("-1", "1"), "0"),
        (20, ("-0.9", "1"), "1E-20"),
    ],
)
def test_totals_past_a_float_and_totals_that_cancel(write, variables, pair, total):
    text = cnf(variables, [], dict.fromkeys(range(1, variables + 1), pair))
    assert str(read_for_summing(write("a.cnf", text)).weighted.count()) == total


def test_positive_weights_are_scores_and_others_are_announced(write):
    file = read_model(write("a.cnf", cnf(1, [], {1: ("1/4", "3/4")})))
    assert twdp.marginals(file.model, scale=file.scale)[1][1] == pytest.approx(0.75)
    assert twdp.marginals(file.model)[1][1] == pytest.approx(0.75)
    with pytest.warns(InputWarning, match="clauses alone"):
        assert twdp.count(read_model(write("a.cnf", cnf(1, [], {1: ("0", "1")}))).model) == 2


def test_a_missing_weight_is_the_rest_of_one(write):
    with pytest.warns(InputWarning, match="no weight is given for the literal -1"):
        file = read_model(write("a.cnf", "p cnf 2 1\n  c p weight 1 0.3 0\n-1 0"))
    assert file.weighted.count() == Decimal("1.4")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("c p weight 3 1 0", "line 2: a weight for 3"),
        ("c p weight 1 1/0 0", "line 2: expected a literal, a real weight"),
        ("c p weight 1 0.5 0.5 0", "a real weight"),
        ("c p weight 1 0.5 0\nc p weight 1 0.4 0", "line 3: .* two weights"),
        ("w 1 0.5", "c p weight"),
    ],
)
def test_bad_weights(write, lines, message):
    with pytest.raises(InputError, match=f"^a.cnf.*{message}"):
        read_model(write("a.cnf", f"p cnf 2 0\n{lines}"))


def test_a_lone_weight_that_is_no_probability(write):
    with pytest.warns(InputWarning, match="and otherwise 1"):
        file = read_model(write("a.cnf", "p cnf 2 1\nc p weight 1 2 0\n1 2 0\n"))
    assert (twdp.count(file.model), file.weighted.count()) == (3, 5)
