"""Instances and results as JSON, and selections and curves as CSV."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any

from decompositions.errors import InputError
from twdp import coverage
from twdp.base.names import in_stable_order
from twdp.base.numbers import as_a_budget
from twdp.base.output import FilePath, check_destination, write_whole
from twdp.coverage.instances.from_graph import from_text
from twdp.formats.networks.geojson import geojson_text
from twdp.formats.saved.loading import VERSION
from twdp.formats.saved.variants import saved_radius, variants_of
from twdp.formats.tables.delimited import csv_text, inert
from twdp.formats.tables.json_values import encode
from twdp.queries.curves import Curve
from twdp.queries.results import Result

Saveable = coverage.Instance | coverage.Solution | coverage.Curve | Result | Curve


def save(thing: Saveable, path: FilePath, instance: coverage.Instance | None = None) -> None:
    """Write an instance or an answer to a file, whole or not at all.

    Parameters
    ----------
    thing : Instance, Solution, Result or Curve
        What to save. `load` reads it back from ``.json``.
    path : path
        It ends in ``.json``; for all but an instance, in ``.csv``; or for a solution, in
        ``.geojson``.
    instance : Instance, optional
        For a ``.geojson`` map, the instance that was solved.

    Returns
    -------
    None

    Raises
    ------
    twdp.InputError
        If this thing cannot be saved in that format, or a map has no coordinates.
    OSError
        If the file cannot be written.
    """
    if not isinstance(thing, Saveable):
        raise InputError(
            f"save takes an instance, a result or a curve, not {type(thing).__name__}. "
            "The path comes second."
        )
    suffix = Path(path).suffix.lower()
    suffixes = [".json"] if isinstance(thing, coverage.Instance) else [".json", ".csv"]
    if isinstance(thing, coverage.Solution):
        suffixes.append(".geojson")
    check_destination(path, suffixes)
    if suffix == ".geojson" and isinstance(thing, coverage.Solution):
        if not isinstance(instance, coverage.Instance):
            raise InputError("A map needs the instance too: save(solution, path, instance).")
        return write_whole(path, geojson_text(instance, thing))
    write_whole(path, _csv(thing) if suffix == ".csv" else _json(thing))


def served_csv(instance: coverage.Instance, solution: coverage.Solution) -> str:
    """Every node, with the set that serves it; blank where it is not covered."""
    served_by = solution.served_by
    rows = (
        [inert(node), _decimal(weight), inert(served_by.get(node, ""))]
        for node, weight in instance.weights.items()
    )
    return csv_text(["node", "weight", "served_by"], rows)


def _csv(thing: Saveable) -> str:
    if isinstance(thing, coverage.Solution):
        return csv_text(["set"], ([inert(name)] for name in thing.selected))
    if isinstance(thing, Result):
        pairs = (thing.assignment or {}).items()
        return csv_text(["variable", "value"], ([*map(inert, pair)] for pair in pairs))
    assert not isinstance(thing, coverage.Instance)
    return csv_text(
        ["cost", "value"], ([as_a_budget(cost), _decimal(value)] for cost, value in thing.points)
    )


def _decimal(number: Any) -> Any:
    """A spreadsheet would read 1/3 as a date."""
    return float(number) if isinstance(number, Fraction) else number


def _json(thing: Saveable) -> str:
    """The version is the oldest that can hold the thing, for the sake of older releases."""
    version = 1
    if isinstance(thing, coverage.Instance):
        kind, content, variants = "instance", _instance(thing), variants_of(thing)
        content |= variants
        version = VERSION if variants or math.inf in (thing.radii or {}).values() else 1
    elif isinstance(thing, coverage.Solution):
        kind, content = "solution", _fields(thing, covered=in_stable_order(thing.covered))
    elif isinstance(thing, Result):
        kind, content = "result", _fields(thing)
    else:
        kind, content = "curve", _record(budget=thing.budget, points=tuple(thing.points))
        if isinstance(thing, coverage.Curve) and thing.status == "feasible":
            content |= _record(status=thing.status, bounds=tuple(thing.bounds))
    document = {"format": f"twdp-{kind}", "version": version, **content}
    return (
        "{\n" + ",\n".join(f' "{key}": {_lines(part)}' for key, part in document.items()) + "\n}\n"
    )


def _fields(thing: coverage.Solution | Result, **replaced: Any) -> dict[str, Any]:
    """A mapping becomes its pairs, as its keys need not be text."""
    values = {field.name: getattr(thing, field.name) for field in fields(thing)} | replaced
    pairs = {key: tuple(value.items()) for key, value in values.items() if isinstance(value, dict)}
    return _record(**(values | pairs))


def _lines(part: Any) -> str:
    """One item on each line, which suits both readers and version control."""
    if isinstance(part, list) and part:
        return "[\n  " + ",\n  ".join(map(json.dumps, part)) + "\n ]"
    return json.dumps(part)


def _instance(instance: coverage.Instance) -> dict[str, Any]:
    graph, costs = instance.graph, instance.costs
    length = "length" if instance.radii is None else instance.length
    if not isinstance(length, str | None):
        raise InputError(f"The length attribute {length!r} cannot be saved: name it by a string.")
    content = _record(directed=graph.is_directed(), multigraph=graph.is_multigraph())
    if length != "length":
        content["length_attribute"] = length
    if instance.network.crs:
        content["crs"] = instance.network.crs
    content["nodes"] = [
        _record(id=node, weight=weight, **_numbers(graph.nodes[node], x="x", y="y"))
        for node, weight in instance.weights.items()
    ]
    content["edges"] = [
        _record(source=u, target=v, **_numbers(attributes, length=length))
        for u, v, attributes in graph.edges(data=True)
    ]
    if instance.radii is None:
        content["sets"] = [
            _record(name=name, cost=costs[name], nodes=nodes)
            for name, nodes in instance.sets.items()
        ]
    else:
        content["sites"] = [
            _record(node=site, cost=costs[site], radius=saved_radius(radius))
            for site, radius in instance.radii.items()
        ]
    return content


def _record(**values: Any) -> dict[str, Any]:
    return {key: encode(value) for key, value in values.items()}


def _numbers(attributes: Mapping[Any, Any], **names: str | None) -> dict[str, Any]:
    """Those of the named attributes that hold a number."""
    found = {key: from_text(attributes.get(name)) for key, name in names.items()}
    return {
        key: number
        for key, number in found.items()
        if isinstance(number, Real | Decimal) and math.isfinite(number)
    }
