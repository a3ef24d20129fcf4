"""Simulated annealing on an elimination tree, by rotating a vertex above its parent.

A rotation changes two bags only. It is judged by the ratio of their cells after and before, so
that every part of the tree improves at its own scale.
"""

import math
from typing import NamedTuple

import numpy as np

from ._adjacency import Adjacency, Floats, Ints, Longs, Vertex
from ._effort import CALL_OPERATIONS, Effort
from ._elimination_tree import EliminationTree
from .jit import kernel, subroutine

# At temperature T, a rotation that multiplies the cells by r > 1 is taken with chance r^(-1/T).
# Above about 0.7 the tree melts, and below 0.1 it no longer changes shape.
_HOT, _COLD = 0.65, 0.1
_STAGES = 20
_MIN_PASSES = 20  # fewer visits to each vertex achieve nothing
_MOVE_OPERATIONS = 30
_MAX_MEMBERS = 50_000_000


class _LinkedTree(NamedTuple):
    """The separator of v, which is its bag without v, is members[row[v], :size[v]]."""

    parent: Ints
    first_child: Ints
    next_sibling: Ints
    row: Ints  # by vertex, and then a spare row
    size: Ints
    members: Ints
    log_cells: Floats  # by vertex: of its bag
    log_sizes: Floats  # by vertex: of its domain
    mark: Longs  # by vertex: the last move in which it was seen


class _Walk(NamedTuple):
    moves: Longs  # one cell
    best_parent: Ints
    best_score: Floats  # one cell: log2 of all cells + peak_weight * log2 of the largest bag's
    peak_weight: float


