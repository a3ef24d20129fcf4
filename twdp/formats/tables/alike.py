"""Names that may be one: spelt in two ways, or told apart only by a suffix."""

import re
from collections.abc import Sequence

import numpy as np

from twdp.coverage.instances.network import Network
from twdp.formats.tables.cells import Cells, are_blank, distinct, joined, listed, of_texts

# OpenDSS writes a bus with its phases, as in "mid.1.2.3". Others add one short ending.
_SUFFIXES = {".": r"(?<=[^\0])(\.\w{1,3}){1,5}\0"} | {
    sign: rf"(?<=[^\0]){re.escape(sign)}[^\W_]{{1,4}}\0" for sign in "_-:#/@ "
}


def spellings(labels: Sequence[str]) -> list[str]:
    """What is left of each label once case, doubled spaces and the zeros of 07.0 are gone."""
    return _without_padding(_as_one_text(labels).casefold()).split("\0")[1 : len(labels) + 1]


def spelt_twice(labels: Sequence[str]) -> tuple[str, str] | None:
    """The first two labels with one spelling."""
    text = _as_one_text(labels)
    if text in (text.lower(), text.upper()) and _without_padding(text) == text:
        return None
    pairs = zip(_first_with(spellings(labels), labels), labels, strict=True)
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


def joining_stems(labels: Sequence[str], network: Network) -> list[str] | None:
    """The labels without a suffix, if that joins parts of the network and keeps its shape.

    Names such as J-1 and J-2 share a stem too, but taking them as one would merge most edges.
    """
    text = _as_one_text(labels)
    for sign, suffix in _SUFFIXES.items():
        if sign not in text or network.host.parts == 1:
            continue
        stems = re.sub(suffix, "\0", text).split("\0")[1:-1]
        rows, numbers = distinct(of_texts(spellings(stems)))
        ends = numbers[network.host.edges]
        merged = _bare_network(len(rows), ends).host
        # Only phases run side by side.
        kept = np.count_nonzero(ends[:, 0] != ends[:, 1]) if sign == "." else len(merged.edges)
        if 2 * kept > len(ends) and merged.parts < network.host.parts:
            return stems
    return None


def unified(columns: list[Cells]) -> tuple[list[Cells], int]:
    """The columns with one name for those that are alike, and how many cells that changed.

    Two columns are the ends of edges.
    """
    cells = joined(columns)
    rows, numbers = distinct(cells)
    written = [label if isinstance(label, str) else "" for label in listed(cells[rows])]
    labels = _first_with(spellings(written), written)
    if len(columns) == 2:
        firsts, nodes = distinct(of_texts(labels))
        ends = nodes[numbers].reshape(2, -1).T[~are_blank(columns[1])]
        names = [labels[at] for at in firsts]
        if stems := joining_stems(names, _bare_network(len(names), ends)):
            stems = _first_with(spellings(stems), stems)
            labels = [stems[node] for node in nodes]
    changed = np.array([old != new for old, new in zip(written, labels, strict=True)], bool)
    return np.split(of_texts(labels)[numbers], len(columns)), int(changed[numbers].sum())


def _bare_network(count: int, ends: np.ndarray) -> Network:
    return Network(range(count), np.ones(count, np.int64), ends)


def _first_with(keys: Sequence[str], labels: Sequence[str]) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(key, label) for key, label in zip(keys, labels, strict=True)]


def _as_one_text(labels: Sequence[str]) -> str:
    """One pass over a long text is far quicker than a pass over each label."""
    return "\0".join(["", *labels, ""])


def _without_padding(text: str) -> str:
    for padding, plain in (r"\.0+\0", "\0"), (r"\x000+(?=\d)", "\0"), ("  +", " "):
        text = re.sub(padding, plain, text)
    return text
