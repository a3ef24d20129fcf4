"""What was made of each table or file, as `Instance.read` lists it."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np


@dataclass
class Reading:
    """What was made of one table or file.

    Attributes
    ----------
    source : str
        The file's path, or a name for a DataFrame.
    kind : str
        What it gave: "network", "edges", "nodes", "sets" or "sites".
    sheet : str or None
        The sheet, layer or tree that was read, in a file that may hold several.
    used : dict
        For each role, the column that played it.
    unused : list of str
        The sheets, sections and columns that were left.
    left_out, merged : dict
        How many rows were left out, or merged with others, for each reason.
    sites : list of str
        The sites of a wide table.
    excluded : list
        The sites or sets that the table excludes, and that the instance therefore lacks.
    """

    source: str
    kind: str = "network"
    sheet: str | None = None
    used: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    merged: dict[str, int] = field(default_factory=dict)
    sites: list[str] = field(default_factory=list)
    excluded: list[Any] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        """The object that `twdp cover --json` prints.

        Returns
        -------
        dict
            `source`, `used` and `unused`, and those of the others that say something.
        """
        always = ("source", "used", "unused")
        pairs = asdict(self).items()
        return {key: value for key, value in pairs if key in always or (value and key != "kind")}


def tally(counts: dict[str, int], reason: str, rows: np.ndarray | np.integer | int) -> None:
    """Add the rows of a mask, or so many, under a reason."""
    if count := int(np.sum(rows)):
        counts[reason] = counts.get(reason, 0) + count
