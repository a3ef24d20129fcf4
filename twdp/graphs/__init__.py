"""Constraints on the shape of a choice in a network: connected nodes, trees, paths and cycles."""

from twdp.graphs.paths import Cycle, Path
from twdp.graphs.pieces import Connected, Forest, Joins, Tree

__all__ = ["Connected", "Cycle", "Forest", "Joins", "Path", "Tree"]
