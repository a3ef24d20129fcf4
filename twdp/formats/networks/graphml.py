"""GraphML as a table of nodes and a table of edges.

networkx's reader adds unknown nodes and overwrites repeated ones in silence, and has no lines.
"""

from typing import NamedTuple
from xml.parsers import expat

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.assumptions import warn
from twdp.formats.account import Reading
from twdp.formats.limits import MAX_COLUMNS, MAX_NESTING
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.traffic import BOTH, FORWARD
from twdp.formats.tables.cells import of_texts, tidy
from twdp.formats.tables.columns import Conventions, column_option
from twdp.formats.tables.records import Records
from twdp.formats.tables.roles import EDGES, NODES, Layout
from twdp.formats.tables.samples import sample_of
from twdp.formats.tables.sheet import Progress
from twdp.formats.text.reading import quoted

_UNSUPPORTED = {"hyperedge": "hyperedges", "locator": "graphs in other files"}
_LETTERS_AT_ONCE = 1 << 22
_BOOLEANS: dict[str | None, bool] = {"true": True, "1": True, "false": False, "0": False}


class _Element(NamedTuple):
    line: int
    attributes: dict[str, str]
    data: dict[str, str]  # by key; a <key> keeps its default here


def parse_graphml(
    text: str, source: str, conventions: Conventions, progress: Progress
) -> NetworkTables:
    found = _Handlers(source).read(text, progress)
    [graph], reading = found["graph"], Reading(source)

    def table(tag: str, layout: Layout, fixed: dict[str, str]) -> Records:
        elements = found[tag]
        columns = _attributes(found["key"], tag, elements, source)
        headings = list(columns)
        cells = {
            role: of_texts(each.attributes.get(name, "") for each in elements)
            for role, name in fixed.items()
        }
        places = conventions.assign(headings, layout._replace(required=()), source)
        if tag == "node" and (label := _label(columns, elements, source, conventions)):
            places["label"] = headings.index(label)
        used = {role: headings[at] for role, at in places.items()}
        for role, heading in used.items():
            cells[role] = of_texts(columns[heading].get(row) for row in range(len(elements)))
        return Records(
            source,
            cells,
            lambda row: f"line {elements[row].line}",
            reading,
            decimal=conventions.mark,
            is_sparse=True,
            headings={**fixed, **used},
            samples={name: column.sample(len(elements)) for name, column in columns.items()},
        )

    by_default = graph.attributes.get("edgedefault") == "directed"
    are_directed = [_BOOLEANS.get(e.attributes.get("directed"), by_default) for e in found["edge"]]
    is_directed = any(are_directed)
    crs = _attributes(found["key"], "graph", [graph], source).get("crs")  # as osmnx writes it
    return NetworkTables(
        table("node", NODES, {"node": "id"}),
        table("edge", EDGES, {"source": "source", "target": "target"}),
        is_directed or by_default,
        ways=np.where(are_directed, FORWARD, BOTH) if is_directed or by_default else None,
        crs=crs.first if crs else None,
    )


class _Attribute(NamedTuple):
    default: str
    by_row: dict[int, str]

    def get(self, row: int) -> str:
        return self.by_row.get(row, self.default)

    def sample(self, height: int) -> list[str]:
        return sample_of(self.by_row.values()) + [self.default] * (len(self.by_row) < height)

    @property
    def first(self) -> str:
        return next((cell for cell in self.by_row.values() if cell != "NaN"), self.default)


def _attributes(
    keys: list[_Element], tag: str, elements: list[_Element], source: str
) -> dict[str, _Attribute]:
    keys = [key for key in keys if key.attributes.get("for", "all") in (tag, "all")]
    # networkx declares an attribute once for each type that its values have.
    headings = {key.attributes.get("id", ""): _heading(key) for key in keys}
    defaults = {_heading(key): key.data["default"] for key in keys if "default" in key.data}
    found = {heading: _Attribute(defaults.get(heading, ""), {}) for heading in headings.values()}
    if len(found) > MAX_COLUMNS:
        raise LimitError(f"{source}: more than {MAX_COLUMNS:,} attributes.")
    for row, element in enumerate(elements):
        for key, cell in element.data.items():
            if cell and key in headings:
                found[headings[key]].by_row[row] = cell
    return found


def _label(
    columns: dict[str, _Attribute], nodes: list[_Element], source: str, conventions: Conventions
) -> str | None:
    """The attribute that names the nodes. igraph makes up the ids, and keeps the names apart."""
    if chosen := conventions.chosen("node", list(columns)):
        return chosen
    ids = [node.attributes.get("id") for node in nodes]
    if conventions.declines("node"):
        return None
    if "name" not in columns or ids != [f"n{row}" for row in range(len(nodes))]:
        return None
    if len(set(columns["name"].by_row.values())) == len(nodes):
        return "name"
    warn(
        f"{source}: the nodes go by their ids n0, n1, ..., as some lack a name of their own. "
        f"Name each, or give {column_option('node', 'none')}."
    )
    return None


def _heading(key: _Element) -> str:
    return key.attributes.get("attr.name") or key.attributes.get("id", "")


class _Handlers:
    def __init__(self, source: str) -> None:
        self.source = source
        self.found: dict[str, list[_Element]] = {"key": [], "graph": [], "node": [], "edge": []}
        self.open: list[tuple[str, _Element]] = []
        self.text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.refuse_entity

    def read(self, text: str, progress: Progress) -> dict[str, list[_Element]]:
        try:
            for start in range(0, len(text), _LETTERS_AT_ONCE):
                progress(start / len(text))
                self.parser.Parse(text[start : start + _LETTERS_AT_ONCE].encode(errors="replace"))
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"{self.source}, line {error.lineno}: broken XML: {cause}.") from None
        if not self.found["graph"]:
            raise InputError(f"{self.source}: there is no <graph> in it.")
        return self.found

    def here(self, cause: str) -> str:
        return f"{self.source}, line {self.parser.CurrentLineNumber}: {cause}."

    def refuse_entity(self, *_: object) -> None:
        raise InputError(self.here("XML entity declarations are not supported"))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise InputError(self.here(f"expected <graphml>, but found {quoted(name)}"))
        if len(self.open) >= MAX_NESTING:
            raise LimitError(self.here(f"nested deeper than the limit of {MAX_NESTING}"))
        if self.open and self.open[-1][0] in ("data", "default", ""):
            tag = ""  # a drawing program's own markup
        if tag in _UNSUPPORTED:
            raise InputError(self.here(f"{_UNSUPPORTED[tag]} are not supported"))
        if tag == "graph" and self.found["graph"]:
            raise InputError(self.here("nested graphs, and several in a file, are not supported"))
        element = _Element(self.parser.CurrentLineNumber, attributes, {})
        if tag in self.found:
            self.found[tag].append(element)
        self.open.append((tag, element))
        self.text.clear()

    def end(self, _: str) -> None:
        tag, element = self.open.pop()
        if tag in ("data", "default"):
            key, cell = element.attributes.get("key", tag), tidy("".join(self.text))
            if self.open[-1][1].data.setdefault(key, cell) != cell:
                raise InputError(self.here(f"the key {quoted(key)} is given two values"))
