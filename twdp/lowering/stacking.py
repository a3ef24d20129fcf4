"""Two flat models as one, with their values in a common unit."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from twdp.base.numbers import MAX_EXACT_SUM, Unit
from twdp.base.ragged import Ragged
from twdp.engine.flat.flat_model import FlatModel, Tables


def stacked(
    base: FlatModel, base_unit: Unit, more: FlatModel, more_unit: Unit
) -> tuple[FlatModel, Unit]:
    """`more` has base's variables first, and spends nothing. Its factors come after base's."""
    if more.tables.values.any():
        (base, more), unit = _in_one_unit([base, more], [base_unit, more_unit])
    else:
        more, unit = more.with_values(more.tables.values.astype(np.int64)), base_unit
    flat = FlatModel(
        more.sizes,
        Ragged.stacked([base.scopes, more.scopes]),
        np.concatenate([base.table_of, more.table_of + len(base.tables.lengths)]),
        Tables.stacked([base.tables, more.tables]),
        base.limit,
        {table + len(base.tables.lengths): rows for table, rows in more.moves.items()},
        more.graph_width,
    )
    return flat, unit


def _in_one_unit(flats: list[FlatModel], units: list[Unit]) -> tuple[list[FlatModel], Unit]:
    """The greatest unit that divides both, or floats where totals would then be too long."""
    kinds = {unit.kind for unit in units}
    if all(flat.tables.values.dtype != float for flat in flats):
        size = Fraction(
            math.gcd(*(unit.size.numerator for unit in units)),
            math.lcm(*(unit.size.denominator for unit in units)),
        )
        scaled = [(flat, int(unit.size / size)) for flat, unit in zip(flats, units, strict=True)]
        reach = sum(int(flat.reach(np.abs(flat.tables.values)) + 1) * by for flat, by in scaled)
        if reach < MAX_EXACT_SUM * 0.999:
            kind = next(each for each in (float, Fraction, Decimal, int) if each in kinds)
            whole = [flat.with_values(flat.tables.values * np.int64(by)) for flat, by in scaled]
            return whole, Unit(size, kind)
    pairs = zip(flats, units, strict=True)
    rounded = [flat.with_values(flat.tables.values * float(unit.size)) for flat, unit in pairs]
    return rounded, Unit(kind=float)