def anneal(
    graph: Adjacency,
    log_sizes: Floats,
    start: EliminationTree,
    peak_weight: float,
    operations: float,
    random: np.random.Generator,
    effort: Effort,
) -> Ints | None:
    """The best order met while cooling from `start`; None if the graph is too large to try."""
    count = len(log_sizes)
    row_length = int(start.bag_size.max()) * 5 // 4 + 4
    pass_operations = effort.slowdown * (_MOVE_OPERATIONS * count + 2 * int(start.bag_size.sum()))
    if count * row_length > _MAX_MEMBERS or operations < _MIN_PASSES * pass_operations:
        return None
    tree = _LinkedTree(
        parent=start.parent.copy(),
        first_child=np.full(count, -1, np.int32),
        next_sibling=np.full(count, -1, np.int32),
        row=np.arange(count + 1, dtype=np.int32),
        size=np.zeros(count, np.int32),
        members=np.empty((count + 1, row_length), np.int32),
        log_cells=start.bag_log_cells.copy(),
        log_sizes=log_sizes,
        mark=np.full(count, -1, np.int64),
    )
    _link_and_fill(graph, start.order, tree)
    # Moves count from `count`, as the marks below it are used up.
    walk = _Walk(np.full(1, count, np.int64), start.parent.copy(), np.full(1, np.inf), peak_weight)

    began = effort.spent
    while (done := effort.spent - began) < (planned := min(operations, effort.allowed - began)):
        temperature = _HOT + (_COLD - _HOT) * done / planned
        piece = effort.piece(planned / _STAGES)
        seed = int(random.integers(2**63))
        effort.charge(CALL_OPERATIONS // 4 + _wander(graph, tree, walk, temperature, seed, piece))

    order = np.empty(count, np.int32)
    child_counts = np.bincount(walk.best_parent + 1, minlength=count + 1)[1:]
    _list_children_first(walk.best_parent, child_counts, order)
    return order


@subroutine
def _adopt(tree: _LinkedTree, parent: Vertex, child: Vertex) -> None:
    tree.parent[child] = parent
    if parent >= 0:
        tree.next_sibling[child] = tree.first_child[parent]
        tree.first_child[parent] = child


@subroutine
def _detach(tree: _LinkedTree, child: Vertex) -> None:
    parent = tree.parent[child]
    if parent < 0:
        return
    sibling = tree.first_child[parent]
    if sibling == child:
        tree.first_child[parent] = tree.next_sibling[child]
        return
    while tree.next_sibling[sibling] != child:
        sibling = tree.next_sibling[sibling]
    tree.next_sibling[sibling] = tree.next_sibling[child]


@kernel
def _link_and_fill(graph: Adjacency, order: Ints, tree: _LinkedTree) -> None:
    """A vertex is in the separators on the paths from its earlier neighbours up to itself."""
    for vertex in order:
        _adopt(tree, tree.parent[vertex], vertex)
        tree.mark[vertex] = vertex
        for arc in range(graph.start[vertex], graph.start[vertex + 1]):
            below = graph.neighbours[arc]
            while tree.mark[below] >= 0 and tree.mark[below] != vertex:
                tree.mark[below] = vertex
                tree.members[below, tree.size[below]] = vertex
                tree.size[below] += 1
                below = tree.parent[below]


@subroutine
def _touches(tree: _LinkedTree, subtree: Vertex, vertex: Vertex) -> bool:
    found, members = False, tree.members[tree.row[subtree]]
    for place in range(tree.size[subtree]):
        found |= members[place] == vertex
    return found


@subroutine
def _mark_surroundings(
    graph: Adjacency, tree: _LinkedTree, rising: Vertex, sinking: Vertex, move: int
) -> int:
    """Mark all that the sinking vertex's subtree will touch, and return the work done."""
    work = graph.start[sinking + 1] - graph.start[sinking]
    for neighbour in graph.neighbours[graph.start[sinking] : graph.start[sinking + 1]]:
        tree.mark[np.uint32(neighbour)] = move  # unsigned indices need no test for wrapping
    for parent in (sinking, rising):
        child = tree.first_child[parent]
        while child >= 0:
            if child != rising and (parent == sinking or _touches(tree, child, sinking)):
                members = tree.members[tree.row[child]]
                for place in range(tree.size[child]):
                    tree.mark[np.uint32(members[place])] = move
            work += tree.size[child]
            child = tree.next_sibling[child]
    return work


@subroutine
def _rotate(tree: _LinkedTree, rising: Vertex, sinking: Vertex) -> None:
    """Swap child and parent. The subtrees that touch the sinking vertex stay beneath it."""
    _detach(tree, sinking)
    _detach(tree, rising)
    child = tree.first_child[rising]
    tree.first_child[rising] = -1
    while child >= 0:
        following = tree.next_sibling[child]
        _adopt(tree, sinking if _touches(tree, child, sinking) else rising, child)
        child = following
    _adopt(tree, tree.parent[sinking], rising)
    _adopt(tree, rising, sinking)


@subroutine
def _keep_if_best(tree: _LinkedTree, walk: _Walk) -> None:
    largest = scaled_cells = 0.0
    for log_cells in tree.log_cells:
        largest = max(largest, log_cells)
    for log_cells in tree.log_cells:
        scaled_cells += 2.0 ** (log_cells - largest)
    score = largest + math.log2(scaled_cells) + walk.peak_weight * largest
    if score < walk.best_score[0]:
        walk.best_score[0] = score
        for vertex in range(len(tree.parent)):
            walk.best_parent[vertex] = tree.parent[vertex]


@kernel
def _wander(
    graph: Adjacency,
    tree: _LinkedTree,
    walk: _Walk,
    temperature: float,
    random: int,
    operations: int,
) -> int:
    """Offer each vertex in turn a rotation, for about so many operations; return how many."""
    count, work = len(tree.parent), 0
    rising = np.int32(walk.moves[0] % count)
    while work < operations:
        walk.moves[0] += 1
        move, rising = walk.moves[0], np.int32(rising + 1)
        if rising == count:
            rising = np.int32(0)
            _keep_if_best(tree, walk)
        work += _MOVE_OPERATIONS
        sinking = tree.parent[rising]
        old, new = tree.members[tree.row[sinking]], tree.members[tree.row[count]]
        if sinking < 0 or tree.size[sinking] + 1 >= len(new):
            continue

        # The rising vertex takes over the upper separator. The sinking one keeps the marked part.
        work += tree.size[sinking] + _mark_surroundings(graph, tree, rising, sinking, move)
        new[0], size = rising, 1
        lower = tree.log_sizes[rising] + tree.log_sizes[sinking]
        for place in range(tree.size[sinking]):
            member = np.uint32(old[place])
            kept = tree.mark[member] == move
            new[size] = member
            size += kept
            lower += kept * tree.log_sizes[member]
        upper = tree.log_cells[sinking] - tree.log_sizes[sinking] + tree.log_sizes[rising]

        random = random * 6364136223846793005 + 1442695040888963407  # a linear congruence
        chance = (random >> 34 & 0x3FFFFFFF) / 2**30
        old_lower, old_upper = tree.log_cells[rising], tree.log_cells[sinking]
        if lower > old_lower or upper > old_upper:
            after = 2.0 ** (lower - old_upper) + 2.0 ** (upper - old_upper)
            before = 2.0 ** (old_lower - old_upper) + 1.0
            if after * chance**temperature > before:
                continue
        elif chance < 0.1:  # else a chain of equal bags would only cycle through a few orders
            continue

        _rotate(tree, rising, sinking)
        row = tree.row
        row[rising], row[sinking], row[count] = row[sinking], row[count], row[rising]
        tree.size[rising], tree.size[sinking] = tree.size[sinking], size
        tree.log_cells[rising], tree.log_cells[sinking] = upper, lower
    return work


@kernel
def _list_children_first(parent: Ints, children_left: Longs, order: Ints) -> None:
    done = 0
    for vertex in range(len(parent)):
        while vertex >= 0 and children_left[vertex] == 0:
            order[done] = vertex
            done += 1
            children_left[vertex] = -1
            vertex = parent[vertex]
            if vertex >= 0:
                children_left[vertex] -= 1
