"""Plots of a curve and of a decomposition, and the picture that the command line writes."""

import io
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from decompositions import TreeDecomposition
from decompositions.errors import InputError
from decompositions.tree import hang, label_order
from twdp.coverage import Curve, Instance, Solution
from twdp.explain.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    matplotlib_part,
    new_axes,
    short_name,
)
from twdp.explain.solution_plot import plot_solution
from twdp.explain.story import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from twdp.queries.curves import Curve as ModelCurve

_MARKED_POINTS = 40
_SMALLEST_FONT = 5.5
_FORMATS = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}  # no time stamps


def plot_curve(curve: "Curve | ModelCurve", ax: "Axes | None" = None) -> "Axes":
    """Draw the best value against the budget.

    Parameters
    ----------
    curve : Curve
        From `coverage.curve` or `twdp.curve`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If an argument is of another type.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    if not hasattr(curve, "points"):
        raise InputError(f"Expected a curve, not {type(curve).__name__}.")
    ax = ax or new_axes(6.4, 4.2)
    costs, values = np.array(curve.points, float).reshape(-1, 2).T
    if len(costs):
        ax.step([*costs, float(curve.budget)], [*values, values[-1]], where="post", color=BLUE)
    if len(costs) <= _MARKED_POINTS:
        ax.plot(costs, values, "o", color=BLUE, markersize=4.5)
    ax.locator_params(axis="x", integer=not (costs % 1).any())
    ax.locator_params(axis="y", integer=not (values % 1).any())
    measure = "Weight covered" if isinstance(curve, Curve) else "Best value"
    ax.set(xlabel="Budget", ylabel=measure)
    ax.set_title("The best for every budget" if len(costs) else "No solution within the budget")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def plot_decomposition(tree: TreeDecomposition, ax: "Axes | None" = None) -> "Axes":
    """Draw the tree of bags. Where their contents would not fit, a bag is a dot of its size.

    Parameters
    ----------
    tree : decompositions.TreeDecomposition
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If an argument is of another type.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    if not isinstance(tree, TreeDecomposition):
        raise InputError(f"Expected a TreeDecomposition, not {type(tree).__name__}.")
    ax = ax or new_axes(9, 5.5)
    places, edges = _layered(tree), np.array(tree.edges, int).reshape(-1, 2)
    lines = matplotlib_part("collections").LineCollection
    ax.add_collection(lines(places[edges], colors=GREY, zorder=1))
    columns, rows = np.abs(places).max(axis=0, initial=0) + 1
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(0.5 - rows, 0.5))
    ax.set_title(f"Width {tree.width}, {counted(len(tree.bags), 'bag')}")
    ax.set_axis_off()

    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi / (columns, rows)
    if height > _SMALLEST_FONT * 2:
        bags = [[*map(short_name, sorted(bag, key=label_order))] for bag in tree.bags]
        layouts = [[_wrapped(bag, count) for bag in bags] for count in (12, 6, 4, 3, 2, 1)]
        labels = max(layouts, key=lambda each: _font_size(each, width, height))
        if (size := _font_size(labels, width, height)) >= _SMALLEST_FONT:
            box = {"boxstyle": "round,pad=0.3", "facecolor": PALE_BLUE, "edgecolor": BLUE}
            style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
            for place, label in zip(places, labels, strict=True):
                ax.text(place[0], place[1], label, size=size, color=INK, bbox=box, **style)
            return ax
    sizes = np.array([len(bag) for bag in tree.bags])
    x, y = places.T
    largest = float(np.clip(10_000 / max(len(sizes), 1), 5, 90))
    dots = ax.scatter(x, y, s=largest * (sizes + 1) / (tree.width + 2), c=sizes, cmap="viridis_r")
    dots.set(clim=(0, tree.width + 1), clip_on=False)
    ticks = matplotlib_part("ticker").MaxNLocator(integer=True)
    ax.figure.colorbar(dots, ax=ax, label="Vertices in the bag", shrink=0.6, ticks=ticks)
    return ax


def picture(
    instance: Instance, solution: Solution, curve: Curve | None = None, format: str = "png"
) -> bytes:
    """The solution, with the curve beside it if one is given, as a png, svg or pdf file."""
    if format not in _FORMATS:
        raise InputError(f"A picture is png, svg or pdf, not {format!r}.")
    figure = matplotlib_part("figure").Figure(
        (12, 5.5) if curve else (8, 6.5), layout="constrained"
    )
    if curve:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        plot_curve(curve, right)
        if solution.value is not None:
            point = float(solution.cost), float(solution.value)
            right.plot(*point, "*", color=ORANGE, markersize=14, mec=INK, mew=0.4)
    plot_solution(instance, solution, left if curve else figure.subplots())
    file = io.BytesIO()
    with matplotlib_part().rc_context({"svg.hashsalt": "twdp"}):
        figure.savefig(file, format=format, dpi=130, metadata=_FORMATS[format])
    return file.getvalue()


def _layered(tree: TreeDecomposition) -> np.ndarray:
    """A column for each leaf and a row for each depth, with each bag centred on its leaves."""
    graph = nx.empty_graph(len(hang(tree)[0]))
    graph.add_edges_from(tree.edges)
    places = np.zeros((len(graph), 2))
    if not tree.edges:
        return places
    root = getattr(tree, "root", None)
    if root is None:  # the middle of a longest path keeps the drawing low
        end = [*nx.bfs_layers(graph, 0)][-1][0]
        longest = nx.shortest_path(graph, end, [*nx.bfs_layers(graph, end)][-1][0])
        root = longest[len(longest) // 2]
    leaves = 0
    for parent, bag, direction in nx.dfs_labeled_edges(graph, root):
        if direction == "forward":
            places[bag] = leaves, places[parent, 1] - (bag != root)
        elif direction == "reverse":
            leaves += leaves == places[bag, 0]
            places[bag, 0] = (places[bag, 0] + leaves - 1) / 2
    return places


def _wrapped(names: list[str], per_line: int) -> str:
    lines = (", ".join(names[at : at + per_line]) for at in range(0, len(names), per_line))
    return ",\n".join(lines) or "∅"


def _font_size(labels: list[str], width: float, height: float) -> float:
    """The largest, up to 11 points, at which each label's box fits a place of this size."""
    lines = [label.split("\n") for label in labels] or [[""]]
    longest, most = max(len(line) for each in lines for line in each), max(map(len, lines))
    return min(11, width / (0.62 * longest + 1), height / (1.2 * most + 1))
