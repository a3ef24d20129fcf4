"""What other tools write beyond the formats. Following a note's advice must end the note."""

import math
import re

import pytest

import twdp
from twdp.formats import read_model

PULP = """*SENSE:Maximize
NAME m
ROWS
 N  OBJ
 L  _C1
COLUMNS
    a  _C1  1.000000000000{e}
    a  OBJ  {sign}3.000000000000{e}
    b  _C1  1.000000000000{e}
    b  OBJ  {sign}2.000000000000{e}
RHS
    RHS  _C1  1.000000000000{e}
BOUNDS
 BV BND a
 BV BND b
ENDATA
"""


def best(file):
    return (twdp.minimize if file.minimize else twdp.maximize)(file.model)


@pytest.mark.parametrize(
    ("e", "sign", "most"), [("e+00", "", 3), ("e0", "-", 3), ("e-01", "", 0.3), ("e-1", "-", 0.3)]
)
def test_a_sense_that_rests_on_the_comment_of_pulp_3_or_4(write, e, sign, most):
    text = PULP.format(e=e, sign=sign)
    with pytest.warns(twdp.InputWarning, match="only a comment says.*OBJSENSE MAX or OBJSENSE MIN"):
        found = best(read_model(write("a.mps", text)))
    assert (float(found.value), found.assignment) == (most, {"a": 1, "b": 0})
    values = [
        best(read_model(write("a.mps", f"OBJSENSE {s}\n{text}"))).value for s in ("MIN", "MAX")
    ]
    assert [*map(float, values)] == ([-most, 0] if sign else [0, most])
    assert read_model(write("a.mps", text.replace("Maximize", "Minimize"))).minimize


def test_pulp_can_write_the_sense_itself(write):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("m", pulp.LpMaximize)
    problem += 3 * problem.add_variable("a", 0, 1, "Integer")
    problem.writeMPS("a.mps", with_objsense=True)
    assert best(read_model("a.mps")).value == 3


CLAUSES = "1 0\n3 4 0\n-4 5 0\n5 6 0\n"


@pytest.mark.parametrize(
    "header", ["p cnf 6 4 2\n", "c one\n\n p cnf 6 4 0 \r\n", "p cnf 6 4 ", "p cnf 6\n4\n"]
)
def test_a_third_number_in_the_header_is_no_literal(write, header):
    assert twdp.count(read_model(write("a.cnf", header + CLAUSES)).model) == 14


@pytest.mark.parametrize(
    "line", ["c MUST MULTIPLY BY 4 0", "c MUST MULTIPLY BY 2**2", "c weights 0.3 0.7", "c w 2 .5"]
)
def test_a_comment_that_other_counters_heed(write, line):
    with pytest.warns(twdp.InputWarning, match=f"'c {line.split()[1]}.* ignored.*Delete") as notes:
        file = read_model(write("a.cnf", f"p cnf 6 4\n{CLAUSES}{line}\n"))
    assert (twdp.count(file.model), len(notes)) == (14, 1)


def test_comments_that_change_nothing_and_weights_as_advised(write):
    lines = "c MUST MULTIPLY BY 1 0\nc weights follow\nc p weight 1 0.3 0\nc p weight -1 0.7 0\n"
    assert str(read_model(write("a.cnf", f"p cnf 6 4\n{lines}{CLAUSES}")).weighted.count()) == "4.2"


def chance_of_one(path, variable):
    file = read_model(path)
    return twdp.marginals(file.model, scale=file.scale)[variable][1]


def test_a_network_whose_child_changes_slowest(write):
    text = "BAYES\n2\n2 2\n2\n1 0\n2 0 1\n\n2\n0.9 0.1\n4\n0.8 0.3 0.2 0.7"
    with pytest.warns(twdp.InputWarning, match="factor 1, line 10.*not sum to 1.*pgmpy.*reverse"):
        as_written = chance_of_one(write("a.uai", text), 1)
    text = text.replace("BAYES", "MARKOV")
    assert chance_of_one(write("a.uai", text), 1) == as_written == pytest.approx(0.34 / 1.08)
    assert chance_of_one(write("a.uai", text.replace("2 0 1", "2 1 0")), 1) == pytest.approx(0.25)


def test_rows_that_are_off_for_no_known_cause_and_rows_that_are_rounded(write):
    with pytest.warns(twdp.InputWarning, match="Mend them"):
        read_model(write("a.uai", "BAYES 1 2 1 1 0 2 0.5 1e400"))
    file = read_model(write("a.uai", "BAYES 1 3 1 1 0 3 0.33 0.33 0.33"))
    assert twdp.log_partition(file.model, scale=file.scale) == pytest.approx(math.log(0.99))


def test_a_network_whose_parents_run_the_other_way(write):
    scopes = "1 0 # a\n3 0 2 1 # c\n1 2 # b\n"
    text = f"BAYES\n3\n2 2 2\n3\n{scopes}2 0.9 0.1\n8 1 0 0.9 0.1 0.1 0.9 0 1\n2 0.2 0.8\n"
    with pytest.raises(twdp.InputError, match=r"line 6: .*pyAgrum.*parents in the other order"):
        read_model(write("a.uai", text))
    plain = re.sub("#.*", "", text)
    assert chance_of_one(write("a.uai", plain), 1) == pytest.approx(0.17)
    assert chance_of_one(write("a.uai", plain.replace("3 0 2", "3 2 0")), 1) == pytest.approx(0.73)
    assert chance_of_one(write("a.uai", "BAYES 1 2 1\n1 0 # a\n2 0.9 0.1"), 0) == pytest.approx(0.1)


RANGED = """Maximize
 3 x + 2 y - c + d + 10 {cost}
Subject To
 r: x + y + c {slack}
 s: x - d >= 3
Bounds
 -2 <= c <= 3
 -5 <= d <= -1
 {bound}
Binaries
 x y
Generals
 c d
End
"""


@pytest.mark.parametrize(
    ("slack", "bound"),
    [
        ("+ Rgr = 2", "Rgr <= 1"),  # Gurobi
        ("- Rgr = 1", "0 <= Rgr <= 1"),  # CPLEX
        ("- Rgr = 2", "-1 <= Rgr <= 0"),
        ("+ 0.5 Rgr = 2.25", "Rgr <= 3"),
    ],
)
def test_a_range_that_is_written_with_a_slack(write, slack, bound):
    file = read_model(write("a.lp", RANGED.format(cost="", slack=slack, bound=bound)))
    assert list(file.model.domains) == ["x", "y", "c", "d"]
    assert (best(file).value, twdp.count(file.model)) == (14, 2 * 2 * (3 + 4))
    with pytest.raises(twdp.InputError, match="'Rgr' is continuous"):
        read_model(write("a.lp", RANGED.format(cost="+ Rgr", slack=slack, bound=bound)))
