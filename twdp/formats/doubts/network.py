"""The network: its direction, and the lengths, weights and edges that it lacks."""

import re

import numpy as np

from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.doubts.contents import is_likely, numbers_in
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.traffic import BACKWARD, FLAG_ROLES, FORWARD, WAY_WORDS, ways_of
from twdp.formats.tables.cells import first_rows
from twdp.formats.tables.columns import column_option, squeezed
from twdp.formats.tables.vocabulary import are_flags, words_in
from twdp.formats.text.reading import quoted

_OF_RIVERS = re.compile("comid|nhdplusid|hydroseq|hyrivid|reachcode|flowdir|strahler|streamorder?")
_OF_WAYS = re.compile(r"(one|two).?way|direct(ed|ion)|(\b|_)(bi)?dir(\b|_)", re.IGNORECASE)
_WAY_BACK = re.compile(r"rev|back|opposite|(\b|_)(ba|tf)(\b|_)|^rcost$", re.IGNORECASE)


def direction(found: Findings) -> None:
    own, conventions = found.builder.tables, found.conventions
    if not own.edges or found.listed:
        return
    edges = own.edges
    if conventions.direction is None and not own.is_directed:
        signs = [name for name in found.spare(edges) if _OF_RIVERS.fullmatch(squeezed(name))]
        ways = ways_of(edges, False)
        if ways is not None and np.isin(ways, (FORWARD, BACKWARD)).any():
            signs = [
                name for role, name in edges.headings.items() if role in ("oneway", *FLAG_ROLES)
            ]
        if signs:
            choices = ", ".join(option("direction", each) for each in ("upstream", "downstream"))
            warn(
                f"{edges.source}: {quoted(signs[0])} suggests a directed network, but its edges "
                f"are taken both ways. Give {choices} or {option('direction', 'both')}."
            )
    if not conventions.follows_edges or own.written_targets is None:
        return
    if "oneway" in edges.cells and {""} != {"", *edges.words("oneway")[0]} <= {"f", "t", ""}:
        heading = edges.headings["oneway"]
        conventions.warn_of(
            heading,
            f"{edges.source}: under {quoted(heading)}, F is taken as forward only and T as "
            f"backward only. If they mean false and true, give "
            f"{column_option('directed', heading)}.",
        )
    if {"from", "to"} <= found.spare(edges).keys() and edges.headings["source"] == "u":
        found.speak_of(edges, ["from", "to"])
        if edges.samples["from"] != edges.samples["u"]:
            conventions.warn_of(
                "u",
                f"{edges.source}: in a layer from osmnx, 'from' and 'to' follow the traffic, while "
                "'u' and 'v' turn some streets round. To follow it, give "
                f"{option('columns', {'source': 'from', 'target': 'to'})}.",
            )


def unused_ways(found: Findings) -> None:
    """A column that says which edges are one-way matters even if all its rows say the same."""
    own, conventions = found.builder.tables, found.conventions
    if not own.edges or own.written_targets is None or own.ways is not None or own.is_of_reaches:
        return
    for heading, cells in found.spare(own.edges).items():
        words = words_in(cells)
        is_telling = _OF_WAYS.search(heading) or words & {"ft", "tf"} or words >= {"f", "t", "b"}
        if not (is_telling and words <= WAY_WORDS and words != {""}):
            continue
        found.speak_of(own.edges, [heading])
        if found.listed or conventions.direction == "both":
            continue
        advice = f"To follow it, give {column_option('oneway', heading)}"
        if are_flags(words):
            advice = (
                f"If a yes is one-way, give {column_option('directed', heading)}; if it is "
                f"two-way, {column_option('two_way', heading)}"
            )
        if not conventions.follows_edges:
            advice = f"To take every edge both ways, give {option('direction', 'both')}"
        return warn(
            f"{own.edges.source}: {quoted(heading)} is left out, though it may say which way each "
            f"edge runs. {advice}. If it does not matter, give {column_option('unused', heading)}."
        )


