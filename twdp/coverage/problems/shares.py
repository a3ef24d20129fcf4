"""Backup coverage, and sensors that may miss: what a node earns from 1, 2, ... chosen sets."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from fractions import Fraction

import numpy as np

from decompositions.errors import InputError
from twdp.base.numbers import (
    MAX_EXACT_SUM,
    Number,
    Unit,
    as_array,
    as_list,
    exact,
    in_units,
    kind_of,
)
from twdp.coverage.problems.problem import Problem

Shares = Iterable[Number]


def checked_shares(shares: Shares | None) -> list[Number]:
    """Without repeats at the end. Empty where one set earns a node its whole weight."""
    if shares is None:
        return []
    is_ordered = isinstance(shares, Iterable) and not isinstance(shares, str | Set | Mapping)
    if not is_ordered or not (listed := as_list(shares)):
        raise InputError(
            f"shares is {shares!r}; list what a node earns of its weight from 1, 2, ... chosen "
            "sets, as in (0, 1) for 'covered twice'."
        )
    for at, share in enumerate(listed, 1):
        if not 0 <= exact(share, f"Share number {at}") <= 1:
            raise InputError(f"Share number {at} is {share}; a part of a weight is from 0 to 1.")
    while len(listed) > 1 and listed[-1] == listed[-2]:
        listed.pop()
    return [] if listed == [1] else listed


def with_shares(problem: Problem, unit: Unit, listed: list[Number]) -> tuple[Problem, Unit]:
    """The problem, and the unit of what its nodes now earn."""
    if not listed:
        return problem, unit
    if problem.earned is not None:
        raise InputError("Decay does not go with shares: no exact method here takes both.")
    weights, (whole, share_unit) = problem.weights, in_units(as_array(listed), str)
    if (
        weights.dtype != float
        and max(int(np.abs(weights).sum()), 1) * int(whole.max()) < MAX_EXACT_SUM
    ):
        kind = kind_of([unit.amount(0), *listed])
        size: Fraction = unit.size * share_unit.size
        return replace(problem, shares=whole), Unit(size, kind)
    rounded = replace(problem, weights=weights.astype(float), shares=np.array(listed, float))
    return rounded, Unit(unit.size, float)
