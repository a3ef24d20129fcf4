"""What optimising a model will cost, known before any table exists."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import format_bytes
from twdp.base.shared_docs import with_shared_docs
from twdp.engine.answers.estimate import OPTIMUM
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.plan.schedule import schedule_of
from twdp.lowering.bag_states.allowance import TooWide
from twdp.lowering.presolve.presolving import Presolved
from twdp.model.model import Model
from twdp.queries.preparing import Options, prepare

if TYPE_CHECKING:
    from decompositions import TreeDecomposition


@dataclass(frozen=True)
class PartialTotal:
    """The name of a variable that twdp added, such as a node of a sum tree."""

    number: int

    def __repr__(self) -> str:
        return f"t{self.number}"


@dataclass(frozen=True)
class Plan:
    """What optimising a model would take, as `twdp.plan` returns it.

    Attributes
    ----------
    width : int
        One less than the most variables that a table has. Time and memory grow exponentially with
        it.
    work : float
        The number of updates to cells of tables. A billion take about a second.
    memory : float
        Bytes at the peak.
    slices : int
        Into how many parts the work is cut, so that each fits in memory.
    fits : bool
        False if no such cutting brings it within the memory limit in reasonable time.
    """

    width: int
    work: float
    memory: float
    slices: int
    fits: bool
    _flat: FlatModel | None = field(compare=False)
    _tree: BagTree | None = field(compare=False)
    _names: tuple[Any, ...] = field(compare=False)

    @cached_property
    def decomposition(self) -> "TreeDecomposition":
        """A `decompositions.TreeDecomposition`, with a bag for each step of the DP.

        It is of the model as it was written, so `width` can be less than this one's.
        """
        from decompositions import TreeDecomposition

        if not self._flat or not self._tree:
            return TreeDecomposition([frozenset(self._names)], [])
        added = range(len(self._flat.sizes) - len(self._names))
        names = [*self._names, *map(PartialTotal, added)]
        try:
            schedule = schedule_of(self._flat, self._tree)
        except LimitError:  # as written, it is too wide to list its bags
            return TreeDecomposition([frozenset(names)], [])
        scopes = schedule.scopes.rows()
        operands = zip(schedule.steps["left"], schedule.steps["right"], strict=True)
        bags = [frozenset(names[at] for at in scopes[a] + scopes[b]) for a, b in operands]
        edges = list(enumerate(schedule.consumers().tolist()[:-1]))
        for constant in np.flatnonzero(schedule.flat.sizes[: len(self._names)] == 1):
            edges.append((len(bags), len(schedule.steps) - 1))
            bags.append(frozenset([names[constant]]))
        return TreeDecomposition(bags, edges)

    def __repr__(self) -> str:
        slices = f", {self.slices:,} slices" if self.slices > 1 else ""
        verdict = "" if self.fits else ", past the limit"
        size = format_bytes(self.memory)
        return f"<Plan: width {self.width}, work {self.work:.2g}, memory {size}{slices}{verdict}>"


@with_shared_docs
def plan(model: Model, **options: Unpack[Options]) -> Plan:
    """Find what optimising the model by the DP would take, without doing so.

    Parameters
    ----------
    model : Model
        The variables, constraints and scores.
    {options}

    Returns
    -------
    Plan
        Its width, work and peak memory.

    Raises
    ------
    twdp.InputError
        If an argument is wrong.
    twdp.LimitError
        If the model is too wide even to plan, or `time_limit` passes.

    Examples
    --------
    >>> import twdp
    >>> model = twdp.Model()
    >>> model.add_variables(["a", "b", "c"])
    >>> _ = model.add(twdp.Predicate.each([("a", "b"), ("b", "c")], lambda x, y: x + y <= 1))
    >>> plan = twdp.plan(model)
    >>> plan.width, plan.fits
    (1, True)
    """
    try:
        lowered, job, _ = prepare(model, OPTIMUM, options, sign=-1)
    except TooWide as wide:
        return Plan(wide.width, wide.work, wide.memory, 1, False, None, None, tuple(model.domains))
    work, _, memory = job.estimate
    written = lowered.written if isinstance(lowered, Presolved) else lowered
    as_written = written.flat, written.tree, tuple(written.domains)
    return Plan(job.whole.width, work, memory, job.slice_count, job.fits, *as_written)
