"""A tree in a Newick or NEXUS file. Its tips are the sites, and its branches point to the root."""

import re
from collections import Counter

import numpy as np

from decompositions.errors import InputError
from twdp.formats.account import Reading
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.newick_text import Clade, error_at, parse_clades, place_in
from twdp.formats.networks.nexus import find_tree
from twdp.formats.tables.cells import are_blank, of_texts
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records
from twdp.formats.text.reading import quoted

_SUPPORT = re.compile(r"[\d./eE+-]+")
_ROUNDING = 1e-6  # of the longest branch, or of 0.001


def parse_tree(text: str, source: str, conventions: Conventions, is_nexus: bool) -> NetworkTables:
    """Tips weigh 1 and inner nodes 0, unless the user weighs each node by its branch."""
    reading = Reading(source)
    tree = _nexus_clades(text, reading, conventions) if is_nexus else parse_clades(text, source)
    names = of_texts(_names(tree, text, source))
    are_tips = np.array([node.is_tip for node in tree])
    offsets = [node.at for node in tree]
    nodes = Records(source, {"node": names}, lambda row: place_in(text, offsets[row]), reading)
    nodes.is_sparse, nodes.headings = True, {"node": "label"}
    cells = {"source": names[1:], "target": names[[node.parent for node in tree[1:]]]}
    edges = Records(source, cells, lambda row: place_in(text, offsets[row + 1]), reading, ".")
    edges.headings = {"source": "child", "target": "parent"}
    if any(node.length for node in tree[1:]):
        edges.cells["length"] = of_texts(node.length or "" for node in tree[1:])
        edges.headings["length"] = "length"
        conventions.chosen("length", ["length"])
        _settle_lengths(edges, conventions)
    if conventions.chosen("weight", ["length"]):
        if "length" not in edges.cells:
            raise InputError(f"{source} has no branch lengths to weigh the nodes by.")
        edges.cells["weight"], edges.headings["weight"] = edges.cells["length"], "length"
    else:
        nodes.cells["weight"], nodes.headings["weight"] = np.where(are_tips, b"1", b"0"), "tips"
    if conventions.declines("length"):
        edges.release("length")
    return NetworkTables(
        nodes,
        edges,
        is_directed=conventions.follows_edges,
        sites=np.flatnonzero(are_tips),
        expects_lengths=True,
    )


def _nexus_clades(text: str, reading: Reading, conventions: Conventions) -> list[Clade]:
    chosen, others = find_tree(text, reading.source, conventions)
    reading.sheet, reading.unused = chosen.name, [f"tree {each.name!r}" for each in others]
    tree = parse_clades(text, reading.source, chosen.start, chosen.end)
    for node in tree:
        if node.is_tip and node.label:
            node.label = chosen.taxa.get(node.label, node.label)
    return tree


def _settle_lengths(edges: Records, conventions: Conventions) -> None:
    """A branch without a length counts 0, and so does one that rounding has made negative."""
    lengths = edges.numbers("length", (), may_be_negative=True).values.astype(float)
    are_noise = (lengths < 0) & (lengths >= -_ROUNDING * max(lengths.max(), 1e-3))
    for rows, cause in (
        (are_blank(edges.cells["length"]), "a branch has no length, so it counts 0"),
        (are_noise, "a negative length this small is taken as rounding noise, so it counts 0"),
    ):
        if rows.any():
            conventions.warn_of("length", edges.at(int(rows.argmax()), cause))
            edges.cells["length"][rows] = "0"


def _names(tree: list[Clade], text: str, source: str) -> list[str]:
    """An inner node's label is often a support value, so it is the name only where it is unique."""
    tips: set[str] = set()
    for node in tree:
        if node.is_tip and node.label:
            if node.label in tips:
                raise error_at(text, source, node.at, f"two tips are named {quoted(node.label)}")
            tips.add(node.label)
    uses = Counter(node.label for node in tree)
    names = []
    for number, node in enumerate(tree):
        name = node.label or ""
        if not (name and (node.is_tip or (uses[name] == 1 and not _SUPPORT.fullmatch(name)))):
            name = f"{'tip' if node.is_tip else 'node'} {number}"
            while name in uses:
                name += "'"
        names.append(name)
    return names
