"""What only a process of its own can show."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import twdp

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(twdp.__file__).parents[1])}


def start(command, *python_options, stdout=subprocess.PIPE, **variables):
    return subprocess.Popen(
        [sys.executable, *python_options, "-m", "twdp", *command.split()],
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        env={**ENVIRONMENT, **variables},
    )


def test_version():
    assert start("--version").communicate() == (f"twdp {twdp.__version__}\n", "")


def test_help_imports_nothing_heavy():
    out, imports = start("--help", "-X", "importtime").communicate()
    assert "marginals" in out
    assert "typer" in imports
    assert not [name for name in ("numba", "networkx", "numpy") if name in imports]


def test_output_does_not_depend_on_the_hash_seed():
    command = "cover feeder/instance.json --budget 20 --json -o {0}.json --save-instance i{0}.json"
    runs = [start(command.format(seed), PYTHONHASHSEED=seed) for seed in "12"]
    first, second = (run.communicate()[0] for run in runs)
    assert first == second != ""
    for name in "{}.json", "i{}.json":
        assert Path(name.format(1)).read_text() == Path(name.format(2)).read_text()


@pytest.mark.parametrize(
    ("command", "notes"),
    [
        ("validate models/house.gr", ""),
        ("cover --help", ""),
        ("decompose models/house.gr --method min-fill -o /dev/stdout", "Width 2.\n"),
    ],
)
def test_a_closed_pipe_ends_quietly(command, notes):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(command, stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (notes, 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["--version", "--help", "cover street.json --budget 3"])
def test_a_full_disk_behind_standard_output_is_an_error(command):
    with open("/dev/full", "w") as full:
        process = start(command, stdout=full, PYTHONUNBUFFERED="1")
    last_line = process.communicate()[1].splitlines()[-1]
    assert last_line.startswith("Error: ")
    assert "No space left" in last_line
    assert process.returncode == 2


def test_names_that_the_terminal_cannot_show():
    Path("sets.csv").write_text("set,node\n東,x\n", encoding="utf-8")
    process = start("cover --sets sets.csv --budget 1", PYTHONIOENCODING="ascii")
    assert "\\u6771" in process.communicate()[0]


@pytest.fixture
def ctrl_c_is_heard():
    """A shell ignores the signal for a background job, and a child would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_ctrl_c_leaves_no_traceback_and_no_damage():
    pairs = [f"{a} {b} 0" for a in range(1, 31) for b in range(1, a)]
    Path("slow.cnf").write_text("\n".join([f"p cnf 30 {len(pairs)}", *pairs]))
    Path("best.json").write_text("earlier")
    process = start("solve slow.cnf --method dp --memory 64M --threads 1 -o best.json")
    assert process.stderr.readline().startswith(("Solving", "Compiling"))
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, Path("best.json").read_text()) == (130, "earlier")
