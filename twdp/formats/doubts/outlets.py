"""Where a table's rivers end: one too few joins them, and one too many splits them."""

import numpy as np

from twdp.base.advice import either, option
from twdp.base.names import some_of
from twdp.formats.doubts.findings import Findings
from twdp.formats.networks.edge_tables import has_a_row_for_each_source
from twdp.formats.networks.reaches import NO_REACH
from twdp.formats.tables.cells import are_among, are_blank, distinct, listed
from twdp.formats.tables.columns import squeezed
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.tables.vocabulary import word_of
from twdp.formats.text.reading import quoted

_FAILED = ("\\N", "NaN", "#REF!", "#VALUE!", "#NAME?")  # from databases and spreadsheets
_NO_NODE = tuple(dict.fromkeys([*NO_REACH, *map(str.upper, NO_REACH), *_FAILED]))


def blank_targets(found: Findings) -> None:
    """A true outlet has something flowing in, and is in a table with one row for each source."""
    edges, targets = _plain_table(found)
    if not edges or not (are_outlets := are_blank(targets)).any():
        return
    sources, numbers = edges.own_names("source")
    are_fed = np.isin(numbers, sources.numbers(targets))
    if (are_odd := are_outlets & (~are_fed | (len(sources) < edges.height))).any():
        row = int(are_odd.argmax())
        name = quoted(edges.cell("source", row))
        cause = f"the target is blank, so {name} is taken as an outlet. Fill in or remove it"
        found.conventions.warn_of(edges.headings["target"], edges.at(row, cause))


def stand_ins(found: Findings) -> None:
    """Rivers that all drain to "0" would be joined into one."""
    edges, _ = _plain_table(found)
    if not edges:
        return
    sources, builder = edges.cells["source"], found.builder
    suspects = edges.where(are_among(edges.cells["target"], _NO_NODE))
    for row in distinct(suspects.cells["target"]).rows:
        name = suspects.cell("target", row)
        if any(
            are_among(each, [name]).any()
            for each in (sources, builder.names.cells[: builder.listed])
        ):
            continue
        is_numbered_from_0 = name == "0" and are_among(sources, ["1"]).any()
        if is_numbered_from_0 and are_among(suspects.cells["target"], [name]).sum() == 1:
            continue
        cause = (
            f"{name!r} is taken as a node, though it may stand for none. If it marks outlets, "
            f"give {option('outlet', name)}"
        )
        found.conventions.warn_of(edges.headings["target"], suspects.at(row, cause))


def undescribed_targets(found: Findings) -> None:
    """A basin cut from a larger table drains to one reach outside. More may be a mistake."""
    own, conventions = found.builder.tables, found.conventions
    edges, targets = own.edges, own.written_targets
    if not edges or targets is None or own.are_outlets is None:
        return
    are_ends = own.are_outlets
    if not own.is_of_reaches:
        source, target = (squeezed(edges.headings[role]) for role in ("source", "target"))
        speaks_of_sources = "weight" in edges.cells or (source in target and source != target)
        if own.nodes or not speaks_of_sources or not has_a_row_for_each_source(edges):
            return
        are_ends = are_ends | (Names(edges.cells["source"], "node", "").numbers(targets) < 0)
    rows = np.flatnonzero(are_ends)
    rows = rows[distinct(targets[rows]).rows]
    settled = {*NO_REACH, *map(word_of, (*_FAILED, *conventions.outlets))}
    strays = [
        (row, name)
        for row, name in zip(rows.tolist(), listed(targets[rows]), strict=True)
        if isinstance(name, str) and word_of(name) not in settled
    ]
    if not strays or len(rows) == 1:
        return
    row, names = strays[0][0], [name for _, name in strays]
    cause = (
        f"reach {quoted(edges.cell('source', row))} is taken as an outlet, since no row "
        f"describes {some_of(names)}. Add what is missing"
    )
    if len(names) <= 3:
        flags = " ".join(option("outlet", name) for name in names)
        cause += f", or give {either(f'outlet={names!r}', flags)}"
    conventions.warn_of(edges.headings["target"], edges.at(row, cause))


def _plain_table(found: Findings) -> tuple[Records | None, np.ndarray]:
    """A table of edges under other headings than those of reaches, with its targets as written."""
    own = found.builder.tables
    if own.is_of_reaches or own.written_targets is None:
        return None, np.zeros(0)
    return own.edges, own.written_targets
