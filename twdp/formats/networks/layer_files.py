"""A layer of a GeoPackage, a shapefile or a GeoJSON file, or a dBASE table, read by GDAL."""

import json
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.output import FilePath
from twdp.formats.account import Reading
from twdp.formats.limits import MAX_COLUMNS, MAX_FEATURES
from twdp.formats.networks.geometry import NAMES_A_SYSTEM, gdal
from twdp.formats.tables.cells import Cells, by_row, joined, of_texts
from twdp.formats.tables.columns import Conventions, squeezed
from twdp.formats.tables.json_values import parse_json
from twdp.formats.tables.samples import SAMPLE_ROWS
from twdp.formats.tables.sheet import Body, Groups, Progress, Sheet
from twdp.formats.text.numbers import cell_text
from twdp.formats.text.reading import as_text, read_bytes, suffix_of

_FEATURES_AT_ONCE = 30_000
# GDAL goes by a file's content, and some of its formats only point to other files or to servers.
_STARTS: dict[str, Any] = {
    ".gpkg": b"SQLite format 3\0",
    ".shp": b"\0\0\x27\x0a",
    ".dbf": tuple(bytes([version]) for version in b"\x03\x04\x30\x31\x83\x8b\xf5"),
}
_PARTS = {".shp": (".shp", ".shx", ".dbf", ".prj", ".cpg"), ".dbf": (".dbf", ".cpg")}
_TAKEN_FOR_AN_ADDRESS = re.compile(r"[!;?#]|\.(gz|bz2|xz)$", re.IGNORECASE)


class _Batch(NamedTuple):
    ids: np.ndarray
    shapes: np.ndarray
    fields: list[np.ndarray]


class Layer(NamedTuple):
    sheet: Sheet
    shapes: Sequence[bytes | None]  # well-known binary, or None for a feature without a shape
    crs: str | None


def read_layer_file(
    path: FilePath, kind: str, conventions: Conventions, progress: Progress
) -> Layer:
    """`kind` is what the layer should hold, such as "edges"."""
    source, reading = str(path), Reading(str(path))
    options: dict[str, Any] = (
        {"encoding": conventions.encoding} if suffix_of(path) in _PARTS else {}
    )
    batches = []
    with (
        _dataset(path, conventions) as dataset,
        gdal(source) as pyogrio,
        warnings.catch_warnings(record=True) as complaints,
    ):
        warnings.simplefilter("always")
        layers = dict(pyogrio.list_layers(dataset).tolist())
        name = _choose(layers, source, kind, conventions)
        options["layer"] = list(layers).index(name)  # GeoJSON gets a new name at each opening
        if len(layers) > 1:
            reading.sheet = name
            reading.unused = [f"layer {each!r}" for each in layers if each != name]
        about = pyogrio.read_info(dataset, force_feature_count=True, **options)
        count, headings = about["features"], list(about["fields"])
        if count > MAX_FEATURES or len(headings) > MAX_COLUMNS:
            raise LimitError(
                f"{source} has more than {MAX_FEATURES:,} features or {MAX_COLUMNS:,} fields."
            )
        options |= {"force_2d": True, "return_fids": True, "datetime_as_string": True}
        # Ctrl-C is seen between batches. GeoJSON would be parsed anew for each.
        size = MAX_FEATURES if isinstance(dataset, bytes) else _FEATURES_AT_ONCE
        for start in range(0, count, size):
            batch = pyogrio.raw.read(dataset, skip_features=start, max_features=size, **options)
            batches.append(_Batch(*batch[1:]))
            progress(min(start + size, count) / count)
    for message in list(dict.fromkeys(str(each.message) for each in complaints))[:3]:
        if "Measured (M)" not in message:  # only x and y are used anyway
            warn(f"{source}: {message.rstrip('.')}.")
    ids = [each for batch in batches for each in batch.ids.tolist()]
    if not ids:
        raise InputError(f"{source}: the layer has no features.")

    def column(at: int) -> Cells:
        return joined([of_texts(_texts(batch.fields[at])) for batch in batches])

    def fetch(groups: Groups, glimpsed: Sequence[int]) -> Body:
        columns = [by_row(list(map(column, group))) for group in groups]
        return Body([*columns, *map(column, glimpsed)], len(ids), lambda row: f"feature {ids[row]}")

    tops = [_texts(field[:SAMPLE_ROWS]) for field in batches[0].fields]
    sample = [list(row) for row in zip(*tops, strict=True)]
    sheet = Sheet(source, source, headings, sample, fetch, reading, ".", may_have_units=False)
    if batches[0].shapes is None:
        return Layer(sheet, [None] * len(ids), None)
    return Layer(sheet, [shape for batch in batches for shape in batch.shapes], about["crs"])


