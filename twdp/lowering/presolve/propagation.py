"""Remove the values that some table does not support (generalised arc consistency).

A table supports a value if it allows an entry that holds the value, and only open values besides.
Closing one value can leave others without support. On clauses, this is unit propagation.
"""

from decompositions.jit import kernel, subroutine
from twdp.lowering.presolve.propagator import (
    CLOSED,
    CONTRADICTION,
    FOLLOWED,
    VISITS_LEFT,
    Propagator,
)
from twdp.lowering.presolve.renaming import rename
from twdp.lowering.presolve.workspace import Workspace

# Stopping early only finds less, so one chain of consequences is never allowed to take long.
_MOST_VISITS_OVERDRAWN = 50_000_000
_VISITS_PER_REVISION = 8


def remove_unsupported_values(model: Workspace) -> None:
    state = Propagator.of(model)
    state.sweep(lambda at: _revise_all(state, at), len(model.factors), model.effort)
    rename(model, state.is_open)


@kernel
def _revise_all(state: Propagator, factor: int) -> int:
    while factor < len(state.table_of) and state.counters[VISITS_LEFT] > 0:
        if state.is_active[factor] and not (_revise(state, factor) and propagate(state)):
            return CONTRADICTION
        factor += 1
    return factor


@kernel
def propagate(state: Propagator) -> bool:
    """Follow up the values that were closed. False if a variable is left without a value."""
    counters, watchers = state.counters, state.watchers
    while counters[FOLLOWED] < counters[CLOSED]:
        value = state.closed[counters[FOLLOWED]]
        counters[FOLLOWED] += 1
        for at in range(watchers.start[value], watchers.start[value + 1]):
            factor = int(watchers.items[at])
            if counters[VISITS_LEFT] < -_MOST_VISITS_OVERDRAWN:
                return True
            if state.is_active[factor] and not _revise(state, factor):
                return False
    return True


@subroutine
def _revise(state: Propagator, factor: int) -> bool:
    """Close the values that this factor does not support. False if it supports none."""
    first, table = state.first, state.table_of[factor]
    scope = state.scopes.items[state.scopes.start[factor] : state.scopes.start[factor + 1]]
    digits = state.digits.items[state.digits.start[table] : state.digits.start[table + 1]]
    state.counters[VISITS_LEFT] -= len(digits) + _VISITS_PER_REVISION
    has_entry, entry = False, 0
    while entry < len(digits):
        is_possible = True
        for place in range(len(scope)):
            is_possible &= state.is_open[first[scope[place]] + digits[entry + place]]
        if is_possible:
            has_entry = True
            for place in range(len(scope)):
                state.is_supported[first[scope[place]] + digits[entry + place]] = True
        entry += len(scope)
    if not has_entry:
        return False
    for variable in scope:
        for value in range(first[variable], first[variable + 1]):
            if state.is_open[value] and not state.is_supported[value]:
                close(state, value)
            state.is_supported[value] = False
    return True


@subroutine
def close(state: Propagator, value: int) -> None:
    state.is_open[value] = False
    state.open_count[state.owner[value]] -= 1
    state.closed[state.counters[CLOSED]] = value
    state.counters[CLOSED] += 1


@subroutine
def assume(state: Propagator, value: int) -> None:
    """Close the other values of an open value's variable."""
    variable = state.owner[value]
    state.counters[VISITS_LEFT] -= state.first[variable + 1] - state.first[variable]
    for other in range(state.first[variable], state.first[variable + 1]):
        if other != value and state.is_open[other]:
            close(state, other)


@subroutine
def reopen(state: Propagator, closed_before: int) -> None:
    """Take back an assumption, and all that followed from it."""
    for value in state.closed[closed_before : state.counters[CLOSED]]:
        state.is_open[value] = True
        state.open_count[state.owner[value]] += 1
    state.counters[CLOSED] = state.counters[FOLLOWED] = closed_before
