"""How much listing the states of one model may take, in counted work and in memory."""

from collections.abc import Callable
from dataclasses import dataclass

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.limits import format_bytes
from twdp.model.interface import Constraint

SECONDS_PER_PAIR = 3e-8
_BYTES_PER_MOVE, _BYTES_PER_STATE = 22, 50  # with what the engine will need for them
_PAIRS_PER_MOVE = 4  # seldom do more pairs than this come to nothing


class TooMuch(LimitError):
    """Says what the states would take. `refusal` tells the user."""


@dataclass
class Allowance:
    most_pairs: float
    memory: float
    check_time: Callable[[], None]
    pairs: float = 0
    used: int = 0

    def charge(self, pairs: float, moves: int = 0, states: int = 0) -> None:
        """For pairs of states that are about to be tried, and for what others have led to."""
        self.check_time()
        self.used += moves * _BYTES_PER_MOVE + states * _BYTES_PER_STATE
        self.require_room(pairs)
        self.pairs += pairs

    def require_room(self, pairs: float) -> None:
        if self.used + pairs * _BYTES_PER_MOVE / _PAIRS_PER_MOVE > self.memory:
            raise TooMuch(f"more than the memory limit of {format_bytes(self.memory)}")
        if self.pairs + pairs > self.most_pairs:
            raise TooMuch("longer than it is worth")


def refusal(constraint: Constraint, width: int, cause: TooMuch) -> LimitError:
    return LimitError(
        f"The graph of {constraint!r} has width {width:,}, and keeping track of what is connected "
        f"would take {cause}. Only an optimum can be found on so wide a graph, with "
        f"{option('method', 'milp')}."
    )
