"""Keywords that many functions take are described once, here, and show in `help()` of each."""

import re
from collections.abc import Callable
from textwrap import indent
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_RESOURCES = """\
time_limit : float, optional
    In seconds, not counting the compiling on first use. Without it, the same call with the same
    `memory` always gives the same answer.
memory : int or str, optional
    The most that the DP's tables may take, in bytes or as a size such as ``"512M"``. By default,
    60% of what is free. Larger work is done in parts.
threads : int, optional
    For large tables of a model without a budget. By default all cores, up to 8.
executor : concurrent.futures.Executor, optional
    Runs parts of the work, as Dask's ``client.get_executor()`` does.
progress : callable, optional
    Called now and then with the share that is done, from 0 to 1."""

_SHARED = {
    "resources": _RESOURCES,
    "options": f"""\
evidence : mapping, optional
    Fixes some variables, as in ``{{"x": 1}}``.
decomposition : decompositions.TreeDecomposition, optional
    One of ``model.interaction_graph()``, to use in place of twdp's own. Folds and budgets need
    not fit in its bags.
{_RESOURCES}""",
    "conditions": """\
required : collection of names, optional
    Sets that must be chosen, such as existing sites. They count against the budget.
excluded : collection of names, optional
    Sets that must not be chosen.
constraints : list of constraints, optional
    On one 0/1 variable for each set, named as the set is. A quota on a group from a file is
    ``twdp.Count(instance.groups["north"], at_least=2)``, and ``twdp.graphs.Connected(network)``
    keeps the chosen sites in one piece.""",
    "shares": """\
shares : sequence of numbers, optional
    What a node earns of its weight from 1, 2, ... chosen sets; the last repeats. ``(0, 1)`` is
    backup coverage: a node counts only if it is covered twice.""",
    "errors": """\
twdp.InputError
    If an argument is wrong. The message names it.
twdp.LimitError
    If the work does not fit in `memory`, or `time_limit` passes with no answer at hand.""",
    "interrupted": """\
twdp.Interrupted
    On Ctrl-C, if there is an answer so far. Its `result` holds that.""",
}
_PLACE = re.compile(r"^( *)\{(\w+)\}$", re.MULTILINE)


def with_shared_docs(function: Function) -> Function:
    """Fill in each line of the docstring that is just a name in braces, such as {resources}."""
    if function.__doc__:  # python -OO has none
        function.__doc__ = _PLACE.sub(lambda at: indent(_SHARED[at[2]], at[1]), function.__doc__)
    return function
