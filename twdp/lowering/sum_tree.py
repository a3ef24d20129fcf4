"""The sum-tree rewrite: a wide fold becomes sums a + b = c that follow the decomposition.

This is the budget gadget of Krumke, Marathe, Poensgen, Ravi and Wirth, "Budgeted Maximum Graph
Coverage" (Section 4.2), with any associative, commutative operation for the +. Each variable of
the fold starts at a bag. Totals move toward the root, and any two that meet are added up, so a
bag of a binary tree gains only the few partial totals that pass through it.

A term is anything that is added. With n variables, terms 0 to n - 1 are the variables, term n is
the empty total, and term n + 1 + k is the result of sum k.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel
from twdp.base.ragged import Ragged, running_total
from twdp.engine.flat.bag_tree import BagTree
from twdp.lowering.draft import Draft
from twdp.lowering.fold_states import StateList, States, SumTable
from twdp.model.interface import Relation

DEAD = -1  # the value of a state from which no accepted total can be reached
Values = tuple[int, ...]  # for each state of a term, the value of its variable that stands for it


class WideFold(NamedTuple):
    states: States
    variables: np.ndarray  # the number of each of `states.lifted`
    origin: int


class _Sums(NamedTuple):
    """Sum k adds the terms left[k] and right[k] at bag[k]. The last gives the total."""

    left: np.ndarray
    right: np.ndarray
    bag: np.ndarray


class _Reduced(NamedTuple):
    table: int
    left: Values
    right: Values


def threaded(
    folds: Sequence[WideFold], tree: BagTree, draft: Draft, check_time: Callable[[], None]
) -> BagTree:
    """Add a sum tree for each fold to the draft.

    The last homes in `tree` are the bags at which the folds' variables start. In the tree that
    comes back, they have given way to the homes of the new factors.
    """
    if not folds:
        return tree
    parent, home = _made_binary(tree)
    links = running_total(np.array([len(fold.variables) for fold in folds]))
    placed, *starts = np.split(home, len(home) - links[-1] + links[:-1])
    homes, reduce = [placed], cache(partial(_reduced, draft))
    for fold, bags in zip(folds, starts, strict=True):
        check_time()
        homes.append(_thread(fold, bags, parent, draft, reduce))
    return BagTree(parent, np.concatenate(homes))


def _thread(
    fold: WideFold,
    bags: np.ndarray,
    parent: np.ndarray,
    draft: Draft,
    reduce: Callable[..., _Reduced],
) -> np.ndarray:
    """Add one fold's variables and factors, and return the factors' bags."""
    sums = _sums_along_the_tree(fold.states, bags, parent)
    reachable = _states_from_below(fold.states, sums)
    fold.states.check_laws()
    verdict, totals = verdict_on(fold.states, reachable[-1])
    tables, values = _tables_from_above(fold.states, sums, reachable, totals, reduce)

    # The empty total and the results become variables, numbered from the total downwards.
    added = values[len(fold.variables) :][::-1]
    numbers = len(draft.sizes) + np.arange(len(added))[::-1]
    draft.sizes += map(cache(_size_for), added)
    variable_of = np.concatenate([fold.variables, numbers])
    scopes = np.column_stack([variable_of[sums.left], variable_of[sums.right], numbers[1:]])
    draft.add_factors(Ragged.of_matrix(scopes), tables, fold.origin)
    draft.add_factor([numbers[-1]], draft.add_table(verdict), fold.origin)
    return np.append(sums.bag, sums.bag[-1])


def _sums_along_the_tree(states: States, bags: np.ndarray, parent: np.ndarray) -> _Sums:
    """A variable stands for its own state, unless it has more values than states: then it is
    first added to the empty total, so that the smaller variable travels in its place.
    """
    lifted = states.lifted.values()
    is_wasteful = {each: len(set(each)) < len(each) or len(lifted) == 1 for each in set(lifted)}
    needs_a_sum = np.fromiter(map(is_wasteful.__getitem__, lifted), bool, len(lifted))
    room = np.empty((5, 2 * len(bags)), np.int32)
    order = np.argsort(bags, kind="stable")
    count = _meet(order, bags, needs_a_sum, parent, _Sums(*room[:3]), *room[3:])
    return _Sums(*room[:3, :count])


@kernel
def _meet(
    order: np.ndarray,
    bags: np.ndarray,
    needs_a_sum: np.ndarray,
    parent: np.ndarray,
    sums: _Sums,
    terms: np.ndarray,
    places: np.ndarray,
) -> int:
    """Visit the variables' bags in postorder, and return the number of sums.

    A stack holds the totals so far: terms[i] waits at the bag places[i], the deepest on top.
    """
    empty, count, top = len(bags), 0, -1
    for turn in range(len(order) + 1):
        is_last = turn == len(order)
        # Bring the totals out of the finished subtrees; at the end, bring them all together.
        while top >= 0:
            if top > 0 and places[top] == places[top - 1]:
                sums.left[count], sums.right[count] = terms[top - 1], terms[top]
                sums.bag[count] = places[top]
                top, count = top - 1, count + 1
                terms[top] = empty + count
            elif top > 0 if is_last else places[top] < bags[order[turn]]:
                places[top] = parent[places[top]]
            else:
                break
        if is_last:
            break
        variable, top = order[turn], top + 1
        terms[top], places[top] = variable, bags[variable]
        if needs_a_sum[variable] and (top == 0 or places[top - 1] != places[top]):
            sums.left[count], sums.right[count], sums.bag[count] = empty, variable, places[top]
            count += 1
            terms[top] = empty + count
    return count


def _states_from_below(states: States, sums: _Sums) -> list[StateList]:
    """The states that each term can take."""
    reachable, combined = [*states.lifted.values(), states.start], cache(states.combined)
    for left, right in zip(sums.left.tolist(), sums.right.tolist(), strict=True):
        reachable.append(combined(reachable[left], reachable[right])[0])
    return reachable


def verdict_on(states: States, totals: StateList) -> tuple[Relation, Values]:
    """Only its score matters of an accepted total. Gives a table of the scores, and each total's
    place in it.
    """
    outcomes = list(zip(*states.outcomes(totals), strict=True))
    scores = dict.fromkeys(score for score, is_accepted in outcomes if is_accepted)
    place = {score: at for at, score in enumerate(scores)}
    values = tuple(place[score] if is_accepted else DEAD for score, is_accepted in outcomes)
    return Relation(tuple(scores) or (0,), (True,) * len(scores) or (False,)), values


def _tables_from_above(
    states: States,
    sums: _Sums,
    reachable: Sequence[StateList],
    totals: Values,
    reduce: Callable[..., _Reduced],
) -> tuple[list[int], list[Values]]:
    """Each sum's table, and each term's values: a result's values decide those of its operands."""

    @cache
    def reduced(left: StateList, right: StateList, result: Values, *kept: bool) -> _Reduced:
        return reduce(states.combined(left, right)[1], result, *kept)

    empty, tables, values = len(states.lifted), [], [totals] * len(reachable)
    results = range(len(reachable) - 1, empty, -1)
    for a, b, c in zip(sums.left[::-1].tolist(), sums.right[::-1].tolist(), results, strict=True):
        table, values[a], values[b] = reduced(
            reachable[a], reachable[b], values[c], a < empty, b < empty
        )
        tables.append(table)
    values[empty] = (0,)
    return tables[::-1], values


