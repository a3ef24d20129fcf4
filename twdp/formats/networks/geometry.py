"""Lines on a map: their points, their lengths, and their longitude and latitude."""

import io
import json
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from decompositions.errors import InputError, LimitError

# A code or a definition. Given anything else, GDAL would look for a file or a server.
NAMES_A_SYSTEM = re.compile(
    r"(\+init=)?(epsg|esri|ogc):\w+$|urn:|\+proj=|\w+\[|https?://www\.opengis\.net/def/crs/",
    re.IGNORECASE,
)

_POINT, _LINE, _SEVERAL_LINES = 1, 2, 5  # in well-known binary
_WGS_84 = ("EPSG:4326", "OGC:CRS84", "URN:OGC:DEF:CRS:OGC:1.3:CRS84")
_EQUATOR_METRES, _FLATTENING, _MEAN_RADIUS_METRES = 6_378_137.0, 1 / 298.257223563, 6_371_008.8


def parts_of(shape: bytes) -> list[np.ndarray] | None:
    """The points of each part of a flat line in well-known binary. None for another shape."""
    order, kind, count = _head(shape, 0)
    if kind not in (_LINE, _SEVERAL_LINES):
        return None
    parts, at = [], 0 if kind == _LINE else 9
    for _ in range(1 if kind == _LINE else count):
        order, _, points = _head(shape, at)
        if points:
            parts.append(np.frombuffer(shape, f"{order}f8", 2 * points, at + 9).reshape(-1, 2))
        at += 9 + 16 * points
    return parts


def point_of(shape: bytes | None) -> tuple[float, float] | None:
    if shape is None or _head(shape, 0)[1] != _POINT:
        return None
    return struct.unpack_from(f"{_head(shape, 0)[0]}2d", shape, 5)


def _head(shape: bytes, at: int) -> tuple[str, int, int]:
    order = "<" if shape[at] else ">"
    kind, count = struct.unpack_from(f"{order}II", shape, at + 1)
    return order, kind, count


def step_lengths(points: np.ndarray, are_degrees: bool) -> np.ndarray:
    """From each point to the next: in the map's own unit, or from degrees in metres."""
    if not are_degrees:
        return np.hypot(*np.diff(points, axis=0).T)
    longitude, latitude = np.radians(points).T
    squashed = (1 - _FLATTENING) ** 2
    across = _EQUATOR_METRES / np.sqrt(1 - (1 - squashed) * np.sin(latitude) ** 2)
    level = across * np.cos(latitude)
    in_space = [
        level * np.cos(longitude),
        level * np.sin(longitude),
        across * squashed * np.sin(latitude),
    ]
    chords = np.linalg.norm(np.diff(in_space), axis=0)
    return 2 * _MEAN_RADIUS_METRES * np.arcsin(np.minimum(chords / (2 * _MEAN_RADIUS_METRES), 1))


def could_be_degrees(points: np.ndarray) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def is_wgs_84(crs: str) -> bool:
    return crs.upper().removeprefix("+INIT=") in _WGS_84


def degrees_per_unit(crs: str) -> float | None:
    """1 for degrees from any meridian, 0.9 for grads, and None for a flat map.

    A code such as EPSG:4269 does not say which, but the conversion of two points does.
    """
    if is_wgs_84(crs):
        return 1
    converted = in_degrees(np.array([[20.0, 50.0], [21.0, 51.0]]), crs)
    if converted is None:
        return 1 if crs.startswith("GEOG") else None
    step = np.abs(converted[1] - converted[0])
    return next((size for size in (1, 0.9) if np.allclose(step, size, atol=0.01)), None)


def is_mercator(crs: str) -> bool:
    """Under any of its codes and definitions, Web Mercator puts this point at 10 E, 60 N."""
    converted = in_degrees(np.array([[1_113_195.0, 8_399_738.0]]), crs)
    return converted is not None and bool(np.allclose(converted, (10, 60), atol=0.2))


def in_degrees(points: np.ndarray, crs: str) -> np.ndarray | None:
    """Longitude and latitude in WGS 84, to which GDAL converts as it writes GeoJSON."""
    if not NAMES_A_SYSTEM.match(crs):
        return None
    shapes = np.array([struct.pack("<BI2d", 1, 1, *point) for point in points.tolist()], object)
    text = io.BytesIO()
    try:
        with gdal("The map") as pyogrio, warnings.catch_warnings(action="ignore"):
            options = {"driver": "GeoJSON", "layer_options": {"RFC7946": "YES"}}
            pyogrio.raw.write(text, shapes, [], [], geometry_type="Point", crs=crs, **options)
    except InputError:
        return None
    written = [feature["geometry"] for feature in json.loads(text.getvalue())["features"]]
    return np.array([each["coordinates"] for each in written]) if all(written) else None


@contextmanager
def gdal(source: str) -> Iterator[Any]:
    """pyogrio, with its errors as ours."""
    try:
        import pyogrio
        import pyogrio.raw
    except ImportError:
        raise InputError(
            f'{source} needs pyogrio: run pip install ".[gis]" in the twdp checkout.'
        ) from None
    try:
        yield pyogrio
    except (InputError, LimitError):
        raise
    # pyogrio lets a NameError out where a coordinate system is not UTF-8.
    except (RuntimeError, ValueError, LookupError, OverflowError, NameError) as error:
        cause = str(error).partition("; It might help")[0].rstrip(". ")[:300]
        raise InputError(f"{source}: cannot read it as a map layer: {cause}.") from None
