"""The sites that are nearest to the nodes: in total (p-median), or at worst (p-center)."""

from collections.abc import Hashable, Iterable
from typing import Unpack

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.instances.instance import Instance
from twdp.coverage.location.center import CenterSearch
from twdp.coverage.location.median import MedianSearch
from twdp.coverage.question import Question, checked_budget
from twdp.coverage.solution import Solution
from twdp.model.interface import Constraint
from twdp.solving.scheduler import METHODS


@with_shared_docs
def p_median(
    instance: Instance,
    budget: Number,
    method: str = "auto",
    *,
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    **resources: Unpack[Resources],
) -> Solution:
    """Choose the sites with the least total of weight times distance to the nearest one.

    Parameters
    ----------
    instance : Instance
        From a network or a table of distances. Its radius is the farthest that a site may serve,
        and may be ``math.inf``.
    budget : number
        The most that the sites may cost together. Where each costs 1, this is p.
    method : {"auto", "dp", "milp"}, default "auto"
        "dp" is the dynamic program, and "milp" is HiGHS. "auto" picks the one that is quicker.
    {conditions}
    {resources}

    Returns
    -------
    Solution
        Its `value` is that total.
        `served_by` and `distances` give each node's nearest site. A `contributions` entry is by how
        much the value would grow without that site, or None if some node would then have no site.
        If some node cannot be served, it is "infeasible", and `reason` names the node. If
        `time_limit` passes, the best choice so far is "feasible", with a proven lower `bound`.

    Raises
    ------
    twdp.InputError
        If the instance has no distances or has decay, or a constraint has a score.
    twdp.LimitError
        If the work does not fit in `memory`, or `time_limit` passes with no answer at hand.
    {interrupted}

    Examples
    --------
    >>> import math
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(10), radius=math.inf)
    >>> best = coverage.p_median(road, 2)
    >>> best.value, best.selected, best.served_by[9]
    (12, (2, 7), 7)
    """
    limits, amount = Limits.start(resources), checked_budget(budget)
    question = Question(instance, required, excluded, constraints, lists_sets=False)
    _check(question, method)
    if (weights := question.problem.weights).min(initial=0) < 0:
        node = instance.nodes[weights.argmin()]
        raise InputError(f"A median needs weights of 0 or more, but that of {node!r} is negative.")
    return MedianSearch(question, amount, method, limits).solution()


@with_shared_docs
def p_center(
    instance: Instance,
    budget: Number,
    method: str = "auto",
    *,
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    **resources: Unpack[Resources],
) -> Solution:
    """Choose the sites that serve every node of positive weight within the least distance.

    Parameters
    ----------
    instance : Instance
        From a network or a table of distances. Its radius is the farthest that a site may serve,
        and may be ``math.inf``.
    budget : number
        The most that the sites may cost together. Where each costs 1, this is p.
    method : {"auto", "dp", "milp"}, default "auto"
        "dp" is the dynamic program, and "milp" is HiGHS. "auto" picks the one that is quicker.
    {conditions}
    {resources}

    Returns
    -------
    Solution
        Its `value` is that distance.
        `served_by` and `distances` give each node's nearest site. A `contributions` entry is by how
        much the value would grow without that site, or None if some node would then have no site.
        If some node cannot be served, it is "infeasible", and `reason` names the node. If
        `time_limit` passes, the best choice so far is "feasible", with a proven lower `bound`.

    Raises
    ------
    twdp.InputError
        If the instance has no distances or has decay, or a constraint has a score.
    twdp.LimitError
        If the work does not fit in `memory`, or `time_limit` passes with no answer at hand.
    {interrupted}

    Examples
    --------
    >>> import math
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> road = coverage.Instance.from_radius(nx.path_graph(10), radius=math.inf)
    >>> best = coverage.p_center(road, 2)
    >>> best.value, best.selected
    (2, (2, 7))
    """
    limits, amount = Limits.start(resources), checked_budget(budget)
    question = Question(instance, required, excluded, constraints, lists_sets=False)
    _check(question, method)
    return CenterSearch(question, amount, method, limits).solution()


def _check(question: Question, method: str) -> None:
    if method not in METHODS:
        choices = ", ".join(METHODS)
        raise InputError(f"The method {method!r} cannot minimise distances. Choose from {choices}.")
    if question.instance.decay is not None:
        advice = f"Leave out {option('decay')}."
        raise InputError(f"Decay has no meaning when distances are minimised. {advice}")
    if scoring := [each for each in question.constraints if each._may_score_]:
        raise InputError(
            f"{scoring[0]!r} has a score, which has no meaning when distances are minimised. "
            "Give only constraints that allow or forbid."
        )
