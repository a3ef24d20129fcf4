"""The constraint families that are linear in the columns "this variable takes that value"."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged
from twdp.lowering.integer_program.matrix import Rows, summable
from twdp.model.families import AllDifferent, Clause, Linear
from twdp.model.fold import is_as_shipped
from twdp.model.interface import Constraint, Domains


class _BoundedSum(NamedTuple):
    coefficients: dict[int, int | Fraction]  # by column
    low: int | Fraction | float
    high: int | Fraction | float


def is_linear(constraint: Constraint) -> bool:
    return isinstance(constraint, Linear | Clause | AllDifferent) and is_as_shipped(constraint)


def linear_rows(
    constraints: Iterable[Constraint],
    domains: Domains,
    first: np.ndarray,
    check_time: Callable[[], None],
) -> Rows:
    """The values of the i-th variable have the columns from `first[i]` on."""
    first_of = dict(zip(domains, first.tolist(), strict=False))
    columns, coefficients, upper = [], [], []
    for constraint in constraints:
        for terms, low, high in _sums(constraint, domains, first_of):
            check_time()
            scale = math.lcm(*(term.denominator for term in terms.values()))
            whole = [int(term * scale) for term in terms.values()]
            divisor, reach = math.gcd(*whole) or 1, sum(map(abs, whole))
            for sign, limit in (1, high), (-1, -low):
                if limit != math.inf and limit * scale < reach:
                    columns.append(list(terms))
                    coefficients += [sign * each // divisor for each in whole]
                    upper.append(int(max(limit * scale, -reach - 1) // divisor))
    numbers = summable(upper + coefficients)
    return Rows(Ragged.of(columns), numbers[len(upper) :], numbers[: len(upper)])


def _sums(
    constraint: Constraint, domains: Domains, first: dict[Hashable, int]
) -> Iterator[_BoundedSum]:
    values = (
        (column, variable, value)
        for variable in constraint.scope
        for column, value in enumerate(domains[variable], first[variable])
    )
    if isinstance(constraint, Linear):
        terms = {column: term for column, *pair in values if (term := constraint._term_(*pair))}
        yield _BoundedSum(terms, constraint._low_, constraint._high_)
    elif isinstance(constraint, Clause):
        yield _BoundedSum(
            {column: 1 for column, *pair in values if constraint.lift(*pair)}, 1, math.inf
        )
    else:
        takers: dict[Hashable, dict[int, int | Fraction]] = {}
        for column, _, value in values:
            terms = takers.setdefault(value, {})
            terms[column] = terms.get(column, 0) + 1
        yield from (_BoundedSum(terms, -math.inf, 1) for terms in takers.values())
