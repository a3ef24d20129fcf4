"""How the rest of a model learns what a family's states already know.

Whether a node is chosen is part of the state for as long as the node is in the bag. Carried beside
the state, its variable would double every table. So each factor gets a copy of the variable, which
is read off the state nearby and then forgotten.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from twdp.base.ragged import Ragged, distinct
from twdp.engine.flat.bag_tree import BagTree
from twdp.lowering.bag_states.growing import NONE, GrowingTree


class Readers(NamedTuple):
    """Parts that are added only to read their nodes, and what any part reads."""

    nodes: Ragged
    homes: np.ndarray
    variables: dict[int, list[tuple[int, int]]]  # by part: a node, and the variable that gets it


def local_parts(
    scopes: Ragged,
    count: int,
    nodes: Ragged,
    variable_of_node: np.ndarray,
    variable_of_part: np.ndarray,
) -> np.ndarray:
    """For each scope on `count` variables, a part with just those variables, or NONE."""
    is_own = variable_of_part != NONE
    own = Ragged.from_lengths(is_own, variable_of_part[is_own])
    of_nodes = Ragged(nodes.start, variable_of_node[nodes.items])
    keys, wanted = _keys(own, count), _keys(scopes, count)
    keys = np.where(is_own, keys, _keys(of_nodes, count))
    order = np.argsort(keys)
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where((keys[found] == wanted) & (wanted >= 0), found, NONE)


def _keys(scopes: Ragged, count: int) -> np.ndarray:
    """One number for each scope of one or two variables, and a negative one for any other."""
    least, most = (
        scopes.reduce(each, scopes.items.astype(np.int64), NONE)
        for each in (np.minimum, np.maximum)
    )
    return np.where(scopes.lengths <= 2, least * count + most, NONE)


def assign(
    growing: GrowingTree,
    local: np.ndarray,
    nodes: Ragged,
    homes: np.ndarray,
    variable_of_node: np.ndarray,
) -> Readers:
    """Move factors to the parts that they can read from, and give them copies of the nodes.

    `local` is each factor's part, if it has one. `nodes` and `homes` are those of the parts.
    """
    draft, scopes, old_bags = growing.draft, growing.scopes, len(growing.parent)
    chosen = np.flatnonzero(variable_of_node != NONE)
    node_of = np.full(len(draft.sizes), NONE)
    node_of[variable_of_node[chosen]] = chosen
    node_of[np.array(draft.sizes) == 1] = NONE
    uses = np.flatnonzero(node_of[scopes.items] != NONE)
    factors, used = scopes.owners[uses], node_of[scopes.items[uses]]
    reader = local[factors]

    far = np.flatnonzero(reader == NONE)
    bags = _nearest_bags(
        BagTree(growing.parent, homes), nodes, used[far], growing.home[factors[far]]
    )
    added_homes, added = distinct(bags)
    reader[far] = nodes.height + added
    is_at_home = far[bags == growing.home[factors[far]]]
    growing.home[factors[is_at_home]] = old_bags + reader[is_at_home]
    growing.home[local != NONE] = old_bags + local[local != NONE]

    # A node's own part reads the model's variable, and every other part a copy.
    singles = np.flatnonzero(nodes.lengths == 1)
    own_part = dict(zip(nodes.items[nodes.start[singles]].tolist(), singles.tolist(), strict=True))
    variables = defaultdict(list)
    for node, variable in zip(chosen.tolist(), variable_of_node[chosen].tolist(), strict=True):
        variables[own_part[node]].append((node, variable))
    pairs, pair_of = distinct(reader * len(variable_of_node) + used)
    parts, read = np.divmod(pairs, len(variable_of_node))
    copies = variable_of_node[read]
    for at, (part, node) in enumerate(zip(parts.tolist(), read.tolist(), strict=True)):
        if part != own_part[node]:
            copies[at] = copy = draft.add_variable(2)
            variables[part].append((node, copy))
    items = scopes.items.copy()
    items[uses] = copies[pair_of]
    growing.scopes = Ragged(scopes.start, items)
    is_added = parts >= nodes.height
    added_nodes = Ragged.from_lengths(np.bincount(parts[is_added] - nodes.height), read[is_added])
    return Readers(added_nodes, added_homes, variables)


def _nearest_bags(tree: BagTree, nodes: Ragged, wanted: np.ndarray, bags: np.ndarray) -> np.ndarray:
    """For each wanted node and bag, the nearest bag among those between the node's parts."""
    count = len(tree.parent)
    visits = np.sort(nodes.items.astype(np.int64) * count + tree.home[nodes.owners])
    after = np.searchsorted(visits, wanted * count + bags)
    nearest = tree.tops(nodes, int(nodes.items.max(initial=0)) + 1)[wanted]
    for at in (
        (after - 1).clip(min=0),
        after.clip(max=len(visits) - 1),
    ):  # its neighbours in postorder
        node, bag = np.divmod(visits[at], count)
        meeting = tree.meeting(bags, np.where(node == wanted, bag, nearest))
        nearest = np.minimum(nearest, meeting)
    return nearest
