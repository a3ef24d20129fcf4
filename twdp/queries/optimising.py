"""The best assignment of a model."""

from dataclasses import replace
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.shared_docs import with_shared_docs
from twdp.engine.answers.estimate import OPTIMUM
from twdp.model.model import Model, narrowed
from twdp.queries.optimum_task import OptimumTask
from twdp.queries.preparing import Options, Query
from twdp.queries.results import Interrupted, Result
from twdp.solving.scheduler import METHODS, schedule
from twdp.solving.task import INTERRUPTED


@with_shared_docs
def maximize(model: Model, *, method: str = "auto", **options: Unpack[Options]) -> Result:
    """Find an assignment with the greatest total score.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    method : {"auto", "dp", "milp"}, default "auto"
        "dp" is the dynamic program, and "milp" is HiGHS. "auto" picks the one that is quicker.
    {options}

    Returns
    -------
    Result
        If `time_limit` stops HiGHS, the best assignment so far is "feasible", with a proven
        `bound`.

    Raises
    ------
    {errors}
    {interrupted}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> _ = model.add(twdp.Score(["a", "b", "c"], lambda a, b, c: 2 * a + 3 * b + 2 * c))
    >>> best = twdp.maximize(model)
    >>> best.status, best.value, best.assignment
    ('optimal', 4, {'a': 1, 'b': 0, 'c': 1})
    """
    return best_of(model, 1, method, options)


@with_shared_docs
def minimize(model: Model, *, method: str = "auto", **options: Unpack[Options]) -> Result:
    """Find an assignment with the least total score.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    method : {"auto", "dp", "milp"}, default "auto"
        "dp" is the dynamic program, and "milp" is HiGHS. "auto" picks the one that is quicker.
    {options}

    Returns
    -------
    Result
        If `time_limit` stops HiGHS, the best assignment so far is "feasible", with a proven
        `bound`.

    Raises
    ------
    {errors}
    {interrupted}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> _ = model.add(twdp.Score(["a", "b", "c"], lambda a, b, c: 2 * a + 3 * b + 2 * c))
    >>> twdp.minimize(model, evidence={"a": 1}).value
    2
    """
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
