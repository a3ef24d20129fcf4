"""The sites on a network, and a table of sites beside listed sets."""

from dataclasses import replace

import numpy as np

from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.sets.choices import Choices
from twdp.formats.tables.cells import distinct
from twdp.formats.tables.columns import squeezed
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import SITE_ROLES, SITES, Layout


def sites_on(builder: NetworkBuilder, table: Records | None) -> tuple[np.ndarray, Choices | None]:
    """The nodes that are sites, and what tables say of them.

    They are those of the table, or those to which the network's own table gives a cost or the
    like, or those that its format sets apart, or all.
    """
    for own, _ in builder.descriptions if table else ():
        for role in table.cells.keys() & SITE_ROLES if table else ():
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
        cells = {
            role: column for role, column in each.cells.items() if role != "status" or each is table
        }
        choices.add(replace(each, cells=cells).where(sites >= 0), sites[sites >= 0])
    return centres[choices.kept], choices


def layout_beside(sets: Records) -> Layout:
    """Of a table of sites that names listed sets, perhaps under the same heading."""
    names = f"{squeezed(sets.headings.get('set', 'set'))} | site facility | name | id node"
    return SITES._replace(required=("set",), synonyms={"set": f"{names} | store candidate sensor"})
