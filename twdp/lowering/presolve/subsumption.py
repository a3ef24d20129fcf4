"""Drop each table that forbids only what the others forbid already.

To find out, switch the table off, assume a combination that it forbids, and propagate. This finds
a clause that holds a shorter one, and also "a implies c" beside "a implies b" and "b implies c".
"""

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.base.ragged import Ragged
from twdp.lowering.presolve.entries import Entries
from twdp.lowering.presolve.propagation import assume, propagate, reopen
from twdp.lowering.presolve.propagator import CLOSED, VISITS_LEFT, Propagator, end_to_end
from twdp.lowering.presolve.workspace import Workspace, distinct_entries

_MOST_FORBIDDEN = 1024


def drop_subsumed_tables(model: Workspace) -> None:
    state = Propagator.of(model)
    tables, table_of = distinct_entries(model.factors)
    forbidden = end_to_end([_to_refute(entries) for entries in tables])
    # Of two tables that imply each other, the wider should go.
    widest_first = np.argsort(-state.scopes.lengths, kind="stable")
    tried = widest_first[forbidden.lengths[table_of[widest_first]] > 0]
    state.sweep(lambda at: _switch_off(state, forbidden, tried, at), len(tried), model.effort)
    model.drop(tried[~state.is_active[tried]].tolist())


def _to_refute(entries: Entries) -> np.ndarray:
    """The combinations that a table forbids, or none if it must stay in any case."""
    if entries.is_uniform and entries.forbidden_count <= _MOST_FORBIDDEN:
        return entries.forbidden_digits
    return np.empty(0, np.int32)


@kernel
def _switch_off(state: Propagator, forbidden: Ragged, tried: np.ndarray, at: int) -> int:
    while at < len(tried) and state.counters[VISITS_LEFT] > 0:
        factor = tried[at]
        state.is_active[factor] = False
        state.is_active[factor] = not _is_implied(state, forbidden, factor)
        at += 1
    return at


@subroutine
def _is_implied(state: Propagator, forbidden: Ragged, factor: int) -> bool:
    table = state.table_of[factor]
    scope = state.scopes.items[state.scopes.start[factor] : state.scopes.start[factor + 1]]
    for combination in range(forbidden.start[table], forbidden.start[table + 1], len(scope)):
        before = state.counters[CLOSED]
        for place in range(len(scope)):
            assume(state, state.first[scope[place]] + forbidden.items[combination + place])
        is_possible = propagate(state)
        reopen(state, before)
        if is_possible:
            return False
    return True
