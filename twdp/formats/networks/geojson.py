"""A solution as points for a map."""

import json
from collections.abc import Hashable
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.coverage import Instance, Solution
from twdp.coverage.instances.network import Network
from twdp.formats.networks.geometry import could_be_degrees, in_degrees, is_wgs_84


def check_mappable(instance: Instance) -> None:
    if not np.isfinite(_places(instance.network)).all(axis=1).any():
        raise InputError(
            "A .geojson file needs coordinates, and the network has none. "
            "Give the nodes x and y, or read a layer of lines."
        )


def geojson_text(instance: Instance, solution: Solution) -> str:
    """A point for each chosen set (kind "site"), and for each covered node (kind "covered").

    A set stands at the node of its name, or else in the middle of its members.
    """
    check_mappable(instance)
    network, places = instance.network, _places(instance.network)
    system = network.crs if network.source is None else network.source.graph.get("crs")
    number = {node: at for at, node in enumerate(instance.nodes)}
    features: list[tuple[np.ndarray, dict[str, Any]]] = []
    for name in solution.selected:
        members = [name] if name in number else instance.sets[name]
        about = {
            "kind": "site",
            "name": _name(name),
            "cost": _amount(instance.costs[name]),
            "contribution": _amount(solution.contributions[name]),
        }
        features.append((_middle(places[[number[node] for node in members]]), about))
    for node, site in solution.served_by.items():
        about = {
            "kind": "covered",
            "name": _name(node),
            "weight": _amount(instance.weights[node]),
            "served_by": _name(site),
        }
        if node in solution.distances:
            about["distance"] = _amount(solution.distances[node])
        features.append((places[number[node]], about))

    points = np.array([point for point, _ in features]).reshape(-1, 2)
    are_placed = np.isfinite(points).all(axis=1)
    if not are_placed.all():
        lost = [features[at][1]["name"] for at in np.flatnonzero(~are_placed)]
        warn(f"The map cannot show {some_of(list(dict.fromkeys(lost)))}, for lack of coordinates.")
    points[are_placed], crs = _for_a_map(points[are_placed], system and str(system))
    lines = [
        json.dumps({"type": "Feature", "geometry": _point(point, is_placed), "properties": about})
        for point, is_placed, (_, about) in zip(points.tolist(), are_placed, features, strict=True)
    ]
    named = f'"crs": {json.dumps({"type": "name", "properties": {"name": crs}})}, ' if crs else ""
    return f'{{"type": "FeatureCollection", {named}"features": [\n' + ",\n".join(lines) + "\n]}\n"


def _places(network: Network) -> np.ndarray:
    """A row (x, y) for each node, from the file or the caller's graph; NaN where it has none."""
    if network.places is not None:
        return np.asarray(network.places, float)
    places = np.full((len(network.nodes), 2), np.nan)
    if network.source is not None:
        for at, node in enumerate(network.nodes):
            with suppress(KeyError, TypeError, ValueError):
                places[at] = [float(network.source.nodes[node][axis]) for axis in "xy"]
    return places


def _for_a_map(points: np.ndarray, crs: str | None) -> tuple[np.ndarray, str | None]:
    """GeoJSON is in longitude and latitude. Points that cannot be converted keep their system."""
    if not len(points) or (crs and is_wgs_84(crs)):
        return points, None
    if crs is None:
        fit = "may not be" if could_be_degrees(points) else "are not"
        warn(
            f"The network names no coordinate system, so the map has its x and y as they are. They "
            f"{fit} longitude and latitude: set the right system in your map program."
        )
        return points, None
    degrees = in_degrees(points, crs)
    if degrees is not None:
        return degrees, None
    warn(
        "The coordinates could not be converted to longitude and latitude, which needs the extra "
        "'gis'. The file names their system, which some map programs ignore."
    )
    return points, crs


def _middle(points: np.ndarray) -> np.ndarray:
    points = points[np.isfinite(points).all(axis=1)]
    return points.mean(axis=0) if len(points) else np.full(2, np.nan)


def _point(point: list[float], is_placed: bool) -> dict[str, Any] | None:
    return {"type": "Point", "coordinates": point} if is_placed else None


def _name(label: Hashable) -> str | int:
    return int(label) if isinstance(label, Integral) else str(label)


def _amount(number: Any) -> int | float | None:
    if number is None:
        return None
    return int(number) if isinstance(number, Integral) else float(number)
