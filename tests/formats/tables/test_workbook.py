import re
import zipfile

import openpyxl
import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.formats import read_instance
from twdp.formats.tables import formulas

EDGES = [["Pipes of the north"], [], ["From", "To", "Length (m)"], [1, 2, 1.234], [2, "007", 2]]
NODES = [["node", "weight"], [1.0, 0.1], [2, 3], ["007", "1,200.5"]]


def workbook(name, **sheets):
    book = openpyxl.Workbook()  # with an empty first sheet
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def test_one_workbook_holds_several_tables(tables):
    path = workbook("a.xlsx", Notes=[["made in May"]], Pipes=EDGES, Loads=NODES)
    assert read_instance(edges=path, nodes=path, radius=1.3) == tables(
        edges="from,to,length / 1,2,1.234 / 2,007,2",
        nodes="node,weight / 1,0.1 / 2,3 / 007,1200.5",
        radius=1.3,
    )


def test_the_user_or_the_name_chooses_between_sheets(write):
    other = [["from", "to"], ["a", "b"]]
    path = workbook("a.xlsx", Old=EDGES, New=other)
    with pytest.raises(InputError, match=r"sheets 'Old', 'New'\. Choose one, as with layer="):
        read_instance(edges=path, radius=1)
    assert read_instance(edges=path, radius=1, layer="New").nodes == ("a", "b")
    path = workbook("a.xlsx", Old=EDGES, Edges=other)
    assert read_instance(edges=path, radius=1).nodes == ("a", "b")
    with pytest.raises(InputError, match="sheet named 'Newer'"):
        read_instance(edges=path, radius=1, layer="Newer")


def test_a_wide_sheet(write):
    path = workbook("a.xlsx", Km=[[None, 10, 20], ["x", 1.5, None], ["y", 9, 0]])
    assert read_instance(sets=path, radius=2).sets == {"10": ("x",), "20": ("y",)}


@pytest.mark.usefixtures("recwarn")  # the formula has a warning of its own
@pytest.mark.parametrize(
    ("cell", "cause"), [("far", "is not a finite"), ("=1+1", "is missing"), ("1,5", "does not fit")]
)
def test_errors_name_the_sheet_and_row(write, cell, cause):
    path = workbook("a.xlsx", Pipes=[*EDGES, ["two\nlines", 1, 1], [3, 1, cell]])
    with pytest.raises(InputError, match=f"^a.xlsx, sheet 'Pipes', row 7: the length .*{cause}"):
        read_instance(edges=path, radius=1)


