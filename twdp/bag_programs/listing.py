"""Calls a program's steps once for every state that can be reached, and notes the moves."""

import math
import reprlib
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.bag_programs.nice_steps import Step

if TYPE_CHECKING:
    from twdp.bag_programs.bag_program import BagProgram

Charge = Callable[[int, int], None]  # is told of moves and states, every so often
Outcome = tuple[Any, ...]  # a score, and a pick if there is one

LEFT, RIGHT, OUTCOME, RESULT = range(4)
_CALLS_BETWEEN_CHARGES = 64


class TooManyStates(LimitError):
    """A bag program's tables outgrew `max_states`."""


class Listing:
    """For each step its states, its outcomes, and a row of four numbers for each move.

    The columns are LEFT, RIGHT, OUTCOME and RESULT. A child that the step lacks has the state 0.
    """

    def __init__(
        self,
        program: "BagProgram",
        edges: Sequence[tuple[Any, Any]],
        steps: Sequence[Step],
        max_states: int,
        charge: Charge,
    ) -> None:
        self._program, self._edges, self.steps = program, edges, steps
        self._max_states, self._room = max_states, max_states
        self.states: list[list[Any]] = []
        self.outcomes: list[list[Outcome]] = []
        self.moves: list[np.ndarray] = []
        self._bag_sizes: list[int] = []
        for step in steps:
            below = self._bag_sizes[step.children[0]] if step.children else 0
            self._bag_sizes.append(below + (step.kind == "introduce") - (step.kind == "forget"))
            self._list(step, charge)
        self.accepted = [bool(self._ask(program.accepts, state)) for state in self.states[-1]]

    @property
    def width(self) -> int:
        return max(*self._bag_sizes, 1) - 1

    def _list(self, step: Step, charge: Charge) -> None:
        name, subjects = step.kind, (step.subject,) * (step.kind in ("introduce", "forget"))
        if step.kind == "apply":
            name, subjects = "introduce_edge", self._edges[step.subject]
        moves_from, rows = getattr(self._program, name), array("i")
        states: dict[Any, int] = {}
        outcomes: dict[Any, tuple[int, Outcome]] = {}
        uncharged = 0
        for left, right, sources in self._inputs(step):
            try:
                for move in moves_from(*sources, *subjects) or ():
                    outcome, uncharged = _outcome_of(move, outcomes), uncharged + 1
                    rows.extend((left, right, outcome, states.setdefault(move[0], len(states))))
                    if len(states) > self._room:
                        raise self._too_many(len(states))
                    if uncharged > _CALLS_BETWEEN_CHARGES:
                        charge(uncharged, 0)
                        uncharged = 0
            except LimitError:
                raise
            except Exception as error:
                where = f"step {len(self.states) + 1:,} of {len(self.steps):,}"
                error.add_note(f"In {self._call_text(name, *sources, *subjects)}, at {where}.")
                raise
            if step.kind == "join":  # most pairs may yield nothing
                charge(0, 0)
        charge(uncharged, len(states))
        self._room -= len(states)
        self.states.append(list(states))
        self.outcomes.append([outcome for _, outcome in outcomes.values()])
        self.moves.append(np.array(rows, np.int32).reshape(-1, 4))

    def _inputs(self, step: Step) -> Iterator[tuple[int, int, tuple[Any, ...]]]:
        """Each choice of one state from every child, after their numbers."""
        tables = [self.states[child] for child in step.children]
        if not tables:
            yield 0, 0, ()
        elif len(tables) == 1:
            yield from ((at, 0, (state,)) for at, state in enumerate(tables[0]))
        else:
            partners = defaultdict(list)
            for other, right in enumerate(tables[1]):
                partners[self._ask(self._program.join_key, right)].append((other, right))
            for at, left in enumerate(tables[0]):
                for other, right in partners.get(self._ask(self._program.join_key, left), ()):
                    yield at, other, (left, right)

    def _ask(self, question: Callable[[Any], Any], state: Any) -> Any:
        try:
            return question(state)
        except Exception as error:
            error.add_note(f"In {self._call_text(question.__name__, state)}.")
            raise

    def _call_text(self, name: str, *arguments: Any) -> str:
        return f"{type(self._program).__name__}.{name}({', '.join(map(repr, arguments))})"

    def _too_many(self, count: int) -> TooManyStates:
        return TooManyStates(
            f"{type(self._program).__name__} has more than {self._max_states:,} states by step "
            f"{len(self.states) + 1:,} of {len(self.steps):,}, where a bag of "
            f"{self._bag_sizes[-1]} vertices has {count:,}. Merge the states that need not be "
            "told apart, raise max_states, or use a graph of smaller width."
        )


def _outcome_of(move: Any, known: dict[Any, tuple[int, Outcome]]) -> int:
    """Its number among those of the step. Raises InputError for what is no move."""
    if not isinstance(move, tuple) or len(move) not in (2, 3):
        shown = reprlib.repr(move)
        raise InputError(f"A step yields (state, score) or (state, score, pick), not {shown}.")
    try:
        hash(move[0])
    except TypeError:
        raise InputError(f"The state {reprlib.repr(move[0])} is not hashable.") from None
    key: Any = move[1:], type(move[1]), type(move[-1]) if len(move) > 2 else None
    try:
        if key in known:
            return known[key][0]
    except TypeError:  # a pick need not be hashable
        key = len(known)
    try:
        if -math.inf < move[1] < math.inf:
            return known.setdefault(key, (len(known), move[1:]))[0]
    except (TypeError, ArithmeticError):
        pass
    raise InputError(f"The score {move[1]!r} is not a finite number. To forbid, yield nothing.")
