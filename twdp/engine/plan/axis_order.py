"""Orders the axes of large tables so that a step's innermost loop runs over adjacent cells.

A step that leaves its larger operand's last axes alone keeps them last, and is vectorised along
them. When too few are left, one step pays for a transposition, and moves the variables that will
be left alone longest to the end.
"""

import numpy as np

from decompositions.jit import kernel, subroutine
from twdp.engine.plan.schedule import Schedule
from twdp.engine.plan.steps import TableRecord

_SHORTEST_RUN = 32
_LONGEST_RUN = 1024
_FRESH_RUN = 256
_IN_RIGHT, _IN_RUN = 1000, 2000


def order_axes(schedule: Schedule, variables: np.ndarray, run_axes: np.ndarray) -> None:
    """Permute each result's scope within `variables`, and count the axes of each step's run."""
    if schedule.tables["cells"].max() >= _SHORTEST_RUN * 8:
        sizes, steps, tables = schedule.flat.sizes, schedule.steps, schedule.tables
        forgotten_at, needed_at = schedule.forgotten_at, np.zeros(len(variables), np.int32)
        key, need = np.zeros((2, len(sizes)), np.int32)
        _find_next_needs(steps, tables, forgotten_at, variables, needed_at, need)
        _order(steps, tables, sizes, forgotten_at, variables, needed_at, run_axes, key, need)


@kernel
def _find_next_needs(
    steps: np.ndarray,
    tables: np.ndarray,
    forgotten_at: np.ndarray,
    variables: np.ndarray,
    needed_at: np.ndarray,
    need: np.ndarray,
) -> None:
    """For each axis of each table, the next step that forgets it or meets it in a small operand."""
    for at in range(len(steps) - 1, -1, -1):
        left, right = tables[steps[at].left], tables[steps[at].right]
        result = tables[len(tables) - len(steps) + at]
        for item in range(result.first, result.first + result.arity):
            need[variables[item]] = needed_at[item]
        if right.cells * _SHORTEST_RUN < left.cells:
            for item in range(right.first, right.first + right.arity):
                need[variables[item]] = at
        for operand in (left, right):
            for item in range(operand.first, operand.first + operand.arity):
                is_forgotten = forgotten_at[variables[item]] == at
                needed_at[item] = at if is_forgotten else need[variables[item]]


@kernel
def _order(
    steps: np.ndarray,
    tables: np.ndarray,
    sizes: np.ndarray,
    forgotten_at: np.ndarray,
    variables: np.ndarray,
    needed_at: np.ndarray,
    run_axes: np.ndarray,
    key: np.ndarray,
    need: np.ndarray,
) -> None:
    for at in range(len(steps)):
        result = tables[len(tables) - len(steps) + at]
        if result.cells < _SHORTEST_RUN or steps[at].moves >= 0:
            continue
        scope = variables[_scope(result)]
        left = variables[_scope(tables[steps[at].left])]
        right = variables[_scope(tables[steps[at].right])]
        is_sparse = tables[steps[at].right].entries >= 0
        for axis in range(len(left)):
            key[left[axis]] = axis
        for axis in range(len(right)):
            key[right[axis]] = _IN_RIGHT + axis

        # A run is the left operand's last axes, which the right one lacks or also ends with.
        is_shared = len(left) > 0 and key[left[-1]] >= _IN_RIGHT and not is_sparse
        axes, cells = 0, 1
        while axes < len(left) and cells < _LONGEST_RUN:
            variable = left[len(left) - 1 - axes]
            wanted = _IN_RIGHT + len(right) - 1 - axes if is_shared else len(left) - 1 - axes
            if key[variable] != wanted or forgotten_at[variable] == at:
                break
            axes, cells = axes + 1, cells * sizes[variable]

        if cells >= _SHORTEST_RUN:
            run_axes[at] = axes
            for axis in range(len(left) - axes, len(left)):
                key[left[axis]] = _IN_RUN + axis
        elif not is_sparse:
            for axis in range(len(scope)):
                need[scope[axis]] = needed_at[result.first + axis]
            _sort(scope, need)
            axis, cells = len(scope) - 1, 1
            while axis >= 0 and cells < _FRESH_RUN:
                key[scope[axis]] = _IN_RUN + axis
                axis, cells = axis - 1, cells * sizes[scope[axis]]
        _sort(scope, key)


@subroutine
def _scope(table: TableRecord) -> slice:
    return slice(table.first, table.first + table.arity)


@subroutine
def _sort(scope: np.ndarray, key: np.ndarray) -> None:
    for start in range(1, len(scope)):
        moved, at = scope[start], start
        while at > 0 and (key[scope[at - 1]], scope[at - 1]) > (key[moved], moved):
            scope[at] = scope[at - 1]
            at -= 1
        scope[at] = moved
