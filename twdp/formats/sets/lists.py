"""A whole set in one cell, such as "[1, 2, 3]" or "a; b; c"."""

import re

import numpy as np

from twdp.base.advice import option
from twdp.formats.account import tally
from twdp.formats.tables.cells import distinct, listed, of_texts
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.names import Names
from twdp.formats.tables.number_cells import texts_with
from twdp.formats.tables.records import Records
from twdp.formats.text.reading import quoted

# As Python, numpy and R print lists.
_LIST = re.compile(r"\[(.*)\]|\{(.*)\}|c\((.*)\)|set\(()\)", re.DOTALL)
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_ITEM = r"""'([^']*)'|"([^"]*)"|(\([^()]*\)|[^\s{0}][^{0}]*)"""
_SEPARATORS = ",;|"


def one_member_a_row(table: Records, known: Names, conventions: Conventions) -> Records:
    """A cell that names a known node is that node, whatever it looks like."""
    if not any(texts_with(table.cells["node"], _SEPARATORS + " [")):
        return table
    rows, numbers = distinct(table.filled("node"))
    cells = listed(table.cells["node"][rows])
    if len(known):
        are_known = known.numbers(table.cells["node"][rows]) >= 0
        lists = [
            [cell] if is_known else _known_items(cell, known)
            for cell, is_known in zip(cells, are_known, strict=True)
        ]
    elif any(_LIST.fullmatch(cell) and len(_items(cell)) > 1 for cell in cells):
        lists = [_items(cell) if _LIST.fullmatch(cell) else [cell] for cell in cells]
        if _has_sets_of_several_rows(table):
            conventions.warn_of(
                table.headings["node"],
                f"{table.source}: a cell in brackets is read as a list. If it is one name, list "
                f"the nodes in {option('nodes')}.",
            )
    else:
        _warn_of_lists(table, conventions)
        return table
    if all(items == [cell] for items, cell in zip(lists, cells, strict=True)):
        return table
    lengths = np.array(list(map(len, lists)))[numbers]
    tally(table.reading.left_out, "empty lists", lengths == 0)
    table = table.take(np.repeat(np.arange(table.height), lengths))
    table.cells["node"] = of_texts(item for number in numbers.tolist() for item in lists[number])
    return table


def _items(cell: str) -> list[str]:
    inside = _LIST.fullmatch(cell)
    text = _NUMPY_SCALAR.sub(r"\1", inside[inside.lastindex or 0] if inside else cell)
    separators = _SEPARATORS if any(sign in text for sign in _SEPARATORS) else r"\s"
    items = re.findall(_ITEM.format(separators), text)
    return ["".join(item).strip() for item in items]


def _known_items(cell: str, known: Names) -> list[str]:
    """The cell as a list, if that makes sense of it. An unknown member is reported later."""
    for text in cell, cell.removeprefix("(").removesuffix(")"):
        items = _items(text)
        if _LIST.fullmatch(text) or any(known.number(item) >= 0 for item in items[1:]):
            return items
    return [cell]


def _has_sets_of_several_rows(table: Records) -> bool:
    return len(distinct(table.cells["set"]).rows) < table.height


def _warn_of_lists(table: Records, conventions: Conventions) -> None:
    """With no network to ask, "Smith, J" may be one name. It is suspect if no set has two rows."""
    if _has_sets_of_several_rows(table):
        return
    for row, cell in enumerate(listed(table.cells["node"])):
        if any(sign in cell for sign in _SEPARATORS) or re.fullmatch(r"\d+( +\d+)+", cell):
            cause = f"{quoted(cell)} is taken as one node. Write a list as [a, b]"
            return conventions.warn_of(table.headings["node"], table.at(row, cause))
