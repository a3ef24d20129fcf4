import math
from pathlib import Path

import pytest

from twdp import InputWarning
from twdp.cli.instance_source import InstanceSource


def test_to_minimize_needs_lengths_but_no_radius():
    Path("e.csv").write_text("u,v,metres\na,b,150\n")
    with pytest.warns(InputWarning, match="no length column"):
        instance = InstanceSource(edges="e.csv").read(None, None, minimizes=True)
    assert instance.radii == {"a": math.inf, "b": math.inf}
    saved = InstanceSource().read("street.json", None)
    assert InstanceSource().read("street.json", None, minimizes=True) == saved
