"""Budgeted maximum coverage: choose sets of nodes, within a budget, to cover the most weight."""

from twdp.coverage.best_choice import solve
from twdp.coverage.comparing import Comparison, compare
from twdp.coverage.every_budget import Curve, curve
from twdp.coverage.instances.instance import Instance
from twdp.coverage.least_cost import cheapest
from twdp.coverage.least_distance import p_center, p_median
from twdp.coverage.solution import Solution

__all__ = [
    "Comparison",
    "Curve",
    "Instance",
    "Solution",
    "cheapest",
    "compare",
    "curve",
    "p_center",
    "p_median",
    "solve",
]
