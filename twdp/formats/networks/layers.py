"""A network from a layer of lines: joined as its columns say, or else where their ends coincide."""

import numpy as np

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.ragged import running_total
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.edge_tables import edge_layout, plain_tables
from twdp.formats.networks.geometry import (
    could_be_degrees,
    degrees_per_unit,
    in_degrees,
    is_mercator,
    parts_of,
    step_lengths,
)
from twdp.formats.networks.layer_files import Layer
from twdp.formats.networks.reaches import reach_tables
from twdp.formats.tables.cells import are_blank, first_rows, of_texts
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import Layout
from twdp.formats.text.numbers import number_text

# Decimal places at which two points are the same, and at which they are suspiciously close.
_PLACES_IN_DEGREES, _PLACES_ON_A_PLANE = (8, 5), (4, 0)
_GEOMETRY = "geometry"
_GEODESIC, _PLANAR = "geodesic", "planar"  # in metres on the earth, or in the map's own unit


def layer_tables(layer: Layer, nodes: Records | None, conventions: Conventions) -> NetworkTables:
    sheet = layer.sheet
    layout = edge_layout(sheet, nodes, conventions)
    has_ends = conventions.fits(sheet.headings, layout)
    measure = conventions.chosen("length", [_GEODESIC, _PLANAR])
    edges = sheet.table(layout if has_ends else layout._replace(required=()), conventions)
    lines = _Lines(layer, edges, conventions, measure)
    if not has_ends or _are_only_tags(edges, layout, lines.ends, conventions):
        edges.cells["source"], edges.cells["target"] = lines.end_names()
        edges.headings |= {"source": _GEOMETRY, "target": _GEOMETRY}
    if not conventions.declines("length"):
        lines.settle_lengths()
    if layout.has_fixed_headings:
        tables = reach_tables(edges, nodes, conventions)
        places = np.stack([lines.middles, np.full_like(lines.middles, np.nan)], axis=1)
    else:
        tables, places = plain_tables(edges, nodes, conventions), lines.ends
        places[tables.are_outlets, 1] = np.nan
    return tables._replace(end_places=places, crs=lines.crs)


def _are_only_tags(
    edges: Records, layout: Layout, ends: np.ndarray, conventions: Conventions
) -> bool:
    """OpenStreetMap has the tags "source" and "destination", which name no nodes.

    Then no line leads to another, and a name is missing or stands at several places.
    """
    if layout.has_fixed_headings or conventions.found & {"source", "target"}:
        return False
    sources, targets = edges.cells["source"], edges.cells["target"]
    are_named = ~are_blank(sources)
    leads_on = (Names(sources[are_named], "node", "").numbers(targets) >= 0).any()
    if leads_on or not np.isfinite(ends).all():
        return False
    gaps = np.abs(ends[:, :, None] - ends[first_rows(sources), None]).max(axis=3).min(axis=(1, 2))
    are_apart = gaps > np.ptp(ends, axis=(0, 1)).max() / 1000
    words = {*edges.words("target")[0]}
    return bool(not are_named.all() or "" in words or are_apart.any())


