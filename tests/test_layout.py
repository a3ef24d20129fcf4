"""Each room imports only those below it."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ENGINE = ["twdp.engine.flat", "twdp.engine.plan", "twdp.engine.tables", "twdp.engine.answers"]
BASE = ["decompositions", "twdp.base"]
BELOW_SOLVING = [*BASE, "twdp.engine", "twdp.model", "twdp.lowering"]
BELOW_COVERAGE = [*BELOW_SOLVING, "twdp.solving", "twdp.queries"]
MAY_IMPORT = {
    "decompositions": [],
    "twdp.base": ["decompositions"],
    **{room: [*BASE, *ENGINE[:level]] for level, room in enumerate(ENGINE)},
    "twdp.model": BASE,
    "twdp.graphs": [*BASE, "twdp.engine.tables.dispatch", "twdp.model"],
    "twdp.bag_programs": [*BASE, "twdp.engine", "twdp.model"],
    "twdp.lowering": [*BASE, "twdp.engine", "twdp.model", "twdp.graphs", "twdp.bag_programs"],
    "twdp.solving": BELOW_SOLVING,
    "twdp.queries": [*BELOW_SOLVING, "twdp.solving"],
    "twdp.coverage": BELOW_COVERAGE,
    "twdp.coverage.problems": [*BASE, "twdp.engine.flat", "twdp.model", "twdp.solving.checking"],
    "twdp.coverage.instances": [*BASE, "twdp.engine.flat", "twdp.model", "twdp.coverage.problems"],
    "twdp.coverage.formulations": [*BELOW_COVERAGE, "twdp.coverage.problems"],
    "twdp.coverage.methods": [
        *BELOW_COVERAGE,
        "twdp.coverage.problems",
        "twdp.coverage.formulations",
    ],
    "twdp.formats": [*BASE, "twdp.model", "twdp.queries", "twdp.coverage"],
    "twdp.explain": [*BELOW_COVERAGE, "twdp.graphs", "twdp.bag_programs", "twdp.coverage"],
}


def imports_in(room):
    """Each file of a room, with each name of this project that it imports."""
    files = list((ROOT / room.replace(".", "/")).rglob("*.py"))
    assert files
    for path in files:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (prefix + alias.name for alias in node.names):
                    if name.split(".")[0] in ("twdp", "decompositions"):
                        yield path, name


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_point_down(room):
    allowed = tuple(f"{each}." for each in [room, *MAY_IMPORT[room]])
    for path, name in imports_in(room):
        assert f"{name}.".startswith(allowed), path


def test_twdp_imports_nothing_private():
    for path, name in imports_in("twdp"):
        assert not any(part.startswith("_") for part in name.split(".")), path


def test_every_room_is_listed():
    rooms = {f"twdp.{path.parent.name}" for path in ROOT.glob("twdp/*/__init__.py")}
    assert rooms - MAY_IMPORT.keys() == {"twdp.cli", "twdp.engine"}  # the top, and four floors
