"""The contest among the ways of stating one question for the DP, which the cheapest plan wins.

A first look at each way says what is at stake: the seconds that the cheapest plan so far would
take, or a rival if that is less. Presolve, and then the longer searches for a decomposition, each
get a share of that. A way that is refused passes to the next.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from decompositions.errors import LimitError
from twdp.base.limits import OutOfTime
from twdp.engine.answers.job import Job
from twdp.engine.flat.forest import SEARCH_SECONDS
from twdp.solving import costs

Form = TypeVar("Form")  # arrays for the engine, with the way back to the caller's terms
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Statement(Generic[Form]):
    """One way of stating the question."""

    make: Callable[[float], Form]  # takes the seconds that the search for a decomposition may use
    seconds: float  # that making it takes, apart from that search
    searches: bool = True
    # Given its form and some seconds, the statements to go on with in its place.
    presolved: Callable[["Statement[Form]", Form, float], Iterable["Statement[Form]"]] | None = None


@dataclass(frozen=True, eq=False)
class Candidate(Generic[Form]):
    form: Form
    job: Job

    @property
    def seconds(self) -> float:
        """What running it would take; infinite if it does not fit."""
        return self.job.estimate.seconds if self.job.fits else math.inf


class _Entrant(NamedTuple):
    """A statement after a first look."""

    statement: Statement[Any]
    form: Any
    seconds: float  # that its plan would take, whether it fits or not


class Contest(Generic[Form]):
    """The cheapest plan so far, or else the reason why there is none."""

    def __init__(self, job_of: Callable[[Form], Job], rival_seconds: float, variables: int) -> None:
        """`rival_seconds` is how long another method would take: no plan can save more."""
        self._job_of, self._rival_seconds = job_of, rival_seconds
        first_look = costs.FIRST_LOOK + costs.PER_VARIABLE * variables
        self._first_look = min(first_look, SEARCH_SECONDS / 2)
        self._entrants: list[_Entrant] = []
        self.best: Candidate[Form] | None = None
        self.refusal: LimitError | None = None
        self.spent = 0.0

    @property
    def most_pairs(self) -> float:
        """How many pairs of states are worth working out in Python."""
        return costs.PLANNING_SHARE * self._rival_seconds / costs.PER_STATE_PAIR

    def is_worth(self, seconds: float) -> bool:
        """Whether planning may take so much longer."""
        is_in_share = self.spent + seconds <= costs.PLANNING_SHARE * self._rival_seconds
        return is_in_share and seconds <= costs.PLANNING_SHARE * self._at_stake

    def enter(self, statement: Statement[Form]) -> None:
        """Take a first look at a statement. Only the first one is sure to get it."""
        if statement.seconds > costs.LEAST_STAKE:  # presolve may make it needless
            self._presolve()
        if self.is_worth(statement.seconds) or not (self.best or self.refusal):
            self._look_at(statement)

    def finish(self) -> None:
        self._presolve()
        for entrant in sorted(self._entrants, key=_seconds_of):
            statement, seconds = entrant.statement, costs.SEARCH_SHARE * self._at_stake
            may_win = statement.searches and entrant.seconds <= costs.HOPELESS * self._at_stake
            if may_win and seconds >= 2 * self._first_look + statement.seconds:
                seconds = min(seconds, SEARCH_SECONDS)
                if self.is_worth(statement.seconds + seconds):
                    self.spent += statement.seconds + seconds
                    self._offer(self._attempt(statement.make, seconds))
        self._entrants = []  # the losers' arrays would otherwise stay during the run

    def winner(self) -> Candidate[Form]:
        self.finish()
        if not self.best:
            assert self.refusal, "the first statement gets a plan or a refusal"
            raise self.refusal
        return self.best

    @property
    def _at_stake(self) -> float:
        return min(self.best.seconds if self.best else math.inf, self._rival_seconds)

    def _look_at(self, statement: Statement[Form]) -> None:
        self.spent += statement.seconds
        if form := self._attempt(statement.make, self._first_look):
            self._entrants.append(_Entrant(statement, form, self._offer(form)))
        # What is too wide to decompose can still be stated without a search, and presolved.
        elif statement.searches and (form := self._attempt(statement.make, 0)):
            self._entrants.append(_Entrant(statement, form, math.inf))

    def _presolve(self) -> None:
        for entrant in sorted(self._entrants, key=_seconds_of):
            statement = entrant.statement
            if statement.presolved and self._at_stake > costs.LEAST_STAKE:
                self._entrants = [each for each in self._entrants if each is not entrant]
                seconds = costs.SEARCH_SHARE * self._at_stake
                for smaller in statement.presolved(statement, entrant.form, seconds):
                    if smaller.make is statement.make:
                        self._entrants.append(entrant._replace(statement=smaller))
                    else:
                        self._look_at(smaller)

    def _offer(self, form: Form | None) -> float:
        """Keep its plan if that is the cheapest, and return the seconds that it would take."""
        if not (job := form and self._attempt(self._job_of, form)):
            return math.inf
        assert form
        self.best = cheaper(self.best, Candidate(form, job))
        return job.estimate.seconds

    def _attempt(self, make: Callable[[Any], Made], given: Any) -> Made | None:
        """A way that passes a limit is out, but another may do. Only time ends them all."""
        try:
            return make(given)
        except OutOfTime:
            raise
        except LimitError as error:
            self.refusal = error.with_traceback(None)  # its frames hold arrays
            return None


def cheaper(one: Candidate[Form] | None, other: Candidate[Form] | None) -> Candidate[Form] | None:
    """Of two that do not fit, the one that comes closer."""
    return min(
        filter(None, [one, other]),
        key=lambda each: (each.seconds, each.job.estimate.seconds),
        default=None,
    )


def _seconds_of(entrant: _Entrant) -> float:
    return entrant.seconds
