from fractions import Fraction

import pytest

from twdp import InputError
from twdp.cli import arguments


def test_a_fraction_can_be_handed_back():
    assert arguments.target("10/3", None) == Fraction(10, 3)
    with pytest.raises(InputError, match="--budget: '1/0' is not a finite number"):
        arguments.number("--budget", "1/0")
