"""A coverage instance from a network, and either its sets or a radius."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.advice import either, option
from twdp.base.assumptions import warn
from twdp.base.numbers import Number, exact
from twdp.coverage import Instance
from twdp.coverage.instances.decay import Decay
from twdp.formats.doubts.doubting import raise_doubts
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.networks.node_link import node_link_tables
from twdp.formats.saved.loading import instance_from_json
from twdp.formats.sets.choices import Choices
from twdp.formats.sets.matrix import of_matrix
from twdp.formats.sets.members import of_rows
from twdp.formats.sets.sites import layout_beside, sites_beside, sites_on
from twdp.formats.sets.wide_shape import holds_flags, wide_shape
from twdp.formats.sources import Sources
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.roles import SETS, SITE_ROLES, SITES

# The reading, and what makes the instance of it.
_Assembly = tuple[Findings, Callable[..., Instance]]


def assemble(
    sources: Sources,
    radius: Number | None,
    decay: Decay | None,
    *,
    needs_lengths: bool = False,
    minimizes: bool = False,
) -> Instance:
    """`needs_lengths` says that the question will use distances even if the radius is infinite.

    So does `minimizes`, for which no radius means an infinite one, but for a saved instance.
    """
    _check_options(sources, radius)
    try:
        instance = _assemble(sources, radius, decay, needs_lengths or minimizes, minimizes)
    except MemoryError:
        raise LimitError(
            "The memory ran out while reading. Leave out the rows and columns that are not needed, "
            "or give a smaller radius."
        ) from None
    sources.finish()
    return instance


def _check_options(sources: Sources, radius: Number | None) -> None:
    if "network" in sources and "edges" in sources:
        name = sources.name("network")
        raise InputError(f"{name} already holds a network; leave out {option('edges')}.")
    if "sets" in sources and sources.conventions.direction is not None:
        raise InputError(
            f"{option('direction')} does not go with {option('sets')}, which say what each covers."
        )
    if sources.conventions.add_repeats and not ("nodes" in sources or "network" in sources):
        raise InputError(f"{option('add_repeats', True)} goes with a table of {option('nodes')}.")
    if radius is not None and radius != math.inf and exact(radius, "The radius") < 0:
        raise InputError(f"The radius is {radius}, but cannot be negative.")


def _assemble(
    sources: Sources,
    radius: Number | None,
    decay: Decay | None,
    needs_lengths: bool,
    minimizes: bool,
) -> Instance:
    conventions, tables = sources.conventions, sources.network()
    has_table = "sets" in sources or "sites" in sources
    if isinstance(tables, dict):
        saved, name = tables, sources.name("network")
        if not has_table and radius is None:
            return instance_from_json(saved, name, conventions, decay, sources.nodes)
        if not has_table:
            _warn_if_sites_are_lost(saved, name, conventions)
        tables = node_link_tables(saved, name, conventions)._replace(weights=sources.nodes)
    if minimizes and radius is None:
        radius = math.inf
    builder = NetworkBuilder(tables, conventions)
    for kind in "network", "edges", "nodes":
        sources.report(kind, 1)
    assembly = _with_sets if "sets" in sources else _with_sites
    findings, make = assembly(sources, builder, radius, decay)
    findings.needs_lengths |= needs_lengths and findings.listed is None
    conventions.check_all_found(findings.headings)
    raise_doubts(findings)
    read = findings.readings()
    del findings, builder, tables  # they hold the cells
    instance = make(decay=decay)
    instance.read = read
    return instance


def _with_sites(
    sources: Sources, builder: NetworkBuilder, radius: Number | None, decay: Decay | None
) -> _Assembly:
    conventions, edges = sources.conventions, builder.tables.edges
    if not edges:
        raise InputError(f"Give an instance file, or {option('edges')}, or {option('sets')}.")
    table = sources.table("sites", SITES)
    centres, choices = sites_on(builder, table)
    if radius is None and not choices:
        unbounded = either(" For a p-median or p-center, radius=math.inf will do.", "")
        raise InputError(
            f"{edges.source} holds only a network. Add {option('sets')} or {option('radius')}."
            f"{unbounded}"
        )
    radii: Any = choices.radii(radius) if choices else radius
    network = builder.network()
    needs_lengths = decay is not None or bool(np.any(np.asarray(radii) != math.inf))
    make = partial(Instance.of_sites, network, centres, radii, direction=conventions.direction)
    findings = Findings(conventions, builder, network, radius, needs_lengths, choices, table)
    findings.centres = centres
    return findings, partial(make, **choices.keywords()) if choices else make


def _with_sets(
    sources: Sources, builder: NetworkBuilder, radius: Number | None, decay: Decay | None
) -> _Assembly:
    conventions = sources.conventions
    for table, _ in builder.descriptions:  # these sets are no nodes, whatever their names
        for role in table.cells.keys() & SITE_ROLES:
            table.release(role)
            conventions.found.discard(role)
    layout = SETS if builder.tables.nodes or builder.weights else SETS.with_roles("weight")
    sheet, wide = sources.sheet("sets", [layout]), None
    has_radius = radius is not None or decay is not None
    if shape := wide_shape(sheet, builder.names, conventions, has_radius):
        may_get_radii = "sites" in sources and not holds_flags(sheet, shape)
        has_distances = has_radius or "radius" in shape.roles or may_get_radii
        listed, wide = of_matrix(builder, sheet, shape, conventions, has_distances)
    else:
        table = sheet.table(layout, conventions)
        del sheet  # it holds the file's text
        listed = of_rows(builder, table, conventions)
    choices = Choices(listed.names)
    choices.add(listed.table, listed.owners)
    sites = None
    if "sites" in sources:
        sheet = sources.sheet("sites", [layout_beside(listed.table)])
        sites = sites_beside(sheet, listed, conventions)
        choices.add(sites, sites.among("set", listed.names))
    if listed.distances is None and (has_radius or choices.has_radii):
        raise InputError(
            f"{listed.table.source} has no distance column for a radius or a decay to use. "
            f"Choose one with {column_option('distance', 'NAME')}."
        )
    network, (names, members, distances) = builder.network(), listed.only(choices.kept)
    radii = choices.radii(radius) if choices.has_radii else radius
    make = partial(Instance.of_members, network, names, members, distances=distances, radius=radii)
    findings = Findings(conventions, builder, network, radius, False, choices, sites, listed, wide)
    return findings, partial(make, **choices.keywords())


def _warn_if_sites_are_lost(saved: dict[str, Any], source: str, conventions: Conventions) -> None:
    """With a new radius, a saved instance is only a network."""
    sites, nodes = saved.get("sites"), saved.get("nodes")
    has_own_sites = isinstance(sites, list) and (
        (isinstance(nodes, list) and len(sites) < len(nodes))
        or any(isinstance(site, dict) and site.get("cost", 1) != 1 for site in sites)
    )
    has_more = (
        has_own_sites or not saved.get("edges") or saved.keys() & {"decay", "required", "groups"}
    )
    if has_more and not conventions.declines("cost"):
        warn(
            f"{source}: with a radius only its network is used, and every node is a site of cost "
            f"1. Leave out the radius to keep what was saved, or give "
            f"{column_option('cost', 'none')}."
        )
