"""What the readers of models share."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, Any

from decompositions.errors import LimitError
from twdp.formats.models.limits import MAX_DOMAIN_VALUES
from twdp.model.model import MAX_DOMAIN_SIZE, Model

if TYPE_CHECKING:
    from twdp.formats.models.weighted_formula import WeightedFormula

LOG10_SCALE = math.log(10)


@dataclass(frozen=True)
class ModelFile:
    """What `read_model` returns: a model, and what its file says about how to query it.

    Attributes
    ----------
    model : Model
    minimize : bool
        Whether the best solution has the least score.
    scale : float
        For `log_partition`, `marginals` and `sample`: ln 10 where the scores are log10 of
        probabilities, 1 where they are natural logarithms, and 0 where they are costs, so that
        all solutions weigh the same.
    evidence : dict
        The observed values, to pass on as ``evidence=``.
    weighted : WeightedFormula or None
        For a .cnf file with weights.
    """

    model: Model
    minimize: bool = True
    scale: float = 0.0
    evidence: dict[Any, int] = field(default_factory=dict)
    weighted: "WeightedFormula | None" = None


def model_with(
    names: Iterable[Hashable], domains: Sequence[Sequence[Hashable]], where: str
) -> Model:
    """A model with these variables, in this order, and no constraints yet."""
    model, values = Model(), 0
    for domain, run in groupby(zip(names, domains, strict=True), key=lambda pair: pair[1]):
        alike = [name for name, _ in run]
        size = domain.stop - domain.start if isinstance(domain, range) else len(domain)
        values += size * len(alike)
        if size > MAX_DOMAIN_SIZE:
            raise LimitError(
                f"{where}: variable {alike[0]!r} has {size:,} values; "
                f"the limit is {MAX_DOMAIN_SIZE:,}."
            )
        if values > MAX_DOMAIN_VALUES:
            raise LimitError(
                f"{where}: the domains hold more than the limit of {MAX_DOMAIN_VALUES:,} values."
            )
        model.add_variables(alike, domain)
    return model


def cell_count(sizes: Iterable[int], limit: int) -> int:
    """The product of the sizes, or just more than the limit: a long product is slow to form."""
    cells = 1
    for size in sizes:
        cells = min(cells * size, limit + 1)
    return cells
