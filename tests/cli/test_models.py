import json
import math
from decimal import Decimal
from pathlib import Path

import pytest

import twdp
from twdp import formats
from twdp.cli.progress import Progress


def test_solve_takes_the_sense_from_the_file(ask):
    assert ask("solve models/knapsack.lp")["value"] == 20
    best = ask("solve models/colouring.wcsp")
    assert (best["value"], best["status"], best["assignment"]["3"]) == (1, "optimal", 0)


def test_solve_for_people(cli):
    lines = cli("solve models/knapsack.lp").out.splitlines()
    assert [line.split()[:2] for line in lines[:2]] == [["Status", "optimal"], ["Maximum", "20"]]
    assert "tins=" in lines[2]


def test_uai_queries_with_evidence(ask):
    wet = {(0, 1): 0.8 * 0.4 * 0.9, (1, 0): 0.2 * 0.99 * 0.8, (1, 1): 0.2 * 0.01 * 0.99}
    model = "models/sprinkler.uai --evidence models/sprinkler.evid"
    assert ask("solve", model)["value"] == pytest.approx(math.log10(wet[0, 1]))
    assert ask("count", model) == {
        "log10_z": pytest.approx(math.log10(sum(wet.values()))),
        "notes": [],
    }
    rain = ask("marginals", model)["marginals"]["0"]["1"]
    assert rain == pytest.approx(1 - wet[0, 1] / sum(wet.values()))


def test_costs_do_not_weigh_marginals(ask):
    shares = ask("marginals models/colouring.wcsp")["marginals"]["3"]
    assert shares == pytest.approx({"0": 1 / 3, "1": 1 / 3, "2": 1 / 3})


def test_marginals_for_people(cli):
    assert cli("marginals models/path.cnf").out.splitlines()[2].split() == ["1", "1", "0.384615"]


def test_a_count_of_more_than_4300_digits(cli):
    Path("free.cnf").write_text("p cnf 15000 0\n")
    answer = json.loads(cli("count free.cnf --json").out, parse_int=Decimal)
    assert answer["count"] == Decimal(2**15000)
    assert Decimal(cli("count free.cnf").out.split()[1]) == Decimal(2**15000)


def test_infeasible_is_an_answer(ask, cli):
    Path("no.cnf").write_text("p cnf 2 3\n1 0\n1 2 0\n-1 0\n")
    assert ask("solve no.cnf --conflict")["conflict"] == ["clause 1, line 2", "clause 3, line 4"]
    assert "clause 3, line 4" in cli("solve no.cnf --conflict").out
    assert ask("count no.cnf") == {"count": 0, "notes": []}
    assert ask("marginals no.cnf") == {"status": "infeasible", "marginals": None, "notes": []}
    Path("zero.uai").write_text("MARKOV 1 2 1 1 0 2 0 0")
    assert ask("count zero.uai") == {"log10_z": None, "notes": []}


def test_plan_uses_the_given_decomposition(ask, cli):
    assert ask("plan models/path.cnf")["width"] == 1
    Path("path.td").write_text("s td 2 3 5\nb 1 1 2 3\nb 2 3 4 5\n1 2\n")
    assert ask("count models/path.cnf --td path.td") == {"count": 13, "notes": []}
    Path("gap.td").write_text("s td 2 3 5\nb 1 1 2 3\nb 2 3 4\n1 2\n")
    status, _, err = cli("plan models/path.cnf --decomposition gap.td")
    assert status == 2
    assert "5 is in no bag" in err


def test_a_clique_is_planned_but_refused(ask, cli):
    pairs = [f"{a} {b} 0" for a in range(1, 61) for b in range(1, a)]
    Path("clique.cnf").write_text("\n".join([f"p cnf 60 {len(pairs)}", *pairs]))
    planned = ask("plan clique.cnf")
    assert (planned["width"], planned["fits"]) == (59, False)
    assert cli("count clique.cnf").status == 3


def test_the_result_is_saved(cli):
    assert cli("solve models/knapsack.lp -o best.json").status == 0
    assert formats.load("best.json").value == 20


