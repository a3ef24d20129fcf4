"""The states of a vertex in a sweep: its own value, with what matters of its fold's total."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twdp.lowering.fold_states import SumTable
from twdp.lowering.sum_tree import DEAD, Values, merged_rows
from twdp.model.interface import Relation


@dataclass(frozen=True, eq=False)
class Stage:
    """A vertex's states after one more variable has been added to its fold."""

    moves: np.ndarray  # the new state, by the old state and that variable's value; or DEAD
    value_of: Values  # the vertex's own value in each new state


def stages_for(
    sums: Sequence[SumTable], with_own: SumTable, outcome_of: Values
) -> tuple[list[Stage], np.ndarray]:
    """The stages of a fold that adds the other variables by `sums`, and last the vertex's own
    value; and the outcome of each final state.

    It goes backwards, as for a sum tree. Before the first stage, the states are the own values.
    """
    outcomes = np.array(outcome_of)[np.asarray(with_own)]
    if not sums:
        return [], outcomes[:, 0]
    state, value_of, final = _distinct_futures(outcomes[:, :, None])
    stages = []
    for table in sums[:0:-1]:
        state, earlier_value_of, moves = _distinct_futures(state[:, np.asarray(table)])
        stages.append(Stage(moves, value_of))
        value_of = earlier_value_of
    stages.append(Stage(state[:, np.asarray(sums[0])[0]], value_of))
    return stages[::-1], final[:, 0] if len(final) else np.array([DEAD])


def _distinct_futures(future: np.ndarray) -> tuple[np.ndarray, Values, np.ndarray]:
    """A state for each distinct row future[own value, total so far], those of each value apart.

    Returns the state for each value and total, and for each state its value and its row.
    """
    states, rows = [], []
    value_of: list[int] = []
    for value, futures in enumerate(future):
        places, distinct = merged_rows(futures)
        states.append([DEAD if at == DEAD else len(value_of) + at for at in places])
        value_of += [value] * len(distinct)
        rows.append(distinct)
    return np.array(states), tuple(value_of), np.concatenate(rows)


def edge_relation(
    values_of_u: Values, values_of_v: Values, stage_of_u: Stage | None, stage_of_v: Stage | None
) -> Relation:
    """Rows of the states of u and v, and then the next state of each end that has a stage."""
    u, v = np.indices([len(values_of_u), len(values_of_v)]).reshape(2, -1)
    columns = [u, v]
    if stage_of_u:
        columns.append(stage_of_u.moves[u, np.array(values_of_v, int)[v]])
    if stage_of_v:
        columns.append(stage_of_v.moves[v, np.array(values_of_u, int)[u]])
    digits = np.column_stack(columns)
    return Relation(digits=digits[(digits != DEAD).all(axis=1)])
