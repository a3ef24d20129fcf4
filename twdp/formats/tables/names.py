"""The names in one table, looked up among those of another."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from twdp.base.names import hint
from twdp.formats.tables.alike import spellings
from twdp.formats.tables.cells import (
    ABSENT,
    Cells,
    distinct,
    first_rows,
    is_packed,
    joined,
    listed,
    of_objects,
    tidy,
)
from twdp.formats.text.reading import quoted


class Names:
    """Finds a label by itself or by its text, so that "7" in a table means node 7."""

    def __init__(self, labels: Iterable[Hashable] | Cells, kind: str, home: str) -> None:
        self.cells = labels if isinstance(labels, np.ndarray) else of_objects(list(labels))
        self.kind, self.home = kind, home

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def labels(self) -> list[Any]:
        return listed(self.cells)

    def numbers(self, cells: Cells) -> np.ndarray:
        """Each cell's place among the labels, or -1."""
        if is_packed(self.cells) and is_packed(cells):
            places = first_rows(joined([self.cells, cells]))[len(self) :]
            places[places >= len(self)] = -1
            return places
        rows, numbers = distinct(cells)
        return np.array([self.number(name) for name in listed(cells[rows])], np.int32)[numbers]

    def number(self, name: Any) -> int:
        place = self._by_label.get(name, -1)
        return self._by_text.get(tidy(name), -1) if place < 0 and isinstance(name, str) else place

    def find(self, name: Any) -> Any:
        place = self.number(name)
        return ABSENT if place < 0 else self.labels[place]

    def unknown(self, name: Any) -> str:
        spelling, *others = spellings(
            [str(each).replace("\0", " ") for each in (name, *self.labels)]
        )
        if spelling in others:
            closest = f" (closest: {self.labels[others.index(spelling)]!r})"
        else:
            closest = hint(str(name)[:100], self.labels)
        return f"{self.kind} {quoted(name)} is not in {self.home}{closest}"

    @cached_property
    def _by_label(self) -> dict[Any, int]:
        return {label: place for place, label in enumerate(self.labels)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {tidy(str(label)): place for place, label in enumerate(self.labels)}
