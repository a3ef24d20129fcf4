"""What could run to choose sets: the statements for the DP, HiGHS, and relaxations."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.base.limits import Limits, format_bytes, require_room
from twdp.coverage.formulations.formulation import Formulation, Meaning
from twdp.coverage.methods import greedy, milp, relaxing
from twdp.coverage.methods.obstacles import beyond_the_paper
from twdp.coverage.methods.statements import Offers, Statements
from twdp.coverage.problems.problem import Choice, Problem, Value
from twdp.coverage.problems.redundancy import Reduction
from twdp.engine.answers.estimate import CURVE, OPTIMUM
from twdp.engine.answers.job import Job
from twdp.engine.answers.least_spending import least_spending
from twdp.engine.answers.optimum import Frontier, optimise
from twdp.queries.results import restating_interrupted
from twdp.solving import costs
from twdp.solving.checking import Claim
from twdp.solving.contest import Candidate, Contest
from twdp.solving.meter import Meter
from twdp.solving.task import LATE, Outcome, Relaxation, Task

_CASES_SOLVED_IN_FULL = 8  # the others are usually ruled out by their bounds
_BYTES_PER_SET, _BYTES_PER_MEMBER = 240, 190  # for the plan, and the least for its tables
_MEMBERS_THAT_COUNT = 3  # of each set; in larger ones, members cost far less
_HIGHS_BYTES_PER_MEMBER = 300  # before its search tree grows


class AllBudgets(NamedTuple):
    """One run of the engine, with the way back to sets."""

    frontier: Frontier
    meaning: Meaning
    kept: np.ndarray

    def value(self, at: int) -> Fraction:
        return Fraction(self.frontier.values[at].item()) * self.meaning.value_unit

    def choice(self, at: int) -> Choice:
        selected = self.meaning.selected(self.frontier.solution(at).digits)
        return Choice(
            self.kept[selected], None, self.meaning.claim(self.frontier.values[at].item())
        )


@dataclass(eq=False)
class CoverageTask(Task[Formulation, Any]):
    """The most value within `budget`, which counts in the problem's own steps.

    The answer is a `Choice`, or None if the rules allow none. With a `goal` it is the cheapest
    choice that reaches it, and one past the budget may go unfound. A curve's answer is
    `AllBudgets` if one run gives them; any other is about the largest budget alone.
    """

    problem: Problem
    budget: int
    limits: Limits
    method: str = "auto"
    goal: Value | None = None
    covers_all: bool = False  # the goal is all that the nodes can earn
    is_curve: bool = False
    epsilon: int | Fraction | None = None
    known: Choice | None = None  # an allowed choice to start from, perhaps with a proven bound
    only: Callable[[Statements], Offers] | None = None  # the one kind of statement to try

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self.problem, self.limits)

    @cached_property
    def planning_seconds(self) -> float:
        return _planning_seconds(self.problem)

    @cached_property
    def highs_seconds(self) -> float:
        problem = self.reduction.problem
        constraints = problem.rules.model.constraints if problem.rules else []
        seconds = costs.seconds_for_highs(
            constraints, problem.weighted_members + problem.sets.height
        )
        return costs.HIGHS_SLOWDOWN_TO_COVER_ALL * seconds if self.covers_all else seconds

    @property
    def remedy(self) -> str:
        sets = "less overlap" if self.problem.centres is None else f"a smaller {option('radius')}"
        return f"{sets} or fewer constraints" if self.problem.rules else sets

    def contest(self, rival_seconds: float) -> Contest[Formulation]:
        problem = self.reduction.problem
        # Slicing shrinks only the tables, and not what it takes to plan them.
        members = min(len(problem.sets.items), _MEMBERS_THAT_COUNT * problem.sets.height)
        needed = _BYTES_PER_SET * problem.sets.height + _BYTES_PER_MEMBER * members
        work = f"Choosing among {problem.sets.height:,} sets"
        require_room(needed, work, "give fewer sites or sets")

        contest = Contest(self._job, rival_seconds, problem.sets.height)
        given = problem, self.reduction.host, self.budget, self.covers_all, self.limits
        ways = Statements(*given, contest, _planning_seconds(problem))
        general = [Statements.on_overlaps, Statements.on_bipartite_graph]
        if self.covers_all:  # its clauses make the bipartite graph the better bet
            general.reverse()
        kinds = [Statements.on_the_network, *general, Statements.on_the_network_afresh]
        for kind in [self.only] if self.only else kinds:
            self.limits.check_time()
            for statement in kind(ways) if contest.is_worth(ways.seconds) else ():
                if contest.is_worth(statement.seconds):
                    contest.enter(statement)
        return contest

    def _job(self, made: Formulation) -> Job:
        purpose = CURVE if self.is_curve and made.flat.limit is not None else OPTIMUM
        job = Job.of(made.flat, made.tree, purpose, self.limits).with_cases(made.cases)
        if purpose is CURVE or len(made.cases) <= _CASES_SOLVED_IN_FULL:
            return job
        seconds = job.estimate.seconds * _CASES_SOLVED_IN_FULL / len(made.cases)
        return replace(job, estimate=job.estimate._replace(seconds=seconds))

    def by_dp(self, candidate: Candidate[Formulation]) -> Outcome[Any]:
        made, job = candidate.form, candidate.job
        answer: AllBudgets | Choice | None
        if self.is_curve:
            answer = AllBudgets(Frontier(job, self.limits), made.meaning, self.reduction.kept)
        else:
            answer = self._choice_by_dp(job, made.meaning)
        return Outcome(answer, made.method, made.reason, job.whole.width)

    def _choice_by_dp(self, job: Job, meaning: Meaning) -> Choice | None:
        if self.goal is None or self.covers_all:
            found = optimise(job, self.limits)
        else:
            wanted = Fraction(self.goal) / meaning.value_unit
            is_whole = job.whole.flat.tables.values.dtype != np.float64
            found = least_spending(
                job, math.ceil(wanted) if is_whole else float(wanted), self.limits
            )
        if not found:
            return None
        selected = self.reduction.kept[meaning.selected(found.digits)]
        if self.goal is None:
            return Choice(selected, None, meaning.claim(found.value))
        if self.covers_all and self.problem.value(selected) < self.goal:
            return None
        return Choice(selected, None, Claim(self.goal, magnitude=meaning.magnitude))

    def by_highs(self, meter: Meter) -> Choice | None:
        if self.is_curve and meter.end() == math.inf:
            return None  # each budget is solved when it is asked for
        reduction = self.reduction
        needed = _HIGHS_BYTES_PER_MEMBER * len(reduction.problem.sets.items)
        require_room(needed, "The integer program", "give fewer or smaller sets")
        if self.method == "auto" and needed > self.limits.memory:
            raise LimitError(f"The integer program needs about {format_bytes(needed)}.")
        with restating_interrupted(reduction.restored):
            if self.goal is not None:
                found = milp.cheapest(reduction.problem, self.goal, self.limits, meter)
                return reduction.restored(found)
            known = reduction.applied(self.known)
            found = milp.solve(reduction.problem, self.budget, self.limits, known, meter)
        self.known = reduction.restored(found)
        return self.known

    def when_late(self) -> Outcome[Any]:
        """HiGHS starts from the greedy choice too, but would first look at every set."""
        is_one_budget = self.goal is None and not self.is_curve
        if self.known or not is_one_budget or beyond_the_paper(self.problem, takes_decay=True):
            return super().when_late()
        return Outcome(greedy.solve(self.problem, self.budget, self.limits), "greedy", LATE)

    def trial_share(self, candidate: Candidate[Formulation] | None) -> float:
        """For a curve, HiGHS tries the largest budget. The others take half as long on average."""
        return costs.TRIAL_FOR_COVERAGE * min(2 / self._likely_points if self.is_curve else 1, 1)

    @cached_property
    def _likely_points(self) -> int:
        """One for each amount that can be spent; but on k sets of varied costs, only about k^2."""
        chosen = greedy.in_order(self.reduction.problem, self.budget)
        return min(self.reduction.problem.cost(chosen), len(chosen) ** 2) + 1

    def relaxations(self) -> Iterator[Relaxation[Any]]:
        if self.problem.rules and not self.is_curve and not self.only:
            if self.goal is None:
                yield from relaxing.to_a_shortlist(self.problem, self.budget, self._on)
            yield from relaxing.without_slack(self.problem, self._on)

    def _on(self, problem: Problem) -> "CoverageTask":
        return replace(self, problem=problem, limits=replace(self.limits, progress=None))


def _planning_seconds(problem: Problem) -> float:
    seconds = costs.PER_PLAN + costs.PER_MEMBER_AS_ARRAYS * len(problem.sets.items)
    return seconds + (
        costs.seconds_to_plan(problem.rules.model.constraints) if problem.rules else 0
    )