def ways_back(found: Findings) -> None:
    """A second length beside an edge's says that it can be taken backwards too."""
    own = found.builder.tables
    if not own.edges or found.listed or "reverse_length" in own.edges.cells:
        return
    edges, length = own.edges, squeezed(own.edges.headings.get("length", "length"))
    for heading, cells in found.spare(edges).items():
        is_a_length = length in squeezed(heading) or is_likely("length", heading)
        if not (_WAY_BACK.search(heading) and is_a_length and numbers_in(cells)):
            continue
        found.speak_of(edges, [heading])
        is_same = cells == edges.samples.get(edges.headings.get("length", ""))
        if found.conventions.follows_edges or (found.conventions.direction is None and not is_same):
            return warn(
                f"{edges.source}: {quoted(heading)} is left out, though it may be the length of "
                f"the way back. If so, give {column_option('reverse_length', heading)}; if not, "
                f"{column_option('unused', heading)}."
            )


def missing_lengths(found: Findings) -> None:
    builder, edges = found.builder, found.builder.tables.edges
    if not edges or not found.needs_lengths or found.conventions.declines("length"):
        return
    lacking = np.flatnonzero(~builder.lengths.are_given)
    if 0 < len(lacking) < len(builder.ends):
        pairs = [tuple(builder.names.labels[end] for end in builder.ends[at]) for at in lacking[:3]]
        found.conventions.warn_of(
            edges.headings["length"],
            f"{edges.source}: some edges have no length, so each counts 1: "
            f"{some_of(pairs, len(lacking))}. Give them one.",
        )
    elif len(lacking) and builder.tables.expects_lengths:
        warn(
            f"{edges.source} has no branch lengths, so distances count branches. If that is "
            f"meant, give {column_option('length', 'none')}."
        )


def weights_on_edges(found: Findings) -> None:
    own, conventions = found.builder.tables, found.conventions
    if not own.edges or "weight" not in own.edges.cells or own.is_of_reaches or own.nodes:
        return
    is_by_source = own.weighed_end == "source"
    if not (is_by_source and (conventions.direction or conventions.outlets)):
        conventions.warn_of(
            own.edges.headings["weight"],
            f"{own.edges.source}: a row's weight "
            + ("is its source's" if is_by_source else "is added to its target's")
            + ". Otherwise, give the weights in a table of nodes.",
        )


def missing_weights(found: Findings) -> None:
    are_given = found.builder.given_weights().are_given
    if found.conventions.missing_weight is None and are_given.any() and not are_given.all():
        lacking = np.flatnonzero(~are_given)
        names = some_of([found.builder.names.labels[at] for at in lacking[:3]], len(lacking))
        warn(
            f"Some nodes have no weight, so each counts 1: {names}. To settle it, give "
            f"{option('missing_weight', 0)} or {option('missing_weight', 1)}."
        )


def repeated_nodes(found: Findings) -> None:
    for table, owners in found.builder.descriptions:
        if (
            "weight" in table.cells
            and "repeat a node" in table.reading.merged
            and "node" in table.cells
        ):
            row = int(
                (first_rows(owners.astype(np.int64).view("S8")) != np.arange(len(owners))).argmax()
            )
            cause = (
                f"node {quoted(table.cell('node', row))} is listed again, but counts once. "
                f"To add them up, give {option('add_repeats', True)}"
            )
            found.conventions.warn_of(table.headings["node"], table.at(row, cause))


def nodes_apart(found: Findings) -> None:
    """Where edges may bring nodes of their own, a misspelt one in the list goes unnoticed."""
    builder, own = found.builder, found.builder.tables
    if not (own.nodes and own.edges) or builder.listed == len(builder.names):
        return
    ends = [builder.names.numbers(own.edges.cells[role]) for role in ("source", "target")]
    apart = np.flatnonzero(
        np.bincount(np.concatenate(ends), minlength=builder.listed)[: builder.listed] == 0
    )
    if len(apart):
        names = some_of([builder.names.labels[at] for at in apart[:3]], len(apart))
        found.conventions.warn_of(
            own.nodes.headings["node"],
            f"{own.nodes.source}: no edge reaches {names}. Check the spelling.",
        )


def no_rows(found: Findings) -> None:
    for table in found.tables:
        if not table.height and table.samples and not table.is_sparse and table is not found.sets:
            heading = next(iter(table.headings.values()))
            found.conventions.warn_of(heading, f"{table.source} has a header, but no rows.")
