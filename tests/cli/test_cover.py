import itertools
import json
import math
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from unittest.mock import ANY

import networkx as nx
import pytest

import twdp
from twdp import Interrupted, formats
from twdp.coverage import sweep

NETWORK = "--edges feeder/edges.csv --nodes feeder/nodes.csv"
SMALL = "cover --sets small.csv"


@pytest.fixture(autouse=True)
def _small_instance(folder):
    Path("small.csv").write_text(
        "set,node,cost,weight\n[red]a[/],x,0.1,5\n007,y,0.2,4\nboth,x,0.4,5\nboth,z,0.4,6\n"
    )


def test_tables_json_and_an_independent_method_agree(ask):
    best = ask("cover feeder/instance.json --budget 30")
    assert (best["value"], best["status"], best["method"]) == (1999.4, "optimal", "dp")
    assert best | {"read": ANY} == ask("cover", NETWORK, "--sets feeder/sets.csv --budget 30")
    assert ask("cover feeder/instance.json --budget 30 --method milp")["value"] == 1999.4


def test_the_table_for_people_shows_names_as_typed(cli):
    rows = [" ".join(line.split()) for line in cli(SMALL, "--budget 0.3").out.splitlines()]
    assert rows[:6] == [
        "Read 3 nodes, 0 edges, total weight 15, 3 sets",
        "sets small.csv: set, node, cost, weight",
        "Status optimal",
        "Covered 9 of 15 (60.0%)",
        "Cost 0.3 of 0.3",
        "Sets (2) [red]a[/], 007",
    ]
    assert rows[6].startswith("Method ")
    assert rows[-3:] == ["Set Cost Contribution", "[red]a[/] 0.1 5", "007 0.2 4"]


def test_names_cannot_steer_the_terminal(cli):
    Path("sets.csv").write_text("set,node\na\x1b[2J,x\n")
    assert "a\\x1b[2J" in cli("cover --sets sets.csv --budget 1").out


def test_required_and_excluded_sets(ask):
    assert ask(SMALL, "--budget 0.4 --require 007")["value"] == 9
    assert ask(SMALL, "--budget 9 --exclude both --exclude 007")["selected"] == ["[red]a[/]"]
    assert ask(SMALL, "--budget 0.1 --require 007")["status"] == "infeasible"


def test_target(ask, cli):
    assert ask(SMALL, "--target 10")["cost"] == 0.4
    assert cli(SMALL, "--target 16").out.splitlines()[2].split() == ["Status", "infeasible"]
    assert (ask(SMALL, "--target all")["cost"], ask(SMALL, "--target 60%")["cost"]) == (0.6, 0.3)
    reason = ask(SMALL, "--target 12 --exclude both")["reason"]
    assert reason == "no choice covers 12: at most 9 can be covered, as 'z' is out of reach"


def test_who_serves_whom(ask):
    best = ask(SMALL, "--budget 0.3 --save-served served.csv")
    assert best["served_by"] == {"x": "[red]a[/]", "y": "007"}
    assert (best["contributions"], best["notes"]) == ({"[red]a[/]": 5, "007": 4}, [])
    rows = ["node,weight,served_by", "x,5,[red]a[/]", "y,4,007", "z,6,"]
    assert Path("served.csv").read_text().split() == rows


def test_existing_sites_beside_the_best_for_their_cost(ask, cli):
    Path("line.csv").write_text("from,to\na,b\nb,c\nc,d\n")
    Path("sites.csv").write_text("site,existing\na,yes\nb,no\n")
    question = "cover --edges line.csv --sites sites.csv --radius 1 --compare"
    answer = ask(question)
    assert (answer["value"], answer["selected"], answer["cost"]) == (3, ["b"], 1)
    assert [answer["existing"][key] for key in ("value", "bound", "status")] == [2, 3, "feasible"]
    assert "2 of 4 (50.0%), by a" in cli(question).out
    assert ask(SMALL, "--compare --require both")["existing"]["status"] == "optimal"


def test_quotas_distances_and_shares(ask):
    Path("line.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\n")
    Path("sites.csv").write_text("site,group\na,west\nb,west\nd,east\n")
    line = "cover --edges line.csv --sites sites.csv --radius 1 --budget 2"
    assert ask(line)["value"] == 5
    assert ask(line, "--quota west=2:")["selected"] == ["a", "b"]
    assert ask(line, "--quota east=:0")["selected"] == ["b"]
    assert ask(line, "--apart 3 --quota west=1:1")["value"] == 5
    assert ask(line, "--apart 3.5")["value"] == 3
    assert ask(line, "--shares 0,1")["value"] == 2
    assert ask(line, "--decay linear")["value"] == 2
    reason = ask(line, "--quota west=2: --quota east=0:1 --apart 2")["reason"]
    assert reason == "these cannot all hold: --quota west=2:; --apart 2"
    reason = ask(line, "--quota west=2: --quota east=1:")["reason"]
    assert reason == "these cannot all hold: --quota west=2:; --quota east=1:; the budget of 2"


