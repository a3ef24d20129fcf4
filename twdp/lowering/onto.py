"""A model's constraints on top of arrays that were built by other means."""

import math
from fractions import Fraction

from twdp.base.limits import Limits
from twdp.base.numbers import Unit
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.flat.forest import SEARCH_SECONDS
from twdp.lowering.lowering import Base, Lowered, Lowering
from twdp.model.model import Model


def lower_onto(
    base: FlatModel,
    tree: BagTree | None,
    value_unit: Fraction,
    model: Model,
    limits: Limits,
    *,
    search_seconds: float = SEARCH_SECONDS,
    most_pairs: float = math.inf,
) -> Lowered:
    """The model's variables are the first of `base`, in whose values 1 stands for `value_unit`.

    Base's variables, factors and entries keep their numbers, and it keeps the budget axis.
    Without a tree, the whole is decomposed afresh.
    """
    under = Base(base, Unit(value_unit, int if value_unit.denominator == 1 else Fraction), tree)
    lowering = Lowering(
        model,
        None,
        None,
        limits.check_time,
        memory=limits.memory,
        base=under,
        most_pairs=most_pairs,
    )
    return lowering.lowered(0, False, search_seconds)
