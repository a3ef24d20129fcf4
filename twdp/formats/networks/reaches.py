"""River tables with a row for each reach, which names the reach that it flows to.

The reaches are the nodes, and each is its own length away from the next.
"""

from contextlib import suppress

import numpy as np

from twdp.base.advice import option
from twdp.formats.account import tally
from twdp.formats.networks.building import NetworkTables
from twdp.formats.tables.cells import NOT_AVAILABLE, Cells, are_among, distinct, listed
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import TOTAL, Records
from twdp.formats.tables.roles import EDGES, Layout
from twdp.formats.text.reading import quoted

NO_REACH = ("0", "0.0", "-1", "-1.0", "-9999", "-9999.0", *NOT_AVAILABLE)

_COASTLINE = ("coastline", "566", "56600")  # as NHDPlus gives FTYPE and FCODE


def _layout(source: str, target: str, sequence: str = "") -> Layout:
    roles = ("source", "target", "sequence") if sequence else ("source", "target")
    synonyms = {"source": source, "target": target, "sequence": sequence}
    layout = EDGES._replace(required=roles, synonyms=synonyms, has_fixed_headings=True)
    return layout.with_roles("terminal", "feature_type")


REACH_LAYOUTS = (
    _layout("comid", "tocomid nextdownid"),  # NHDPlus, and MERIT Basins
    _layout("hyrivid | hybasid", "nextdown"),  # HydroRIVERS and HydroBASINS
    _layout("linkno", "dslinkno"),  # TauDEM
    # As it is published, NHDPlus names the next reach by its place in a sequence.
    _layout("comid nhdplusid", "dnhydroseq", "hydroseq"),
    _layout("hydroseq", "dnhydroseq"),
)


def reach_tables(
    reaches: Records, nodes: Records | None, conventions: Conventions
) -> NetworkTables:
    refuse_total_row(reaches)
    refuse_nodes_as_outlets(reaches, conventions)
    keys, numbers = reaches.own_names("sequence" if "sequence" in reaches.cells else "source")
    a_row = np.empty(len(keys), np.int32)  # for each reach, a row that describes it
    a_row[numbers] = np.arange(reaches.height)
    targets = reaches.cells["target"]
    next_reach = _numbers(keys, targets)
    # A coastline is drawn as reaches that flow into each other, and would join its rivers.
    are_coast = reaches.saying("feature_type", _COASTLINE)
    are_final = reaches.flags("terminal") | are_coast
    if are_coast.any():
        are_final |= np.isin(next_reach, numbers[are_coast])
    # 0 stands for no reach even where some row has it, unless that row has another way to say so.
    are_zero = are_among(targets, ("0", "0.0"))
    if "sequence" in reaches.cells or (are_zero & (next_reach == numbers)).any():
        are_final |= are_zero
    tally(
        reaches.reading.left_out,
        "links past the end of a river",
        are_final & ~are_zero & (next_reach >= 0),
    )
    are_outlets = are_final | (next_reach < 0)
    written = targets.copy()
    written[are_final] = "0"
    rows = np.where(are_outlets, np.arange(reaches.height), a_row[next_reach])
    reaches.cells["target"] = reaches.cells["source"][rows]
    return NetworkTables(nodes, reaches, True, are_outlets, written, is_of_reaches=True)


def refuse_total_row(edges: Records) -> None:
    """A spreadsheet's sums would pass for one more node, though nothing leads to it."""
    last = edges.height - 1
    name = str(edges.cell("source", last)) if last > 0 else ""
    if TOTAL.fullmatch(name) and not are_among(edges.cells["target"], [name]).any():
        raise edges.error(last, f"{name!r} looks like a row of sums. Remove the row")


def refuse_nodes_as_outlets(edges: Records, conventions: Conventions) -> None:
    conventions.found.add("outlet")
    if (are_named := are_among(edges.cells["source"], conventions.outlets)).any():
        row = int(are_named.argmax())
        name = quoted(edges.cell("source", row))
        raise edges.error(
            row, f"{name} is a node. {option('outlet')} names what stands for none, such as 0"
        )


def _numbers(keys: Names, targets: Cells) -> np.ndarray:
    """Reaches are numbered, so 12.0 and 1.2e+01 are reach 12: pandas and R write such ids."""
    numbers = keys.numbers(targets)
    strays = np.flatnonzero(numbers < 0)
    rows, of_stray = distinct(targets[strays])
    names = listed(targets[strays[rows]])
    wanted = [None if name in ("0", "-1") else _as_number(name) for name in names]
    if wanted.count(None) < len(wanted):
        by_value = {_as_number(label): at for at, label in enumerate(keys.labels)}
        found = [-1 if value is None else by_value.get(value, -1) for value in wanted]
        numbers[strays] = np.array(found)[of_stray]
    return numbers


def _as_number(name: object) -> float | None:
    with suppress(ValueError):
        if abs(number := float(str(name))) < 2**53:
            return number
    return None
