"""One program on one graph, by itself: the best total, and the way to it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import decompositions
from decompositions.errors import InputError
from twdp.bag_programs.best_moves import best_moves
from twdp.bag_programs.listing import Listing, Outcome
from twdp.bag_programs.nice_steps import steps_of
from twdp.base.limits import Limits
from twdp.model.on_graph import require_graph

if TYPE_CHECKING:
    import networkx as nx

    from decompositions import TreeDecomposition
    from twdp.bag_programs.bag_program import BagProgram


@dataclass(frozen=True)
class BagResult:
    """The answer of a bag program.

    Attributes
    ----------
    value : number or None
        The best total score.
    picks : tuple
        Those of the moves that lead to `value`, from the leaves to the root.
    status : str
        "optimal" or "infeasible".
    """

    value: Any = None
    picks: tuple[Any, ...] = ()
    status: str = "infeasible"

    def __repr__(self) -> str:
        found = f", value {self.value}, {len(self.picks):,} picks" if self.value is not None else ""
        return f"<BagResult: {self.status}{found}>"


class BestMove(NamedTuple):
    sources: list[int]  # the number of a state of each child
    outcome: Outcome


class BagRun:
    """States go by their numbers in `listing`."""

    def __init__(
        self,
        program: "BagProgram",
        graph: "nx.Graph",
        decomposition: "TreeDecomposition | None",
        sign: int,
        limits: Limits,
        max_states: int,
    ) -> None:
        self._sign = sign
        require_graph(graph)
        require_room_for_states(max_states)
        if decomposition is None:
            decomposition = decompositions.decompose(graph)
        else:
            decompositions.validate(graph, decomposition)
        self.tree, self.nice = decomposition, decompositions.make_nice(decomposition)
        self.edges: list[tuple[Any, Any]] = list(dict.fromkeys(graph.edges()))
        self.steps = steps_of(self.nice, self.edges)
        self.listing = Listing(
            program, self.edges, self.steps, max_states, lambda *_: limits.check_time()
        )
        self._best = best_moves(self.listing, sign, limits)
        self._values: list[dict[int, Any]] = [{} for _ in self.steps]

    def move_to(self, at: int, state: int) -> BestMove:
        *sources, outcome, _ = self.listing.moves[at][self._best[at][state]].tolist()
        return BestMove(sources[: len(self.steps[at].children)], self.listing.outcomes[at][outcome])

    def value_of(self, at: int, state: int) -> Any:
        """The total of the best moves to a state, in the program's own kind of number."""
        values, pending = self._values, [(at, state)]
        while pending:
            step, wanted = pending[-1]
            sources, outcome = self.move_to(step, wanted)
            below = list(zip(self.steps[step].children, sources, strict=True))
            if missing := [(child, each) for child, each in below if each not in values[child]]:
                pending += missing
            else:
                values[step][wanted] = (
                    sum(values[child][each] for child, each in below) + outcome[0]
                )
                pending.pop()
        return values[at][state]

    def path(self) -> list[int] | None:
        """Each step's state in a best solution, or None if there is no solution."""
        accepted = [state for state, is_so in enumerate(self.listing.accepted) if is_so]
        if not accepted:
            return None
        root = len(self.steps) - 1
        states = [max(accepted, key=lambda state: self._sign * self.value_of(root, state))] * (
            root + 1
        )
        for at in range(root, -1, -1):
            sources = self.move_to(at, states[at]).sources
            for child, source in zip(self.steps[at].children, sources, strict=True):
                states[child] = source
        return states

    def result(self) -> BagResult:
        if (states := self.path()) is None:
            return BagResult()
        outcomes = (self.move_to(at, state).outcome for at, state in enumerate(states))
        picks = tuple(pick for outcome in outcomes for pick in outcome[1:])
        return BagResult(self.value_of(len(states) - 1, states[-1]), picks, "optimal")


def require_room_for_states(max_states: int) -> None:
    if not isinstance(max_states, int) or max_states < 1:
        raise InputError(f"max_states is {max_states!r}; give a whole number, 1 or more.")