def test_notes_are_printed_and_carried(cli):
    Path("rivers.csv").write_text("from,to\n11,12\n12,0\n21,22\n22,0\n")
    question = "cover --edges rivers.csv --radius inf --direction upstream --budget 1 --json"
    _, out, err = cli(question)
    (note,) = json.loads(out)["notes"]
    assert "--outlet 0" in note
    assert f"Note: {note}" in err
    settled = json.loads(cli(question, "--outlet 0").out)
    assert (settled["value"], settled["notes"]) == (2, [])


def test_a_map(ask):
    best = ask("cover feeder/instance.json --budget 9 -o map.geojson")
    points = [
        each["properties"] for each in json.loads(Path("map.geojson").read_text())["features"]
    ]
    assert [each["name"] for each in points if each["kind"] == "site"] == best["selected"]
    assert {each["name"] for each in points if each["kind"] == "covered"} == set(best["covered"])


def test_epsilon(ask):
    best = ask("cover feeder/instance.json --budget 30 --method fptas --epsilon 0.1")
    assert best["method"] == "fptas"
    assert 0.9 * 1999.4 <= best["value"] <= 1999.4 <= best["bound"]


def test_curve(ask, cli):
    answer = ask(SMALL, "--budget 0.4 --curve --save-curve curve.csv")
    assert (answer["value"], answer["curve"]) == (11, [[0, 0], [0.1, 5], [0.3, 9], [0.4, 11]])
    assert Path("curve.csv").read_text().split()[::2] == ["cost,value", "0.1,5", "0.4,11"]
    assert cli(SMALL, "--budget 0.4 --curve").out.split()[-3:] == ["0.4", "11", "73.3%"]


def test_money_stays_exact(cli):
    Path("sets.csv").write_text("set,node,cost\na,x,12345678901234567.89\n")
    out = cli("cover --sets sets.csv --budget 12,345,678,901,234,567.89 --json").out
    assert json.loads(out, parse_float=Decimal)["cost"] == Decimal("12345678901234567.89")


def test_a_budget_of_ten_to_the_eighteenth(ask):
    assert ask(SMALL, "--budget 1e18 --curve")["value"] == 15


def test_saved_instance_and_solution(ask, cli):
    files = f"{NETWORK} --sites feeder/sites.csv"
    assert cli("cover", files, "--save-instance saved.json").status == 0
    best = ask("cover saved.json --budget 9 -o best.json")
    assert best | {"read": ANY} == ask("cover", files, "--budget 9")
    assert list(formats.load("best.json").selected) == best["selected"]
    assert formats.load("saved.json").radii["n2"] == 450


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        (SMALL, 2, "Give --budget"),
        ("cover --budget 1", 2, "Give an instance"),
        ("cover missing.json --budget 1", 2, "missing.json: cannot read it"),
        (f"cover {NETWORK} --budget 1", 2, "Add --sets or --radius"),
        (f"cover {NETWORK} --budget 1 --radius -1", 2, "negative"),
        (f"{SMALL} --budget nan", 2, "--budget: 'nan' is not a finite number"),
        (f"{SMALL} --budget 1,000", 2, "may mean"),
        (f"{SMALL} --budget 1 --target 1", 2, "--budget does not go with --target"),
        (f"{SMALL} --budget 1 --method best", 2, "best"),
        (f"{SMALL} --budget 1 --require Both", 2, "(closest: 'both')"),
        (f"{SMALL} --budget 1 --column cost", 2, "ROLE=NAME"),
        (f"{SMALL} --budget 1 -o small.csv", 2, "named twice"),
        (f"{SMALL} --budget 1 -o nowhere/a.csv", 2, "no folder"),
        (f"{SMALL} --budget 1 -o a.xlsx", 2, ".json or .csv"),
        (f"{SMALL} --budget 1 -o a.geojson", 2, "needs coordinates"),
        (f"{SMALL} --target 120%", 2, "a share such as '90%'"),
        (f"{SMALL} --compare", 2, "no existing sets"),
        (f"{SMALL} --budget 1 --quota a=1", 2, "GROUP=MIN:MAX"),
        (f"{SMALL} --budget 1 --quota a=1:", 2, "'group' column"),
        (f"{SMALL} --budget 1 --apart 5", 2, "network with edges"),
        (f"{SMALL} --budget 1 --shares 0,2", 2, "from 0 to 1"),
        (f"{SMALL} --budget 1 --shares 0,1 --method greedy", 2, "cannot take shares"),
        (f"{SMALL} --budget 1 --decay linear", 2, "distance"),
        (f"{SMALL} --budget 1 --memory lots", 2, "512M"),
        (f"{SMALL} --budget 1 --threads 0", 2, "threads"),
        ("cover feeder/instance.json --budget 9 --method dp --memory 1", 3, "1 byte"),
        ("solve models/knapsack.lp --time-limit 0", 3, "time limit"),
    ],
)
def test_refusals(cli, command, status, message):
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("package", "option", "extra"),
    [("matplotlib", "--plot a.png", "plot"), ("distributed", "--scheduler unused", "dask")],
)
def test_a_missing_extra_is_named(cli, monkeypatch, package, option, extra):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, err = cli(SMALL, "--budget 1", option)
    assert status == 2
    assert f'pip install ".[{extra}]"' in err


