"""A finished reading: all that was made of the files, whatever their formats."""

from dataclasses import dataclass, field, replace

import numpy as np

from twdp.base.numbers import Number
from twdp.coverage.instances.network import Network
from twdp.formats.account import Reading
from twdp.formats.networks.building import NetworkBuilder
from twdp.formats.sets.choices import Choices
from twdp.formats.sets.matrix import WideTable
from twdp.formats.sets.members import ListedSets
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.records import Records


@dataclass
class Findings:
    """It holds no instance, so that no doubt makes one list its sets."""

    conventions: Conventions
    builder: NetworkBuilder
    network: Network
    radius: Number | None = None
    needs_lengths: bool = False  # the lengths of the edges bear on the answer
    choices: Choices | None = None
    sites: Records | None = None
    listed: ListedSets | None = None
    wide: WideTable | None = None
    centres: np.ndarray | None = None  # the nodes that are sites, where sets come from a radius
    is_saved: bool = False
    _raised: set[tuple[str, str]] = field(default_factory=set)

    @property
    def sets(self) -> Records | None:
        return self.wide.rows if self.wide else self.listed and self.listed.table

    @property
    def tables(self) -> list[Records]:
        """The network's first."""
        own = self.builder.tables
        return [each for each in (own.edges, own.nodes, own.weights, self.sets, self.sites) if each]

    def spare(self, table: Records) -> dict[str, list[str]]:
        """The samples of the columns that are left, and of which nobody has spoken yet."""
        used = {  # the same file may give both the nodes and the sites
            heading
            for twin in self.tables
            if twin.source == table.source and twin.reading is not table.reading
            for heading in twin.headings.values()
        }
        return {
            heading: table.samples[heading]
            for heading in table.unused
            if heading not in used and self.is_open(table, heading)
        }

    def is_open(self, table: Records, heading: str) -> bool:
        """Neither the user nor a note has spoken of the column."""
        is_marked = any(self.conventions.marks(mark, heading) for mark in ("unused", "as_is"))
        return not is_marked and (table.source, heading) not in self._raised

    def speak_of(self, table: Records, headings: list[str]) -> None:
        """A column gets one note at most."""
        self._raised.update((table.source, heading) for heading in headings)

    def headings(self) -> list[str]:
        """All that the user may have named."""
        names = [name for each in self.tables for name in (*each.samples, *each.headings.values())]
        if self.wide:
            names += [*self.wide.headings, *(self.listed.names.labels if self.listed else ())]
            names += self.builder.names.labels
        return list(map(str, names))

    def readings(self) -> tuple[Reading, ...]:
        found: dict[int, Reading] = {}
        for table in self.tables:
            own = table.reading
            reading = found.setdefault(id(own), replace(own, used={}, unused=list(own.unused)))
            used = dict(table.headings)
            if "label" in used:  # a graph's nodes go by an attribute
                used["node"] = used.pop("label")
            reading.used |= {role: used[role] for role in used if role not in reading.used}
            reading.unused += [each for each in table.unused if each not in reading.unused]
        sheets = {(each.source, each.sheet) for each in found.values()}
        for reading in found.values():  # a sheet that another table came from was not left
            read = [
                f"{kind} {sheet!r}"
                for source, sheet in sheets
                if source == reading.source
                for kind in ("sheet", "layer")
            ]
            reading.unused = [each for each in reading.unused if each not in read]
        return tuple(found.values())
