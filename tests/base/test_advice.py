import ast
import re
from pathlib import Path

import pytest

from twdp.base.advice import on_the_command_line, option

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("given", "in_python", "as_flag"),
    [
        (("method", "milp"), 'method="milp"', "--method milp"),
        (("time_limit",), "time_limit=", "--time-limit"),
        (("missing_weight", 0), "missing_weight=0", "--missing-weight 0"),
        (("add_repeats", True), "add_repeats=True", "--add-repeats"),
        (("columns", {"weight": "k W"}), 'columns={"weight": "k W"}', '--column "weight=k W"'),
    ],
)
def test_an_option_is_spelled_as_the_user_would_write_it(given, in_python, as_flag):
    with on_the_command_line():
        assert option(*given) == as_flag
    assert option(*given) == in_python


def flags_shown_in_python(node):
    """The flags in a file's strings, but for docstrings and the second half of an `either`."""
    match node:
        case ast.Expr(ast.Constant()):
            pass
        case ast.Call(ast.Name("either"), [in_python, _]):
            yield from flags_shown_in_python(in_python)
        case ast.Constant(str(text)):
            yield from re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from flags_shown_in_python(child)


def test_a_flag_spelled_by_hand_is_found():
    source = """warn(f"Try --method {name}, or {either('--radius', '--sets')}.")"""
    assert list(flags_shown_in_python(ast.parse(source))) == ["--method", "--radius"]


@pytest.mark.parametrize("package", ["twdp", "decompositions"])
def test_no_message_advises_a_flag_in_python(package):
    for path in (ROOT / package).rglob("*.py"):
        if not path.is_relative_to(ROOT / "twdp" / "cli"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            assert not list(flags_shown_in_python(tree)), path
