"""Balls in a tree and intervals in a path or a cycle, at a cost polynomial in the frequency.

Each node has a variable "which set serves me, or none", and each edge one for "which set crosses
me, or none". The nodes that a set serves must be connected, and it is paid for at the topmost.
With weights of 0 or more this loses nothing: give each covered node to the chosen set that reaches
farthest past it, and each set's nodes are connected, and hold its site. That holds along one-way
edges too, and with one radius for all it is the nearest site, as decay needs. The model has width
1, and its relations allow O(frequency) pairs. On paths this is Theorem 8 and Corollary 11.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decompositions.errors import LimitError
from decompositions.jit import kernel, subroutine
from twdp.base.advice import option
from twdp.base.limits import format_bytes
from twdp.base.ragged import Ragged, ranges
from twdp.coverage.formulations.formulation import Formulation, Meaning
from twdp.coverage.problems.host import Crossings
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel, Tables
from twdp.engine.flat.forest import RootedForest

_NONE = 0  # as a node's or an edge's value; its sets follow in ascending order
_BYTES_PER_MEMBER = 100  # four entries, each with its digits, value and cost
_BYTES_NOT_WORTH_A_CHECK = 2**24


class NoRoom(LimitError):
    """The model's own relations would not fit, whatever its plan."""


def check_size(problem: Problem, memory: int) -> None:
    needed = _BYTES_PER_MEMBER * len(problem.sets.items)
    if needed > max(memory, _BYTES_NOT_WORTH_A_CHECK):
        raise NoRoom(
            f"Sets this large need more than {format_bytes(needed)}, and the limit is "
            f"{format_bytes(memory)}. Raise {option('memory')}, or try smaller sets."
        )


def on_forest(problem: Problem, budget: int, forest: RootedForest) -> Formulation:
    """The site of an interval is its lower end."""
    sites = forest.lowest(problem.sets) if problem.centres is None else problem.centres
    costs = problem.costs.copy()
    costs[problem.ruled] = 0  # their own Booleans pay for them
    made = _model(problem, costs, budget, forest, forest.parent, sites)
    return (
        _with_booleans(made, problem, np.maximum(sites[problem.ruled], 0))
        if problem.rules
        else made
    )


def on_cycle(problem: Problem, budget: int) -> Formulation:
    """Corollary 9: cut the least crossed edge, and solve a path for each way of crossing it.

    The cut edge has a variable at either end of the path, and each case gives both one value.
    """
    count, cut = len(problem.weights), int(Crossings.of(problem).per_edge.argmin())
    path = RootedForest.spanning(count, np.delete(problem.edges, cut, axis=0))
    top, bottom = path.order[-1], path.order[0]
    across = path.parent.copy()
    across[top] = bottom
    made = _model(problem, problem.costs, budget, path, across, np.full(problem.sets.height, -1))

    start, crossing = made.flat.tables.start, made.flat.tables.digits[1::2]
    at_the_cut = np.concatenate([np.arange(start[at], start[at + 1]) for at in (top, count + top)])
    # A set that holds the whole cycle need not cross the cut; if it did, it would have no top.
    shared = np.intersect1d(problem.sets_of.row(top), problem.sets_of.row(bottom))
    ways = [_NONE, *(1 + np.flatnonzero(problem.sets.lengths[shared] < count))]
    return made._replace(cases=tuple(at_the_cut[crossing[at_the_cut] != way] for way in ways))


class _Sides(NamedTuple):
    sets_of: Ragged
    earned: np.ndarray  # beside `sets_of.items`
    costs: np.ndarray
    across: np.ndarray  # for each node, the node at the other end of its edge, or -1
    site_bag: np.ndarray  # for each set; -1 if it has no site
    first_bag: np.ndarray  # a node's subtree has the bags from this one up to its own
    bag: np.ndarray


class _Handovers(NamedTuple):
    """Rows of (the node's value, the edge's value), with what each gains and pays."""

    digits: np.ndarray
    values: np.ndarray
    costs: np.ndarray
    lengths: np.ndarray  # of each table
    edge_sizes: np.ndarray


def _model(
    problem: Problem,
    costs: np.ndarray,
    budget: int,
    forest: RootedForest,
    across: np.ndarray,
    sites: np.ndarray,
) -> Formulation:
    """Variable v is node v, and count + v the edge from it to the node `across[v]`.

    Table v ties that edge to v, its lower end, and table count + v ties it to its upper end.
    """
    count, sets_of = len(problem.weights), problem.sets_of
    nodes, linked = np.arange(count), np.flatnonzero(across >= 0)
    parent, bag = BagTree.of(forest.parent, nodes, forest.order)
    first_bag = np.arange(len(parent), dtype=np.int32)
    _find_first_bags(parent, first_bag)
    site_bag = np.append(bag, np.int32(-1))[sites]
    given = _Sides(sets_of, problem.earned_by_node, costs, across, site_bag, first_bag[bag], bag)
    tables, edge_sizes = _relations(given)

    sizes = np.concatenate([sets_of.lengths + 1, edge_sizes])
    lower_ends = np.column_stack([nodes, count + nodes])
    upper_ends, homes = np.column_stack([across[linked], count + linked]), linked.copy()
    for cut in np.flatnonzero(across[linked] != forest.parent[linked]):  # its second variable
        sizes = np.append(sizes, edge_sizes[linked[cut]])
        upper_ends[cut, 1], homes[cut] = len(sizes) - 1, across[linked[cut]]
    scopes = Ragged.of_matrix(np.concatenate([lower_ends, upper_ends]))
    flat = FlatModel(sizes, scopes, np.concatenate([nodes, count + linked]), tables, budget)
    tree = BagTree(parent, bag[np.concatenate([nodes, homes])])
    return Formulation(flat, tree, Meaning(nodes, sets_of), problem.ruled)


