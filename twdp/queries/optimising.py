"""The best assignment of a model."""

from dataclasses import replace
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.engine.answers.estimate import OPTIMUM
from twdp.model.model import Model, narrowed
from twdp.queries.optimum_task import OptimumTask
from twdp.queries.preparing import Options, Query
from twdp.queries.results import Interrupted, Result
from twdp.solving.scheduler import METHODS, schedule
from twdp.solving.task import INTERRUPTED


def maximize(model: Model, *, method: str = "auto", **options: Unpack[Options]) -> Result:
    """An assignment with the greatest total score. `method` is "auto", "dp" or "milp".

    If the time limit stops HiGHS, the best assignment found is "feasible", with a proven bound.
    """
    return best_of(model, 1, method, options)


def minimize(model: Model, *, method: str = "auto", **options: Unpack[Options]) -> Result:
    """An assignment with the least total score; otherwise as `maximize`."""
    return best_of(model, -1, method, options)


def best_of(
    model: Model, sign: int, method: str, options: Options, is_scored: bool = True
) -> Result:
    """Maximise `sign` times the score. Unless `is_scored`, any solution will do."""
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method == "milp" and options.get("decomposition") is not None:
        raise InputError(f"{option('method', 'milp')} has no use for a decomposition.")
    if not isinstance(model, Model):
        narrowed(model, None)  # says what is wrong with it
    task = OptimumTask(Query(OPTIMUM, options, sign), is_scored, model)
    try:
        outcome = schedule(task, method)
    except KeyboardInterrupt:
        if result := task.found_by_highs():
            raise Interrupted(replace(result, reason=INTERRUPTED)) from None
        raise
    return replace(outcome.answer, reason=outcome.reason)
