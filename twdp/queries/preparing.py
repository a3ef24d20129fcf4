"""What every query starts with: the ways of stating a model, entered in the contest for a plan."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import Limits, Resources
from twdp.base.numbers import exact, too_fine
from twdp.engine.answers.estimate import CURVE, OPTIMUM, Purpose
from twdp.engine.answers.job import Job
from twdp.engine.answers.sums import COUNT, MARGINALS
from twdp.lowering.lowered import Lowered
from twdp.lowering.lowering import Lowering
from twdp.lowering.presolve.presolving import presolved
from twdp.model.interface import Assignment
from twdp.model.model import Model
from twdp.model.on_graph import require_unambiguous
from twdp.solving import costs
from twdp.solving.contest import Contest, Statement

if TYPE_CHECKING:
    from decompositions import TreeDecomposition


class Options(Resources, total=False):
    """The keywords that every query on a model takes."""

    evidence: Assignment | None
    decomposition: "TreeDecomposition | None"


class Prepared(NamedTuple):
    lowered: Lowered
    job: Job
    limits: Limits


class Query:
    """The engine maximises `sign` times the score, or sums the exponential of `scale` times it."""

    def __init__(
        self, purpose: Purpose, options: Options, sign: int = 1, scale: float | None = None
    ) -> None:
        resources = options.copy()
        self.evidence = resources.pop("evidence", None)
        self.decomposition = resources.pop("decomposition", None)
        self.limits = Limits.start(resources)
        self.purpose, self.sign, self.scale = purpose, sign, scale

    def contest(self, model: Model, rival_seconds: float = math.inf) -> Contest[Lowered]:
        contest = Contest(self._job, rival_seconds, len(getattr(model, "domains", ())))
        lowering = Lowering(
            model,
            self.evidence,
            self.decomposition,
            self.limits.check_time,
            ignore_cutoff=self.sign < 0,  # when minimising, it only matters for the final total
            any_axis=self.purpose is not CURVE,
            simplify=True,
            memory=self.limits.memory,
            most_pairs=contest.most_pairs,
        )
        for way, is_late, seconds in lowering.styles():
            make = partial(lowering.lowered, way, is_late)
            # A late style has the same tables as the one before it, but for its sum trees.
            presolve = None if is_late else self._presolved
            contest.enter(Statement(make, seconds, self.decomposition is None, presolve))
        return contest

    def _presolved(
        self, statement: Statement[Lowered], written: Lowered, seconds: float
    ) -> list[Statement[Lowered]]:
        if written.flat.moves:  # a graph's states hold only along their own tree
            return [replace(statement, presolved=None)]
        # Sum trees were threaded along their tree, and may suit no other as well.
        has_sum_trees = len(written.flat.sizes) > len(written.domains)
        if self.purpose is COUNT or self.scale == 0:  # then no score holds a variable in place
            unscored = written.flat.with_values(np.zeros_like(written.flat.tables.values))
            written = replace(written, flat=unscored)
        keep_determined = self.purpose is MARGINALS
        smaller = presolved(written, seconds, self.limits, keep_determined=keep_determined)
        statements = [replace(statement, presolved=None)] if has_sum_trees or not smaller else []
        if smaller and (has_sum_trees or not statement.searches):
            statements.append(Statement(lambda _: smaller, 0, searches=False))
        if smaller and statement.searches:
            cell_seconds = costs.cell_seconds(smaller.flat.limit) * self.purpose.slowdown
            statements.append(Statement(partial(smaller.decomposed, cell_seconds, self.limits), 0))
        return statements

    def _job(self, lowered: Lowered) -> Job:
        values = lowered.flat.tables.values * self.sign
        if self.scale is not None:
            factor = exact(self.scale, "The scale") * lowered.unit.size
            if abs(factor) * Fraction(lowered.flat.reach(np.abs(values)) + 1) > 1e300:
                raise LimitError("The scaled scores can add up to more than 1e300.")
            values = values * float(factor)
        return Job.of(lowered.flat.with_values(values), lowered.tree, self.purpose, self.limits)


def prepare(
    model: Model, purpose: Purpose, options: Options, sign: int = 1, scale: float | None = None
) -> Prepared:
    """State the model in each way that could pay, and keep the cheapest plan."""
    query = Query(purpose, options, sign, scale)
    best = query.contest(model).winner()
    return Prepared(best.form, best.job, query.limits)


def ready(
    model: Model, purpose: Purpose, options: Options, sign: int = 1, scale: float | None = None
) -> Prepared:
    """As `prepare`, but refuse what cannot run."""
    summed = model.constraints if not purpose.is_optimising and isinstance(model, Model) else []
    require_unambiguous(summed)
    prepared = prepare(model, purpose, options, sign, scale)
    require_unambiguous(summed)  # listing a program's states may have shown another cause
    prepared.job.require_fit(prepared.limits)
    axis = prepared.lowered.axis
    if axis and axis.is_rounded and purpose not in (OPTIMUM, CURVE):
        raise too_fine()
    return prepared
