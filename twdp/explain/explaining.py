"""Which story an input gets, and which options it can use."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Unpack

from decompositions.errors import InputError
from twdp.bag_programs.bag_program import BagProgram
from twdp.base.advice import either, option
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number
from twdp.base.shared_docs import with_shared_docs
from twdp.coverage.instances.instance import Instance
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question
from twdp.explain.coverage_story import CoverageStory
from twdp.explain.family_story import family_story
from twdp.explain.model_story import ModelStory
from twdp.explain.page import Page
from twdp.explain.program_story import program_story
from twdp.model.interface import Assignment, Constraint
from twdp.model.model import Model
from twdp.model.on_graph import OnGraph, require_graph

if TYPE_CHECKING:
    import networkx as nx

    from decompositions import TreeDecomposition


@with_shared_docs
def explain(
    instance_or_model: Instance | Model,
    budget: Number | None = None,
    *,
    method: str = "auto",
    required: Iterable[Hashable] = (),
    excluded: Iterable[Hashable] = (),
    constraints: Iterable[Constraint] = (),
    shares: Shares | None = None,
    minimize: bool = False,
    evidence: Assignment | None = None,
    decomposition: "TreeDecomposition | None" = None,
    **resources: Unpack[Resources],
) -> Page:
    """A page that steps through a small problem, with the table after every step.

    Parameters
    ----------
    instance_or_model : coverage.Instance or Model
        A model may hold one constraint of `twdp.graphs`, beside scores on single variables.
    budget : number
        For an instance.
    method : {"auto", "dp", "sum-tree"}, optional
        For an instance. "sum-tree" shows the budget's partial sums as variables, not as columns.
    {conditions}
    {shares}
    minimize : bool, optional
        For a model: seek the least score.
    evidence : mapping, optional
        For a model: values for some variables.
    decomposition : decompositions.TreeDecomposition, optional
        For a model. By default twdp finds one.
    {resources}

    Returns
    -------
    Page

    Raises
    ------
    LimitError
        If there is too much to show.
    InputError
        If an option does not apply. A page takes no `executor`.

    Examples
    --------
    >>> import networkx as nx
    >>> from twdp import coverage
    >>> from twdp.explain import explain
    >>> page = explain(coverage.Instance.from_radius(nx.path_graph(6), 1), budget=2)
    >>> page.html.lower().startswith("<!doctype html>")
    True
    """
    limits = Limits.start(resources)
    _refuse_unused("a page", executor=limits.executor is not None)
    if isinstance(instance_or_model, Instance):
        _refuse_unused(
            "coverage",
            minimize=minimize,
            evidence=evidence is not None,
            decomposition=decomposition is not None,
        )
        if budget is None:
            raise InputError("Give a budget: explain(instance, budget).")
        if method not in ("auto", "dp", "sum-tree"):
            raise InputError(f"The page shows the methods 'dp' and 'sum-tree', not {method!r}.")
        written_out = method == "sum-tree"
        question = Question(instance_or_model, required, excluded, constraints, shares)
        _refuse_unused("the method 'sum-tree'", constraints=written_out and question.constraints)
        if any(isinstance(each, OnGraph) for each in question.constraints):
            what = either("a constraint on a graph", "--connected")
            raise InputError(f"A page cannot show coverage with {what}. Leave that out.")
        return Page(CoverageStory(question, budget, written_out, limits).told())
    if isinstance(instance_or_model, Model):
        _refuse_unused(
            "a model",
            budget=budget is not None,
            method=method != "auto",
            required=list(required),
            excluded=list(excluded),
            constraints=constraints,
            shares=shares is not None,
        )
        if any(isinstance(each, OnGraph) for each in instance_or_model.constraints):
            return Page(family_story(instance_or_model, minimize, evidence, decomposition, limits))
        return Page(ModelStory(instance_or_model, minimize, evidence, decomposition, limits).told())
    raise InputError(
        f"Expected a coverage.Instance or a Model, not {type(instance_or_model).__name__}. "
        "For a bag program, call explain_program(program, graph)."
    )


def explain_program(
    program: BagProgram,
    graph: "nx.Graph",
    decomposition: "TreeDecomposition | None" = None,
    *,
    minimize: bool = False,
    time_limit: float | None = None,
) -> Page:
    """A page that steps through a bag program, with its states after every step.

    Parameters
    ----------
    program : BagProgram
    graph : networkx graph
        A small one.
    decomposition : decompositions.TreeDecomposition, optional
        Of the graph. By default twdp finds one.
    minimize : bool, optional
        Seek the least score.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    Page

    Raises
    ------
    LimitError
        If there is too much to show.
    """
    if not isinstance(program, BagProgram):
        raise InputError(f"Expected a twdp.BagProgram, not {type(program).__name__}.")
    require_graph(graph)
    limits = Limits.start({"time_limit": time_limit})
    return Page(program_story(program, graph, decomposition, minimize, limits))


def _refuse_unused(subject: str, **is_given: Any) -> None:
    if unused := [keyword for keyword, value in is_given.items() if value]:
        raise InputError(f"{option(unused[0])} has no meaning for {subject}.")
