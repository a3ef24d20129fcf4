"""A coverage problem written as a model for the engine, and what can be added to any such."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.base.ragged import Ragged
from twdp.coverage.problems.rules import Rules
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.lowering.onto import lower_onto
from twdp.solving.checking import Claim


class Meaning(NamedTuple):
    """How to read a solution: value d > 0 of `variables[i]` selects the d-th set of row i."""

    variables: np.ndarray
    sets: Ragged
    value_unit: Fraction = Fraction(1)  # the weight that an engine value of 1 stands for
    magnitude: float = 0  # how large a total could be, where the engine adds floats

    @classmethod
    def of_booleans(cls, variables: np.ndarray, value_unit: Fraction = Fraction(1)) -> "Meaning":
        """Set i is chosen when `variables[i]` is 1."""
        return cls(variables, Ragged.of_matrix(np.arange(len(variables))[:, None]), value_unit)

    def claim(self, total: int | float) -> Claim:
        return Claim.exactly(Fraction(total) * self.value_unit, self.magnitude)

    def selected(self, digits: np.ndarray) -> np.ndarray:
        digits = digits[self.variables]
        rows = np.flatnonzero(digits)
        return np.flatnonzero(
            np.bincount(self.sets.items[self.sets.start[rows] + digits[rows] - 1])
        )


class Formulation(NamedTuple):
    """`deciders` holds the Boolean variable of each set that the problem's rules use."""

    flat: FlatModel
    tree: BagTree
    meaning: Meaning
    deciders: np.ndarray
    cases: tuple[np.ndarray, ...] = ()
    method: str = "dp"
    reason: str = ""  # why it suits the problem


def covering_all(made: Formulation) -> Formulation:
    """Every node must earn all that it can, at the least cost. That needs no budget axis."""
    tables = made.flat.tables
    most = np.repeat(tables.reduce(np.maximum, tables.values), tables.lengths)
    tables = tables._replace(
        values=-tables.costs,
        costs=np.zeros_like(tables.costs),
        allowed=tables.allowed & (tables.values == most),
    )
    return made._replace(flat=replace(made.flat, tables=tables, limit=None))


def with_rules(
    made: Formulation, rules: Rules, limits: Limits, search_seconds: float | None, most_pairs: float
) -> Formulation:
    """Add the user's constraints along the same tree, or with `search_seconds` along a new one."""
    flat, meaning = made.flat, made.meaning
    is_other = np.ones(len(flat.sizes), bool)
    is_other[made.deciders] = False
    deciders_first = np.append(made.deciders, np.flatnonzero(is_other))
    number = np.empty(len(flat.sizes), np.int32)
    number[deciders_first] = np.arange(len(number))
    scopes = Ragged(flat.scopes.start, number[flat.scopes.items])
    base = replace(flat, sizes=flat.sizes[deciders_first], scopes=scopes)

    unit = meaning.value_unit * rules.weight_unit
    tree = made.tree if search_seconds is None else None
    effort = {"search_seconds": search_seconds or 0, "most_pairs": most_pairs}
    lowered = lower_onto(base, tree, unit, rules.model, limits, **effort)
    unit = lowered.unit.size / rules.weight_unit
    meaning = Meaning(
        number[meaning.variables], meaning.sets, unit, lowered.magnitude * float(unit)
    )
    return Formulation(lowered.flat, lowered.tree, meaning, number[made.deciders])
