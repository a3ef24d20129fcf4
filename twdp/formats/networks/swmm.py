"""The links and the inflows of a drainage model."""

import math

import numpy as np

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.account import tally
from twdp.formats.networks.inp_sections import NODES, InpFile, Line
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.records import Records, added_up
from twdp.formats.text.reading import quoted


def edges(file: InpFile, conventions: Conventions) -> Records:
    links, climbing = file.links(), _climbing_conduits(file)
    chosen = conventions.chosen("source", ["from", "higher"])
    if chosen == "higher":
        for words in (line.words for line in links if line.number in climbing):
            words[1], words[2] = words[2], words[1]
    elif climbing and conventions.follows_edges and not chosen:
        warn(
            f"{file.source}: the flow is taken to run as the conduits are drawn, but some climb: "
            f"{some_of(list(climbing.values()))}. To turn them downhill, give "
            f"{column_option('source', 'higher')}; to keep them, {column_option('source', 'from')}."
        )
    return file.edges(links + _inlets(file, links))


def weights(file: InpFile, conventions: Conventions, is_weighed: bool) -> tuple[str, np.ndarray]:
    """What the weights are, and each node's."""
    chosen = conventions.chosen("weight", ["area", "DWF"])
    flows = {file.key(line.words[0]): line for line in file.lines("DWF") if _is_flow(line)}
    if chosen == "DWF":
        if not flows:
            raise InputError(f"{file.source} has no FLOW under [DWF] to weigh the nodes by.")
        file.take("DWF")
        table = file.table(list(flows.values()), flow=2)
        table.cells["node"] = file.respelt(line.words[0] for line in flows.values())
        owners = table.among("node", file.names)
        return chosen, added_up(table.numbers("flow"), owners, len(file.names)).values
    if flows and not (chosen or is_weighed):
        kept = "area" if file.lines("SUBCATCHMENTS") else "none"
        warn(
            f"{file.source}: the sewage under [DWF] is left out of the weights. To weigh by it, "
            f"give {column_option('weight', 'DWF')}; if not, {column_option('weight', kept)}."
        )
    return "area", _areas(file)


def _is_flow(line: Line) -> bool:
    return line.word(1).upper() == "FLOW"


def _areas(file: InpFile) -> np.ndarray:
    """A subcatchment drains to a node, to another subcatchment, or onto itself and so nowhere."""
    lines = file.take("SUBCATCHMENTS")
    file.refuse_repeats(lines, "subcatchment")
    outlets = {file.key(line.words[0]): line.word(2) for line in lines}
    table = file.table(lines, area=3)

    def goes_on(outlet: str) -> bool:
        key = file.key(outlet)
        return not file.is_node(outlet) and key in outlets and file.key(outlets[key]) != key

    for row, line in enumerate(lines):
        way = {file.key(line.words[0]): None}
        outlet = line.word(2)
        while goes_on(outlet):
            if file.key(outlet) in way:
                raise table.error(row, f"{quoted(line.words[0])} drains in a circle")
            way[file.key(outlet)] = None
            outlet = outlets[file.key(outlet)]
        outlets.update(dict.fromkeys(way, outlet))
    ends = [outlets[file.key(line.words[0])] for line in lines]
    table.cells["outlet"] = file.respelt(ends)
    are_lost = np.array([not file.is_node(end) and file.key(end) in outlets for end in ends], bool)
    tally(file.reading.left_out, "subcatchments that drain to no node", are_lost)
    table = table.where(~are_lost)
    owners = table.among("outlet", file.names)
    return added_up(table.numbers("area"), owners, len(file.names)).values


def _inlets(file: InpFile, links: list[Line]) -> list[Line]:
    """An inlet takes water from the lower end of a street to a node of the sewer."""
    lower_ends = {file.key(line.words[0]): line.word(2) for line in links}
    inlets = []
    for line in file.take("INLET_USAGE"):
        if (street := file.key(line.words[0])) not in lower_ends:
            cause = f"conduit {quoted(line.words[0])} is not in the model"
            raise InputError(f"{file.source}, line {line.number}: {cause}.")
        inlets.append(Line(line.number, [line.word(1), lower_ends[street], line.word(2), "0"]))
    return inlets


def _climbing_conduits(file: InpFile) -> dict[int, str]:
    """The names by line of those that end higher than they start, and are not under pressure."""
    inverts = {file.key(line.words[0]): file.number(line.word(1)) for line in file.lines(*NODES)}
    pumped = {file.key(line.word(2)) for line in file.lines("PUMPS")}
    shapes = {file.key(line.words[0]): line.word(1).upper() for line in file.lines("XSECTIONS")}
    are_elevations = file.option("LINK_OFFSETS").upper() == "ELEVATION"

    def height(node: str, offset: str) -> float:
        invert = inverts.get(file.key(node), math.nan)
        return file.number(offset, invert) if are_elevations else invert + file.number(offset, 0)

    return {
        line.number: line.words[0]
        for line in file.lines("CONDUITS")
        if height(line.word(2), line.word(6)) > height(line.word(1), line.word(5)) + 1e-6
        if file.key(line.word(1)) not in pumped
        and shapes.get(file.key(line.words[0])) != "FORCE_MAIN"
    }
