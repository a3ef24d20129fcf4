import gzip
import math

import pytest

import twdp
from twdp import InputError, LimitError
from twdp.formats import read_model
from twdp.formats.text import words

MPS = """NAME tiny
ROWS
 N cost
 G need
COLUMNS
 M 'MARKER' 'INTORG'
 x cost 2 need 1
 y cost 3 need 2
 M 'MARKER' 'INTEND'
RHS
 rhs need 5 cost -10
BOUNDS
 UP b x 4
 UP b y 2
ENDATA
"""


def lp(rows="x + y <= 1", kinds="Binary\n x y", objective="x + y"):
    return f"Maximize\n {objective}\nSubject To\n c: {rows}\n{kinds}\nEnd\n"


@pytest.mark.parametrize(
    ("name", "content", "best", "count"),
    [
        ("constant.wcsp", "p 1 2 2 10\n2\n0 3 0\n1 0 1 1\n1 4\n", 4, 2),
        ("sum_reaches_bound.wcsp", "p 2 2 2 6\n2 2\n1 0 3 1\n0 0\n1 1 3 1\n0 1\n", 1, 3),
        ("shared_default.wcsp", "p 2 2 2 9\n2 2\n-1 0 2 1\n0 5\n1 1 0 -1\n", 4, 3),
        ("huge_bound.wcsp", f"p 1 2 1 {10**30}\n2\n1 0 {10**30} 1\n1 7\n", 7, 1),
        ("odd_cost.wcsp", f"p 1 1 1 {2**60}\n1\n1 0 {2**53 + 1} 0\n", 2**53 + 1, 1),
        ("sparse.wcsp", "p 3 999 1 5\n999 999 999\n3 0 1 2 5 2\n1 2 3 4\n7 8 9 5\n", 4, 1),
        ("repeat.wcsp", "p 1 2 1 5\n2\n2 0 0 5 2\n0 1 0\n1 1 2\n", 2, 1),
        ("different.wcsp", "p 3 3 1 5\n3 3 3\n3 0 1 2 -1 salldiff var 5\n", 0, 6),
        ("spread.cnf", "c hello\np cnf 3 2\n1\n-2 0 3\nc between\n0\n%\n0\n", 0, 3),
        ("tautology.cnf", "p cnf 2 2\n1 -1 0\n2 2 0\n", 0, 2),
        ("empty_clause.cnf", "p cnf 1 1\n0\n", None, 0),
        ("nothing.cnf", "p cnf 0 0\n", 0, 1),
        ("tiny.uai", "MARKOV 1 2 1 1 0 2 1e-400 0", -400, 1),
        ("minus_zero.uai", "MARKOV 1 2 1 1 0 2 -0.000000e+00 10", 1, 1),
        ("last_fastest.uai", "MARKOV 2 2 3 2 2 0 1 1 0 6 0 0 0 1 10 100 2 1 0.1", 1, 3),
        ("offset.mps", MPS, 18, 6),
        ("decimals.lp", lp("0.1 x + 0.2 y <= 0.3"), 2, 4),
        ("negative.lp", lp(kinds="Bounds\n-2.5 <= x <= 0\ny <= 1\nGeneral\nx y"), 1, 6),
        ("no_value.lp", lp(kinds="Bounds\n0.2 <= x <= 0.8\ny <= 1\nGeneral\nx y"), None, 0),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_optimum_and_count(write, name, content, best, count):
    file = read_model(write(name, content))
    assert (twdp.minimize if file.minimize else twdp.maximize)(file.model).value == best
    assert twdp.count(file.model) == count


def test_a_scope_of_seventy_one_value_variables(write):
    scope = " ".join(map(str, range(70)))
    file = read_model(write("a.uai", f"MARKOV 70 {'1 ' * 70} 1 70 {scope} 1 0.5"))
    assert twdp.log_partition(file.model, scale=file.scale) == pytest.approx(math.log(0.5))
    file = read_model(write("a.wcsp", f"p 70 1 1 9 {'1 ' * 70} 70 {scope} 3 0"))
    assert twdp.minimize(file.model).value == 3


def test_linear_formats_pass_through_the_reading_layer(write):
    write("A.MPS.gz", gzip.compress(MPS.replace("\n", "\r\n").encode("utf-16")))
    assert read_model("A.MPS.gz").model.domains == {"x": (0, 1, 2, 3, 4), "y": (0, 1, 2)}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.wcsp", "p 1 2 1 9\n2\n1 0 0 2\n0 1\n", "line 4: the file ends"),
        ("a.wcsp", "p 1 2 0 9\n2\n1 0 0 0\n", "line 3: the file should end"),
        ("a.wcsp", "p 1 2 1 9\n2\n1 1 0 0\n", "line 3: a variable is 1"),
        ("a.wcsp", "p 1 2 1 9\n2\n1 0 0 1\n2 1\n", "line 4: a value is 2"),
        ("a.wcsp", "p 1 2 1 9\n2\n1 0 0 1\n1 -1\n", "line 4: a cost is -1"),
        ("a.wcsp", "p 1 2 1 9\n2\n1 0 0 2\n1 1\n1 2\n", "line 5: .* two costs"),
        ("a.wcsp", "p 1 2 1 9\n2\n1 0 0 -1\n", "shared table 1 is not defined"),
        ("a.wcsp", "p 2 3 2 9\n2 3\n-1 0 0 0\n1 1 0 -1\n", "other sizes"),
        ("a.wcsp", "p 1 2 0 9\n-5\n", "interval domains"),
        ("a.wcsp", "p 2 2 1 9\n2 2\n2 0 1 -1 sgcc var 1", "'sgcc' is not supported"),
        ("a.wcsp", "p 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1", "soft salldiff"),
        ("a.uai", "ID 1 2", "'ID' is not supported"),
        ("a.uai", "MARKOV 1 2 1 1 0\n3 1 1 1", "line 2: factor 0 has 3 entries; its scope needs 2"),
        ("a.uai", "MARKOV 1 2 1 1 0 2 1\nnan", "line 2: .* not 'nan'"),
        ("a.uai", "MARKOV 1 2 1 1 0 2 1 -0.5", "not '-0.5'"),
        ("a.uai", "MARKOV 1 2 1 1 0 2 1", "the file ends"),
        ("a.cnf", "1 2 0", "expected the header"),
        ("a.cnf", "p wcnf 1 1 9", "'wcnf' is not supported"),
        ("a.cnf", "p cnf 2 1\nx1 2 0", "line 2: XOR clauses"),
        ("a.cnf", "p cnf 2 1\n1 3 0", "line 2: a literal is 3"),
        ("a.cnf", "p cnf 2 2\n1 0", "after 1 of its 2 clauses"),
        ("a.cnf", "p cnf 2 1\n1 0\n2 0", "line 3: more clauses"),
        ("a.cnf", "p cnf 2 1\n1 2", "inside a clause"),
        ("a.lp", "", "is empty"),
        ("a.lp", lp(kinds="Binary\n x"), "'y' is continuous"),
        ("a.lp", lp(kinds="General\n x y"), "'x' is unbounded"),
        ("a.lp", lp(objective="x + [ x^2 ] / 2"), "quadratic"),
        ("a.lp", lp().replace("End", ""), "expected `end`"),
        ("a.mps", MPS.replace("need 2", "other 2"), "line 8: the row 'other'"),
        ("a.mps", MPS.replace("ENDATA", "SOS\n S1 SOS s\n x 1\nENDATA"), "SOS"),
        ("a.mps", MPS.replace("ENDATA", ""), "BOUNDS"),
        ("a.cfn", "{}", "'.cfn' is not supported"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(write, name, content, message):
    with pytest.raises(InputError, match=f"^{name}.*{message}"):
        read_model(write(name, content))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.cnf", f"p cnf {10**12} 0"),
        ("a.cnf", "p cnf 1000001 0"),
        ("a.cnf", f"p cnf 1 {10**12}"),
        ("a.uai", f"MARKOV {10**12}"),
        ("a.uai", f"MARKOV 1 {10**30} 0"),
        ("a.uai", f"MARKOV 9 {'1000000 ' * 9} 0"),
        ("a.wcsp", "p 3 999 1 5 999 999 999 3 0 1 2 0 0"),
        ("a.lp", lp(kinds="Bounds\nx <= 1e12\ny <= 1\nGeneral\nx y")),
    ],
)
def test_declared_sizes_are_limited(write, name, content):
    with pytest.raises(LimitError, match=f"^{name}.*limit"):
        read_model(write(name, content))


@pytest.mark.parametrize(
    ("content", "evidence"),
    [("0", {}), ("1 0", {}), ("1 1 2", {1: 2}), ("1\n1 1 2", {1: 2}), ("2 0 1 1 0", {0: 1, 1: 0})],
)
def test_evidence_with_and_without_a_sample_count(write, content, evidence):
    assert read_model(write("a.uai", "MARKOV 2 2 3 0"), write("e", content)).evidence == evidence


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2 0", "no variable '2'"),
        ("1 0 2", "must be below 2"),
        ("2 0 0 0 1", "two values"),
        ("2\n1 0 0\n1 0 1", "several samples"),
        ("2\n0\n1 1 1", "several samples"),
        ("2 0 1", "expected 2 pairs"),
    ],
)
def test_bad_evidence(write, content, message):
    with pytest.raises(InputError, match=f"^e, line 1: .*{message}"):
        read_model(write("a.uai", "MARKOV 2 2 3 0"), write("e", content))


