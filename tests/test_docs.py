"""Every Python and shell block of the manual runs, and every link in it leads somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from twdp.cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The environment of this test stands in for the one that the README installs.
INSTALL = re.compile(r"python3 -m venv \.venv && \.venv/bin/pip install [^&]* && \.venv/bin/")
# Starting a process takes a second, so commands that need no shell run in this one.
PLAIN_COMMANDS = re.compile(r"(twdp [^|&;<>$*`\\\n]*\n)+")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_code_blocks_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"__name__": "__main__"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        assert language in ("python", "sh", "text", "json")
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh" and PLAIN_COMMANDS.fullmatch(joined := code.replace("\\\n", "")):
            for line in joined.splitlines():
                status, notes = run(shlex.split(line, comments=True)[1:]), capsys.readouterr().err
                assert status == 0, f"{line}\n{notes}"
                assert "Note:" not in notes, line
        elif language == "sh":
            code = INSTALL.sub("", code)
            if code.startswith(
                "pytest"
            ):  # this very suite: one file of it shows that the flags work
                code = f"{code.strip()} '{ROOT / 'tests' / 'test_layout.py'}'"
            done = subprocess.run(["bash", "-ec", code], capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stdout}{done.stderr}"
            assert "Note:" not in done.stderr, code


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in headings
            ]