def _reduced(
    draft: Draft, sums: SumTable, result: Values, keep_left: bool, keep_right: bool
) -> _Reduced:
    """States with the same future share one value, and states with no future get none.

    This is the reduction of a decision diagram. The model's own variables keep all their values.
    """
    table = np.array(result, np.int32)[np.asarray(sums)]
    left, right = (tuple(range(size)) for size in table.shape)
    if not keep_left:
        left, table = merged_rows(table)
    if not keep_right:
        right, columns = merged_rows(table.T)
        table = columns.T
    a, b = np.nonzero(table != DEAD)
    relation = Relation(digits=np.column_stack([a, b, table[a, b]]))
    return _Reduced(draft.add_table(relation), left, right)


def merged_rows(results: np.ndarray) -> tuple[Values, np.ndarray]:
    """The distinct rows that lead somewhere, and for each row its place among them."""
    place = {np.full(results.shape[1], DEAD, results.dtype).tobytes(): DEAD}
    values: list[int] = []
    kept: list[int] = []
    for at, row in enumerate(results):
        values.append(place.setdefault(row.tobytes(), len(kept)))
        if values[-1] == len(kept):
            kept.append(at)
    return tuple(values), results[kept]


def _size_for(values: Values) -> int:
    return max(*values, 0) + 1


def _made_binary(tree: BagTree) -> BagTree:
    """The tree with at most two children a bag, so that partial totals meet in pairs.

    Each child but the first gets a new bag, where it meets the children before it.
    """
    count = len(tree.parent)
    children = np.argsort(tree.parent, kind="stable")[1:]
    later = 1 + np.flatnonzero(np.diff(tree.parent[children]) == 0)
    meeting = count + np.arange(len(later))
    parent = np.concatenate([tree.parent, tree.parent[children[later]]])
    so_far = children.copy()  # the bag that has gathered each child and those before it
    so_far[later] = meeting
    parent[so_far[later - 1]] = parent[children[later]] = meeting
    order = np.argsort(np.concatenate([np.arange(count), children[later]]), kind="stable")
    return BagTree.of(parent, tree.home, order)
