import math

import pytest

from twdp import InputError, InputWarning, LimitError
from twdp.formats import read_instance
from twdp.formats.networks import newick_text

HOPS = {"length": "none"}
DIVERSITY = {"radius": math.inf, "direction": "downstream", "columns": {"weight": "length"}}


@pytest.mark.parametrize(
    "text",
    [
        "((a_1:0.1,'b''s, x':0.2)95:1,(c:1e-1,7:3)95:1)root;",
        "[&R] ( (a_1[it's [nested]]:0.1,\n'b''s, x' : [&r=1]0.2) :1,"
        " (c:.1,7:3)c:1)root:5;\n[end]\n",
    ],
)
def test_tips_weigh_1_and_are_the_sites(write, text):
    instance = read_instance(write("a.nwk", text), radius=0.3)
    assert instance.names == ("a_1", "b's, x", "c", "7")
    assert instance.sets["a_1"] == ("node 1", "a_1", "b's, x")
    assert (instance.total_weight, len(instance.nodes), instance.weights["root"]) == (4, 7, 0)


def test_branches_without_lengths(write):
    assert read_instance(write("a", "(,(a,b));"), radius=2, columns=HOPS).sets["a"] == (
        "node 0",
        "node 2",
        "a",
        "b",
    )
    with pytest.warns(InputWarning, match="column 6: a branch has no length"):
        assert "b" in read_instance(write("a", "(a:1,b);"), radius=1).sets["a"]


def test_any_depth(write):
    text = "(" * 5000 + "a" + ")" * 5000 + ";"
    assert len(read_instance(write("a", text), radius=1, columns=HOPS).nodes) == 5001


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,b)", "does not end in ';'"),
        ("(a,(b,c);", "column 9: ';' cannot stand here"),
        ("(a,b));", "column 6: '.' cannot stand here"),
        ("(a,b)(c);", "column 6"),
        ("(a:1:2,b);", "column 5"),
        ("(a,b);\n(a,b);", "line 2, column 1: a second tree"),
        ("(a,a);", "two tips are named 'a'"),
        ("(a:,b);", "expected a length"),
        ("(a:1,\nb:-0.1);", "line 2, column 3: the length -0.1 is negative"),
        ("(a:x,b:1);", "the length 'x'"),
        ("('a,b);", "a quote is never closed"),
        ("(a[,b);", "a comment is never closed"),
        ("#NEXUS\nbegin trees;", "NEXUS file without a TREE"),
        ("#NEXUS\nbegin trees; translate 1 a, 2;", "needs pairs"),
        ("#NEXUS\nbegin trees;\ntree t = (a,b", "line 3, column 14: the tree does not end"),
    ],
)
def test_errors(write, text, message):
    with pytest.raises(InputError, match=f"^a.tre.*{message}"):
        read_instance(write("a.tre", text), radius=1)


def test_nodes_are_limited(write, monkeypatch):
    monkeypatch.setattr(newick_text, "MAX_ROWS", 2)
    with pytest.raises(LimitError, match="2 nodes"):
        read_instance(write("a", "(a,b,c);"), radius=1)


def test_an_apostrophe_inside_a_name(write):
    assert read_instance(write("a", "(witches'-broom:1,b':2);"), radius=1).names == (
        "witches'-broom",
        "b'",
    )


def test_a_node_may_weigh_its_branch(write):
    tree = read_instance(write("a", "((a:1,b:2)n:0.5,c:3)r:9;"), **DIVERSITY)
    assert tree.weights == {"r": 0, "n": 0.5, "a": 1, "b": 2, "c": 3}
    assert tree.sets == {"a": ("r", "n", "a"), "b": ("r", "n", "b"), "c": ("r", "c")}
    with pytest.raises(InputError, match="no branch lengths to weigh"):
        read_instance(write("a", "(a,b);"), **DIVERSITY)


@pytest.mark.parametrize(
    "body",
    [
        "BEGIN TREES; TREE one = [&R] ((a:1,'b; c':2):3,d:4); END;",
        "[tree no = (x,y);] begin trees; translate 1 a, 2 'b; c',\n3 d;\n"
        "tree * one [&lnP=-3.5,x=';']= [&U]((1[&rate=1]:1,2:2)1:3,3:4);\nend;",
        "begin taxa; taxlabels a[&!color=#ff0000] 'b; c' d; end; begin data; matrix a it's; end;"
        "begin trees; utree one=((1:1,2:2):3,3:4); end; begin figtree; set a=1; end;",
    ],
)
def test_nexus(write, body):
    expected = read_instance(write("a.nwk", "((a:1,'b; c':2):3,d:4);"), **DIVERSITY)
    assert read_instance(write("a.nex", f"#nexus\n{body}"), **DIVERSITY) == expected


def test_one_of_several_nexus_trees(write):
    write("a", "#NEXUS begin trees; tree old = (a:1,b:1); tree new = (c:1,d:1); end;")
    with pytest.raises(InputError, match="the trees 'old' and 'new'"):
        read_instance("a", radius=1)
    tree = read_instance("a", radius=1, layer="new")
    assert (tree.names, tree.read[0].unused) == (("c", "d"), ["tree 'old'"])
