"""Why a model has no solution: Junker's QuickXplain over its constraints."""

from collections.abc import Callable
from typing import Unpack

from twdp.base.limits import Limits
from twdp.base.shared_docs import with_shared_docs
from twdp.model.each import Each
from twdp.model.interface import Constraint
from twdp.model.model import Model, narrowed
from twdp.queries.optimising import best_of
from twdp.queries.preparing import Options
from twdp.queries.results import Interrupted


@with_shared_docs
def conflict(model: Model, *, method: str = "auto", **options: Unpack[Options]) -> list[Constraint]:
    """Explain why a model has no solution. The evidence is taken as given.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    method : {"auto", "dp", "milp"}, default "auto"
        "dp" is the dynamic program, and "milp" is HiGHS. "auto" picks the one that is quicker.
    {options}

    Returns
    -------
    list of constraints
        They have no solution together, and none can be left out. Of a rule made with `each`, only
        the scopes that matter are listed. The list is empty if the model has a solution.

    Raises
    ------
    {errors}

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> _ = model.add(twdp.Count(["a", "b"], at_least=2))
    >>> [constraint.scope for constraint in twdp.conflict(model)]
    [('a', 'b'), ('a', 'b')]
    """
    narrowed(model, options.get("evidence"))
    clock = Limits.start({"time_limit": options.get("time_limit")})

    def is_infeasible(constraints: list[Constraint]) -> bool:
        part = Model()
        part.domains, part.constraints = model.domains, constraints
        clock.check_time()
        left: Options = {**options, "time_limit": clock.seconds_left()}
        try:
            return best_of(part, -1, method, left, is_scored=False).assignment is None
        except Interrupted:  # it holds a solution of some part, which answers nothing
            raise KeyboardInterrupt from None

    if not is_infeasible(model.constraints):
        return []
    found = _least_conflict(model.constraints, is_infeasible)
    if not any(isinstance(each, Each) for each in found):
        return found
    parts = [part for each in found for part in (each.parts if isinstance(each, Each) else [each])]
    return _least_conflict(parts, is_infeasible)


def _least_conflict(
    constraints: list[Constraint], is_infeasible: Callable[[list[Constraint]], bool]
) -> list[Constraint]:
    def needed(background: list[int], candidates: list[int], has_grown: bool) -> list[int]:
        """A minimal part of the candidates that conflicts with the background."""
        if has_grown and is_infeasible([constraints[at] for at in sorted(background)]):
            return []
        if len(candidates) == 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_second = needed(background + first, second, True)
        return needed(background + of_second, first, bool(of_second)) + of_second

    return [constraints[at] for at in needed([], list(range(len(constraints))), False)]
