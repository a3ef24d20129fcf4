"""Where no list says what the names are, a second spelling would pass for a second name."""

from collections.abc import Sequence

import numpy as np

from twdp.formats.doubts.findings import Findings
from twdp.formats.tables.alike import joining_stems, spellings, spelt_twice
from twdp.formats.tables.cells import are_blank, first_rows, of_texts
from twdp.formats.tables.columns import column_option
from twdp.formats.tables.records import Records
from twdp.formats.text.reading import quoted


def nodes_alike(found: Findings) -> None:
    builder, edges = found.builder, found.builder.tables.edges
    table, role = (edges, "source") if edges else (found.sets, "node")
    if not table or builder.listed == len(builder.names) or table.headings.get(role) == "geometry":
        return
    labels = builder.names.labels
    can_merge = not (builder.listed or found.wide or builder.tables.is_of_reaches)
    if _warn_of_spellings(found, table, role, labels, can_merge) or not edges or found.listed:
        return
    if stems := joining_stems(labels, found.network):
        one, other = (
            labels[at] for at in _alike_but_apart(stems, found.network.host.forest.parent)
        )
        heading = edges.headings["source"]
        found.conventions.warn_of(
            heading,
            f"{edges.source}: names that are alike but for a suffix, such as {quoted(one)} and "
            f"{quoted(other)}, lie in different parts: the network has "
            f"{found.network.host.parts:,}. To drop the suffixes, give "
            f"{column_option('alike', heading)}.",
        )


def _alike_but_apart(stems: list[str], parents: np.ndarray) -> tuple[int, int]:
    roots = np.where(parents < 0, np.arange(len(parents)), parents)
    for _ in range(len(parents).bit_length()):
        roots = roots[roots]
    first = first_rows(of_texts(spellings(stems)))
    other = int((roots != roots[first]).argmax())
    return first[other], other


def sets_alike(found: Findings) -> None:
    if found.listed and not found.wide:
        _warn_of_spellings(found, found.listed.table, "set", found.listed.names.labels, True)
    for table, _ in found.choices.tables if found.choices else ():
        if "group" not in table.cells:
            continue
        groups = table.where(~are_blank(table.cells["group"])).own_names("group")[0].labels
        groups = list(map(str, groups))
        _warn_of_spellings(found, table, "group", groups, not (found.wide or table.is_sparse))
        if lists := [name for name in groups if {";", "|"} & {*name}]:
            found.conventions.warn_of(
                table.headings["group"],
                f"{table.source}: {lists[0]!r} is one group. Repeat the row for each further one.",
            )


def _warn_of_spellings(
    found: Findings, table: Records, role: str, labels: Sequence[str], can_merge: bool
) -> bool:
    if pair := spelt_twice(labels):
        heading = table.headings.get(role) or pair[1]
        advice = f"give {column_option('alike', heading)}" if can_merge else "spell them alike"
        found.conventions.warn_of(
            heading,
            f"{table.source}: {quoted(pair[0])} and {quoted(pair[1])} are taken as two "
            f"{'node' if role == 'source' else role}s. If they are one, {advice}.",
        )
    return pair is not None
