"""Every published answer, through the command line."""

import csv

import pytest


def rows(path):
    with path.open() as file:
        found = list(csv.DictReader(file, delimiter="\t"))
    assert found
    return found


def test_model_answers(data, ask):
    for row in rows(data / "models/answers.tsv"):
        if row["file"] == "flugpl.mps":  # has a test below
            continue
        path = data / "models" / row["file"]
        evidence = path.with_suffix(".uai.evid")
        if row["query"] == "count":
            answer = ask("count", path)
            assert answer["count"] == int(row["answer"]), row
            assert len(answer["notes"]) == ("\nc ind" in f"\n{path.read_text()}"), row
            continue
        best = ask("solve", path, *(["--evidence", evidence] if evidence.exists() else []))
        if row["answer"] == "infeasible":
            assert (best["status"], best["value"], best["assignment"]) == ("infeasible", None, None)
        else:
            assert best["status"] == "optimal", row
            assert best["value"] == pytest.approx(float(row["answer"]), abs=1e-6), row
            assert best["bound"] == best["value"], row
        assert best["notes"] == [], row


@pytest.mark.parametrize("command", ["solve --method dp", "count"])
def test_wide_models_are_refused_with_their_width(data, cli, command):
    status, out, err = cli(command, data / "models/cap131.wcsp", "--memory 1M")
    assert (status, out) == (3, "")
    assert "width" in err


def test_continuous_columns_are_refused_by_name(data, cli):
    status, _, err = cli("solve", data / "models/flugpl.mps")
    assert status == 2
    assert "'UE1' is continuous" in err  # STM1 comes first, but a row fixes it


def test_partition_functions_and_marginals(data, ask):
    published = sorted((data / "models").glob("*.PR"))
    assert published
    for path in published:
        model = path.with_suffix(""), "--evidence", path.with_suffix(".evid")
        log10_z = float(path.read_text().split()[1])
        assert ask("count", *model)["log10_z"] == pytest.approx(log10_z, rel=1e-5), path.name
        found = ask("marginals", *model)["marginals"]
        flat = [len(found)]
        for shares in found.values():
            flat += [len(shares), *shares.values()]
        expected = list(map(float, path.with_suffix(".MAR").read_text().split()[1:]))
        assert flat == pytest.approx(expected, abs=1e-5), path.name


def test_network_answers(data, ask):
    for row in rows(data / "networks/answers.tsv"):
        files = {
            part: data / "networks" / f"{row['network']}.{part}.csv"
            for part in ("edges", "nodes", "sets")
        }
        sets = ["--sets", files["sets"]] if row["sets"] == "sets.csv" else [f"--{row['sets']}"]
        network = "--edges", files["edges"], "--nodes", files["nodes"]
        best = ask("cover", *network, *sets, "--budget", row["budget"])
        assert best["value"] == pytest.approx(float(row["optimum"]), abs=1e-6), row
        assert best["status"] == "optimal", row
        if not row["network"].startswith("water") and "braided" not in row["network"]:
            assert best["method"] == "dp", row


def test_san_francisco_as_it_is(data, ask):
    command = (
        "cover --sets",
        data / "san-francisco/distances.csv",
        "--column set=name --column node=DestinationName --column weight=demand --radius 5000",
    )
    values = [448255, 671938, 791499, 875247, 927402, 941462]
    curve = ask(*command, "--budget 6 --curve")["curve"]
    assert curve == [[budget, value] for budget, value in enumerate([0, *values])]
    covered = ask(*command, "--budget 4")["covered"]
    assert len(covered) == 205 - 21
    assert all(tract.startswith("060") for tract in covered)


@pytest.mark.parametrize(
    ("name", "tips", "length"),
    [("H1N1_human_2020_IRD", 20, 0.12919), ("genbank_H1N1pdm_USA", 100, 1.09596)],
)
def test_phylogenetic_diversity(data, ask, name, tips, length):
    tree = data / f"originals/{name}.rooted.tre"
    best = ask(
        "cover", tree, f"--direction downstream --radius inf --column weight=length --budget {tips}"
    )
    assert (best["value"], best["status"], best["notes"]) == (length, "optimal", [])


def test_td_validate_suite(data, cli):
    suite = data / "pace/td-validate"
    for row in rows(suite / "answers.tsv"):
        files = [suite / row[kind] for kind in ("gr", "td") if row[kind]]
        is_valid = row["verdict"] == "valid" or "empty-line" in row["gr"]
        assert cli("validate", *files).status == (0 if is_valid else 1), row
