"""Sums over all solutions: counts, partition functions, marginals and samples."""

import math
from collections import Counter
from numbers import Integral
from typing import Any, Unpack

from decompositions.errors import InputError, LimitError
from twdp.base.limits import Limits
from twdp.engine.answers import sums
from twdp.lowering.presolve.presolving import Presolved
from twdp.model.model import Model, narrowed
from twdp.queries.preparing import Options, ready
from twdp.queries.results import Infeasible
from twdp.solving.checking import Claim, check

_BYTES_PER_SAMPLED_VALUE = 50


def count(model: Model, **options: Unpack[Options]) -> int:
    """The exact number of solutions, whatever their scores."""
    # A variable that nothing uses only multiplies the count, which would cost the engine many runs.
    domains = narrowed(model, options.get("evidence"))
    used = {name for constraint in model.constraints for name in constraint.scope}
    free = {name: values[0] for name, values in domains.items() if name not in used}
    options["evidence"] = {**(options.get("evidence") or {}), **free}
    _, job, limits = ready(model, sums.COUNT, options)
    sizes = Counter(len(domains[name]) for name in free)
    return sums.count(job, limits) * math.prod(size**times for size, times in sizes.items())


def log_partition(model: Model, *, scale: float = 1.0, **options: Unpack[Options]) -> float:
    """The natural logarithm of the sum of exp(scale * score) over all solutions."""
    _, job, limits = ready(model, sums.PARTITION, options, scale=scale)
    return sums.log_partition(job, limits)


def marginals(
    model: Model, *, scale: float = 1.0, **options: Unpack[Options]
) -> dict[Any, dict[Any, float]]:
    """{variable: {value: probability}}, where a solution weighs exp(scale * score)."""
    lowered, job, limits = ready(model, sums.MARGINALS, options, scale=scale)
    if (shares := sums.marginals(job, limits)) is None:
        raise Infeasible
    if isinstance(lowered, Presolved):
        shares = lowered.trail.restored_shares(shares)
    return {
        name: dict.fromkeys(model.domains[name], 0.0) | dict(zip(values, row.tolist(), strict=True))
        for (name, values), row in zip(lowered.domains.items(), shares, strict=False)
    }


def sample(
    model: Model,
    n: int = 1,
    seed: int | None = 0,
    *,
    scale: float = 1.0,
    **options: Unpack[Options],
) -> list[dict[Any, Any]]:
    """`n` independent solutions, each drawn in proportion to exp(scale * score)."""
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
