"""Every solution of a model, best first."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Unpack

from twdp.base.shared_docs import with_shared_docs
from twdp.engine.answers import ranking
from twdp.model.model import Model
from twdp.model.on_graph import is_ambiguous
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Result, result_of, snapshot

_LAST_DIGIT = 1e-15


@with_shared_docs
def solutions(
    model: Model, *, minimize: bool = False, **options: Unpack[Options]
) -> Iterator[Result]:
    """List every solution, best first. Each is computed when it is asked for.

    `time_limit` holds for each solution, and `executor` is not used.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    minimize : bool, default False
        Whether a lower score is better.
    {options}

    Returns
    -------
    iterator of Result
        Those that tie with the first are "optimal", and the others "feasible".

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> _ = model.add(twdp.Score(["a", "b", "c"], lambda a, b, c: 2 * a + 3 * b + 2 * c))
    >>> [result.value for result in twdp.solutions(model)]
    [4, 3, 2, 2, 0]
    """
    sign = -1 if minimize else 1
    options["executor"] = None  # slices are ranked here, so they must fit this machine's memory
    lowered, job, limits = ready(model, ranking.RANKING, options, sign)
    model = snapshot(model)
    may_repeat = is_ambiguous(model.constraints)

    def results() -> Iterator[Result]:
        best, seen = None, set()
        for total, digits in ranking.ranked(job, limits):
            if may_repeat:
                if (values := tuple(lowered.assignment(digits).values())) in seen:
                    continue
                seen.add(values)
            result = result_of(model, lowered, sign * total, digits, sign)
            if result.assignment is None:
                return
            best = result.value if best is None else best
            # Equal sums of long floats can differ in their last digit.
            is_tied = lowered.magnitude and math.isclose(result.value, best, rel_tol=_LAST_DIGIT)
            is_best = is_tied or sign * result.value >= sign * best
            yield result if is_best else replace(result, status="feasible")

    return results()
