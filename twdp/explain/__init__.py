"""A page that steps through a run bag by bag, and plots of answers and decompositions."""

from twdp.explain.explaining import explain, explain_program
from twdp.explain.page import Page
from twdp.explain.plots import plot_curve, plot_decomposition
from twdp.explain.solution_plot import plot_solution

__all__ = [
    "Page",
    "explain",
    "explain_program",
    "plot_curve",
    "plot_decomposition",
    "plot_solution",
]
