"""For the author of a constraint family or a bag program: checks by brute force."""

import math
import reprlib
from collections.abc import Callable, Iterator
from itertools import product
from typing import TYPE_CHECKING, Any

from decompositions import TreeDecomposition, decompose, make_nice
from decompositions.errors import InputError, LimitError
from twdp.bag_programs.bag_program import MAX_STATES, BagProgram
from twdp.bag_programs.constraint import ProgramConstraint
from twdp.bag_programs.listing import Listing
from twdp.bag_programs.nice_steps import steps_of
from twdp.base.names import in_stable_order
from twdp.model.interface import Assignment
from twdp.model.model import Model, with_sum_trees
from twdp.model.on_graph import require_graph
from twdp.queries.listing import solutions
from twdp.solving.checking import Disagreement

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["assert_matches_brute_force", "assert_unambiguous"]

_MAX_ASSIGNMENTS = 2**16
_MAX_RUNS = 2**20
_GRAPHS_OF_FOUR_NODES = 19  # or fewer, in networkx's atlas
_MOST_NODES_IN_ONE_BAG = 5


def assert_matches_brute_force(
    model: Model, reference: Callable[[Assignment], Any] | None = None
) -> None:
    """Check that twdp finds exactly the solutions and scores that trying everything does.

    A `Fold` is tried both as a table and as the partial totals that a large model would use. A bag
    program that claims `is_unambiguous` is held to that, as by `assert_unambiguous`.

    Parameters
    ----------
    model : Model
        A small one, with at most 65,536 assignments.
    reference : callable, optional
        States the model afresh. Given an assignment, it returns a score, True for a score of 0, and
        None or False for "not allowed". By default each constraint's own `check` is the judge.

    Raises
    ------
    AssertionError
        With an assignment on which the two differ.
    InputError
        If `model` is not a Model.
    LimitError
        If the model is too large.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Count(["a", "b", "c"], at_most=1))
    >>> twdp.testing.assert_matches_brute_force(model, lambda x: sum(x.values()) <= 1)
    """
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a twdp.Model, not {type(model).__name__}. Add the constraint to a small one."
        )
    if math.prod(map(len, model.domains.values())) > _MAX_ASSIGNMENTS:
        raise LimitError(f"Brute force takes at most {_MAX_ASSIGNMENTS:,} assignments.")
    for each in model.constraints:
        if isinstance(each, ProgramConstraint) and each._program_.is_unambiguous:
            assert_unambiguous(each._program_, each._graph_)
    expected = {}
    for values in product(*model.domains.values()):
        score = (reference or model.evaluate)(dict(zip(model.domains, values, strict=True)))
        if score is not None and score is not False:
            expected[values] = 0 if score is True else score

    for form in model, with_sum_trees(model):
        found = set()
        try:
            results = list(solutions(form))
        except Disagreement as error:
            raise AssertionError(str(error)) from None
        for result in results:
            values = tuple((result.assignment or {}).values())
            found.add(values)
            if values not in expected:
                raise AssertionError(f"twdp allows {result.assignment}; brute force does not.")
            if not math.isclose(expected[values], result.value, abs_tol=1e-12):
                raise AssertionError(
                    f"{result.assignment} scores {result.value}; "
                    f"brute force says {expected[values]}."
                )
        if missed := [values for values in expected if values not in found]:
            assignment = dict(zip(model.domains, missed[0], strict=True))
            raise AssertionError(f"Brute force allows {assignment}; twdp does not.")


def assert_unambiguous(program: BagProgram, graph: "nx.Graph | None" = None) -> None:
    """Check that no two runs of a bag program make the same picks, as `is_unambiguous` claims.

    It lists every run, on several decompositions.

    Parameters
    ----------
    program : BagProgram
    graph : networkx graph, optional
        A small one. By default every graph of up to four nodes is tried, with the nodes 0, 1, ...

    Raises
    ------
    AssertionError
        With the graph, and picks that two runs make.
    LimitError
        If there are more than about a million runs.

    Examples
    --------
    >>> import twdp
    >>> class Twice(twdp.BagProgram):
    ...     def leaf(self):
    ...         return [("this way", 0), ("that way", 0)]
    >>> twdp.testing.assert_unambiguous(Twice())
    Traceback (most recent call last):
    AssertionError: Twice has several runs that pick [], on the nodes [] and the edges [].
    """
    import networkx as nx

    for each in map(nx.graph_atlas, range(_GRAPHS_OF_FOUR_NODES)) if graph is None else [graph]:
        require_graph(each)
        edges = list(dict.fromkeys(each.edges()))
        for tree in _decompositions_of(each):
            steps = steps_of(make_nice(tree), edges)
            runs, seen = _runs(Listing(program, edges, steps, MAX_STATES, lambda *_: None)), set()
            for picks in runs:
                if picks in seen:
                    raise AssertionError(
                        f"{type(program).__name__} has several runs that pick "
                        f"{list(in_stable_order(picks))}, on the nodes {reprlib.repr(list(each))} "
                        f"and the edges {reprlib.repr(edges)}."
                    )
                seen.add(picks)


def _decompositions_of(graph: "nx.Graph") -> Iterator[TreeDecomposition]:
    yield decompose(graph)
    if len(graph) <= _MOST_NODES_IN_ONE_BAG:  # a small graph's own may have no join
        yield TreeDecomposition([graph] * 3, [(0, 1), (0, 2)])


def _runs(listing: Listing) -> list[frozenset[Any]]:
    """The picks of each run."""
    runs: list[list[list[frozenset[Any]]]] = []  # by step and state
    for at, step in enumerate(listing.steps):
        runs.append([[] for _ in listing.states[at]])
        count = 0
        for *sources, outcome, result in listing.moves[at].tolist():
            below = [runs[child][each] for child, each in zip(step.children, sources, strict=False)]
            if (count := count + math.prod(map(len, below))) > _MAX_RUNS:
                raise LimitError(f"Brute force takes at most {_MAX_RUNS:,} runs.")
            picked = frozenset(listing.outcomes[at][outcome][1:])
            runs[at][result] += (picked.union(*earlier) for earlier in product(*below))
    ends = zip(runs[-1], listing.accepted, strict=True)
    return [picks for of_state, is_accepted in ends if is_accepted for picks in of_state]
