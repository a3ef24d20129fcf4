"""Every solution of a model, best first."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

from twdp.engine.answers import ranking
from twdp.model.model import Model
from twdp.model.on_graph import is_ambiguous
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Result, result_of, snapshot

_LAST_DIGIT = 1e-15


def solutions(
    model: Model, *, minimize: bool = False, **options: Unpack[Options]
) -> Iterator[Result]:
    """Every solution, best first, each computed when it is asked for."""
    sign = -1 if minimize else 1
    options["executor"] = None  # slices are ranked here, so they must fit this machine's memory
    lowered, job, limits = ready(model, ranking.RANKING, options, sign)
    model = snapshot(model)
    may_repeat = is_ambiguous(model.constraints)

    def results() -> Iterator[Result]:
        best, seen = None, set()
        for total, digits in ranking.ranked(job, limits):
            result = result_of(model, lowered, sign * total, digits)
            if result.assignment is None:
                return
            if may_repeat:
                if (values := tuple(result.assignment.values())) in seen:
                    continue
                seen.add(values)
            best = result.value if best is None else best
            # Equal sums of long floats can differ in their last digit.
            is_tied = lowered.magnitude and math.isclose(result.value, best, rel_tol=_LAST_DIGIT)
            is_best = is_tied or sign * result.value >= sign * best
            yield result if is_best else replace(result, status="feasible")

    return results()
