"""How much listing the states of one model may take, in counted work and in memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.limits import format_bytes
from twdp.model.interface import Constraint

SECONDS_PER_PAIR = 3e-8
_BYTES_PER_MOVE, _BYTES_PER_STATE = 22, 50  # with what the engine will need for them
_LEAST_BYTES_PER_PAIR = 5  # as some pairs of states lead to no move


class TooMuch(LimitError):
    """Says what the states would take. `pairs` is at least how many there are to try."""

    def __init__(self, cause: str, pairs: float = math.inf) -> None:
        super().__init__(cause)
        self.pairs = pairs


class TooWide(LimitError):
    """The same for the user, with what `plan` can say of it."""

    width: int
    work: float
    memory: float

    @classmethod
    def of(cls, constraint: Constraint, width: int, cause: TooMuch) -> "TooWide":
        refusal = cls(
            f"The graph of {constraint!r} has width {width:,}, and the DP would take {cause}. "
            f"On so wide a graph only an optimum can be found, with {option('method', 'milp')}."
        )
        refusal.width, refusal.work = width, cause.pairs
        refusal.memory = cause.pairs * _BYTES_PER_MOVE
        return refusal


@dataclass
class Allowance:
    most_pairs: float
    memory: float
    check_time: Callable[[], None]
    pairs: float = 0
    used: int = 0

    @property
    def pairs_left(self) -> float:
        return min(self.most_pairs - self.pairs, (self.memory - self.used) / _LEAST_BYTES_PER_PAIR)

    def charge(self, pairs: float, moves: int = 0, states: int = 0) -> None:
        """For pairs of states that are about to be tried, and for what others have led to."""
        self.check_time()
        self.used += moves * _BYTES_PER_MOVE + states * _BYTES_PER_STATE
        self.require_room(pairs)
        self.pairs += pairs

    def require_room(self, pairs: float) -> None:
        if self.used + pairs * _LEAST_BYTES_PER_PAIR > self.memory:
            cause = f"more than the memory limit of {format_bytes(self.memory)}"
            raise TooMuch(cause, max(self.pairs + pairs, self.used / _BYTES_PER_MOVE))
        if self.pairs + pairs > self.most_pairs:
            raise TooMuch("longer than HiGHS is likely to need", self.pairs + pairs)