def test_limits(write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("far.xlsx")
    with pytest.raises(LimitError, match="cells"):
        read_instance(edges="far.xlsx", radius=1)
    with zipfile.ZipFile(workbook("a.xlsx", Pipes=EDGES), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(9_000_000))
    with pytest.raises(LimitError, match="200 times"):
        read_instance(edges="a.xlsx", radius=1)


def test_another_archive_is_no_workbook(write):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("edges.csv", "from,to\n")
    with pytest.raises(InputError, match="Unpack it"):
        read_instance(edges="a.zip", radius=1)


def test_a_failed_formula_is_no_blank(write):
    def distances(cell):
        rows = [["set", "node", "distance"], ["A", "x", cell], ["B", "y", 1]]
        return read_instance(sets=workbook("a.xlsx", Notes=[["#REF!"]], Km=rows), radius=2)

    assert distances(None).sets == distances("#N/A").sets == {"A": (), "B": ("y",)}
    with pytest.raises(InputError, match="row 2: the distance '#DIV/0!'"):
        distances("#DIV/0!")
    with pytest.warns(InputWarning, match="formula in C2 has no saved value"):
        distances("=1+1")
    path = workbook("a.xlsx", Pipes=[["from", "to"], ["a", "b"], ["b", "#REF!"]])
    with pytest.warns(InputWarning, match="'#REF!' is taken as a node"):
        read_instance(edges=path, radius=1)


def test_formulas_as_excel_saves_them():
    xml = (
        '<c r="A1"><f>1+1</f><v>2</v></c><c r="AB7" s="1" t="e"><f>1/0</f><v>#DIV/0!</v></c>'
        '<c r="B8" t="e"><f t="shared" si="0"/><v>#N/A</v></c>'
        '<c r="C8" t="str"><f>""</f><v></v></c>'
    )
    assert formulas.errors(xml) == [(6, 27, "#DIV/0!"), (7, 1, "#N/A")]
    assert formulas.unsaved(xml, may_be_zeros=True) == {}
    indented = xml.replace("><", ">\n  <")
    assert formulas.errors(indented) == formulas.errors(xml)


def changed(path, old, new):
    """The workbook with some of its XML replaced."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, re.sub(old, new, content))
    return path


def test_formulas_that_were_saved_as_0(write):
    rows = [["from", "to", "length", "spare"], ["a", "b", "=2+3", "=1+1"]]
    path = changed(workbook("a.xlsx", Pipes=rows), rb"<v ?/>|<v></v>", b"<v>0</v>")
    with pytest.warns(InputWarning, match="formula in C2 has no saved value"):
        read_instance(edges=path, radius=1)
    assert read_instance(edges=path, radius=1, columns={"as_is": "length"}).sets["a"] == ("a", "b")
    worked_out = changed(path, rb'fullCalcOnLoad="1"', b"")
    assert read_instance(edges=worked_out, radius=1).sets["a"] == ("a", "b")


def test_a_sheet_shows_15_digits(write):
    path = workbook("a.xlsx", Pipes=[["from", "to", "length"], ["a", "b", 3.25]])
    changed(path, rb"3\.25", repr(1.1 * 3).encode())
    assert read_instance(edges=path, radius=3.3).sets["a"] == ("a", "b")


def test_a_merged_cell_fills_its_range_unless_it_is_a_title(write):
    rows = [["Pipes"], ["from", "to", "length"], [None, None, "m"], ["a", "c", 1], ["b", None, 2]]
    book = openpyxl.load_workbook(
        workbook("a.xlsx", Pipes=rows, Km=[["Km"], [None, "S1", "S2"], ["x", 1]])
    )
    for cells in "A1:C1", "A2:A3", "B2:B3", "B4:B5":
        book["Pipes"].merge_cells(cells)
    for cells in "A1:C1", "B3:C3":
        book["Km"].merge_cells(cells)
    book["Km"].append(["y", 9, 9])
    book.save("a.xlsx")
    assert read_instance(edges="a.xlsx", radius=2).sets["c"] == ("a", "c", "b")
    assert read_instance(sets="a.xlsx", radius=2, layer="Km").sets == {"S1": ("x",), "S2": ("x",)}


def test_a_hidden_sheet_is_read_only_by_name(write):
    book = openpyxl.load_workbook(workbook("a.xlsx", edges=EDGES, New=[["u", "v"], ["a", "b"]]))
    book["edges"].sheet_state = "hidden"
    book.save("a.xlsx")
    assert read_instance(edges="a.xlsx", radius=1).nodes == ("a", "b")
    assert read_instance(edges="a.xlsx", radius=1, layer="edges").nodes == ("1", "2", "007")


@pytest.mark.parametrize("layer", [["B", "D"], {"edges": "B", "nodes": "D"}, ["nodes=D", "B"]])
def test_a_sheet_for_each_table(write, layer):
    old, new = [["from", "to"], ["x", "y"]], [["id", "from", "to"], [1, "a", "b"]]
    path = workbook("a.xlsx", A=old, B=new, C=NODES, D=[["node", "load"], ["a", 2], ["b", 3]])
    instance = read_instance(edges=path, nodes=path, radius=1, layer=layer)
    assert instance.weights == {"a": 2, "b": 3}
    assert [(each.sheet, each.unused[:2]) for each in instance.read] == [
        (name, ["sheet 'A'", "sheet 'C'"]) for name in "BD"
    ]


def test_a_number_too_large_for_its_format(write):
    book = openpyxl.load_workbook(workbook("a.xlsx", Pipes=EDGES, Log=[[12345678901234]]))
    book["Log"]["A1"].number_format = "[h]:mm"
    book.save("a.xlsx")
    assert len(read_instance(edges="a.xlsx", radius=1).nodes) == 3
    with pytest.raises(InputError, match="sheet 'Log'"):
        read_instance(edges="a.xlsx", radius=1, layer={"edges": "Log"})
