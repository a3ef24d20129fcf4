"""The account of HiGHS's work, which is counted and not timed, so that answers repeat."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Meter:
    """Work is paid for before it is done. `review` hears what is spent, and says what may be."""

    allowed: float = math.inf
    review: Callable[[float], float] | None = None
    end: Callable[[], float] = lambda: math.inf  # past which no review will let it go, as of now
    spent: float = 0.0

    @property
    def is_spent(self) -> bool:
        return self.spent > self.allowed

    def covers(self, seconds: float) -> bool:
        return self.spent + seconds <= self.allowed

    def pay(self, seconds: float) -> bool:
        """Whether this work may be done."""
        if self.is_spent:
            return False
        self.spent += seconds
        if self.is_spent and self.review:
            self.allowed = self.review(self.spent)
        return not self.is_spent
