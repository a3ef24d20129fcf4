"""A question as the scheduler sees it: a list of what could run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from twdp.base.limits import Limits
from twdp.solving.contest import Candidate, Contest, Form
from twdp.solving.meter import Meter

Answer = TypeVar("Answer")

ASKED_FOR, INTERRUPTED = "it was asked for", "it was stopped with Ctrl-C"
LATE = "the time limit passed"


@dataclass(frozen=True)
class Outcome(Generic[Answer]):
    """An answer, with what ran and why. `width` is that of the decomposition, if the DP ran."""

    answer: Answer
    method: str
    reason: str
    width: int | None = None


class Task(ABC, Generic[Form, Answer]):
    limits: Limits

    @property
    @abstractmethod
    def planning_seconds(self) -> float:
        """Roughly what a first plan takes to make."""

    @property
    @abstractmethod
    def highs_seconds(self) -> float:
        """What HiGHS takes if it finds the question easy."""

    @property
    @abstractmethod
    def remedy(self) -> str:
        """What the user can change to make the tables smaller."""

    @abstractmethod
    def contest(self, rival_seconds: float) -> Contest[Form]:
        """A contest in which each way of stating the question has been entered."""

    @abstractmethod
    def by_dp(self, candidate: Candidate[Form]) -> Outcome[Answer]: ...

    @abstractmethod
    def by_highs(self, meter: Meter) -> Answer:
        """If the meter or the time runs out, the best so far; or LimitError, if there is none."""

    def when_late(self) -> Outcome[Answer]:
        """The best that can be said with no time left."""
        return Outcome(self.by_highs(Meter()), "milp", LATE)

    @abstractmethod
    def trial_share(self, candidate: Candidate[Form] | None) -> float:
        """For how much of the time of this plan, or of one to come, HiGHS should try first."""

    @abstractmethod
    def relaxations(self) -> Iterator["Relaxation[Answer]"]: ...


@dataclass(frozen=True)
class Relaxation(Generic[Answer]):
    """An easier task that allows all that the real one does, and perhaps more.

    If its best answer holds in the real task, `judge` gives that. Otherwise it gives a tighter
    relaxation, or None to give up.
    """

    task: Task[object, Answer]
    judge: Callable[[Outcome[Answer]], "Outcome[Answer] | Relaxation[Answer] | None"]
