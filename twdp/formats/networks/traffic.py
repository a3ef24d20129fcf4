"""Which ways an edge may be taken."""

import numpy as np

from decompositions.errors import InputError
from twdp.formats.account import tally
from twdp.formats.tables.cells import NOT_AVAILABLE
from twdp.formats.tables.columns import column_option, squeezed
from twdp.formats.tables.number_cells import Amounts, in_one_type
from twdp.formats.tables.records import Records
from twdp.formats.tables.vocabulary import NO, YES

NEITHER, FORWARD, BACKWARD, BOTH = range(4)  # as bits

# Flags, with OpenStreetMap's other values.
_WAYS = {
    **dict.fromkeys((*YES, "oneway", "forward"), FORWARD),
    **dict.fromkeys((*NO, "", *NOT_AVAILABLE, "b", "both", "reversible", "alternating"), BOTH),
    **dict.fromkeys(("-1", "reverse", "backward"), BACKWARD),
}
_ESRI = {"ft": FORWARD, "tf": BACKWARD, "n": NEITHER}
_FROM_AND_TO = {"f": FORWARD, "t": BACKWARD}

WAY_WORDS = {*_WAYS, *_ESRI}
# The roles that take only flags, with what a yes and a no mean.
FLAG_ROLES = {"directed": (FORWARD, BOTH), "two_way": (BOTH, FORWARD)}


def ways_of(edges: Records, is_directed: bool) -> np.ndarray | None:
    """What a table's column says of each row. One word may give away the code of the others."""
    for role, (yes, no) in FLAG_ROLES.items():
        if role in edges.cells:
            edges.release("oneway")
            return np.where(edges.flags(role), yes, no)
    if "oneway" not in edges.cells:
        return None
    words, numbers = edges.words("oneway")
    ways = _WAYS | (_ESRI if {"ft", "tf"} & {*words} else {})
    if {"b", "both"} & {*words} or set(words) <= {*_FROM_AND_TO, ""}:
        ways |= _FROM_AND_TO | ({} if "y" in words else {"n": NEITHER})
    if is_directed:
        edges.check_words("oneway", ways, "is neither yes nor no, nor a direction such as FT")
    return np.array([ways.get(word, BOTH) for word in words], np.int8)[numbers]


def arcs(
    edges: Records, ends: np.ndarray, ways: np.ndarray | None, is_directed: bool
) -> tuple[np.ndarray, Amounts]:
    """The ends and the length of each way that is open."""
    has_reverse = "reverse_length" in edges.cells
    reverse = [name for name in edges.unused if squeezed(name).startswith("reverse")]
    try:
        lengths = back = edges.numbers("length", may_be_negative=has_reverse)
    except InputError as error:
        if not (reverse and str(error).endswith("is negative.")):
            raise
        advice = f"If that closes one way, give {column_option('reverse_length', reverse[0])}."
        raise InputError(f"{error} {advice}") from None
    if ways is None and not has_reverse:
        return ends, lengths
    ways = np.full(edges.height, BOTH) if ways is None else ways
    are_forward, are_backward = ways & FORWARD > 0, ways & BACKWARD > 0
    if has_reverse:  # as in pgRouting, a negative length says that there is no such way
        back = edges.numbers("reverse_length", NOT_AVAILABLE)
        are_forward &= lengths.values >= 0
        are_backward &= back.are_given & (back.values >= 0)
    elif not is_directed:
        are_backward &= ~are_forward
    tally(edges.reading.left_out, "closed both ways", ~are_forward & ~are_backward)
    lengths, back = lengths.take(are_forward), back.take(are_backward)
    return np.concatenate([ends[are_forward], ends[are_backward, ::-1]]), Amounts(
        np.concatenate(in_one_type([lengths.values, back.values])),
        np.concatenate([lengths.are_given, back.are_given]),
    )
