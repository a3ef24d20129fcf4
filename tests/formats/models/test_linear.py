"""MPS and LP files: as their formats define them, and as other tools write them."""

import locale
import random
import subprocess
import warnings
from decimal import Decimal
from typing import NamedTuple

import highspy
import pytest

import twdp
from twdp import InputError, InputWarning
from twdp.formats import read_model


def mps(head="", rows=" L c", entries=("-1 c 1", "-2 c 1"), rest="RHS\n r c 5", bounds=None):
    """Minimise -x - 2 y, where x + y <= 5 and each is from 0 to 4."""
    return (
        f"{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n M 'MARKER' 'INTORG'\n"
        f" x obj {entries[0]}\n y obj {entries[1]}\n M 'MARKER' 'INTEND'\n{rest}\nBOUNDS\n"
        f"{' UP b x 4' if bounds is None else bounds}\n UP b y 4\nENDATA\n"
    )


def lp(rows="x + y <= 5", objective="x + 2 y", bounds="x <= 4", kinds="General\n x y"):
    head = f"Maximize\n obj: {objective}\nSubject To\n {rows}"
    return f"{head}\nBounds\n y <= 4\n {bounds}\n{kinds}\nEnd"


def ranged(kind, extent):
    return mps(rows=f" {kind} c", rest=f"RHS\n r c 2\nRANGES\n g c {extent}")


def answers(write, name, content):
    file = read_model(write(name, content))
    best = (twdp.minimize if file.minimize else twdp.maximize)(file.model)
    return best.value, twdp.count(file.model)


FIXED_COLUMNS = """NAME          two words
ROWS
 N  cost
 G  at least
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    my x      cost                 2   at least             1
    MARKER    'MARKER'                 'INTEND'
RHS
              at least             3
BOUNDS
 UP           my x                 4
ENDATA
"""
TENTHS = {"rows": " G c", "entries": ("-1 c 0.1", "-2 c 0.1")}
MPS_CASES = {
    "plain": (mps(), -9, 19),
    "sense on one line": (mps("NAME t\nOBJSENSE MAXIMIZE"), 0, 19),
    "sense unindented": (mps("OBJSENSE\nmax\nNAME"), 0, 19),
    "section outranks comment": (mps("OBJSENSE\n MIN\n*SENSE:Maximize"), -9, 19),
    "range in tenths": (mps(**TENTHS, rest="RHS\n r c 0.1\nRANGES\n g c 0.7"), -12, 24),
    "range with float noise": (
        mps(**TENTHS, rest="RHS\n r c 0.7\nRANGES\n g c 0.0999999999999999"),
        -12,
        3,
    ),
    "range on L": (ranged("L", -1), -4, 5),
    "range on G": (ranged("G", -1), -6, 7),
    "range up from E": (ranged("E", 1), -6, 7),
    "range down from E": (ranged("E", -1), -4, 5),
    "no vector names": (mps(rest="RHS\n c 5 obj 3").replace("UP b", "UP"), -12, 19),
    "free row": (mps(rows=" N free\n L c", entries=("-1 c 1\n x free 9", "-2 c 1")), -9, 19),
    "named objective": (
        mps("OBJNAME other", " N other\n L c", ("-1 c 1\n x other -3", "-2 c 1")),
        -12,
        19,
    ),
    "lazy row": (mps(rows="LAZYCONS\n L c"), -9, 19),
    "binary by default": (mps(bounds=""), -9, 10),
    "binary with a number": (mps(bounds=" BV b x 1"), -9, 10),
    "negative bounds": (mps(bounds=" UI b x -1\n LI b x -2"), -7, 10),
    "fortran and comment": (mps(entries=("-1D0 $ no entry in c", "-2 c 1")), -12, 25),
    "infinite side": (mps(rest="RHS\n r c 1e30"), -12, 25),
    "empty section": (mps(rest="RHS\n r c 5\nSOS"), -9, 19),
    "fixed columns": (FIXED_COLUMNS, 6, 2),
}
LP_CASES = {
    "repeated term": (lp("0.1 y + 0.2 y + 0.3 x <= 0.3"), 2, 3),
    "repeated in objective": (lp(objective="x + 2 y + 3 x"), 18, 19),
    "floats in full": (
        lp("0.10000000000000001 x + 0.20000000000000001 y = 0.29999999999999999"),
        3,
        2,
    ),
    "more digits than a float": (lp("x + y <= 0.99999999999999999999999999999999"), 0, 1),
    "past 2^53": (lp(objective="9007199254740993 x + y"), 4 * 9007199254740993 + 1, 19),
    "tiny coefficient": (lp("1e-15 x + 1e-15 y <= 5e-15"), 9, 19),
    "binary with a bound": (lp(bounds="x <= 5\n y <= 1", kinds="Binary\n x\nGeneral\n y"), 3, 4),
    "binary held at 1": (lp(bounds="x >= 1", kinds="Binary\n x\nGeneral\n y"), 9, 5),
    "constant column": (lp(objective="x + 2 y + 10 one", bounds="x <= 4\n1 <= one <= 1"), 19, 19),
    "fixed at a half": (lp("x + y + h <= 5", "y + 3 h", "x <= 4\n h = 0.5"), Decimal("5.5"), 15),
    "bounded by a row": (lp("x + y <= 5\n -2 x >= -9", bounds=""), 9, 19),
    "constants": (lp("x + y + 2 <= 5", "- 1 + x + 2 y + 0.5"), Decimal("5.5"), 10),
    "range": (lp("r: 2 <= x + y <= 3"), 6, 7),
    "number first": (lp("5 >= 1 x + y"), 9, 19),
    "no variables": (lp("a: <= 1\n b: 0 >= -1\n 2 x <= 9"), 12, 25),
    "impossible row": (lp("x >= inf"), None, 0),
    "no spaces": (lp("end:2x+2e0y=<10", "1*x--2y"), 9, 19),
    "british": (lp().replace("Maximize", "MAXIMISE").replace("Subject To", "s.t."), 9, 19),
    "comments": (lp("x \\ + 9 z\n + y\n <= 5 \\ end"), 9, 19),
    "indexed names": (lp().replace(" x", " x[1,-2]"), 9, 19),
    "lazy row": (lp("Lazy Constraints\n x + y <= 5"), 9, 19),
    "empty section": (lp(kinds="gen\n x y\nsemi"), 9, 19),
    "free, then bounded": (lp(bounds="x free\n -1 <= x\n 0 >= x"), 8, 10),
}


