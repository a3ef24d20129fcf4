"""Assume each value in turn, and see what follows.

A value that leads to a contradiction is removed. If each value of x leaves y with one value, and
never with the same, then y is x under other names, and the two are merged.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.lowering.presolve.propagation import assume, close, propagate, reopen
from twdp.lowering.presolve.propagator import CLOSED, CONTRADICTION, VISITS_LEFT, Propagator
from twdp.lowering.presolve.renaming import rename
from twdp.lowering.presolve.workspace import Workspace


class _Implied(NamedTuple):
    forced_by: np.ndarray  # for each value, the last assumed value that left it alone open
    twin: np.ndarray  # for each value, as `rename` takes it
    leader: np.ndarray  # for each variable; -1 until it leads or follows


def probe(model: Workspace) -> None:
    state = Propagator.of(model)
    values = len(state.is_open)
    found = _Implied(np.full(values, -1), np.arange(values), np.full(len(model.sizes), -1))
    state.sweep(lambda at: _probe_values(state, found, at), values, model.effort)
    rename(model, state.is_open, found.twin)


@kernel
def _probe_values(state: Propagator, found: _Implied, value: int) -> int:
    while value < len(state.is_open) and state.counters[VISITS_LEFT] > 0:
        variable = state.owner[value]
        is_free = state.open_count[variable] > 1 and found.leader[variable] < 0
        if is_free and state.is_open[value]:
            before = state.counters[CLOSED]
            assume(state, value)
            is_possible = propagate(state)
            end = state.counters[CLOSED]
            if is_possible:
                _note_forced(state, found, value, before)
            reopen(state, before)
            if not is_possible:
                close(state, value)
                if not propagate(state):
                    return CONTRADICTION
            elif _is_last_open(state, value):
                # A twin is forced by every value, so it is among those that this one touched.
                for touched in state.closed[before:end]:
                    _merge_if_twins(state, found, variable, state.owner[touched])
        value += 1
    return value


@subroutine
def _note_forced(state: Propagator, found: _Implied, assumed: int, before: int) -> None:
    for closed in state.closed[before : state.counters[CLOSED]]:
        variable = state.owner[closed]
        if state.open_count[variable] == 1:
            state.counters[VISITS_LEFT] -= state.first[variable + 1] - state.first[variable]
            for value in range(state.first[variable], state.first[variable + 1]):
                if state.is_open[value]:
                    found.forced_by[value] = assumed


@subroutine
def _is_last_open(state: Propagator, value: int) -> bool:
    end, later = state.first[state.owner[value] + 1], value + 1
    while later < end and not state.is_open[later]:
        later += 1
    return later == end


@subroutine
def _merge_if_twins(state: Propagator, found: _Implied, leader: int, other: int) -> None:
    if other == leader or found.leader[other] >= 0:
        return
    if state.open_count[other] != state.open_count[leader]:
        return
    values = range(state.first[other], state.first[other + 1])
    for value in values:
        cause = found.forced_by[value]
        is_forced = cause >= 0 and state.owner[cause] == leader and state.is_open[cause]
        if state.is_open[value] and not is_forced:
            return
    found.leader[leader] = found.leader[other] = leader
    for value in values:
        if state.is_open[value]:
            found.twin[value] = found.forced_by[value]