def test_slices_run_on_a_dask_cluster_and_its_loss_is_one_line(ask, cli, monkeypatch):
    distributed = pytest.importorskip("distributed")
    pairs = [f"2 {a} {b} 0 2 0 0 {a % 7} 1 1 {b % 5}" for a in range(22) for b in range(a)]
    Path("wide.wcsp").write_text("\n".join([f"p 22 2 {len(pairs)} 9999", "2 " * 22, *pairs]))
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        command = "solve wide.wcsp --method dp --memory 300K"
        on_cluster = f"{command} --scheduler {cluster.scheduler_address}"
        there, here = ask(on_cluster), ask(command)
        del there["reason"], here["reason"]  # it gives the width, and the two plans may differ
        assert there == here
        assert cluster.scheduler.n_tasks > 2
        monkeypatch.setattr(Progress, "__call__", lambda *_: cluster.close())
        assert cli(on_cluster) == (
            4,
            "",
            "Error: The Dask cluster was lost before the work was done.\n",
        )


def test_the_sense_can_be_overridden(ask, cli):
    assert ask("solve models/knapsack.lp --minimize")["value"] == 0
    Path("a.wcsp").write_text("p 1 3 1 9 3 1 0 0 2 1 5 2 9")
    assert ask("solve a.wcsp --maximize")["value"] == 5
    assert "Maximum" in cli("solve a.wcsp --maximize").out
    assert cli("solve a.wcsp --maximize --minimize").status == 2


CLAUSES = "-1 2 0\n-2 3 0\n2 -3 0\n1 -2 3 0\n"


def test_weights_are_counted_and_shown_first(ask, cli):
    Path("a.cnf").write_text(f"p cnf 3 4\nc p weight 2 0.6 0\nc p weight -2 0.4 0\n{CLAUSES}")
    expected = [("weighted_count", 1.6), ("count", 3), ("notes", [])]
    assert list(ask("count a.cnf").items()) == expected
    assert cli("count a.cnf").out == "Weighted count  1.6\nSolutions  3\n"
    assert ask("marginals a.cnf")["marginals"]["2"]["1"] == pytest.approx(0.75)
    Path("a.cnf").write_text("p cnf 1 0\nc p weight 1 1e-999 0\nc p weight -1 0 0")
    answer = ask("count a.cnf")
    assert (answer["log10_weighted_count"], answer["count"], answer["notes"]) == (-999, 2, [])


def test_an_indented_projection_gets_its_note(ask):
    Path("a.cnf").write_text(f"p cnf 3 4\n c p show 2 3 0\n{CLAUSES}")
    (note,) = ask("count a.cnf")["notes"]
    assert "'c p show' lines are ignored" in note


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("pulp-max.mps", 5),
        ("pulp4-max.mps", 3),
        ("gurobi-range.lp", 14),
        ("cplex-range.lp", 14),
        ("sense-on-one-line.mps", 0),
        ("range.mps", -12),
        ("repeated-term.lp", 2),
        ("binary-with-bound.lp", 3),
        ("pyomo-constant.lp", 15),
    ],
)
def test_small_files_from_other_tools(data, ask, name, value):
    best = ask("solve", data / "small" / name)
    assert (best["value"], len(best["notes"])) == (value, name.startswith("pulp"))


@pytest.mark.parametrize("method", ["dp", "milp"])
def test_solve_names_its_method_and_bound(ask, cli, method):
    best = ask("solve models/knapsack.lp --method", method)
    assert (best["value"], best["bound"], best["method"]) == (20, 20, method)
    last_line = cli("solve models/knapsack.lp --method", method).out.splitlines()[-1]
    assert last_line.split(maxsplit=1) == ["Method", f"{method}: {best['reason']}"]


def test_an_unknown_method_is_bad_input(cli):
    status, _, err = cli("solve models/knapsack.lp --method best")
    assert (status, "milp" in err) == (2, True)


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_stopped_search_gives_its_best_with_the_bound(cli, monkeypatch, is_interrupted):
    found = twdp.Result(17, {"tins": 1}, "feasible", "milp", 21)

    def stopped(*_, **__):
        if is_interrupted:
            raise twdp.Interrupted(found)
        return found

    monkeypatch.setattr(twdp, "maximize", stopped)
    status, out, _ = cli("solve models/knapsack.lp -o best.json")
    assert status == (130 if is_interrupted else 0)
    assert "feasible; the maximum is at most 21\nBest found  17\n" in out
    assert formats.load("best.json") == found