@pytest.mark.parametrize("case", MPS_CASES)
def test_mps(write, case):
    assert answers(write, "a.mps", MPS_CASES[case][0]) == MPS_CASES[case][1:]


@pytest.mark.parametrize("case", LP_CASES)
def test_lp(write, case):
    assert answers(write, "a.lp", LP_CASES[case][0]) == LP_CASES[case][1:]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mps", mps(rest="QUADOBJ\n x x 1"), "line 11: quadratic terms"),
        ("a.mps", mps(rest="QCMATRIX c\n x x 1"), "quadratic terms"),
        ("a.mps", mps(rest="INDICATORS\n IF c x 1"), "indicator constraints"),
        ("a.mps", mps(rest="BRANCH\n UP x 1"), "section 'BRANCH'"),
        ("a.mps", mps(bounds=" SC b x 4"), "semi-continuous"),
        ("a.mps", mps(bounds=" UP b x 4\n UP b x 3"), "two upper bounds"),
        ("a.mps", mps(bounds=" MI b x\n UP b x 3"), "'x' is unbounded"),
        ("a.mps", mps(entries=("1 obj 2", "1")), "two entries"),
        ("a.mps", mps(entries=("1,5", "1")), "line 7: expected a number, but found '1,5'"),
        ("a.mps", mps(rest="RHS\n r c 5\n s c 6"), "given twice"),
        ("a.mps", mps(rows=" L c\n G c"), "two rows are named 'c'"),
        ("a.mps", mps("OBJSENSE\n BEST"), "MIN or MAX"),
        ("a.mps", mps("OBJNAME c"), "no N row"),
        ("a.lp", "Dear reader,\nend", "line 1: expected Minimize or Maximize"),
        ("a.lp", "max: 3 x + 2 y;", "format of CPLEX"),
        ("a.lp", lp("x = 1 -> y <= 2"), "line 4: indicator constraints"),
        ("a.lp", lp("x + [ x * y ] <= 2"), "quadratic"),
        ("a.lp", lp("x <= 2 y"), "new line"),
        ("a.lp", lp("x y <= 2"), "found 'y'"),
        ("a.lp", lp("1 <= x + y >= 2"), "range"),
        ("a.lp", lp("1e999 x <= 2"), "exponent"),
        ("a.lp", lp(kinds="SOS\n s: S1:: x:1 y:2"), "line 9: SOS"),
        ("a.lp", lp(kinds="Semi-Continuous\n x"), "semi-continuous"),
        ("a.lp", lp(kinds="General Constraints\n x = MAX ( y )"), "general constraints"),
        ("a.lp", lp(kinds="Minimize\n x"), "multiple objectives"),
        ("a.lp", lp() + "\n x <= 1", "nothing after"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_honoured_is_refused_by_name(write, name, content, message):
    with pytest.raises(InputError, match=f"^{name}.*{message}"):
        read_model(write(name, content))


@pytest.mark.parametrize(
    ("content", "message", "best"),
    [
        (mps(bounds=" UP b x -1"), "negative upper bound", None),
        (mps(bounds=" UP other x 4"), "vectors 'other' and 'b'", -9),
        (mps(bounds=" UP b x 4\n BV b z"), "BOUNDS names 'z'", -9),
        (mps() + "QUADOBJ\n x x 1", "follows ENDATA", -9),
    ],
    ids=["negative", "vectors", "unknown", "after"],
)
def test_where_solvers_differ_there_is_a_warning(write, content, message, best):
    with pytest.warns(InputWarning, match=message):
        assert answers(write, "a.mps", content)[0] == best


def test_the_locale_does_not_change_a_number(write, tmp_path, monkeypatch):
    """Compiles a locale that has only a decimal comma, since a machine may have none."""
    numbers = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n'
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        subprocess.run(["localedef", "-ci", write("source", numbers), "./xx"], capture_output=True)
        locale.setlocale(locale.LC_NUMERIC, "xx")
    except (OSError, locale.Error):
        pytest.skip("cannot make a locale with a decimal comma")
    try:
        assert locale.localeconv()["decimal_point"] == ","
        assert answers(write, "a.lp", lp(objective="1.9 x"))[0] == Decimal("7.6")
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


class Drawn(NamedTuple):
    """A random model. A row is its coefficients and two bounds, of which one may be None."""

    bounds: list
    costs: list
    constant: float
    rows: list
    is_maximizing: bool

    @classmethod
    def at_random(cls, seed):
        draw = random.Random(seed)
        bounds = [draw.choice([(0, 1), (0, 1), (0, 3), (-2, 1), (-3, -1), (2, 2)]) for _ in "1234"]
        point, rows = [draw.randint(*pair) for pair in bounds], []
        for _ in range(draw.randint(1, 3)):
            tenths = [draw.choice([1, 2, 3, 7, -1, -7, 10, 0]) for _ in bounds[1:]] + [3]
            level = weighted_sum(tenths, point) + (draw.random() < 0.1)
            low, high = (level - draw.choice([0, 1, 7])) / 10, (level + draw.choice([0, 7])) / 10
            sides = draw.choice([(low, high), (low, None), (None, high)])
            rows.append(([each / 10 for each in tenths], *sides))
        costs = [draw.randint(-30, 30) / 10 for _ in bounds]
        return cls(bounds, costs, draw.choice([0, 2.5, -4]), rows, draw.random() < 0.5)


def weighted_sum(numbers, variables):
    return sum(number * variable for number, variable in zip(numbers, variables, strict=True))


def in_scip(drawn):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    xs = [scip.addVar(f"x{at}", "I", *pair) for at, pair in enumerate(drawn.bounds)]
    for numbers, low, high in drawn.rows:
        total = weighted_sum(numbers, xs)
        limited = total >= low if high is None else total <= high
        scip.addCons(limited if None in (low, high) else low <= limited)
    sense = "maximize" if drawn.is_maximizing else "minimize"
    scip.setObjective(weighted_sum(drawn.costs, xs) + drawn.constant, sense)
    return scip


def by_scip(drawn, path):
    in_scip(drawn).writeProblem(path, verbose=False)


def by_highs(drawn, path):
    highs = highspy.Highs()
    highs.silent()
    for cost, (low, high) in zip(drawn.costs, drawn.bounds, strict=True):
        highs.addIntegral(low, high, cost)
    for numbers, low, high in drawn.rows:
        sides = -highs.inf if low is None else low, highs.inf if high is None else high
        highs.addRow(*sides, len(numbers), range(len(numbers)), numbers)
    highs.changeObjectiveOffset(drawn.constant)
    if drawn.is_maximizing:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.writeModel(path)


def by_pulp(drawn, path):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("drawn", pulp.LpMaximize if drawn.is_maximizing else pulp.LpMinimize)
    xs = [problem.add_variable(f"x{at}", *pair, "Integer") for at, pair in enumerate(drawn.bounds)]
    # PuLP writes no constant, so its users carry one on a fixed column.
    problem += weighted_sum(drawn.costs, xs) + drawn.constant * problem.add_variable("one", 1, 1)
    for numbers, low, high in drawn.rows:
        if low is not None:
            problem += weighted_sum(numbers, xs) >= low
        if high is not None:
            problem += weighted_sum(numbers, xs) <= high
    (problem.writeLP if path.endswith(".lp") else problem.writeMPS)(path)


def by_pyomo(drawn, path):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(4), within=pyomo.Integers, bounds=lambda _, at: drawn.bounds[at])
    model.rows, xs = pyomo.ConstraintList(), list(model.x.values())
    for numbers, low, high in drawn.rows:
        model.rows.add((low, weighted_sum(numbers, xs), high))
    sense = pyomo.maximize if drawn.is_maximizing else pyomo.minimize
    model.total = pyomo.Objective(expr=weighted_sum(drawn.costs, xs) + drawn.constant, sense=sense)
    model.write(path)


@pytest.mark.parametrize("path", ["a.lp", "a.mps"])
@pytest.mark.parametrize("writer", [by_scip, by_highs, by_pulp, by_pyomo])
def test_files_that_other_tools_write_have_the_optimum_of_scip(write, writer, path):
    warnings.filterwarnings("ignore", ".*only a comment says to maximise")
    for seed in range(12):
        drawn = Drawn.at_random(seed)
        writer(drawn, path)
        file, scip = read_model(path), in_scip(drawn)
        scip.optimize()
        best = (twdp.minimize if file.minimize else twdp.maximize)(file.model)
        assert best.status == scip.getStatus(), drawn
        if best.status == "optimal":
            assert float(best.value) == pytest.approx(scip.getObjVal()), drawn
