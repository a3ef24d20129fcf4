"""Theorem 18: one Boolean for each set, and for each node a table "is any of my sets chosen?".

On a tree with connected sets the host tree is the decomposition (Lemma 22), so a bag holds the sets
of one node and the cost is 2^frequency. Any other instance is decomposed like any other model.
"""

import numpy as np

from twdp.base.limits import Limits
from twdp.base.ragged import stable_order
from twdp.coverage.formulations.formulation import Formulation, Meaning
from twdp.coverage.formulations.node_tables import (
    charged_for_sets,
    nodes_that_matter,
    tabulated,
    without_twins,
)
from twdp.coverage.problems.problem import Problem
from twdp.engine.flat.bag_tree import BagTree
from twdp.engine.flat.flat_model import FlatModel
from twdp.engine.flat.forest import RootedForest, eliminate
from twdp.solving import costs


def on_host_tree(problem: Problem, budget: int, forest: RootedForest) -> Formulation:
    """Each node's table goes into that node's own bag."""
    parent, bag_of = BagTree.of(forest.parent, np.arange(len(forest.parent)), forest.order)
    nodes, variable_of = _along_the_tree(problem, bag_of)
    flat, node_of_table = _model(problem, budget, nodes, variable_of)
    tree = BagTree(parent, bag_of[node_of_table])
    return Formulation(flat, tree, Meaning.of_booleans(variable_of), variable_of[problem.ruled])


def decomposed(problem: Problem, budget: int, limits: Limits, search_seconds: float) -> Formulation:
    """The search for a decomposition takes at most about `search_seconds`."""
    variable_of = np.arange(problem.sets.height, dtype=np.int32)
    flat, _ = _model(problem, budget, np.arange(len(problem.weights)), variable_of)
    cell_seconds = costs.cell_seconds(budget)
    forest = eliminate(flat.scopes, flat.sizes, cell_seconds, limits.check_time, search_seconds)
    tree = BagTree.of(forest.parent, forest.lowest(flat.scopes), forest.order)
    return Formulation(flat, tree, Meaning.of_booleans(variable_of), problem.ruled)


def _model(
    problem: Problem, budget: int, order: np.ndarray, variable_of: np.ndarray
) -> tuple[FlatModel, np.ndarray]:
    """The Booleans and the tables, and the node that each table speaks for."""
    prices = np.empty_like(problem.costs)
    prices[variable_of] = problem.costs
    nodes = without_twins(nodes_that_matter(problem, order, variable_of), len(prices))
    nodes, charges = charged_for_sets(nodes, prices)
    tables, table_of = tabulated(problem, nodes, charges)
    return FlatModel(np.full(len(prices), 2), nodes.sets, table_of, tables, budget), nodes.numbers


def _along_the_tree(problem: Problem, bag_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in order, and a variable for each set, so that every pass reads memory in order."""
    nodes = np.empty_like(bag_of)
    nodes[bag_of] = np.arange(len(bag_of))
    sets = problem.sets
    first_bag = sets.reduce(np.minimum, bag_of[sets.items])
    variable_of = np.empty(sets.height, np.int32)
    variable_of[stable_order(first_bag, len(bag_of))] = np.arange(sets.height)
    return nodes, variable_of
