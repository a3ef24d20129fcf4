"""An upgrade never leaves old machine code in use, and nothing else compiles twice."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import decompositions

FILES = {
    "constants": "OFFSET = 1\n",
    "inlined": """
from decompositions.jit import subroutine
from twdp.constants import OFFSET

@subroutine
def shifted(x):
    return x + OFFSET
""",
    "kernels": """
from decompositions.jit import kernel
from twdp.dispatch import method
from twdp.inlined import shifted

scale = method("scale")

@kernel
def compute(ring, x):
    return scale(ring, shifted(x))
""",
    # As with a semiring, the kernel's file does not import this one.
    "rings": """
from typing import NamedTuple

class Ring(NamedTuple):
    zero: int

    def scale(self, x):
        return 10 * x
""",
}
SCRIPT = """
from twdp.kernels import compute
from twdp.rings import Ring
print(compute(Ring(0), 1), sum(compute.stats.cache_hits.values()))
"""


@pytest.fixture
def package(tmp_path):
    source, package = Path(decompositions.__file__).parent, tmp_path / "twdp"
    shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    package.mkdir()
    shutil.copy(source.parent / "twdp/engine/tables/dispatch.py", package)
    for name, text in {"__init__": "import decompositions", **FILES}.items():
        (package / f"{name}.py").write_text(text)
    return package


def value_and_hits(package, before=""):
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", before + SCRIPT]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def test_a_change_in_any_inlined_file_compiles_anew(package):
    assert value_and_hits(package) == ["20", "0"]
    assert value_and_hits(package) == ["20", "1"]
    (package / "constants.py").write_text("OFFSET = 2\n")
    assert value_and_hits(package) == ["30", "0"]
    (package / "rings.py").write_text(FILES["rings"].replace("10", "20"))
    assert value_and_hits(package) == ["60", "0"]


def test_an_upgrade_under_a_live_process_does_not_cache_the_old_code_as_the_new(package):
    # The kernel's own module is imported only after the change, as twdp's are.
    upgrade = "import pathlib, twdp.constants as old\n"
    upgrade += "pathlib.Path(old.__file__).write_text('OFFSET = 2')"
    assert value_and_hits(package, upgrade) == ["20", "0"]
    assert value_and_hits(package) == ["30", "0"]