@contextmanager
def _dataset(path: FilePath, conventions: Conventions) -> Iterator[str | bytes]:
    """What GDAL can open: the path, the content, or an unpacked copy under a plain name."""
    data, suffix = read_bytes(path), suffix_of(path)
    if suffix not in _STARTS:
        yield _geojson(as_text(data, path, conventions.encoding), str(path))
        return
    if not data.startswith(_STARTS[suffix]):
        raise InputError(f"{path} does not begin as a {suffix} file does.")
    parts = _parts(os.path.abspath(path), suffix)
    if suffix == ".shp" and ".dbf" not in parts:
        message = f"{path} has no .dbf file beside it, so its lines have no attributes."
        conventions.warn_of("geometry", message)
    if not _TAKEN_FOR_AN_ADDRESS.search(parts[suffix]):
        yield parts[suffix]
        return
    with TemporaryDirectory() as folder:
        stem = re.sub(r"[!;?#]", "_", os.path.basename(parts[suffix]).partition(".")[0]) or "layer"
        for ending, part in parts.items():
            Path(folder, stem + ending).write_bytes(read_bytes(part))
        yield os.path.join(folder, stem + suffix)


def _parts(path: str, suffix: str) -> dict[str, str]:
    """The files that make up a layer, by their endings."""
    at = path.lower().rindex(suffix)
    stem, packing = path[:at], path[at + len(suffix) :]
    return {
        ending: stem + spelling + packed
        for ending in _PARTS.get(suffix, ())
        for spelling in (ending.upper(), ending)
        for packed in ("", packing)
        if os.path.exists(stem + spelling + packed)
    } | {suffix: path}


def _geojson(text: str, source: str) -> bytes:
    """Only the members that are needed, since GDAL would follow a link to a coordinate system."""
    document = parse_json(text, source)
    if document.get("type") != "FeatureCollection" or not isinstance(
        document.get("features"), list
    ):
        raise InputError(f"{source}: expected a GeoJSON FeatureCollection.")
    features = [
        _only(each, "type", "id", "properties", "geometry") for each in document["features"]
    ]
    for row, feature in enumerate(features):
        if feature.get("type") != "Feature":
            raise InputError(f"{source}, features[{row}]: its 'type' must be 'Feature'.")
        feature["geometry"] = _only(feature.get("geometry"), "type", "coordinates") or None
    layer = {**_only(document, "type", "name"), "features": features}
    if document.get("crs") is not None:
        name = _only(_only(document["crs"], "properties").get("properties"), "name").get("name")
        if not NAMES_A_SYSTEM.match(str(name)):
            raise InputError(f"{source}: its 'crs' must give a name, as links are not followed.")
        layer["crs"] = {"type": "name", "properties": {"name": name}}
    return json.dumps(layer, default=float).encode()


def _only(value: Any, *keys: str) -> dict[str, Any]:
    return {key: value[key] for key in keys if key in value} if isinstance(value, dict) else {}


def _choose(shapes: dict[str, str | None], source: str, kind: str, conventions: Conventions) -> str:
    """Edges are lines, and the other tables are not."""
    names, is_edges = list(shapes), kind == "edges"
    fit = [name for name in names if ("LineString" in (shapes[name] or "")) == is_edges]
    named = [name for name in conventions.layers(kind) if name in shapes]
    if len(named) > 1 or (
        fit and not is_edges and conventions.layers(kind) == conventions.layers("any")
    ):
        named = [name for name in named if name in fit]
    namesakes = [name for name in names if squeezed(name) == kind]
    for choices in [named] if named else (namesakes, fit, names):
        if len(choices) == 1:
            conventions.found_layers.update(named)
            return choices[0]
    choices = named or fit or names or ["NAME"]
    listed = ", ".join(map(repr, choices[:12])) if names else "(none)"
    raise InputError(
        f"{source} has the layers {listed}. Choose one, as with "
        f"{option('layer', {kind: choices[0]})}."
    )


def _texts(field: np.ndarray) -> list[str]:
    return list(map(cell_text, field if field.dtype == np.float32 else field.tolist()))
