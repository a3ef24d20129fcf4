"""The exact optimum of an integer program, from a solver that works in floats.

Each point from HiGHS is checked in whole numbers. A row that it breaks is stated again digit by
digit. Where the gains have more digits than HiGHS's bound can be trusted for, it is asked for the
runner-up, and then outright for a point that gains more. On rows of digits HiGHS now and then
misses a point, so such a proof counts only once it has been repeated in another base.

Whole gains are optimised to the last unit. Gains that stand for floats count as equal when they
differ by less than 2^-32 of the sum of the sizes of the gains that a better point could have.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from decompositions.jit import clock
from twdp.base.advice import option
from twdp.base.limits import Limits
from twdp.lowering.integer_program.large_rows import with_exact_row
from twdp.lowering.integer_program.matrix import IntegerProgram, Rows, magnitude
from twdp.solving.highs import Run, step_seconds
from twdp.solving.meter import Meter

_TRUSTED_BITS = 32  # of the objective's whole range, in a bound from HiGHS
_DIGIT_BITS = 12, 9, 11, 7
_MOST_CUTS = 256  # any number of points may miss a float target by a rounding error
_SECONDS_BETWEEN_NOTES = 3
_SHARE_BETWEEN_NOTES = 0.25  # of the time so far, so that a long run says less


@dataclass
class Search:
    """Holds the best point and a proven bound at every moment, so it may be stopped at any."""

    program: IntegerProgram
    completed: Callable[[np.ndarray], np.ndarray]  # sets each column that others imply to its best
    fits: Callable[[np.ndarray], bool] = lambda point: True  # has the last word on the last row
    shown: Callable[[Fraction], object] | None = None  # an amount in the user's terms, for the log
    best: np.ndarray | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        gains = self.program.objective.gains
        self._most = magnitude(gains[gains > 0])
        self._ceiling = self._most  # no point gains more, unless it is `best`
        self._gain = -magnitude(gains[gains < 0]) - 1  # of `best`, or else less than any point's
        self._asked = self.program  # what HiGHS is shown: it may leave out points up to `best`
        self._exact_rows: set[tuple[int, int]] = set()
        self._digit_bits, self._has_used_digits = _DIGIT_BITS[0], False
        self._started = self._noted = clock()

    @property
    def value(self) -> Fraction:
        """What `best` is worth."""
        return self.program.objective.worth(self._gain)

    @property
    def magnitude(self) -> float:
        """How large a total could be, if the gains stand for floats; otherwise 0."""
        objective = self.program.objective
        return float(magnitude(objective.gains) * objective.unit) * objective.is_rounded

    @property
    def bound(self) -> Fraction:
        """No point is worth more."""
        return self._bound_at(self._ceiling)

    @property
    def is_settled(self) -> bool:
        """Whether `best` is proven to be the best, or if it is None that there is no point."""
        return self._gain + self._step > self._ceiling

    def offer(self, point: np.ndarray) -> None:
        """Keep a completed point if it is allowed, and better than `best`."""
        gain = self.program.objective.gain(point)
        if gain > self._gain and not self._broken_rows(point):
            self.best, self._gain = point, gain

    def accept_bound(self, bound: int | float | Fraction) -> None:
        """Take a bound that was proven by other means."""
        self._ceiling = min(self._ceiling, math.floor(self.program.objective.gain_worth(bound)))

    def run(self, limits: Limits, meter: Meter) -> None:
        """Go on until the search is settled, or the time or the meter runs out."""
        if not self.program.width:
            self.offer(np.zeros(0, bool))
            self._ceiling = self._gain
        if any(rows.are_impossible for rows in self.program.rows):
            self._ceiling = self._gain
        self._exact_rows, ceiling, claimed = set(), self._ceiling, None
        for digit_bits in _DIGIT_BITS:
            self._digit_bits, self._has_used_digits = digit_bits, False
            self._prove(limits, meter)
            if not self._has_used_digits or (self.is_settled and self._gain == claimed):
                return
            if self.is_settled:
                self._ceiling, claimed = ceiling, self._gain

    def _prove(self, limits: Limits, meter: Meter) -> None:
        if self.is_settled or meter.is_spent or not limits.seconds_left():
            return
        self._asked = self.program
        for block, row in sorted(self._exact_rows):
            self._state_exactly(block, row)
        answered = self._ask(limits, meter, allows_best=True)
        # Huge penalties blur the rest, and once a point avoids them they can go.
        while answered and not self.is_settled and self._drop_ruinous():
            answered = self._ask(limits, meter, allows_best=True)
        if not answered or self.is_settled:
            return
        # HiGHS cannot see the last digits of a large objective. Often the runner-up is far behind.
        assert self.best is not None
        self._cut_off(self.best, -self.program.objective.gains)
        answered = self._ask(limits, meter)
        # If not, ask outright for more: by turns one step more, and half of what may be left.
        is_halving = False
        while answered and not self.is_settled:
            least = self._gain + self._step
            demand = (least + self._ceiling) // 2 if is_halving else least
            answered, is_halving = self._ask(limits, meter, demand=demand), not is_halving

    @property
    def _ruinous(self) -> np.ndarray:
        """The columns that lose more than any point as good as `best` can afford."""
        return np.asarray(self.program.objective.gains < self._gain - self._most, bool)

    @property
    def _step(self) -> int:
        """The least improvement that counts."""
        if self.best is None or not self.program.objective.is_rounded:
            return 1
        return max(magnitude(self.program.objective.gains[~self._ruinous]) >> _TRUSTED_BITS, 1)

    @property
    def _doubt(self) -> Fraction:
        """By how much a bound from HiGHS may be too low."""
        return Fraction(max(magnitude(self._asked.objective.gains) >> _TRUSTED_BITS, 1), 2)

    def _bound_at(self, ceiling: int) -> Fraction:
        objective = self.program.objective
        return objective.worth(max(ceiling, self._gain) + self._step * objective.is_rounded)

    def _drop_ruinous(self) -> bool:
        """Fix the ruinous columns at 0, and say whether that lets HiGHS see the last step."""
        doubt, ruinous = self._doubt, np.flatnonzero(self._ruinous)
        gains, upper = self._asked.objective.gains.copy(), self._asked.upper.copy()
        gains[ruinous] = upper[ruinous] = 0
        self._asked = replace(self._asked.with_gains(gains), upper=upper)
        return self._doubt < self._step <= doubt

    def _ask(
        self,
        limits: Limits,
        meter: Meter,
        allows_best: bool = False,
        demand: int | None = None,
    ) -> bool:
        """Look for the best point that gains at least `demand`. False if that stays open."""
        for _ in range(_MOST_CUTS):
            program = self._asked
            if demand is not None:
                program = self._with_digits(-program.objective.gains, -demand)
            if not meter.pay(step_seconds(program)):
                return False
            start = self.best if allows_best and program.width == self.program.width else None
            run = Run(program, start)
            floor = self._gain if allows_best and self.best is not None else -math.inf
            finished, last = self._follow(run, limits, meter, floor, demand is None)
            if run.ceiling + self._doubt < floor:  # HiGHS has erred, most likely in its presolve
                if not program.presolve:
                    return False
                self._asked = replace(self._asked, presolve=False)
                continue
            if finished and run.ceiling == -math.inf:
                self._ceiling = self._gain if demand is None else demand - 1
                return True
            if not finished or self.is_settled:
                return self.is_settled
            assert last is not None
            if broken := self._broken_rows(last):
                self._enforce(broken, last)
            elif demand is None or self.program.objective.gain(last) >= demand:
                return True
            else:
                self._cut_off(last, -self.program.objective.gains)
        return False

    def _follow(
        self, run: Run, limits: Limits, meter: Meter, floor: float, is_bounding: bool
    ) -> tuple[bool, np.ndarray | None]:
        """Take in what a run finds, even on Ctrl-C. Gives whether it finished, and its last point.

        A bound below `floor` is known to be wrong.
        """
        last = None

        def take_in() -> int:
            nonlocal last
            while run.points:
                last = self.completed(run.points.popleft()[: self.program.width])
                self.offer(last)
            ceiling = run.ceiling + self._doubt
            if is_bounding and floor <= ceiling < self._ceiling and ceiling != -math.inf:
                return math.floor(ceiling)
            return self._ceiling

        try:
            finished = run.finish(limits, meter, lambda: self._note(take_in()))
        finally:
            self._ceiling = take_in()
        return finished, last

    def _broken_rows(self, point: np.ndarray) -> list[tuple[int, int]]:
        """Each as the place of its `Rows`, and its place among those."""
        broken = [
            (block, row)
            for block, rows in enumerate(self.program.rows)
            for row in np.flatnonzero(rows.broken_by(point)).tolist()
        ]
        return broken or ([] if self.fits(point) else [(len(self.program.rows) - 1, 0)])

    def _enforce(self, broken: list[tuple[int, int]], point: np.ndarray) -> None:
        for block, row in broken:
            rows = self.program.rows[block]
            if (block, row) not in self._exact_rows:
                self._state_exactly(block, row)
            if not rows.are_equations:
                self._cut_off(point, rows.spread(row, self.program.width))

    def _state_exactly(self, block: int, row: int) -> None:
        """In the place of the rough row, beside which HiGHS errs more often."""
        rows, asked = self.program.rows[block], list(self._asked.rows)
        if not rows.are_equations:
            asked[block] = asked[block].without(row)
        self._exact_rows.add((block, row))
        self._asked = replace(self._asked, rows=tuple(asked))
        self._asked = self._with_digits(rows.spread(row, self.program.width), int(rows.upper[row]))

    def _with_digits(self, coefficients: np.ndarray, upper: int) -> IntegerProgram:
        self._has_used_digits = True
        return with_exact_row(self._asked, coefficients, upper, self._digit_bits)

    def _cut_off(self, point: np.ndarray, loads: np.ndarray) -> None:
        """Exclude the point, and all others that can only have as great a load."""
        burdens, reliefs = (loads > 0) & point, (loads < 0) & ~point
        change = burdens.astype(np.int64) - reliefs
        self._asked = self._asked.with_rows(Rows.one(change, int(burdens.sum()) - 1))

    def _note(self, ceiling: int) -> None:
        now = clock()
        pause = (self._noted - self._started) * _SHARE_BETWEEN_NOTES
        if now - self._noted < max(_SECONDS_BETWEEN_NOTES, pause):
            return
        is_first = self._noted <= self._started
        advice = f" With {option('time_limit')} it stops at the best so far." if is_first else ""
        self._noted, bound = now, self._bound_at(ceiling)
        found = "no solution yet"
        if self.best is not None:
            size = max(abs(bound), abs(self.value)) or 1
            found = f"gap {float((bound - self.value) / size):.2%}"
            if self.shown:
                found = f"best {self.shown(self.value)}, bound {self.shown(bound)}, {found}"
        seconds = now - self._started
        logging.getLogger("twdp").info(f"HiGHS has run for {seconds:.0f} s: {found}.{advice}")
