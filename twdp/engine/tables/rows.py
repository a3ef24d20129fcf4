"""Tables with a row of numbers in each cell, one for each amount spent: the budget axis.

Rows lie end to end, and each is only as long as it must be.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import subroutine
from twdp.engine.plan.offsets import Offsets, sources
from twdp.engine.tables.dispatch import shared
from twdp.engine.tables.semirings import Semiring
from twdp.engine.tables.traceback import Ways

NO_ROOM = -1


class RowStore(NamedTuple):
    values: np.ndarray
    spent: np.ndarray  # for each point of listed rows; empty for dense rows
    headers: np.ndarray  # row r has the points from headers[r].start to headers[r + 1].start
    base: np.ndarray  # for each table, its first row

    def span(self, table: int, cell: int) -> tuple[int, int]:
        return row_span(self, self.base[table] + cell)

    def spent_at(self, table: int, cell: int, point: int) -> int:
        return int(_spent_at(self, self.base[table] + cell, point))

    def list_ways(
        self, ring: Semiring, offsets: Offsets, at: int, cell: int, spent: int, ways: Ways
    ) -> int:
        """Every pair of operand rows, and every split of `spent` between them."""
        step, count = offsets.steps[at], 0
        left, right, pairs = sources(offsets, at, cell)
        for index in pairs:
            pair = offsets.pairs[index]
            table, one_cell = step.right, right + pair.right
            other_table, other_cell = step.left, left + pair.left
            row, other_row = self.base[table] + one_cell, self.base[other_table] + other_cell
            start, end = row_span(self, row)
            for point in range(start, end):
                part = _spent_at(self, row, point)
                other = _point_of(self, other_row, spent - part)
                if other < 0:
                    continue
                if 2 * count + 2 >= len(ways.nodes):
                    return NO_ROOM
                node = ways.nodes[2 * count + 1]
                node.table, node.cell, node.spent, node.point = table, one_cell, part, point
                node = ways.nodes[2 * count + 2]
                node.table, node.cell, node.point = other_table, other_cell, other
                node.spent = spent - part
                ways.values[2 * count + 1] = self.values[point]
                ways.values[2 * count + 2] = self.values[other]
                count += 1
        return count


@shared
def row_span(rows: RowStore, row: int) -> tuple[int, int]:
    start, end = rows.headers[np.uint64(row)]["start"], rows.headers[np.uint64(row + 1)]["start"]
    return np.int64(start), np.int64(end)  # type: ignore[return-value]


@shared
def _spent_at(rows: RowStore, row: int, point: int) -> int:
    if len(rows.spent):
        return rows.spent[point]
    return rows.headers[row]["least_spent"] + (point - row_span(rows, row)[0])


@subroutine
def _point_of(rows: RowStore, row: int, spent: int) -> int:
    """The row's point for this amount, or -1."""
    start, end = row_span(rows, row)
    if not len(rows.spent):
        point = start + spent - rows.headers[row].least_spent
        return point if start <= point < end else -1
    while start < end:
        middle = (start + end) >> 1
        if rows.spent[middle] == spent:
            return middle
        start, end = (middle + 1, end) if rows.spent[middle] < spent else (start, middle)
    return -1
