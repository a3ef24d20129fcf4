"""Dynamic programs in the textbook's form, over the user's own states."""

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from decompositions.errors import InputError
from twdp.bag_programs.constraint import ProgramConstraint
from twdp.bag_programs.running import BagResult, BagRun
from twdp.base.limits import Limits

if TYPE_CHECKING:
    import networkx as nx

    from decompositions import TreeDecomposition

Moves = Iterable[tuple[Any, ...]]

MAX_STATES = 2_000_000


class BagProgram:
    """A dynamic program over a nice tree decomposition, with states of your own.

    Subclass it and write the five steps. Each yields its moves: ``(state, score)``, or
    ``(state, score, pick)`` to have the pick reported if the move is part of the answer. A state is
    any hashable value. Scores add up, a step that yields nothing rules the state out, and among
    equally good moves the first wins. A *run* takes one move at every step.

    Attributes
    ----------
    is_unambiguous : bool
        Set it to True if no two runs make the same picks. Counts, sums and samples need that, and
        `twdp.testing.assert_unambiguous` checks it.

    Examples
    --------
    A state is the set of the bag's vertices that are in an independent set:

    >>> import networkx as nx, twdp
    >>> class Independent(twdp.BagProgram):
    ...     is_unambiguous = True
    ...     def leaf(self):
    ...         yield frozenset(), 0
    ...     def introduce(self, taken, vertex):
    ...         return [(taken, 0), (taken | {vertex}, 0)]
    ...     def introduce_edge(self, taken, u, v):
    ...         return [] if {u, v} <= taken else [(taken, 0)]
    ...     def forget(self, taken, vertex):
    ...         yield (taken - {vertex}, 1, vertex) if vertex in taken else (taken, 0)
    ...     def join(self, left, right):
    ...         return [(left, 0)] if left == right else []
    >>> graph = nx.petersen_graph()
    >>> Independent().maximize(graph).value
    4
    >>> model = twdp.Model()
    >>> model.add_variables(graph)
    >>> _ = model.add(Independent().as_constraint(graph, picks=graph))
    >>> twdp.count(model)
    76
    """

    is_unambiguous = False

    def leaf(self) -> Moves:
        """The states of an empty bag with nothing below it.

        Yields
        ------
        tuple
            ``(state, score)`` or ``(state, score, pick)``, for each move.
        """
        raise InputError(f"{type(self).__name__} must define leaf().")

    def introduce(self, state: Any, vertex: Any) -> Moves:
        """A vertex enters the bag. That can happen in several branches, so score it in `forget`.

        Parameters
        ----------
        state : hashable
            A state of the bag before this step.
        vertex : node
            The one that enters.

        Yields
        ------
        tuple
            ``(state, score)`` or ``(state, score, pick)``, for each move.
        """
        raise InputError(f"{type(self).__name__} must define introduce(state, vertex).")

    def introduce_edge(self, state: Any, u: Any, v: Any) -> Moves:
        """Called at one step for each edge, while both ends are in the bag. It may be left out.

        Parameters
        ----------
        state : hashable
            A state of the bag before this step.
        u, v : node
            The ends, as ``graph.edges`` yields them. Parallel edges are one.

        Yields
        ------
        tuple
            ``(state, score)`` or ``(state, score, pick)``, for each move.
        """
        yield state, 0

    def forget(self, state: Any, vertex: Any) -> Moves:
        """A vertex leaves the bag. That happens once, after all its edges.

        Parameters
        ----------
        state : hashable
            A state of the bag before this step.
        vertex : node
            The one that leaves.

        Yields
        ------
        tuple
            ``(state, score)`` or ``(state, score, pick)``, for each move.
        """
        raise InputError(f"{type(self).__name__} must define forget(state, vertex).")

    def join(self, left: Any, right: Any) -> Moves:
        """Two branches with the same bag meet.

        Parameters
        ----------
        left, right : hashable
            A state of each branch.

        Yields
        ------
        tuple
            ``(state, score)`` or ``(state, score, pick)``, for each move.
        """
        raise InputError(f"{type(self).__name__} must define join(left, right).")

    def join_key(self, state: Any) -> Hashable:
        """Only states with equal keys are offered to `join`, which saves trying all pairs.

        Parameters
        ----------
        state : hashable
            A state of either branch.

        Returns
        -------
        hashable
            By default the same for all states.
        """
        return None

    def accepts(self, state: Any) -> bool:
        """Whether a state of the root, whose bag is empty, is an answer.

        Parameters
        ----------
        state : hashable
            A state after the last step.

        Returns
        -------
        bool
            By default True.
        """
        return True

    def maximize(
        self,
        graph: "nx.Graph",
        decomposition: "TreeDecomposition | None" = None,
        *,
        time_limit: float | None = None,
        max_states: int = MAX_STATES,
    ) -> BagResult:
        """The greatest total score on a graph, with the picks that lead to it.

        Parameters
        ----------
        graph : networkx graph
        decomposition : decompositions.TreeDecomposition, optional
            Of the graph. By default twdp finds one.
        time_limit : float, optional
            In seconds.
        max_states : int, optional
            The most states in all steps together.

        Returns
        -------
        BagResult
            With `value`, `picks` and `status`, which is "optimal" or "infeasible".

        Raises
        ------
        LimitError
            Past either limit.
        InputError
            If a step yields something that is no move, or the decomposition does not fit.
        """
        limits = Limits.start({"time_limit": time_limit})
        return BagRun(self, graph, decomposition, 1, limits, max_states).result()

    def minimize(
        self,
        graph: "nx.Graph",
        decomposition: "TreeDecomposition | None" = None,
        *,
        time_limit: float | None = None,
        max_states: int = MAX_STATES,
    ) -> BagResult:
        """The least total score on a graph, with the picks that lead to it.

        Parameters
        ----------
        graph : networkx graph
        decomposition : decompositions.TreeDecomposition, optional
            Of the graph. By default twdp finds one.
        time_limit : float, optional
            In seconds.
        max_states : int, optional
            The most states in all steps together.

        Returns
        -------
        BagResult
            With `value`, `picks` and `status`, which is "optimal" or "infeasible".

        Raises
        ------
        LimitError
            Past either limit.
        InputError
            If a step yields something that is no move, or the decomposition does not fit.
        """
        limits = Limits.start({"time_limit": time_limit})
        return BagRun(self, graph, decomposition, -1, limits, max_states).result()

    def as_constraint(
        self,
        graph: "nx.Graph",
        picks: Iterable[Hashable],
        *,
        max_states: int = MAX_STATES,
        name: str | None = None,
    ) -> ProgramConstraint:
        """The program as a constraint, which mixes with others and gets every query.

        It allows what some run picks, and adds that run's score. The first query lists the states
        in Python, and later ones reuse them.

        Parameters
        ----------
        graph : networkx graph
        picks : collection
            All that the program may pick. Each is a 0/1 variable of the model, which is 1 exactly
            when it is picked. Of runs with the same picks, the best counts.
        max_states : int, optional
            The most states in all steps together.
        name : str, optional
            Shown in errors and by `twdp.conflict`.

        Returns
        -------
        constraint
            For `Model.add`.

        Raises
        ------
        InputError
            If `graph` is no graph, or `picks` no collection of names.
        """
        return ProgramConstraint(self, graph, picks, max_states, name)
