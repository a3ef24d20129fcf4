"""A tree decomposition as the engine reads it: a rooted tree, and a bag for each factor.

The bags' contents follow from that: a variable is in the bags between the factors that use it.
"""

from typing import NamedTuple

import numpy as np

from decompositions.jit import kernel
from twdp.base.ragged import Ragged


class BagTree(NamedTuple):
    """Bags are numbered in postorder, so the root, whose parent is -1, comes last."""

    parent: np.ndarray  # int32, for each bag
    home: np.ndarray  # int32, for each factor

    @classmethod
    def of(cls, parent: np.ndarray, home: np.ndarray, order: np.ndarray) -> "BagTree":
        """Renumber a forest, in which `order` has children before parents, under one new root.

        A factor whose home is -1 goes to that root.
        """
        root = len(parent)
        parent = np.append(np.where(parent < 0, root, parent), -1).astype(np.int32)
        size, heavy, number, cursor = np.zeros((4, root + 1), np.int32)
        _number_in_postorder(parent, order.astype(np.int32), size, heavy, number, cursor)
        renumbered = np.empty(root + 1, np.int32)
        renumbered[number] = number[parent]
        renumbered[root] = -1
        return cls(renumbered, number[home])

    def tops(self, scopes: Ragged, variables: int) -> np.ndarray:
        """The highest bag that holds each variable; the root for one that no factor uses."""
        root, homes = len(self.parent) - 1, self.home[scopes.owners]
        first, last = np.full(variables, root, np.int32), np.zeros(variables, np.int32)
        np.minimum.at(first, scopes.items, homes)
        np.maximum.at(last, scopes.items, homes)
        _climb(self.parent, first, last)
        return first

    def meeting(self, ones: np.ndarray, others: np.ndarray) -> np.ndarray:
        """For each pair of bags, the lowest that is above both, or is one of them."""
        first = np.minimum(ones, others).astype(np.int32)
        _climb(self.parent, first, np.maximum(ones, others).astype(np.int32))
        return first


@kernel
def _climb(parent: np.ndarray, bags: np.ndarray, others: np.ndarray) -> None:
    """In postorder, a bag's first ancestor that is not before another bag is above both."""
    for at in range(len(bags)):
        while bags[at] < others[at]:
            bags[at] = parent[bags[at]]


@kernel
def _number_in_postorder(
    parent: np.ndarray,
    order: np.ndarray,
    size: np.ndarray,
    heavy: np.ndarray,
    number: np.ndarray,
    cursor: np.ndarray,
) -> None:
    """The largest child comes first, so that few finished tables wait at any time."""
    root = len(order)
    for bag in order:
        size[bag] += 1
        size[parent[bag]] += size[bag]
        if cursor[parent[bag]] < size[bag]:
            cursor[parent[bag]], heavy[parent[bag]] = size[bag], bag
    number[root] = cursor[root] = root
    size[root] += 1
    for at in range(root - 1, -1, -1):
        bag = order[at]
        above = parent[bag]
        if heavy[above] == bag:
            number[bag] = number[above] - size[above] + size[bag]
        else:
            number[bag] = cursor[above] - 1
            cursor[above] -= size[bag]
        cursor[bag] = number[bag]
