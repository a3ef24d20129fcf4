"""One step: the variables that its result keeps, and the work that it takes.

Each table counts, for every variable of its scope, how many of that variable's factors it has
absorbed. When it has them all, no later table can mention the variable, which may be forgotten.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import subroutine
from twdp.engine.plan.records import Float64, Int32, Int64, dtype_of

# Forgetting more combinations at once would need long lists of offsets; the rest go a step later.
_FORGOTTEN_AT_ONCE = 64


class TableRecord:
    cells: Float64  # a float, since a hopeless plan must still know its size
    spendable: Float64
    first: Int64  # where its scope starts
    entries: Int32  # -1 unless it is sparse
    arity: Int32


class StepRecord:
    left: Int32
    right: Int32  # the sparse operand, or else the smaller
    moves: Int32  # the factor along whose moves the operands are joined, or -1
    shape: Int32
    variables: Int32  # in both operands together
    pairs: Float64  # of operand cells that are combined
    fan: Float64  # the most pairs that lead to one cell


class VariableRecord:
    size: Int32
    factors: Int32  # how many use it
    in_right: Int32  # scratch for `unite`, and zero between steps
    forgotten_at: Int32


class Member:
    """A variable in the scope of one table."""

    variable: Int32
    absorbed: Int32  # how many of its factors the table has absorbed


TABLE, STEP, VARIABLE, MEMBER = map(dtype_of, (TableRecord, StepRecord, VariableRecord, Member))


class Scopes(NamedTuple):
    members: np.ndarray  # of all tables, end to end
    variables: np.ndarray  # of VariableRecord


@subroutine
def unite(
    scopes: Scopes, left: TableRecord, right: TableRecord, result: TableRecord, step: StepRecord
) -> None:
    """Give the result the variables that only the left operand has, then the right operand's."""
    members, variables = scopes.members, scopes.variables
    for item in range(right.first, right.first + right.arity):
        member = members[item]
        variables[member.variable].in_right = member.absorbed
    end, pairs = result.first, right.cells
    for item in range(left.first, left.first + left.arity):
        member = members[item]
        variable = variables[member.variable]
        if variable.in_right:
            variable.in_right += member.absorbed
        else:
            members[end] = member
            pairs *= variable.size
            end += 1
    for item in range(right.first, right.first + right.arity):
        members[end] = members[item]
        member = members[end]
        variable = variables[member.variable]
        member.absorbed, variable.in_right = variable.in_right, 0
        end += 1
    step.variables = result.arity = end - result.first
    step.pairs = pairs


@subroutine
def forget(
    scopes: Scopes, right: TableRecord, result: TableRecord, step: StepRecord, at: int
) -> None:
    """Take out of the result's scope the variables whose factors are all absorbed."""
    is_sparse, past = right.entries >= 0, result.first + result.arity
    end, cells, combinations = result.first, 1.0, 1.0
    for item in range(result.first, past):
        member = scopes.members[item]
        variable = scopes.variables[member.variable]
        # A sparse operand's entries already list the values of its variables.
        is_listed = is_sparse and item >= past - right.arity
        grown = combinations if is_listed else combinations * variable.size
        # Moves are too many to be repeated for each value of another variable.
        has_room = step.moves < 0 and (combinations == 1 or grown <= _FORGOTTEN_AT_ONCE)
        if member.absorbed == variable.factors and (is_listed or has_room):
            variable.forgotten_at, combinations = at, grown
        else:
            scopes.members[end] = member
            cells *= variable.size
            end += 1
    result.arity, result.cells = end - result.first, cells
    step.fan = combinations * right.entries if is_sparse else combinations


@subroutine
def can_forget(scopes: Scopes, table: TableRecord) -> bool:
    for item in range(table.first, table.first + table.arity):
        member = scopes.members[item]
        if member.absorbed == scopes.variables[member.variable].factors:
            return True
    return False
