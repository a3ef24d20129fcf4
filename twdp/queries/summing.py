"""Sums over all solutions: counts, partition functions, marginals and samples."""

import math
from collections import Counter
from numbers import Integral
from typing import Any, Unpack

from decompositions.errors import InputError, LimitError
from twdp.base.limits import Limits
from twdp.base.shared_docs import with_shared_docs
from twdp.engine.answers import sums
from twdp.lowering.presolve.presolving import Presolved
from twdp.model.model import Model, narrowed
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Infeasible
from twdp.solving.checking import Claim, check

_BYTES_PER_SAMPLED_VALUE = 50


@with_shared_docs
def count(model: Model, **options: Unpack[Options]) -> int:
    """Count the solutions, whatever their scores.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    {options}

    Returns
    -------
    int
        Exact, however large.

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> twdp.count(model)
    5
    """
    # A variable that nothing uses only multiplies the count, which would cost the engine many runs.
    domains = narrowed(model, options.get("evidence"))
    used = {name for constraint in model.constraints for name in constraint.scope}
    free = {name: values[0] for name, values in domains.items() if name not in used}
    options["evidence"] = {**(options.get("evidence") or {}), **free}
    _, job, limits = ready(model, sums.COUNT, options)
    sizes = Counter(len(domains[name]) for name in free)
    return sums.count(job, limits) * math.prod(size**times for size, times in sizes.items())


@with_shared_docs
def log_partition(model: Model, *, scale: float = 1.0, **options: Unpack[Options]) -> float:
    """Add up the weights of all solutions.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    scale : float, default 1.0
        A solution weighs exp(scale * score). With 0 all weigh the same.
    {options}

    Returns
    -------
    float
        The natural logarithm of the sum; -inf if there is no solution.

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> import math
    >>> round(math.exp(twdp.log_partition(model)), 6)
    5.0
    """
    _, job, limits = ready(model, sums.PARTITION, options, scale=scale)
    return sums.log_partition(job, limits)


@with_shared_docs
def marginals(
    model: Model, *, scale: float = 1.0, **options: Unpack[Options]
) -> dict[Any, dict[Any, float]]:
    """Find how likely each variable is to take each value, in a random solution.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    scale : float, default 1.0
        A solution weighs exp(scale * score). With 0 all weigh the same.
    {options}

    Returns
    -------
    dict
        ``{variable: {value: probability}}``

    Raises
    ------
    twdp.InputError
        If an argument is wrong, or the model has no solution.
    twdp.LimitError
        If the work does not fit in `memory`, or `time_limit` passes.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> round(twdp.marginals(model)["b"][1], 6)
    0.2
    """
    lowered, job, limits = ready(model, sums.MARGINALS, options, scale=scale)
    if (shares := sums.marginals(job, limits)) is None:
        raise Infeasible
    if isinstance(lowered, Presolved):
        shares = lowered.trail.restored_shares(shares)
    return {
        name: dict.fromkeys(model.domains[name], 0.0) | dict(zip(values, row.tolist(), strict=True))
        for (name, values), row in zip(lowered.domains.items(), shares, strict=False)
    }


@with_shared_docs
def sample(
    model: Model,
    n: int = 1,
    seed: int | None = 0,
    *,
    scale: float = 1.0,
    **options: Unpack[Options],
) -> list[dict[Any, Any]]:
    """Draw independent solutions, each in proportion to its weight.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    n : int, default 1
        How many.
    seed : int or None, default 0
        The same seed gives the same samples, within one release. None gives fresh ones.
    scale : float, default 1.0
        A solution weighs exp(scale * score). With 0 all weigh the same.
    {options}

    Returns
    -------
    list of dict
        Each is ``{variable: value}``.

    Raises
    ------
    twdp.InputError
        If an argument is wrong, or the model has no solution.
    twdp.LimitError
        If the work does not fit in `memory`, or `time_limit` passes.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> twdp.sample(model, 1, evidence={"b": 1})
    [{'a': 0, 'b': 1, 'c': 0}]
    """
    for name, number in ("n", n), ("seed", 0 if seed is None else seed):
        if not isinstance(number, Integral) or number < 0:
            raise InputError(f"{name} is {number!r}; give a whole number, 0 or more.")
    lowered, job, limits = ready(model, sums.SAMPLES, options, scale=scale)
    most = math.floor(Limits.start({}).memory / _BYTES_PER_SAMPLED_VALUE / (len(model.domains) + 4))
    if n > most:
        raise LimitError(f"{n:,} samples do not fit in memory; draw at most {most:,} at a time.")
    if (rows := sums.sample(job, limits, n, seed)) is None:
        raise Infeasible
    if isinstance(lowered, Presolved):  # all at once, which is far quicker than one by one
        lowered, rows = lowered.written, lowered.restored(rows)
    samples = [lowered.assignment(row) for row in rows]
    for each in dict(zip(map(bytes, rows), samples, strict=True)).values():  # repeats fare alike
        check(model, each, model.evaluate(each), Claim())
    return samples
