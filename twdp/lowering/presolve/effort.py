"""How much presolve may do. Work is counted and not timed, so that its results repeat."""

from collections.abc import Callable

# Roughly what each kind of work takes.
SECONDS_PER_FACTOR = 3e-6  # Python looks at one factor
SECONDS_PER_TABLE = 4e-5  # a few calls of numpy on one table
SECONDS_PER_DIGIT = 1e-8  # numpy copies one digit of a table
SECONDS_PER_VISIT = 3e-9  # a kernel reads one digit


class WorkLeft:
    """The seconds that are left. A step that runs out of them stops, and keeps what it found."""

    def __init__(self, seconds: float, check_time: Callable[[], None]) -> None:
        self.seconds_left = seconds
        self._check_time = check_time

    @property
    def is_spent(self) -> bool:
        return self.seconds_left <= 0

    def charge(self, seconds: float) -> None:
        self.seconds_left -= seconds
        self._check_time()
