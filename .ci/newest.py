"""Print the path of this machine's newest Python, if it is newer than the one that runs this."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PROBE = "import ensurepip, sys; print(sys.implementation.name, *sys.version_info)"


def output_of(*command):
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=20).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def minor_version(python):
    """0 unless it is a released CPython that runs, and can make an environment."""
    found = re.match(r"cpython 3 (\d+) \d+ final", output_of(python, "-c", PROBE))
    return int(found[1]) if found else 0


folders = [Path(folder) for folder in os.get_exec_path()]
if shutil.which("pyenv"):  # its shims run only the versions that are switched on
    folders += Path(output_of("pyenv", "root").strip()).glob("versions/*/bin")
pythons = [
    path
    for folder in folders
    for path in sorted(folder.glob("python3.*"))
    if (named := re.fullmatch(r"python3\.(\d+)", path.name))
    and int(named[1]) > sys.version_info.minor
]
minor, newest = max(((minor_version(path), path) for path in pythons), default=(0, None))
if minor > sys.version_info.minor:
    print(newest)
