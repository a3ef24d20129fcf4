"""The best assignment of a model, by HiGHS."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from twdp.base.limits import Limits
from twdp.lowering.integer_program.encoding import Encoding, encode
from twdp.model.constraints import Assignment
from twdp.model.model import Model, cutoff_of
from twdp.queries.checking import checked
from twdp.queries.results import Result
from twdp.solving.search import Search


class ByHighs:
    """A search for the greatest `sign` times the score, which can be stopped and taken up again."""

    _encoding: Encoding

    def __init__(self, model: Model, evidence: Assignment | None, sign: int, is_scored: bool):
        """Unless `is_scored`, any solution will do."""
        self._model, self._evidence, self._sign, self._is_scored = model, evidence, sign, is_scored
        self._search: Search | None = None

    def run(
        self, limits: Limits, seconds: float = math.inf, tick: Callable[[], None] = lambda: None
    ) -> None:
        """Search until time is up, for at most `seconds`, or until `tick` raises OutOfTime."""
        if not self._search:
            self._encoding = encode(self._model, self._evidence, self._sign, limits)
            self._cutoff = cutoff_of(self._model) if self._sign < 0 else None
            program = self._encoding.program
            if not self._is_scored and self._cutoff is None:
                program = program.with_gains(np.zeros(program.width, np.int64))
            shown = self._amount if self._is_scored else None
            self._search = Search(program, self._encoding.completed, shown=shown)
        self._search.run(limits, tick, seconds)

    @property
    def is_settled(self) -> bool:
        search = self._search
        return search is not None and (search.is_settled or self._is_cut_off(search.bound))

    def so_far(self) -> Result | None:
        """None while there is neither a solution nor a proof that there is none."""
        search = self._search
        if not search or search.best is None or self._is_cut_off(search.value):
            return Result(method="milp") if self.is_settled else None
        objective, digits = self._encoding.program.objective, self._encoding.digits(search.best)
        worth = self._sign * objective.worth(objective.gain(search.best))
        total = float(worth) if objective.is_rounded else int(worth)
        result = replace(checked(self._model, self._encoding.lowered, total, digits), method="milp")
        if search.is_settled:
            return replace(result, bound=result.value)
        return replace(result, status="feasible", bound=self._amount(search.bound))

    def _amount(self, worth: Fraction) -> Any:
        return self._encoding.lowered.unit.amount(self._sign * worth)

    def _is_cut_off(self, worth: Fraction) -> bool:
        total = self._sign * worth * self._encoding.lowered.unit.size
        return self._cutoff is not None and total >= self._cutoff
