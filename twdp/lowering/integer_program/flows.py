"""A graph family as rows: what is chosen must be reached by a flow from the roots.

Each edge is two arcs, of which one at most is in use. Each node in use is a root, or is entered by
one arc. That allows stray cycles, so every such node also takes one unit of a flow along the arcs.
Where few nodes are required, each has a flow of its own, which makes the bound nearly exact. Where
many are, the arcs alone bound well, and one flow is far quicker.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twdp.base.limits import Limits
from twdp.graphs.family import Family
from twdp.graphs.paths import Cycle, Path
from twdp.graphs.pieces import Connected, Forest, Joins, Tree
from twdp.lowering.integer_program.matrix import IntegerProgram, Rows, summable

_MOST_FLOW_COLUMNS = 100_000
_FEW_NODES = 1 / 5  # of all

_Term = tuple[np.ndarray | int, np.ndarray, np.ndarray | int]  # rows, columns, coefficients


class _FlowRows(Rows):
    """Flows are not 0 or 1, so a point does not hold them. The family's `check` stands in."""

    def broken_by(self, point: np.ndarray) -> np.ndarray:
        return np.zeros(len(self.upper), bool)


class _Builder:
    def __init__(self, program: IntegerProgram) -> None:
        self._program, self._width = program, program.width
        self._upper, self._integral, self._rows = (
            [program.upper],
            [program.integral],
            [*program.rows],
        )

    def columns(self, upper: np.ndarray, is_integral: bool = False) -> np.ndarray:
        self._upper.append(upper.astype(np.int64))
        self._integral.append(np.full(len(upper), is_integral))
        self._width += len(upper)
        return np.arange(self._width - len(upper), self._width)

    def rows(self, upper: np.ndarray, *terms: _Term, are_equations: bool = False) -> None:
        if len(upper):
            rows = Rows.of_terms(upper.astype(np.int64), *terms)  # type: ignore[arg-type]
            self._rows.append(_FlowRows(*rows._replace(are_equations=are_equations)))

    def finished(self) -> IntegerProgram:
        gains = self._program.objective.gains
        gains = np.append(gains, np.zeros(self._width - len(gains), gains.dtype))
        upper, integral = np.concatenate(self._upper), np.concatenate(self._integral)
        rows = tuple(self._rows)
        return replace(
            self._program.with_gains(summable(gains)), upper=upper, integral=integral, rows=rows
        )


class _Demands(NamedTuple):
    required: list[int]
    roots: list[int] | None  # the nodes that may be roots, unless all may
    most_roots: int


def _demands_of(family: Family) -> _Demands:
    if isinstance(family, Connected):
        return _Demands(family._roots_, family._roots_ or None, family._most_pieces_)
    if isinstance(family, Forest):
        return _Demands(list(range(family._hub_)), family._roots_, len(family._roots_))
    if isinstance(family, Tree | Joins):
        return _Demands(family._terminals_, family._terminals_[:1] or None, 1)
    if isinstance(family, Path):
        ends = [end for end in (family._source_, family._target_) if end is not None]
        roots = None if family._source_ is None else [family._source_]
        return _Demands(list(dict.fromkeys(ends + family._through_)), roots, 1)
    assert isinstance(family, Cycle)
    return _Demands(family._through_, family._through_[:1] or None, 1)


def with_flow(
    program: IntegerProgram, family: Family, ones: np.ndarray, limits: Limits
) -> IntegerProgram:
    """`ones` has the column "it is 1" for each variable of the scope, or -1 if it cannot be."""
    count, demands, built = family._hub_, _demands_of(family), _Builder(program)
    chosen = ones.astype(np.int64)
    chosen[ones < 0] = built.columns(np.zeros(np.count_nonzero(ones < 0)))
    nodes, zeros, ends = (
        np.arange(count),
        np.zeros(count),
        np.array(family._ends_, np.int64).reshape(-1, 2),
    )
    edges, is_loop = np.arange(len(ends)), ends[:, 0] == ends[:, 1]
    is_simple = isinstance(family, Path | Cycle)
    is_one_way = is_loop | (isinstance(family, Path | Cycle) and family._is_directed_)
    edge_of, (tail, head) = (
        np.append(edges, edges[~is_one_way]),
        np.vstack([ends, ends[~is_one_way, ::-1]]).T,
    )
    arcs = built.columns((tail != head) | isinstance(family, Cycle))
    used = chosen if isinstance(family, Connected) else built.columns(zeros + 1, True)
    may_be_root = np.isin(nodes, nodes if demands.roots is None else demands.roots)
    roots = built.columns(may_be_root, True)
    required = np.array(demands.required, np.int64)

    built.rows(-np.ones(len(required)), (np.arange(len(required)), used[required], -1))
    built.rows(np.array([demands.most_roots]), (0, roots, 1))
    if isinstance(family, Forest):
        built.rows(np.array([-demands.most_roots]), (0, roots, -1))
    if not isinstance(family, Connected):
        is_exact = not isinstance(family, Joins)
        built.rows(0 * edges, (edge_of, arcs, 1), (edges, chosen, -1), are_equations=is_exact)
    for end in ends.T:
        built.rows(0 * edges, (edge_of, arcs, 1), (edges, used[end], -1))
    entered: list[_Term] = [(head, arcs, 1), (nodes, used, -1)]
    if isinstance(family, Cycle):  # its root is only where the flow starts
        built.rows(zeros, (nodes, roots, 1), (nodes, used, -1))
    else:
        entered.append((nodes, roots, 1))
    built.rows(zeros, *entered, are_equations=True)
    if is_simple:
        leaves: list[_Term] = [(tail, arcs, 1), (nodes, used, -1)]
        if isinstance(family, Path):
            may_be_last = np.isin(nodes, nodes if family._target_ is None else family._target_)
            leaves.append((nodes, built.columns(may_be_last), 1))
        built.rows(zeros, *leaves, are_equations=True)

    flows = min(len(required), max(_MOST_FLOW_COLUMNS // max(len(arcs), 1), 1))
    flows = flows if len(required) <= _FEW_NODES * count else 1
    groups = np.array_split(required, flows) if flows else []
    others = np.setdiff1d(nodes, required)
    real, starts = np.flatnonzero(tail != head), np.flatnonzero(may_be_root)
    for takers in [*groups, others] if len(others) and not isinstance(family, Joins) else groups:
        limits.check_time()
        flow, turns = built.columns(np.full(len(real), len(takers))), np.arange(len(real))
        built.rows(0 * real, (turns, flow, 1), (turns, arcs[real], -len(takers)))
        supply = starts, roots[starts], -len(takers)
        built.rows(
            zeros, (tail[real], flow, 1), (head[real], flow, -1), (takers, used[takers], 1), supply
        )
    some_edge = Rows.of_terms(np.array([-1]), (0 * chosen, chosen, -1))
    return built.finished().with_rows(*[some_edge] * is_simple)
