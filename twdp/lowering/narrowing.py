"""Takes out of large domains the values that the bounds of some `Linear` rule out.

Presolve would find these too, but only after every partial total has been listed.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from twdp.model.families import Linear, is_weighted_sum
from twdp.model.interface import Constraint, Domains

_SMALL_DOMAIN = 16
_VISITS_PER_SUM = 32  # x < y < x would otherwise take a visit for each value
_VERSIONS_OF_A_DOMAIN = 8


def narrowed_by_sums(
    constraints: Iterable[Constraint], domains: Domains, check_time: Callable[[], None]
) -> Domains:
    """Domains that hold every solution, each with its values in their order."""
    if max(map(len, domains.values()), default=0) <= _SMALL_DOMAIN:
        return domains
    sums = [
        each
        for each in filter(is_weighted_sum, constraints)
        if any(len(domains[variable]) > _SMALL_DOMAIN for variable in each.scope)
    ]
    spans = _Spans(domains, sums)
    sums_on = defaultdict(list)
    for at, each in enumerate(sums):
        for variable in each.scope:
            sums_on[variable].append(at)

    waiting, is_waiting = deque(range(len(sums))), set(range(len(sums)))
    for _ in range(_VISITS_PER_SUM * len(sums)):
        if not waiting:
            break
        check_time()
        is_waiting.remove(visited := waiting.popleft())
        touched = {at for variable in spans.narrow(sums[visited]) for at in sums_on[variable]}
        waiting.extend(sorted(touched - is_waiting))
        is_waiting |= touched
    return {**domains, **spans.new_domains()}


class _Spans:
    """For each variable, the first and the last of its sorted values that are still possible."""

    def __init__(self, domains: Domains, sums: list[Linear]) -> None:
        self._domains = domains
        self._numbers: dict[int, list[Any]] = {}  # exact, for each domain
        self._sorted: dict[int, list[Any]] = {}
        self._span: dict[Any, tuple[int, int]] = {}
        for each in sums:
            for variable in each.scope:
                if id(domain := domains[variable]) not in self._numbers:
                    numbers = [each._number_(variable, value) for value in domain]
                    self._numbers[id(domain)], self._sorted[id(domain)] = numbers, sorted(numbers)
                self._span[variable] = 0, len(domain) - 1

    def narrow(self, bounded: Linear) -> list[Any]:
        """Leave each term what the others can make up for. Returns the variables that changed."""
        weights = {name: weight for name, weight in bounded._coefficients_.items() if weight}
        ends = {
            name: sorted(weight * self._values(name)[at] for at in self._span[name])
            for name, weight in weights.items()
        }
        least, most = (sum(pair[end] for pair in ends.values()) for end in (0, 1))
        changed = []
        for name, (low, high) in ends.items():
            if bounded._high_ < math.inf:
                high = min(high, bounded._high_ - (least - ends[name][0]))
            if bounded._low_ > -math.inf:
                low = max(low, bounded._low_ - (most - ends[name][1]))
            if [low, high] == ends[name] or low > high:  # then the sum itself allows nothing
                continue
            smallest, largest = sorted(Fraction(term) / weights[name] for term in (low, high))
            values = self._values(name)
            span = bisect_left(values, smallest), bisect_right(values, largest) - 1
            if span[0] <= span[1]:
                self._span[name] = span
                changed.append(name)
        return changed

    def _values(self, variable: Any) -> list[Any]:
        return self._sorted[id(self._domains[variable])]

    def new_domains(self) -> dict[Any, tuple[Any, ...]]:
        """A rule is tabulated for each pattern of domains, so many versions of one are merged."""
        holders: dict[int, dict[tuple[int, int], list[Any]]] = defaultdict(dict)
        for variable, span in self._span.items():
            if len(self._domains[variable]) > _SMALL_DOMAIN:
                holders[id(self._domains[variable])].setdefault(span, []).append(variable)
        narrowed: dict[Any, tuple[Any, ...]] = {}
        for by_span in holders.values():
            if len(by_span) > _VERSIONS_OF_A_DOMAIN:
                firsts, lasts = zip(*by_span, strict=True)
                everyone = [variable for some in by_span.values() for variable in some]
                by_span = {(min(firsts), max(lasts)): everyone}
            for span, variables in by_span.items():
                narrowed |= dict.fromkeys(variables, self._domain_within(variables[0], *span))
        return narrowed

    def _domain_within(self, variable: Any, first: int, last: int) -> tuple[Any, ...]:
        domain, values = self._domains[variable], self._values(variable)
        if first == last:  # a fixed variable would drop out of the plan's decomposition
            first, last = max(first - 1, 0), max(last, 1)
        pairs = zip(domain, self._numbers[id(domain)], strict=True)
        kept = tuple(value for value, number in pairs if values[first] <= number <= values[last])
        return kept if len(kept) < len(domain) else domain
