"""What `twdp cover` says that it read."""

from pathlib import Path

import openpyxl

PIPES = "from,to,len,Material,Laid,active\n1,2,1,PVC,1987,1\n2,3,1,PVC,1990,1\n2,1,9,clay,1950,1\n"


def test_each_table_for_programs_and_for_people(cli, ask):
    Path("pipes.csv").write_text(PIPES + "3,1,1,clay,1950,0\n")
    Path("far.csv").write_text("node,A,B\n1,1,9\n2,9,1\n")
    question = "cover --sets far.csv --edges pipes.csv --radius 5 --budget 1"
    repeated = "repeat an edge with another length; the shortest counts"
    assert ask(question)["read"] == [
        {
            "source": "pipes.csv",
            "used": {"source": "from", "target": "to", "length": "len", "in_service": "active"},
            "unused": ["Material", "Laid"],
            "left_out": {"out of service": 1},
            "merged": {repeated: 1},
        },
        {"source": "far.csv", "used": {"node": "node"}, "unused": [], "sites": ["A", "B"]},
    ]
    assert (
        "edges pipes.csv: source=from, target=to, length=len, in_service=active; unused: Material, "
        f"Laid; 1 left out (out of service); 1 merged ({repeated}) sets far.csv: node; sites: A, B"
    ) in " ".join(cli(question).out.split())


def test_the_sheets_that_were_left(cli, ask):
    book = openpyxl.Workbook()
    for row in ["from_bus", "to_bus"], [0, 1]:
        book.active.append(row)
    book.create_sheet("switch").append(["bus", "element", "closed"])
    book.save("net.xlsx")
    question = "cover --edges net.xlsx --radius 1 --budget 1"
    [reading] = ask(question)["read"]
    assert (reading["source"], reading["sheet"]) == ("net.xlsx", "Sheet")
    assert reading["unused"] == ["sheet 'switch'"]
    assert "unused: sheet 'switch'" in cli(question).out


def test_diversity_with_costs_and_a_quota(ask):
    Path("tree.nwk").write_text("((a:5,b:4):3,(c:1,d:2):1);")
    Path("tips.csv").write_text("name,cost,group\na,3,ape\nb,1,ape\nc,1,bat\nd,2,bat\n")
    question = "cover tree.nwk --direction downstream --radius inf --column weight=length"
    for more, tips, length in [
        ("--budget 2", ["a", "b"], 12),
        ("--budget 3 --sites tips.csv", ["b", "d"], 10),
        ("--budget 4 --sites tips.csv --quota bat=2:", ["b", "c", "d"], 11),
    ]:
        best = ask(question, more)
        assert (best["selected"], best["value"], best["notes"]) == (tips, length, [])
