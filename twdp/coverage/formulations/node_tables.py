"""The steps of Theorem 18 on whole arrays: a table for each node, over the Booleans of its sets."""

from typing import NamedTuple

import numpy as np

from decompositions.errors import LimitError
from twdp.base.ragged import Ragged, kinds_of, ranges
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.flat_model import Tables

MAX_ENTRIES = 2**25


class Nodes(NamedTuple):
    numbers: np.ndarray
    sets: Ragged  # for each node, the variables of the sets that hold it
    weights: np.ndarray
    earned: np.ndarray | None  # beside `sets.items`, where coverage decays


class Charges(NamedTuple):
    """Each table charges `price` when the set at one place of its scope is chosen."""

    place: np.ndarray  # counted from the scope's end
    price: np.ndarray


def node_cells(problem: Problem) -> float:
    """The cells of all nodes' tables."""
    return _cells(problem.sets_of.lengths)


def nodes_that_matter(problem: Problem, order: np.ndarray, variable_of: np.ndarray) -> Nodes:
    """Those that have a weight and lie in a set, in this order."""
    sets_of = problem.sets_of
    numbers = order[((sets_of.lengths > 0) & (problem.weights != 0))[order]]
    places = sets_of.places(numbers)
    sets = Ragged.from_lengths(sets_of.lengths[numbers], variable_of[sets_of.items[places]])
    earned = None if problem.earned is None else problem.earned_by_node[places]
    return Nodes(numbers, sets, problem.weights[numbers], earned)


def without_twins(nodes: Nodes, set_count: int) -> Nodes:
    """Nodes that lie in the same sets become one, with their weights added up."""
    if nodes.earned is not None:  # they would differ in their distances
        return nodes
    leader = _first_with_the_same(_fingerprints(nodes.sets, set_count))
    is_leader = leader == np.arange(len(leader))
    twins, leaders = np.flatnonzero(~is_leader), np.flatnonzero(is_leader)
    if not all(map(np.array_equal, nodes.sets.take(leader[twins]), nodes.sets.take(twins))):
        return nodes  # two fingerprints collided
    weights = nodes.weights.copy()
    np.add.at(weights, leader[twins], nodes.weights[twins])
    return Nodes(nodes.numbers[leaders], nodes.sets.take(leaders), weights[leaders], None)


def charged_for_sets(nodes: Nodes, costs: np.ndarray) -> tuple[Nodes, Charges]:
    """Let a node's table also charge for one of its sets, which nearly halves the engine's steps.

    A set tries its last node, and then its first. If both are taken, it gets a table of its own:
    that of a weightless node, in this one set.
    """
    sets, owners = nodes.sets, nodes.sets.owners
    items = np.arange(len(owners), dtype=np.int32)
    first, last = np.full((2, len(costs)), -1, np.int32)
    first[sets.items[::-1]], last[sets.items] = items[::-1], items
    charged = np.full(sets.height, -1, np.int32)  # for each node, an item of `sets`
    for item_of in last, first:
        is_paid = np.zeros(len(costs), bool)
        is_paid[sets.items[charged[charged >= 0]]] = True
        wanted = item_of[~is_paid & (item_of >= 0)]
        wanted = wanted[charged[owners[wanted]] < 0]
        charged[owners[wanted]] = wanted
    is_charging = charged >= 0
    is_paid[sets.items[charged[is_charging]]] = True
    unpaid = np.flatnonzero(~is_paid)

    # A set without a node that matters may be paid for anywhere, so it takes node 0.
    homes = np.append(nodes.numbers[owners], 0)[last[unpaid]]
    nothing = np.zeros(len(unpaid), nodes.weights.dtype)
    all_nodes = Nodes(
        np.append(nodes.numbers, homes),
        Ragged.stacked([sets, Ragged.of_matrix(unpaid[:, None])]),
        np.append(nodes.weights, nothing),
        None if nodes.earned is None else np.append(nodes.earned, nothing),
    )
    place = np.where(is_charging, sets.start[1:] - 1 - charged, 0)
    price = np.where(is_charging, costs[sets.items[charged]], 0)
    return all_nodes, Charges(np.pad(place, (0, len(unpaid))), np.append(price, costs[unpaid]))


def tabulated(problem: Problem, nodes: Nodes, charges: Charges) -> tuple[Tables, np.ndarray]:
    """The distinct tables, and each node's table.

    An entry's number, in binary, says which sets are chosen; the scope's last is the lowest bit.
    """
    arity = nodes.sets.lengths
    if nodes.earned is None:
        samples, table_of = kinds_of([nodes.weights, charges.price, arity, charges.place])
    else:
        samples = table_of = np.arange(len(arity))
    if _cells(arity[samples]) > MAX_ENTRIES:
        raise LimitError(
            f"A node is in {arity.max()} sets, too many to tabulate their combinations."
        )
    lengths = 1 << arity[samples]
    node, chosen = np.repeat(samples, lengths), ranges(np.zeros_like(lengths), lengths)

    if nodes.earned is None:
        values = nodes.weights[node] * problem.share_at(np.bitwise_count(chosen))
    else:
        values = np.zeros(len(chosen), nodes.earned.dtype)
        for bit in range(int(arity.max(initial=0))):
            at = np.flatnonzero(chosen >> bit & 1)
            values[at] = np.maximum(
                values[at], nodes.earned[nodes.sets.start[node[at] + 1] - 1 - bit]
            )
    spent = charges.price[node] * (chosen >> charges.place[node] & 1)
    return Tables.of(lengths, values, spent), table_of


def _cells(arities: np.ndarray) -> float:
    return float(np.exp2(np.minimum(arities, 900)).sum())


def _fingerprints(rows: Ragged, count: int) -> np.ndarray:
    """A number for each row, the same for equal rows and almost never for others."""
    marks = np.arange(1, count + 1, dtype=np.uint64)
    for _ in range(3):  # scramble, so that sums of different marks differ
        marks = (marks ^ marks >> 29) * 0x9E3779B97F4A7C15
    return rows.reduce(np.add, marks[rows.items])


def _first_with_the_same(keys: np.ndarray) -> np.ndarray:
    """For each key, the first place at which it occurs."""
    order = np.argsort(keys)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = np.diff(keys[order]) != 0
    first = np.empty_like(order)
    first[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    return first
