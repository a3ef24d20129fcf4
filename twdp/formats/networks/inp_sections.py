"""What the input files of EPANET and SWMM share: sections of lines, with nodes and links."""

import io
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.formats.account import Reading
from twdp.formats.limits import MAX_ROWS
from twdp.formats.tables.cells import of_objects, of_texts
from twdp.formats.tables.names import Names
from twdp.formats.tables.records import Records
from twdp.formats.text.reading import quoted

NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS", "OUTFALLS", "DIVIDERS", "STORAGE")
LONG_LINKS = ("PIPES", "CONDUITS")
SHORT_LINKS = ("PUMPS", "VALVES", "ORIFICES", "WEIRS", "OUTLETS")

_OF_SWMM = ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS")
_OTHERS = ("DEMANDS", "PATTERNS", "OPTIONS", "CONTROLS", "RULES", "SUBCATCHMENTS", "COORDINATES")
# Both programs know a section by the start of its name.
_STARTS = {name.removesuffix("S"): name for name in (*NODES, *LONG_LINKS, *SHORT_LINKS, *_OTHERS)}
_STARTS |= {"JUNC": "JUNCTIONS", "XSECT": "XSECTIONS", "COORD": "COORDINATES"}
_WORD = re.compile(r'"([^"]*)"?|([^ \t\n]+)')  # a no-break space belongs to a name
_NOT_A_PLACE = re.compile("nan|inf|ind", re.IGNORECASE)  # as C libraries print it: -1.#IND


class Line(NamedTuple):
    number: int
    words: list[str]

    def word(self, at: int, default: str = "") -> str:
        return self.words[at] if at < len(self.words) else default


class InpFile:
    def __init__(self, text: str, source: str) -> None:
        if text.count("\n") > MAX_ROWS:
            raise LimitError(f"{source} has more than the limit of {MAX_ROWS:,} lines.")
        self.source, self.reading, self._sections = source, Reading(source), _sections(text)
        self._used: set[str] = set()
        self.is_swmm = any(name in self._sections for name in _OF_SWMM)
        lines = self.take(*NODES)
        if not lines:
            raise InputError(f"{source} has no [JUNCTIONS], so it is no EPANET or SWMM model.")
        self.nodes = self.table(lines, node=0)
        self.nodes.is_sparse, self.nodes.headings = True, {"node": self.title(*NODES)}
        self._spelling = {self.key(line.words[0]): line.words[0] for line in lines}
        self.refuse_repeats(lines, "node")
        self.names = Names(self.nodes.filled("node"), "node", "the model")

    def key(self, name: str) -> str:
        return name.upper() if self.is_swmm else name  # only SWMM ignores case

    def is_node(self, name: str) -> bool:
        return self.key(name) in self._spelling

    def lines(self, *sections: str) -> list[Line]:
        texts = sorted(line for section in sections for line in self._sections.get(section, ()))
        return [Line(at, list(map("".join, _WORD.findall(text)))) for at, text in texts]

    def take(self, *sections: str) -> list[Line]:
        """The lines of sections that go into the instance."""
        self._used.update(sections)
        return self.lines(*sections)

    def title(self, *sections: str) -> str:
        return " ".join(f"[{name}]" for name in sections if name in self._sections)

    def unused(self) -> list[str]:
        return [f"[{name}]" for name in self._sections if name not in self._used]

    def option(self, *words: str) -> str:
        """The value that [OPTIONS] gives, or a blank."""
        lines = self.lines("OPTIONS")
        found = [line for line in lines if tuple(map(str.upper, line.words[:-1])) == words]
        return found[-1].words[-1] if found else ""

    @staticmethod
    def number(word: str, default: float = math.nan) -> float:
        """For what only guides a note or scales all weights, and so need not be a number."""
        try:
            return float(word) if math.isfinite(float(word)) else default
        except ValueError:
            return default

    def table(self, lines: list[Line], **places: int) -> Records:
        cells = {role: of_texts(line.word(at) for line in lines) for role, at in places.items()}
        numbers = [line.number for line in lines]
        return Records(self.source, cells, lambda row: f"line {numbers[row]}", self.reading, ".")

    def respelt(self, names: Iterable[str]) -> np.ndarray:
        return of_texts(self._spelling.get(self.key(name), name) for name in names)

    def refuse_repeats(self, lines: list[Line], kind: str) -> None:
        seen: dict[str, int] = {}
        for number, (name, *_) in lines:
            if (first := seen.setdefault(self.key(name), number)) != number:
                cause = f"{kind} {quoted(name)} is already defined in line {first}"
                raise InputError(f"{self.source}, line {number}: {cause}.")

    def links(self) -> list[Line]:
        """Each with its name, its two ends and its length. Pumps, weirs and the like have none."""
        long, short = self.take(*LONG_LINKS), self.take(*SHORT_LINKS)
        if not long and not short:
            raise InputError(f"{self.source} has no [PIPES] or [CONDUITS]. Is it cut short?")
        return long + [Line(each.number, [*map(each.word, range(3)), "0"]) for each in short]

    def edges(self, links: list[Line]) -> Records:
        edges = self.table(links, length=3)
        for role, at in ("source", 1), ("target", 2):
            edges.cells[role] = self.respelt(line.word(at) for line in links)
        edges.headings = dict.fromkeys(("source", "target"), self.title(*LONG_LINKS, *SHORT_LINKS))
        edges.headings["length"] = "length"
        return edges

    def coordinates(self) -> dict[str, np.ndarray]:
        """Both programs pass over the coordinates of a node that does not exist."""
        lines = self.take("COORDINATES")
        lines = [line for line in lines if not _NOT_A_PLACE.search(line.word(1) + line.word(2))]
        table = self.table(lines, x=1, y=2)
        owners = self.names.numbers(self.respelt(line.words[0] for line in lines))
        axes = {}
        for axis in "xy":
            axes[axis] = of_objects([np.nan] * len(self.names))
            axes[axis][owners[owners >= 0]] = table.numbers(axis).values[owners >= 0].tolist()
        return axes


def _sections(text: str) -> dict[str, list[tuple[int, str]]]:
    """The numbered lines of each section that has any."""
    sections = defaultdict(list)
    section = None
    for number, line in enumerate(io.StringIO(text), 1):
        line = line.partition(";")[0].strip()
        if line.startswith("["):
            name = line[1:].partition("]")[0].strip().upper()
            if name == "END":
                break
            section = next((_STARTS[start] for start in _STARTS if name.startswith(start)), name)
        elif line and section:
            sections[section].append((number, line))
    return dict(sections)