@pytest.mark.parametrize("rules", ["", "--shares 0.5,1"])
def test_ctrl_c_in_a_curve_keeps_the_points_and_proves_nothing(cli, ask, monkeypatch, rules):
    question = f"cover feeder/instance.json --budget 16 --curve {rules}"
    truth, solve, calls = ask(question), sweep.decided, itertools.count()

    def stopped_at_the_third(*arguments):
        found = solve(*arguments)
        if next(calls) == 2:
            raise Interrupted(found)
        return found

    monkeypatch.setattr(sweep, "decided", stopped_at_the_third)
    status, out, _ = cli(question, "--method milp --json --save-curve curve.csv")
    answer = json.loads(out)
    assert (status, answer["status"], answer["curve_status"]) == (130, "feasible", "feasible")
    assert answer["value"] <= truth["value"] <= (answer["bound"] or math.inf)
    assert answer["curve"][0] == truth["curve"][0]
    assert Path("curve.csv").exists()


def test_saving_alone_says_that_it_drops_a_requirement(cli):
    status, _, err = cli(SMALL, "--require both --save-instance kept.json")
    assert (status, "are not saved" in err) == (0, True)


def test_medians_and_centers_need_no_radius(cli, ask):
    Path("roads.csv").write_text("source,target,length\na,b,1\nb,c,2\nc,d,7\n")
    Path("towns.csv").write_text("node,weight,x,y\na,9,0,0\nb,1,1,0\nc,0,3,0\nd,2,10,0\n")
    question = "cover --edges roads.csv --nodes towns.csv --budget 1 --minimize"
    median, center = ask(question, "distance"), ask(question, "radius")
    assert (median["value"], median["selected"], median["greatest_distance"]) == (21, ["a"], 10)
    assert (center["value"], center["selected"], center["total_distance"]) == (7, ["c"], 43)
    assert ask(question, "distance --radius 9")["value"] == 27
    assert ask(question, "radius --radius 6")["status"] == "infeasible"

    outputs = "-o best.json --save-served served.csv --plot best.svg --save-instance towns.json"
    status, out, err = cli(question, "distance", outputs)
    assert (status, err) == (0, "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {"Total distance 21", "Mean distance 1.75", "Greatest distance 10"} <= {*lines}
    saved = formats.load("best.json")
    assert (saved.minimized, saved.distances["d"], saved.contributions) == (
        "distance",
        10,
        {"a": None},
    )
    assert ask("cover towns.json --budget 1 --minimize radius")["value"] == 7
    assert cli(question, "radius -o best.geojson").status == 0
    assert (
        json.loads(Path("best.geojson").read_text())["features"][-1]["properties"]["distance"] == 7
    )


def test_a_table_of_distances_serves_for_a_median(ask):
    Path("minutes.csv").write_text("node,north,south\na,4,12\nb,9,6\nc,15,3\n")
    answer = ask("cover --sets minutes.csv --budget 1 --minimize distance")
    assert (answer["value"], answer["selected"], answer["notes"]) == (21, ["south"], [])


@pytest.mark.parametrize(
    "options", ["--curve", "--decay linear", "--shares 0,1", "--target all", "--compare"]
)
def test_options_without_a_meaning_for_a_median_are_refused(cli, options):
    status, _, err = cli("cover street.json --budget 1 --minimize distance", options)
    assert (status, f"{options.split()[0]} does not go with --minimize" in err) == (2, True)


def test_a_fraction_that_is_reported_can_be_handed_back(ask):
    thirds = twdp.coverage.Instance(nx.path_graph(2), [[0], [1]], [Fraction(1, 3), 5])
    formats.save(thirds, "thirds.json")
    cost = ask("cover thirds.json --budget 1")["cost"]
    assert ask(f"cover thirds.json --budget {cost}")["value"] == 1
