"""Which story an input gets, and which options it can use."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Unpack

from decompositions.errors import InputError
from twdp.bag_programs.bag_program import BagProgram
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import Number
from twdp.coverage.instances.instance import Instance
from twdp.coverage.problems.shares import Shares
from twdp.coverage.question import Question
from twdp.explain.coverage_story import CoverageStory
from twdp.explain.model_story import ModelStory
from twdp.explain.page import Page
from twdp.explain.program_story import program_story
from twdp.model.constraints import Assignment, Constraint
from twdp.model.model import Model

if TYPE_CHECKING:
    import networkx as nx

    from decompositions import TreeDecomposition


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
    """A page with the engine's table after every step. Raises LimitError if it is too much to show.

    A model takes `minimize`, `evidence` and `decomposition`, and an instance the other options.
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
    """The same page for a bag program on a graph."""
    if not isinstance(program, BagProgram):
        raise InputError(f"Expected a twdp.BagProgram, not {type(program).__name__}.")
    if not hasattr(graph, "adjacency"):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
    return Page(program_story(program, graph, decomposition, minimize, time_limit))


def _refuse_unused(subject: str, **is_given: Any) -> None:
    if unused := [option for option, value in is_given.items() if value]:
        raise InputError(f"{unused[0]}= has no meaning for {subject}.")