@pytest.mark.parametrize("length", [1, 5, 12])
def test_a_file_reads_the_same_in_pieces(write, monkeypatch, length):
    monkeypatch.setattr(words, "_PIECE_LENGTH", length)
    wcsp = "p 2 3 1 9\n3 3\n\n# note\n2 0 1 9 3\n0 0 5\n1 2 +4\n{} 6\n"
    model = read_model(write("a.wcsp", wcsp.format("2 1"))).model
    assert (twdp.minimize(model).value, twdp.count(model)) == (4, 3)
    with pytest.raises(InputError, match="line 8: a value is 3"):
        read_model(write("a.wcsp", wcsp.format("2 3")))
    with pytest.raises(InputError, match=r"line 4: .* not 'x'"):
        read_model(write("a.uai", "MARKOV 1 6 1 1 0\n6\n0.1 0.2 0.3\n0.4 x\n0.6"))


def test_a_model_that_memory_cannot_hold_is_refused_from_its_header(write, monkeypatch):
    monkeypatch.setattr("twdp.base.limits.free_memory", lambda: 2**30)
    with pytest.raises(LimitError, match=r"1 GiB is free\. Use a machine with more memory"):
        read_model(write("a.cnf", "p cnf 1000000 5000000\nnever read"))


def test_comments_may_be_in_any_code_page(write):
    assert len(read_model(write("a.cnf", "c 東京\np cnf 2 0\n".encode("cp932"))).model.domains) == 2


def test_projection_lines_are_ignored_aloud(write):
    with pytest.warns(twdp.InputWarning, match="'c ind' lines are ignored"):
        assert twdp.count(read_model(write("a.cnf", "c ind 1 0\np cnf 2 0\n")).model) == 4