class _Lines:
    """The points of every feature, end to end."""

    def __init__(
        self, layer: Layer, edges: Records, conventions: Conventions, measure: str | None
    ) -> None:
        self._edges, self.crs = edges, layer.crs
        self._conventions, self._measure = conventions, measure
        features = [self._parts(row, shape) for row, shape in enumerate(layer.shapes)]
        parts = [part for feature in features for part in feature]
        self._points = np.concatenate([np.zeros((0, 2)), *parts])
        self._part_starts = running_total(np.array(list(map(len, parts)), np.int64))
        self._starts = self._part_starts[running_total(np.array(list(map(len, features))))]
        self._have_shape = np.diff(self._starts) > 0
        if not (are_finite := (np.abs(self._points) < 1e15).all(axis=1)).all():
            raise edges.error(self._row_of(are_finite.argmin()), "a coordinate is out of range")
        first, last = self._starts[:-1], self._starts[1:] - 1
        self.ends = np.stack([self._at(first), self._at(last)], axis=1)
        self.middles = (self._at((first + last) // 2) + self._at((first + last + 1) // 2)) / 2
        self._degrees = degrees_per_unit(self.crs) if self.crs else 1
        self._are_degrees = bool(self._degrees) and could_be_degrees(self._points)
        if self.crs and self._degrees and not self._are_degrees:
            if not (measure or "length" in edges.cells):
                self._ask(
                    "its coordinates are too large for degrees, so are taken as flat", _PLANAR
                )
            self.crs = None

    def end_names(self) -> tuple[np.ndarray, np.ndarray]:
        """A node is named by its coordinates."""
        self._need_shapes("source and target columns")
        same, close = _PLACES_IN_DEGREES if self._are_degrees else _PLACES_ON_A_PLANE
        points = _rounded(self._points, same)
        joints = np.setdiff1d(self._part_starts, self._starts)
        if (gaps := points[joints] != points[joints - 1]).any():
            cause = "the parts of this line do not meet. Split it into single lines"
            raise self._edges.error(self._row_of(joints[gaps.argmax()]), cause)
        self._warn_of_loose_ends(points, _rounded(self._points, close))
        sources, targets = (
            of_texts(f"{number_text(each.real)} {number_text(each.imag)}" for each in ends.tolist())
            for ends in (points[self._starts[:-1]], points[self._starts[1:] - 1])
        )
        return sources, targets

    def settle_lengths(self) -> None:
        """Measure the lines, unless a column holds their lengths in another unit than degrees."""
        edges = self._edges
        if "length" in edges.cells and not self._measure:
            if not (self._are_degrees and self._are_given_in_degrees()):
                return
            heading = edges.headings["length"]
            said = f"the lengths under {heading!r} are in degrees"
            if self._conventions.named("length", [heading]):
                return self._ask(f"{said}, and so is the radius", _GEODESIC, _PLANAR)
            self._ask(f"{said}, so the lines are measured in metres", _GEODESIC, _PLANAR)
        self._need_shapes("a length column")
        if not self._measure and self._are_degrees and not self.crs:
            said = "it names no coordinate system, so is taken as degrees, and measured in metres"
            self._ask(said, _GEODESIC, _PLANAR)
        if not (self._measure or self._are_degrees) and self.crs and is_mercator(self.crs):
            self._ask("Web Mercator stretches lengths", _GEODESIC, _PLANAR)
        measure = self._measure or (_GEODESIC if self._are_degrees else _PLANAR)
        if measure == _GEODESIC:
            lengths = self._lengths(self._in_degrees(), True).round(3)
        else:
            lengths = self._lengths(self._points, False).round(12 if self._are_degrees else 6)
        edges.cells["length"] = of_texts(map(number_text, lengths.tolist()))
        edges.headings["length"] = measure

    def _ask(self, assumption: str, *measures: str) -> None:
        aims = {_GEODESIC: "metres on the ground", _PLANAR: "the map's own unit"}
        ways = [f"For {aims[each]}, give {column_option('length', each)}." for each in measures]
        warn(f"{self._edges.source}: {assumption}. {' '.join(ways)}")

    def _in_degrees(self) -> np.ndarray:
        if self._are_degrees:
            return self._points * (self._degrees or 1)
        points = in_degrees(self._points, self.crs or "")
        if points is None:
            raise InputError(f"{self._edges.source}: its place on the earth is not known.")
        return points

    def _parts(self, row: int, shape: bytes | None) -> list[np.ndarray]:
        parts = [] if shape is None else parts_of(shape)
        if parts is None:
            raise self._edges.error(row, "this is no line, and a network is a layer of lines")
        return parts

    def _row_of(self, point: int | np.integer) -> int:
        return int(np.searchsorted(self._starts, point, "right")) - 1

    def _at(self, points: np.ndarray) -> np.ndarray:
        places = np.full((len(points), 2), np.nan)
        places[self._have_shape] = self._points[points[self._have_shape]]
        return places

    def _need_shapes(self, otherwise: str) -> None:
        if not self._have_shape.all():
            cause = f"it has no line, so the layer needs {otherwise}"
            raise self._edges.error(int(self._have_shape.argmin()), cause)

    def _lengths(self, points: np.ndarray, are_degrees: bool) -> np.ndarray:
        steps = np.append(step_lengths(points, are_degrees), 0)
        steps[self._part_starts[1:] - 1] = 0  # from the end of one part to the start of the next
        rows = np.repeat(np.arange(len(self._have_shape)), np.diff(self._starts))
        return np.bincount(rows, steps[: len(rows)], len(self._have_shape))

    def _are_given_in_degrees(self) -> bool:
        given = self._edges.numbers("length", ()).values.astype(float).sum()
        return given > 0 and bool(
            np.isclose(given, self._lengths(self._points, False).sum(), rtol=0.01, atol=0)
        )

    def _warn_of_loose_ends(self, points: np.ndarray, coarse: np.ndarray) -> None:
        """An end that meets no other may stop just short of one, or on a bend of another line."""
        ends = np.concatenate([self._starts[:-1], self._starts[1:] - 1])
        _, spots, counts = np.unique(points[ends], return_inverse=True, return_counts=True)
        loose = ends[counts[spots] == 1]
        rows = np.repeat(np.arange(len(self._have_shape)), np.diff(self._starts))
        cells = np.unique(coarse, return_inverse=True)[1]
        lowest, highest = np.full(len(points), len(rows)), np.zeros(len(points), np.int64)
        np.minimum.at(lowest, cells, rows)
        np.maximum.at(highest, cells, rows)
        suspects = loose[lowest[cells[loose]] != highest[cells[loose]]]
        if len(suspects):
            cause = (
                "this line ends on or beside another, but lines join only where their ends "
                f"coincide ({len(suspects):,} such ends). Snap the lines, and split them there"
            )
            self._conventions.warn_of(
                _GEOMETRY, self._edges.at(self._row_of(suspects.min()), cause)
            )


def _rounded(points: np.ndarray, places: int) -> np.ndarray:
    """Each point as one complex number, which numpy can sort and compare."""
    x, y = points.round(places).T
    return x + 1j * y
