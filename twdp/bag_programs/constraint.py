"""A bag program on one graph, as a constraint on the variables that it picks."""

import copy
import math
import reprlib
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import decompositions
from decompositions.errors import InputError
from twdp.bag_programs.listing import OUTCOME, Charge, Listing, Outcome
from twdp.bag_programs.nice_steps import Step, steps_of
from twdp.bag_programs.running import require_room_for_states
from twdp.base.assumptions import warn
from twdp.base.numbers import total
from twdp.model.interface import Assignment
from twdp.model.on_graph import OnGraph, require_graph

if TYPE_CHECKING:
    import networkx as nx

    from twdp.bag_programs.bag_program import BagProgram


class ProgramConstraint(OnGraph):
    """What `BagProgram.as_constraint` returns. It keeps its states from one query to the next."""

    _sign_ = 1

    def __init__(
        self,
        program: "BagProgram",
        graph: "nx.Graph",
        picks: Iterable[Hashable],
        max_states: int,
        name: str | None,
    ) -> None:
        require_graph(graph)
        require_room_for_states(max_states)
        super().__init__(graph, picks, name)
        try:
            self._picks_ = dict.fromkeys(self.scope)
        except TypeError as error:
            raise InputError(
                f"Picks are names of variables, and must be hashable: {error}."
            ) from None
        self.scope, self._program_, self._max_states_ = tuple(self._picks_), program, max_states
        self._edges_: list[tuple[Any, Any]] = list(dict.fromkeys(graph.edges()))
        self._is_directed_ = bool(graph.is_directed())
        self._own_: Listing | None = None
        self._latest_: Listing | None = None  # along the tree of a larger model
        self._strays_: list[Any] = []  # picks that are no variables

    def __repr__(self) -> str:
        label = f"{self.name}: " if self.name else ""
        return f"<{label}{type(self._program_).__name__} on {reprlib.repr(self.scope)}>"

    def check(self, assignment: Assignment) -> bool:
        """Whether some run of the program picks just the variables that are 1."""
        return bool(self._runs_(assignment))

    def score_of(self, assignment: Assignment) -> Any:
        """The greatest total score of such a run."""
        return self._worth_(assignment)

    def _worth_(self, assignment: Assignment) -> Any:
        return (max if self._sign_ > 0 else min)(self._runs_(assignment), default=-math.inf)

    def _seeking_(self, sign: int) -> "ProgramConstraint":
        same = copy.copy(self)
        same._sign_ = sign
        return same

    def _runs_(self, assignment: Assignment) -> Counter[Any]:
        """How many runs pick just the variables that are 1, by their scores.

        It follows only the moves that agree with the assignment, and does not use the engine.
        """
        listing = self._own_ or self._latest_ or self._listing_(None, lambda *_: None)
        wanted = {pick for pick in self.scope if assignment[pick]}
        offered = [self._picks_in_(outcomes) for outcomes in listing.outcomes]
        chances = Counter(pick for picks in offered for pick in picks if pick in wanted)
        if len(chances) < len(wanted):
            return Counter()
        # For each state, the runs by their score and by what they picked of that which several
        # steps offer. Once all those steps are below, such a pick must have been made.
        start = {0: Counter({(0, frozenset[Any]()): 1})}
        runs: list[dict[int, Counter[tuple[Any, frozenset[Any]]]]] = []
        passed: list[Counter[Any]] = []
        for step, moves, outcomes, picks in zip(
            listing.steps, listing.moves, listing.outcomes, offered, strict=True
        ):
            seen = sum((passed[child] for child in step.children), Counter(picks.keys() & wanted))
            due = {pick for pick, times in seen.items() if times == chances[pick]}
            passed.append(Counter({pick: times for pick, times in seen.items() if pick not in due}))
            left, right, *_ = [*(runs[child] for child in step.children), start, start]
            barred = [each for pick, each in picks.items() if pick not in wanted]
            is_open = ~np.any([[False] * len(outcomes), *barred], axis=0)[moves[:, OUTCOME]]
            is_open &= np.isin(moves[:, 0], list(left)) & np.isin(moves[:, 1], list(right))
            runs.append(defaultdict(Counter))
            for a, b, outcome, result in moves[is_open].tolist():
                score, made = outcomes[outcome][0], {pick for pick in picks if picks[pick][outcome]}
                for (left_score, left_made), left_ways in left[a].items():
                    for (right_score, right_made), right_ways in right[b].items():
                        if due <= (all_made := left_made | right_made | made):
                            key = total([left_score, right_score, score]), all_made - due
                            runs[-1][result][key] += left_ways * right_ways
        scores: Counter[Any] = Counter()
        for state, ways in runs[-1].items():
            for (score, _), count in ways.items() if listing.accepted[state] else ():
                scores[score] += count
        return scores

    def _listing_(self, steps: Sequence[Step] | None, charge: Charge) -> Listing:
        """Along these steps, or else along a decomposition of the graph alone."""
        if steps is None:
            if not self._own_:
                nice = decompositions.make_nice(decompositions.decompose(self._graph_))
                self._own_ = self._listed_(steps_of(nice, self._edges_), charge)
            return self._own_
        if not self._latest_ or [*map(_action, steps)] != [*map(_action, self._latest_.steps)]:
            self._latest_ = self._listed_(steps, charge)
        return self._latest_

    @property
    def _graph_(self) -> "nx.Graph":
        import networkx as nx

        graph = nx.empty_graph(self._nodes_, nx.DiGraph if self._is_directed_ else nx.Graph)
        graph.add_edges_from(self._edges_)
        return graph

    def _listed_(self, steps: Sequence[Step], charge: Charge) -> Listing:
        listing = Listing(self._program_, self._edges_, steps, self._max_states_, charge)
        picks = (pick for outcomes in listing.outcomes for each in outcomes for pick in each[1:])
        strays = [pick for pick in picks if not self._is_variable_(pick)]
        if strays and not self._strays_:
            warn(
                f"{self!r} may pick {strays[0]!r}, which is not among the picks that as_constraint "
                "was given, and so is no part of an answer."
            )
        self._strays_ += strays[:1]
        return listing

    def _is_variable_(self, pick: Any) -> bool:
        try:
            return pick in self._picks_
        except TypeError:  # unhashable
            return False

    def _picks_in_(self, outcomes: Sequence[Outcome]) -> dict[Any, list[bool]]:
        """For each variable that a step may pick, which of its outcomes do."""
        picks: dict[Any, list[bool]] = {}
        for at, outcome in enumerate(outcomes):
            if len(outcome) > 1 and self._is_variable_(outcome[1]):
                picks.setdefault(outcome[1], [False] * len(outcomes))[at] = True
        return picks

    def _ambiguity_(self) -> str | None:
        if not self._program_.is_unambiguous:
            return (
                "it may reach one solution by several runs. If it never does, give its class "
                "is_unambiguous = True; twdp.testing.assert_unambiguous checks that."
            )
        if self._strays_:  # known only once it has been listed
            return f"it may pick {self._strays_[0]!r}, which is not among its picks. Add that."
        return None


def _action(step: Step) -> tuple[Any, ...]:
    return step.kind, step.subject, step.children
