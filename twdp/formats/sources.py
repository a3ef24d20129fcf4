"""The files and DataFrames that an instance is read from, and how each is opened."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.output import FilePath
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.edge_tables import EDGE_LAYOUTS, edge_tables
from twdp.formats.networks.opening import LAYER_SUFFIXES, open_network
from twdp.formats.tables.cells import of_texts
from twdp.formats.tables.columns import Conventions, column_option, missing_column
from twdp.formats.tables.frames import frame_sheet
from twdp.formats.tables.opening import open_sheet
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import NODES, Layout
from twdp.formats.tables.sheet import Progress, Sheet
from twdp.formats.text.numbers import cell_text
from twdp.formats.text.reading import suffix_of

if TYPE_CHECKING:
    import pandas as pd  # type: ignore[import-untyped, unused-ignore]

    from twdp.formats.networks.layer_files import Layer

Source: TypeAlias = "FilePath | pd.DataFrame"

_SHARE_OF_PARSING = 0.6  # the rest of the time goes into matching names


class Sources:
    """By what they hold: "network", "edges", "nodes", "sets" or "sites".

    Each takes a share of the progress by its size.
    """

    def __init__(
        self, given: Mapping[str, Any], conventions: Conventions, progress: Progress | None
    ) -> None:
        self._given = {kind: each for kind, each in given.items() if _is_given(kind, each)}
        if _is_frame(self._given.get("network")) and "edges" not in self._given:
            self._given["edges"] = self._given.pop("network")
        self.conventions, self._progress = conventions, progress
        self._sizes = dict.fromkeys(self._given, 1)
        for kind, each in self._given.items():
            with suppress(OSError, ValueError):  # reading it will say what is wrong
                self._sizes[kind] += each.size if _is_frame(each) else os.path.getsize(each)
        self._done = dict.fromkeys(self._given, 0.0)

    def __contains__(self, kind: str) -> bool:
        return kind in self._given

    def name(self, kind: str) -> str:
        if not _is_frame(given := self._given[kind]):
            return str(given)
        return f"DataFrame of {' and '.join(k for k, each in self._given.items() if each is given)}"

    def report(self, kind: str, share: float) -> None:
        if kind in self and self._progress:
            self._done[kind] = share * self._sizes[kind]
            self._progress(min(sum(self._done.values()) / sum(self._sizes.values()), 0.99))

    def finish(self) -> None:
        if self._progress:
            self._progress(1.0)

    def network(self) -> NetworkTables | dict[str, Any]:
        """The tables of the network, or the JSON of a saved instance."""
        conventions = self.conventions
        if "network" in self:
            path, parsing = self._given["network"], self._parsing("network")
            return open_network(path, self.nodes, conventions, parsing)
        if "edges" not in self:
            return NetworkTables(self.nodes, None)
        nodes, layer = self.nodes, self._layer("edges", EDGE_LAYOUTS)
        if layer and any(shape is not None for shape in layer.shapes):
            from twdp.formats.networks.layers import layer_tables

            tables = layer_tables(layer, nodes, conventions)
        else:
            sheet = layer.sheet if layer else self.sheet("edges", EDGE_LAYOUTS)
            tables = edge_tables(sheet, nodes, conventions)
        assert tables.edges
        tables.edges.reading.kind = "edges"
        return tables

    @cached_property
    def nodes(self) -> Records | None:
        if "nodes" not in self:
            return None
        conventions, layer = self.conventions, self._layer("nodes", [NODES])
        nodes = (layer.sheet if layer else self.sheet("nodes", [NODES])).table(NODES, conventions)
        spare = [heading for heading in nodes.unused if not conventions.marks("unused", heading)]
        if spare and "weight" not in nodes.cells and not conventions.declines("weight"):
            error = missing_column("weight", spare, nodes.source)
            raise InputError(f"{error} If each weighs 1, give {column_option('weight', 'none')}.")
        if layer and "x" not in nodes.cells:
            _place_at_points(nodes, layer)
        nodes.reading.kind = "nodes"
        return nodes

    def table(self, kind: str, layout: Layout) -> Records | None:
        return self.sheet(kind, [layout]).table(layout, self.conventions) if kind in self else None

    def sheet(self, kind: str, layouts: Sequence[Layout]) -> Sheet:
        given, conventions = self._given[kind], self.conventions
        if _is_frame(given):
            sheet = frame_sheet(given, self.name(kind), layouts[0], conventions)
        elif layer := self._layer(kind, layouts):
            sheet = layer.sheet
        else:
            sheet = open_sheet(given, kind, layouts, conventions, self._parsing(kind))
        sheet.reading.kind = kind
        return sheet

    def _layer(self, kind: str, layouts: Sequence[Layout]) -> "Layer | None":
        """What GDAL reads, or a GeoDataFrame."""
        given = self._given[kind]
        if _is_frame(given):
            if given.ndim != 2 or not hasattr(getattr(given, "geometry", None), "to_wkb"):
                return None
        elif suffix_of(given) not in (*LAYER_SUFFIXES, ".dbf"):
            return None
        from twdp.formats.networks.layer_files import Layer, read_layer_file

        if not _is_frame(given):
            return read_layer_file(given, kind, self.conventions, self._parsing(kind))
        shapes = given.geometry.to_wkb(output_dimension=2).tolist()
        shapes = [shape if isinstance(shape, bytes) else None for shape in shapes]
        return Layer(self.sheet(kind, layouts), shapes, given.crs and given.crs.to_string())

    def _parsing(self, kind: str) -> Progress:
        return lambda share: self.report(kind, share * _SHARE_OF_PARSING)


def _place_at_points(nodes: Records, layer: "Layer") -> None:
    from twdp.formats.networks.geometry import point_of

    points = list(map(point_of, layer.shapes))
    if any(points) and len(points) == nodes.height:
        for at, axis in enumerate("xy"):
            nodes.cells[axis] = of_texts(
                cell_text(point and point[at], nodes.decimal or ".") for point in points
            )
            nodes.headings[axis] = "geometry"
        nodes.crs = layer.crs


def _is_frame(source: Any) -> bool:
    return hasattr(source, "iloc")


def _is_given(kind: str, source: Any) -> bool:
    if _is_frame(source):
        return True
    if source is None or isinstance(source, str | os.PathLike):
        return bool(source)
    raise InputError(
        f"{'path' if kind == 'network' else option(kind)} takes a file's path or a pandas "
        f"DataFrame, not a {type(source).__name__}."
    )
