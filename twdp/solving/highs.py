"""One run of HiGHS, which can be watched and stopped. What it says holds only up to tolerances."""

import math
import threading
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from twdp.base.limits import Limits, OutOfTime
from twdp.lowering.integer_program.large_rows import COEFFICIENT_BITS, roughly
from twdp.lowering.integer_program.matrix import IntegerProgram, bits
from twdp.solving import costs
from twdp.solving.meter import Meter

if TYPE_CHECKING:
    import highspy

_ENUMERATION = 1 << 16  # in HiGHS 1.16, this rule of presolve can lose every point of a narrow row
_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1, "presolve_rule_off": _ENUMERATION}


class Run:
    """What HiGHS reports on the way is kept here, since it may not return in time."""

    def __init__(self, program: IntegerProgram, start: np.ndarray | None = None) -> None:
        self.points: deque[np.ndarray] = deque()  # each better than the one before
        self._shift = max(bits(program.objective.gains) - COEFFICIENT_BITS, 0)
        self._highs = _loaded(program, self._shift)
        if start is not None:
            columns = np.arange(len(start), dtype=np.int32)
            self._highs.setSolution(len(start), columns, start.astype(float))
        self._dual_bound = -math.inf
        self._is_stopped = False
        self._step_seconds = step_seconds(program)
        self._meter = Meter()
        self._bell, self._reviewed = threading.Event(), threading.Semaphore(0)
        self._awaits_review = False

    @property
    def ceiling(self) -> Fraction | float:
        """The bound on the gains: -inf if there is no point, and inf if nothing is known."""
        if math.isinf(self._dual_bound):
            return -self._dual_bound
        return -Fraction(self._dual_bound) * 2**self._shift

    def finish(self, limits: Limits, meter: Meter, tick: Callable[[], None]) -> bool:
        """False if HiGHS gives up, or the time or the meter runs out. The first step is paid for.

        Where the meter needs a review, HiGHS waits at that very call while this thread does it.
        """
        import highspy

        def watch() -> None:
            limits.check_time()
            tick()
            if self._awaits_review:
                self._awaits_review = False
                if not meter.pay(self._step_seconds):
                    raise OutOfTime
                self._keep_to_the_meter()
                self._reviewed.release()

        self._meter = meter
        self._keep_to_the_meter()
        highs = self._highs
        highs.cbMipInterrupt += self._look_up
        highs.cbMipImprovingSolution += self._keep
        highs.setOptionValue("time_limit", limits.seconds_left())
        try:
            limits.check_time()
            # HiGHS keeps a scheduler for each thread that calls it. This thread is new and ends
            # with the run, so none is shared with another caller or inherited by a fork.
            limits.supervise(highs.run, self._stop, watch, self._bell)
        except OutOfTime:
            return False
        highs.clearCallbacks()  # they refer to this run, which would keep both alive
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            self._dual_bound = math.inf
            return True
        if status == highspy.HighsModelStatus.kOptimal:
            self.points.append(np.array(highs.getSolution().col_value) > 0.5)
            self._dual_bound = highs.getInfo().mip_dual_bound
            return True
        return False

    def _keep_to_the_meter(self) -> None:
        """A short trial cannot afford the heuristics that solve smaller programs unmetered."""
        if self._meter.end() < costs.HIGHS_STEPS_IN_A_SUB_MIP * self._step_seconds:
            for heuristic in "rens", "rins", "root_reduced_cost":
                self._highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)

    def _look_up(self, event: "highspy.HighsCallbackEvent") -> None:
        if not self._is_stopped:
            self._dual_bound = max(self._dual_bound, event.data_out.mip_dual_bound)
            if self._meter.covers(self._step_seconds):
                self._meter.pay(self._step_seconds)
            else:
                self._awaits_review = True
                self._bell.set()
                self._reviewed.acquire()
        event.interrupt(self._is_stopped)

    def _keep(self, event: "highspy.HighsCallbackEvent") -> None:
        if not self._is_stopped:  # what it finds on its way out depends on timing
            self.points.append(np.array(event.data_out.mip_solution) > 0.5)

    def _stop(self) -> None:
        # Inside one linear program HiGHS heeds only the limit that it began with. After Ctrl-C
        # its thread is then left to finish that linear program.
        self._is_stopped = True
        self._reviewed.release()
        self._highs.setOptionValue("time_limit", 0.0)  # presolve reads this, and calls nothing back


def step_seconds(program: IntegerProgram) -> float:
    """What is counted for HiGHS's work from one of its calls to the next."""
    nonzeros = sum(len(rows.coefficients) for rows in program.rows)
    return costs.HIGHS_PER_NONZERO * (nonzeros + program.width)


def _loaded(program: IntegerProgram, shift: int) -> "highspy.Highs":
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for option, setting in _OPTIONS.items():
        highs.setOptionValue(option, setting)
    highs.setOptionValue("presolve", "choose" if program.presolve else "off")
    width = program.width
    columns = np.arange(width, dtype=np.int32)
    losses = (program.objective.gains / -(2**shift)).astype(float)  # HiGHS minimises
    highs.addVars(width, np.zeros(width), program.upper.astype(float))
    highs.changeColsCost(width, columns, losses)
    highs.changeColsIntegrality(width, columns, program.integral.astype(np.uint8))
    for (start, items), coefficients, upper, are_equations in map(roughly, program.rows):
        upper, coefficients = upper.astype(float), coefficients.astype(float)
        lower = upper if are_equations else np.full(len(upper), -np.inf)
        highs.addRows(len(upper), lower, upper, len(items), start[:-1], items, coefficients)
    return highs
