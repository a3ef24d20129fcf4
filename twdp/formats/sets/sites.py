"""The sites on a network, and a table of sites beside listed sets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.sets.choices import Choices
from twdp.formats.sets.members import ListedSets
from twdp.formats.tables.cells import distinct, of_texts
from twdp.formats.tables.columns import Conventions, squeezed
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import SITE_ROLES, SITES, Layout
from twdp.formats.tables.sheet import Sheet


def sites_on(builder: NetworkBuilder, table: Records | None) -> tuple[np.ndarray, Choices | None]:
    """The nodes that are sites, and what tables say of them.

    They are those of the table, or those to which the network's own table gives a cost or the
    like, or those that its format sets apart, or all.
    """
    overridden = table.cells.keys() & SITE_ROLES if table else set()
    for (own, _), role in product(builder.descriptions, overridden):
        own.release(role)
    described = [pair for pair in builder.descriptions if pair[0].cells.keys() & SITE_ROLES]
    if table:
        described.append((table, table.among("node", builder.names)))
    if not described:
        set_apart = builder.tables.sites
        return np.arange(len(builder.names)) if set_apart is None else set_apart, None
    nodes = described[-1][1]
    centres = nodes[distinct(nodes.astype(np.int64).view("S8")).rows]
    if not table and builder.tables.sites is not None:
        centres = centres[np.isin(centres, builder.tables.sites)]
    choices = Choices(Names(builder.names.cells[centres], "site", described[-1][0].source))
    site_at = np.full(len(builder.names), -1)
    site_at[centres] = np.arange(len(centres))
    for each, nodes in described:
        sites = site_at[nodes]
        rows = replace(each, cells=dict(each.cells)).where(sites >= 0)
        if each is not table:
            rows.cells.pop("status", None)  # that of an edge says whether it is in service
        choices.add(rows, sites[sites >= 0])
    return centres[choices.kept], choices


def layout_beside(sets: Records, naming: Sequence[str] = ()) -> Layout:
    """Of a table of sites that names listed sets: under the same heading, or one in `naming`."""
    own, *found = map(squeezed, [sets.headings.get("set", "set"), *naming])
    tiers = [own, "site facility", *found, "name", "id node", "store candidate sensor"]
    return SITES._replace(required=("set",), synonyms={"set": " | ".join(tiers)})


def sites_beside(sheet: Sheet, listed: ListedSets, conventions: Conventions) -> Records:
    """Whatever its heading, a column that holds the sets' names may name the sites."""
    others = conventions.candidates(sheet.headings, SITES._replace(required=())).values()
    naming = [
        heading
        for at, heading in enumerate(sheet.headings)
        if [at] not in others and (listed.names.numbers(of_texts(sheet.top(at))) >= 0).all()
    ]
    return sheet.table(layout_beside(listed.table, naming), conventions)