def _relations(given: _Sides) -> tuple[Tables, np.ndarray]:
    """Both tables of every edge, and how many values each edge has."""
    count = len(given.across)
    here = given.sets_of.lengths + 1
    there = np.append(here, 0)[given.across]
    room = int((here + there + 2 * np.minimum(here, there)).sum())
    entries = _Handovers(
        np.empty((room, 2), np.int32),
        np.zeros(room, given.earned.dtype),
        np.zeros(room, np.int64),
        np.zeros(2 * count, np.int64),
        np.empty(count, np.int64),
    )
    end = _list_entries(given, entries)
    digits, values, costs = (part[:end] for part in entries[:3])
    return Tables.of(entries.lengths, values, costs, digits=digits), entries.edge_sizes


def _with_booleans(made: Formulation, problem: Problem, sites: np.ndarray) -> Formulation:
    """A Boolean for each set that the rules use, which must be 1 if the set serves its site."""
    flat, ruled, sets_of = made.flat, problem.ruled, problem.sets_of
    booleans, lengths = len(flat.sizes) + np.arange(len(ruled)), 2 * flat.sizes[sites]
    owner = np.repeat(np.arange(len(ruled)), lengths)
    value, is_chosen = np.divmod(ranges(np.zeros_like(lengths), lengths), 2)
    serving = np.append(sets_of.items, -1)[sets_of.start[sites[owner]] + value - 1]
    serves_itself = (value != _NONE) & (serving == ruled[owner])
    links = Tables.of(
        lengths,
        np.zeros(len(owner), flat.tables.values.dtype),
        problem.costs[ruled[owner]] * is_chosen,
        (is_chosen == 1) | ~serves_itself,
    )
    flat = replace(
        flat,
        sizes=np.append(flat.sizes, np.full(len(ruled), 2)),
        scopes=Ragged.stacked([flat.scopes, Ragged.of_matrix(np.column_stack([sites, booleans]))]),
        table_of=np.append(flat.table_of, len(flat.tables.lengths) + np.arange(len(ruled))),
        tables=Tables.stacked([flat.tables, links]),
    )
    tree = made.tree._replace(home=np.append(made.tree.home, made.tree.home[sites]))
    selections = Ragged.stacked([sets_of, Ragged.of_matrix(ruled[:, None])])
    meaning = Meaning(np.append(made.meaning.variables, booleans), selections)
    return Formulation(flat, tree, meaning, booleans)


@kernel
def _find_first_bags(parent: np.ndarray, first: np.ndarray) -> None:
    for bag in range(len(parent) - 1):
        first[parent[bag]] = min(first[parent[bag]], first[bag])


@kernel
def _list_entries(given: _Sides, entries: _Handovers) -> int:
    """Write every table, and return the number of entries."""
    count, end = len(given.across), 0
    for table in range(2 * count):
        edge, is_lower = table % count, table < count
        if is_lower or given.across[edge] >= 0:
            entries.lengths[table] = _list_one_end(given, edge, is_lower, entries, end) - end
            end += entries.lengths[table]
    return end


@subroutine
def _list_one_end(given: _Sides, edge: int, is_lower: bool, entries: _Handovers, end: int) -> int:
    """The table between an edge and one of its nodes. The lower end's counts gains and costs."""
    sets_of, upper = given.sets_of, np.int64(given.across[edge])
    node, other = (edge, upper) if is_lower else (upper, edge)
    theirs = sets_of.start[other] if other >= 0 else 0
    their_end = sets_of.start[other + 1] if other >= 0 else 0
    entries.digits[end, 0] = entries.digits[end, 1] = _NONE
    end, crossing = end + 1, _NONE
    for member in range(sets_of.start[node], sets_of.start[node + 1]):
        value = member - sets_of.start[node] + 1
        serving, gain = sets_of.items[member], given.earned[member] if is_lower else 0
        site = given.site_bag[serving]
        is_site_below = given.first_bag[edge] <= site <= given.bag[edge]
        if site < 0 or is_site_below == is_lower:  # the set may end here, as its site is this side
            entries.digits[end, 0], entries.digits[end, 1] = value, _NONE
            entries.values[end], entries.costs[end] = gain, given.costs[serving] if is_lower else 0
            end += 1
        while theirs < their_end and sets_of.items[theirs] < serving:
            theirs += 1
        if theirs < their_end and sets_of.items[theirs] == serving:  # it may go on across the edge
            crossing += 1
            entries.digits[end, 0], entries.digits[end, 1] = value, crossing
            entries.values[end] = gain
            end += 1
    entries.edge_sizes[edge] = crossing + 1
    return end
