"""What work costs, and how it is shared out. The scheduler counts with these, and reads no clock.

A second here is one on a typical machine. Only the ratios matter, and only to speed.
"""

from collections.abc import Sequence

from twdp.model.each import Each
from twdp.model.interface import Constraint
from twdp.model.on_graph import OnGraph

# Shares of what is at stake: the time of the best plan so far, or of HiGHS if that is less.
PLANNING_SHARE = 1 / 2  # for making plans
RELAXING_SHARE = 1 / 4  # for solving with fewer rules
SEARCH_SHARE = 1 / 8  # for one presolve, or one search for a decomposition
GROWTH = 4  # of the stake, before planning starts afresh with more effort
LEAST_STAKE = 0.05  # below these seconds, no plan is worth presolving, relaxing or making afresh
HOPELESS = 1e6  # no search makes a first plan so many times quicker
PATIENCE = 8.0  # the stake where there is neither a plan nor HiGHS

# HiGHS's trial, as a share of the DP's time. The looser its bound, the less likely it is to win.
TRIAL_FOR_COVERAGE = 1.0  # the first relaxation nearly always settles it
TRIAL_FOR_LINEAR_SCORES = 1 / 4
LEAST_TRIAL_FOR_LINEAR_SCORES = 0.1  # seconds
TRIAL_FOR_OTHER_SCORES = 1 / 20
OVERESTIMATE = 4  # a DP may be so many times faster than its plan says

# Seconds of planning.
FIRST_LOOK = 0.01  # the first, short search for a decomposition
PER_PLAN = 1e-3
PER_ENTRY = 1e-8  # of a node's table, made on whole arrays
PER_VARIABLE = 2e-6  # added to that search; and again to write a variable out
PER_MEMBER_AS_ARRAYS = 3e-7  # a node in a set, where the tables are made on whole arrays
PER_MEMBER_AS_MODEL = 1e-5  # the same, where each node becomes a constraint
PER_CONSTRAINT = 1e-5
PER_USE_IN_BULK = 5e-7  # a variable in one scope of `.each`
PER_USE = 5e-6  # a variable in any other constraint
CHECKING_SHARE = 1 / 8  # holding an answer against constraints, beside planning for them
PER_STATE_PAIR = 1.5e-6  # two partial totals, combined in Python
PER_CELL = 3e-10  # what the search for a decomposition expects a cell of a table to cost

# Seconds of HiGHS. It has no count of its work, but it calls back at the same points in every run.
HIGHS_START = 0.03  # building and checking a small program
HIGHS_PER_NONZERO = 4e-6  # from one call to the next; measured from 0.3 to 14 microseconds
HIGHS_ON_FLOWS = 30.0  # what it is expected to take on connectivity, where its bound is weak
HIGHS_SLOWDOWN_TO_COVER_ALL = 6  # a set cover is seldom settled by its first relaxation
HIGHS_STEPS_IN_A_SUB_MIP = 200  # what one of those heuristics can take, without a single call
HIGHS_SAVING = 0.4  # what it may always spend on a cheaper choice of the same value


def cell_seconds(limit: int | None) -> float:
    """With a budget, a cell is a row of points."""
    return PER_CELL * min(max(limit or 1, 1), 1000)


def seconds_to_plan(constraints: Sequence[Constraint]) -> float:
    return PER_CONSTRAINT * len(constraints) + sum(
        len(each.scope) * (PER_USE_IN_BULK if isinstance(each, Each) else PER_USE)
        for each in constraints
    )


def seconds_for_highs(constraints: Sequence[Constraint], nonzeros: int) -> float:
    """If it finds the program easy: two steps, on these nonzeros and those of the constraints."""
    nonzeros += sum(len(each.scope) for each in constraints)
    has_flows = any(isinstance(each, OnGraph) for each in constraints)
    return (HIGHS_ON_FLOWS if has_flows else HIGHS_START) + 2 * HIGHS_PER_NONZERO * nonzeros
