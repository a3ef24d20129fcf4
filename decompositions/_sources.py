"""Whether a source file is still the one that this process imported.

Modules load lazily and kernels compile on their first call, and an upgrade may come in between.
So the state of every file is noted when the package is first imported.
"""

import os
from pathlib import Path

ROOT = Path(__file__).parents[1]

_first_seen: dict[str, tuple[int, ...] | None] = {}


def is_unchanged(path: str | Path) -> bool:
    """Whether the file is as it was when it was first asked about."""
    try:
        status = os.stat(path)
    except OSError:
        state = None
    else:
        state = status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return _first_seen.setdefault(str(path), state) == state and state is not None


def note_the_packages() -> None:
    for package in "decompositions", "twdp":
        for folder, inner, names in os.walk(ROOT / package):
            inner[:] = [name for name in inner if name != "__pycache__"]
            for name in names:
                if name.endswith(".py"):
                    is_unchanged(os.path.join(folder, name))
