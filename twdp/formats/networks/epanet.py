"""The links and the demands of a water supply model."""

from statistics import fmean

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.formats.account import tally
from twdp.formats.networks.inp_sections import InpFile, Line
from twdp.formats.tables.cells import of_texts
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.number_cells import Amounts
from twdp.formats.tables.records import Records, added_up

_BASE, _MEAN = "base_demand", "mean_demand"
_NOTABLE_SHIFT = 0.1  # of the total weight


def edges(file: InpFile, conventions: Conventions) -> Records:
    if conventions.follows_edges:
        raise InputError(
            f"{file.source}: EPANET does not store which way the water flows, so "
            f"{option('direction')} cannot be used. Give a table of edges that follow the flow."
        )
    links, closed = file.links(), _closed_links(file)
    table = file.edges(links)
    if closed or conventions.marks("unused", "status"):
        table.samples["status"] = []
    if conventions.chosen("valve", ["status"]):
        file.take("STATUS")
        table.headings["valve"] = "status"
        table.cells["valve"] = of_texts("closed" * (line.words[0] in closed) for line in links)
    elif closed and not conventions.marks("unused", "status"):
        warn(
            f"{file.source}: a closed link still joins its ends: {some_of(list(closed))}. To leave "
            f"it out, give {column_option('valve', 'status')}; to keep it, "
            f"{column_option('unused', 'status')}."
        )
    return table


def weights(file: InpFile, conventions: Conventions, is_weighed: bool) -> tuple[str, np.ndarray]:
    """What the weights are, and each node's."""
    lines = _demand_lines(file)
    table = file.table(lines, node=0, demand=1)
    owners, demands = table.among("node", file.names), table.numbers("demand")
    junctions = file.names.numbers(of_texts(line.words[0] for line in file.lines("JUNCTIONS")))
    counts = np.isin(owners, junctions)
    tally(file.reading.left_out, "demands at a tank or a reservoir", ~counts)
    owners, demands = owners[counts], demands.take(counts)
    means = (demands.values.astype(float) * _mean_multipliers(file, lines)[counts]).round(9)
    base, mean = (
        added_up(each, owners, len(file.names)).values
        for each in (demands, Amounts(means, demands.are_given))
    )
    chosen = conventions.chosen("weight", [_BASE, _MEAN])
    if chosen == _MEAN:
        file.take("PATTERNS")
    if not (chosen or is_weighed):
        _warn_of_demands(file, base, mean)
    return chosen or _BASE, np.maximum(mean if chosen == _MEAN else base, 0)


def _demand_lines(file: InpFile) -> list[Line]:
    """A node, a demand and a pattern. Those in [DEMANDS] replace the one in [JUNCTIONS]."""
    lines = [line for line in file.take("DEMANDS") if line.words[0].upper() != "MULTIPLY"]
    replaced = {line.words[0] for line in lines}
    for number, (name, *rest) in file.lines("JUNCTIONS"):
        if name not in replaced and len(rest) > 1:
            lines.append(Line(number, [name, *rest[1:]]))
    return lines


def _mean_multipliers(file: InpFile, demands: list[Line]) -> np.ndarray:
    """A demand without a pattern follows the default one, or else is constant."""
    steps = [
        Line(number, [name, step])
        for number, (name, *rest) in file.lines("PATTERNS")
        for step in rest
    ]
    multipliers = file.table(steps, multiplier=1).numbers("multiplier").values.tolist()
    patterns: dict[str, list[float]] = {}
    for line, multiplier in zip(steps, multipliers, strict=True):
        patterns.setdefault(line.words[0], []).append(float(multiplier))
    means = {name: fmean(pattern) for name, pattern in patterns.items()}
    default = file.option("PATTERN") or "1"
    overall = file.number(file.option("DEMAND", "MULTIPLIER"), 1)
    return np.array([means.get(line.word(2, default), 1) for line in demands]) * overall


def _warn_of_demands(file: InpFile, base: np.ndarray, mean: np.ndarray) -> None:
    def names(nodes: np.ndarray) -> str:
        return some_of([file.names.labels[at] for at in nodes[:3]], len(nodes))

    if len(inflows := np.flatnonzero(base < 0)):
        warn(
            f"{file.source}: a negative demand is an inflow, so it weighs 0 at {names(inflows)}. "
            f"If that is meant, give {column_option('weight', _BASE)}."
        )
    before, after = (np.maximum(each.astype(float), 0) for each in (base, mean))
    gains = after / (after.sum() or 1) - before / (before.sum() or 1)
    if gains[gains > 0].sum() > _NOTABLE_SHIFT:
        nodes = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > gains.max() / 100)]
        warn(
            f"{file.source}: junctions weigh their base demand, of which {names(nodes)} have "
            f"{before[nodes].sum() / (before.sum() or 1):.0%}. With the demand patterns they draw "
            f"{after[nodes].sum() / after.sum():.0%} of the water. To count the patterns, give "
            f"{column_option('weight', _MEAN)}; otherwise {column_option('weight', _BASE)}."
        )


def _closed_links(file: InpFile) -> dict[str, None]:
    """Those that stay closed. One that a control or a rule names may open later."""
    is_closed = {
        line.words[0]: "CLOSED" in (line.word(6).upper(), line.word(7).upper())
        for line in file.lines("PIPES")
    }
    is_closed |= {line.words[0]: line.word(1).upper() == "CLOSED" for line in file.lines("STATUS")}
    controlled = {
        name
        for line in file.lines("CONTROLS", "RULES")
        for kind, name in zip(line.words, line.words[1:], strict=False)
        if kind.upper() in ("LINK", "PIPE", "PUMP", "VALVE")
    }
    return dict.fromkeys(name for name in is_closed if is_closed[name] and name not in controlled)
