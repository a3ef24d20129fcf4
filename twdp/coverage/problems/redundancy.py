"""Sets that no best choice needs, which can be dropped before solving."""

import numpy as np

from decompositions.jit import kernel
from twdp.base.limits import Limits
from twdp.base.ragged import Ragged, length_of, place_in
from twdp.coverage.problems.host import Host
from twdp.coverage.problems.problem import Choice, Problem
from twdp.coverage.problems.skeleton import needless_sites

# The search for dominated sets gives up before it outgrows the solve.
_PROBES_PER_MEMBER, _PROBES_IN_ANY_CASE = 8, 100_000
_PROBES_BETWEEN_CHECKS = 2_000_000
# Below these, tables are tiny, and looking for dominated sets costs more than it saves.
_DENSE_MEAN_FREQUENCY, _DENSE_FREQUENCY = 4, 8


class Reduction:
    """`problem` has the sets `kept`: those that a best choice may need."""

    def __init__(self, whole: Problem, limits: Limits) -> None:
        self.host = host = Host(len(whole.weights), whole.edges)
        is_sparse = (
            len(whole.sets.items) <= _DENSE_MEAN_FREQUENCY * len(whole.weights)
            and host.is_forest
            and whole.frequency <= _DENSE_FREQUENCY
        )
        self.kept = worth_keeping(whole, limits, drop_dominated=not is_sparse)
        if whole.is_convex and host.is_forest:
            self.kept = self.kept[~needless_sites(whole, host.forest)[self.kept]]
        self.problem = whole.keeping(self.kept)

    def applied(self, choice: Choice | None) -> Choice | None:
        return choice and choice._replace(
            selected=np.flatnonzero(np.isin(self.kept, choice.selected))
        )

    def restored(self, choice: Choice | None) -> Choice | None:
        return choice and choice._replace(selected=self.kept[choice.selected])


def worth_keeping(problem: Problem, limits: Limits, *, drop_dominated: bool) -> np.ndarray:
    """The sets that the rules use, and others that can gain something and that none beats.

    One set beats another if it holds all of its positive nodes, and costs no more. That is not
    enough with a negative weight, with graded coverage, or where the rules use either set.
    """
    is_prized = problem.weights > 0 if problem.shares is None else problem.weights != 0
    if problem.earned is not None:
        prized = problem.sets.where(problem.earned > 0)
    else:
        prized = (
            problem.sets if is_prized.all() else problem.sets.where(is_prized[problem.sets.items])
        )
    is_kept = prized.lengths > 0
    is_kept[problem.ruled] = False
    if drop_dominated and not problem.is_graded and not problem.has_negative_weights:
        allowed, left = _PROBES_PER_MEMBER * len(prized.items) + _PROBES_IN_ANY_CASE, len(is_kept)
        while left and allowed > 0 and limits.seconds_left():
            probes = min(allowed, _PROBES_BETWEEN_CHECKS)
            left = _drop_dominated(prized, problem.sets_of, problem.costs, is_kept, left, probes)
            allowed -= probes
    is_kept[problem.ruled] = True
    return np.flatnonzero(is_kept)


@kernel
def _drop_dominated(
    sets: Ragged, sets_of: Ragged, costs: np.ndarray, is_kept: np.ndarray, left: int, probes: int
) -> int:
    """Go down from set `left` - 1 until the probes are spent, and return how many sets are left.

    A set's rivals all hold its rarest node.
    """
    for mine in range(left - 1, -1, -1):
        if probes < 0:
            return mine + 1
        start, end = sets.start[mine], sets.start[mine + 1]
        if not is_kept[mine]:
            continue
        rarest = witness = sets.items[start]
        for at in range(start, end):
            node = sets.items[at]
            if length_of(sets_of, node) < length_of(sets_of, rarest):
                rarest = node
        for at in range(sets_of.start[rarest], sets_of.start[rarest + 1]):
            rival = sets_of.items[at]
            if rival == mine or not is_kept[rival] or costs[rival] > costs[mine]:
                continue
            probes -= 1
            # The node that the last rival lacked is the likeliest, and after it the two ends.
            is_inside = (
                length_of(sets, rival) >= end - start and place_in(sets, rival, witness) >= 0
            )
            turn = 0
            while is_inside and turn < end - start:
                witness = sets.items[start + (turn >> 1) if turn & 1 else end - 1 - (turn >> 1)]
                is_inside = place_in(sets, rival, witness) >= 0
                turn += 1
            probes -= turn
            if is_inside:
                is_kept[mine] = False
                break
    return 0
