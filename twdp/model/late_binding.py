"""Finds the lambda that was made in a loop, and reads the loop's variable after it has moved on.

A function looks its outer variables up when it runs. Changing one between queries is a fair way to
try another parameter, so a change alone says nothing. The mark of the mistake is that constraints
were made under different values of one variable, and that a function's results depend on it.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from twdp.base.assumptions import warn
from twdp.model.closures import as_they_were_made, described
from twdp.model.constraints import Predicate, Score
from twdp.model.each import Each
from twdp.model.interface import Constraint, Domains, Tabulation, combinations

_COMBINATIONS_COMPARED = 256


def warn_of_late_binding(constraints: Iterable[Constraint], context: Tabulation) -> None:
    """Warn once if a function no longer gives what it gave when its constraint was made."""
    rules = (each.rule if type(each) is Each and each.size else each for each in constraints)
    made = [each for each in rules if isinstance(each, (Predicate, Score)) and each._outer_values_]
    functions, values = [each.function for each in made], [each._outer_values_ for each in made]
    for at, names, original in as_they_were_made(functions, values):
        context.check_time()
        constraint = made[at]
        arguments = _some_combinations(constraint, context.domains)
        if any(_disagree(original, constraint.function, each) for each in arguments):
            bound = ", ".join(f"{name}={name}" for name in names)
            warn(
                f"In {constraint!r}, the variable {' and '.join(map(repr, names))} has changed "
                f"since the constraint was made, and {described(constraint.function)} uses its "
                f"latest value. To keep the value that it had, write `lambda ..., {bound}: ...`."
            )
            return


def _some_combinations(constraint: Constraint, domains: Domains) -> Iterator[Sequence[Any]]:
    """The first ones, and where there are more a sample of all."""
    first = list(islice(combinations(constraint, domains), _COMBINATIONS_COMPARED))
    yield from first
    if len(first) == _COMBINATIONS_COMPARED:
        draw = random.Random(0).choice
        for _ in range(_COMBINATIONS_COMPARED):
            values = {variable: draw(domains[variable]) for variable in constraint.scope}
            yield [values[variable] for variable in constraint.scope]


def _disagree(original: Callable[..., Any], now: Callable[..., Any], values: Sequence[Any]) -> bool:
    try:
        return bool(original(*values) != now(*values))
    except Exception:  # tabulating reports it, if it matters
        return False
