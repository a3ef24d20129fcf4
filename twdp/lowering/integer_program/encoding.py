"""A model as an integer program, with a 0/1 column for each value of each variable.

Sums, clauses and all-different become rows as they stand. Everything else is lowered to tables as
for the engine, a wide fold to a chain of partial totals, so a new family needs no code here.
"""

import copy
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import Limits
from twdp.graphs.family import Family
from twdp.lowering.integer_program.families import is_linear, linear_rows
from twdp.lowering.integer_program.flows import with_flow
from twdp.lowering.integer_program.matrix import IntegerProgram, Objective, Rows
from twdp.lowering.integer_program.tables import TableRows
from twdp.lowering.lowering import Lowered, Lowering
from twdp.model.interface import Assignment, Domains
from twdp.model.model import Model, cutoff_of, narrowed, numbering_of


@dataclass(frozen=True, eq=False)
class Encoding:
    """The objective is in the unit of `lowered`, whose variables have the first columns."""

    program: IntegerProgram
    lowered: Lowered
    first: np.ndarray  # for each variable, the column of its first value
    penalties: list[tuple[np.ndarray, Rows]]

    def completed(self, point: np.ndarray) -> np.ndarray:
        """The same assignment, paying no penalty that it does not owe."""
        point = point.copy()
        for columns, rows in self.penalties:
            point[columns] = False
            point[columns] = rows.broken_by(point)
        return point

    def digits(self, point: np.ndarray) -> np.ndarray:
        return np.flatnonzero(point[: self.first[-1]]) - self.first[:-1]


def encode(model: Model, evidence: Assignment | None, sign: int, limits: Limits) -> Encoding:
    """Maximise `sign` times the score. When minimising, the cutoff is left to the caller."""
    domains = narrowed(model, evidence)
    rest = copy.copy(model)
    rest.constraints = [
        each for each in model.constraints if not is_linear(each) and not isinstance(each, Family)
    ]
    lowered = Lowering(
        rest,
        evidence,
        None,
        limits.check_time,
        ignore_cutoff=True,
        memory=limits.memory,
        as_tables=True,
    ).lowered(0, False, 0)
    cutoff = cutoff_of(model) if sign > 0 else None
    flat = lowered.flat.with_values(lowered.flat.tables.values * sign)
    tables = TableRows(flat, limits, only_picks=cutoff is not None)
    linear = filter(is_linear, model.constraints)
    rows = [*tables.rows, linear_rows(linear, domains, tables.first, limits.check_time)]
    add = math.fsum if tables.constants.dtype == float else sum
    objective = Objective.of(tables.gains)._replace(
        constant=Fraction(add(tables.constants.tolist()))
    )
    if cutoff is not None:
        if objective.is_rounded:
            raise LimitError("An upper bound on the total needs scores that are exact decimals.")
        too_much = math.ceil(objective.gain_worth(cutoff / lowered.unit.size))
        rows.append(Rows.one(objective.gains, too_much - 1))
    upper = np.ones(len(tables.gains), np.int64)
    upper[: len(tables.is_open)] = tables.is_open
    integral = np.arange(len(upper)) < len(tables.is_open)
    program = IntegerProgram(objective, upper, integral, tuple(r for r in rows if len(r.upper)))
    for family in model.constraints:
        if isinstance(family, Family):
            ones = _ones(family, model, domains, tables.first)
            program = with_flow(program, family, ones, limits)
    return Encoding(program, lowered, tables.first, tables.penalties)


def _ones(family: Family, model: Model, domains: Domains, first: np.ndarray) -> np.ndarray:
    """For each variable of the family, the column of its value 1; -1 if it lacks that."""
    places = np.array([domains[x].index(1) if 1 in domains[x] else -1 for x in family.scope], int)
    return np.where(places < 0, -1, first[numbering_of(model).of(family.scope)] + places)
