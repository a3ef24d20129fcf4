"""What could run to find the best assignment of a model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numpy as np

from decompositions.errors import LimitError
from twdp.base.advice import option
from twdp.engine.answers import optimum
from twdp.lowering.integer_program.encoding import Encoding, encode
from twdp.lowering.lowered import Lowered
from twdp.model.model import Model, cutoff_of
from twdp.queries.preparing import Query
from twdp.queries.results import Result, result_of
from twdp.solving import costs
from twdp.solving.contest import Candidate, Contest
from twdp.solving.meter import Meter
from twdp.solving.search import Search
from twdp.solving.slack import without_slack_rules
from twdp.solving.task import Outcome, Relaxation, Task


class OptimumTask(Task[Lowered, Result]):
    """Unless `is_scored`, any solution will do. HiGHS can be stopped and taken up again."""

    _encoding: Encoding

    def __init__(self, query: Query, is_scored: bool, model: Model) -> None:
        self._query, self._is_scored, self._model = query, is_scored, model
        self.limits, self._sign = query.limits, query.sign
        self._search: Search | None = None

    @cached_property
    def planning_seconds(self) -> float:
        model = self._model
        return costs.PER_VARIABLE * len(model.domains) + costs.seconds_to_plan(model.constraints)

    @cached_property
    def highs_seconds(self) -> float:
        # Whoever hands over a decomposition or a cluster means the DP to use it.
        if self.limits.executor is not None or self._query.decomposition is not None:
            return math.inf
        return costs.seconds_for_highs(self._model.constraints, 0)

    @property
    def remedy(self) -> str:
        return f"fixing variables by {option('evidence')}"

    def contest(self, rival_seconds: float) -> Contest[Lowered]:
        return self._query.contest(self._model, rival_seconds)

    def trial_share(self, candidate: Candidate[Lowered] | None) -> float:
        """A score is linear if its tables score single variables, and just forbid combinations."""
        if not candidate:
            return 1.0
        flat = candidate.form.flat
        is_scored = flat.tables.reduce(np.logical_or, flat.tables.values != 0)
        if is_scored[flat.table_of[flat.scopes.lengths > 1]].any():
            return costs.TRIAL_FOR_OTHER_SCORES
        least = costs.LEAST_TRIAL_FOR_LINEAR_SCORES
        return max(costs.TRIAL_FOR_LINEAR_SCORES, least / max(candidate.seconds, least))

    def relaxations(self) -> Iterator[Relaxation[Result]]:
        if self.highs_seconds < math.inf:
            task_with = partial(OptimumTask, self._query, self._is_scored)
            yield from without_slack_rules(self._model, task_with, attrgetter("assignment"))

    def by_dp(self, candidate: Candidate[Lowered]) -> Outcome[Result]:
        result, width = Result(), candidate.job.whole.width
        if found := optimum.optimise(candidate.job, self.limits):
            result = result_of(
                self._model, candidate.form, self._sign * found.value, found.digits, self._sign
            )
        reason = f"the model has width {width}"
        return Outcome(replace(result, bound=result.value), "dp", reason, width)

    def by_highs(self, meter: Meter) -> Result:
        if not self._search:
            self._encoding = encode(self._model, self._query.evidence, self._sign, self.limits)
            program = self._encoding.program
            if not self._is_scored and self._cutoff is None:
                program = program.with_gains(np.zeros(program.width, np.int64))
            shown = self._amount if self._is_scored else None
            self._search = Search(program, self._encoding.completed, shown=shown)
        self._search.run(self.limits, meter)
        if result := self.found_by_highs():
            return result
        self.limits.check_time()
        raise LimitError("HiGHS stopped without an answer. Try numbers with fewer digits.")

    def found_by_highs(self) -> Result | None:
        """None while there is neither a solution nor a proof that there is none."""
        if not (search := self._search):
            return None
        if search.best is None or self._is_cut_off(search.value):
            is_settled = search.is_settled or self._is_cut_off(search.bound)
            return Result(method="milp") if is_settled else None
        objective, digits = self._encoding.program.objective, self._encoding.digits(search.best)
        worth = self._sign * objective.worth(objective.gain(search.best))
        total = float(worth) if objective.is_rounded else int(worth)
        result = result_of(self._model, self._encoding.lowered, total, digits, self._sign)
        if search.is_settled:
            return replace(result, method="milp", bound=result.value)
        return replace(result, method="milp", status="feasible", bound=self._amount(search.bound))

    @cached_property
    def _cutoff(self) -> int | Fraction | None:
        return cutoff_of(self._model) if self._sign < 0 else None

    def _amount(self, worth: Fraction) -> Any:
        return self._encoding.lowered.unit.amount(self._sign * worth)

    def _is_cut_off(self, worth: Fraction) -> bool:
        total = self._sign * worth * self._encoding.lowered.unit.size
        return self._cutoff is not None and total >= self._cutoff
