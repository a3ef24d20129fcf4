"""Plots of a curve, a solution and a decomposition. matplotlib is imported on first use."""

import io
from importlib import import_module
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from decompositions import TreeDecomposition
from decompositions.errors import InputError
from decompositions.tree import hang, label_order
from twdp.coverage import Curve, Instance, Solution
from twdp.explain.layout import coordinates, positions
from twdp.explain.story import counted, number, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from twdp.queries.curves import Curve as ModelCurve

_BLUE, _PALE_BLUE, _ORANGE, _GREY, _INK = "#0b62b3", "#e3eefa", "#e07b00", "#aab1ba", "#1b2028"
_SITE_COLOURS = _BLUE, "#2a9d5c", "#b3478c", "#7a5bc7", "#8c6d31", "#17a2b8", "#c0392b", "#5c7a1e"
_MARKED_POINTS = 40
_NAMED_NODES = 40
_NAMED_SETS = 15
_MOST_ARROWS = 150
_LONGEST_NAME = 18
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
        If matplotlib is not installed, or an argument is of another type.
    """
    if not hasattr(curve, "points"):
        raise InputError(f"Expected a curve, not {type(curve).__name__}.")
    ax = ax or _new_axes(6.4, 4.2)
    costs, values = np.array(curve.points, float).reshape(-1, 2).T
    if len(costs):
        ax.step([*costs, float(curve.budget)], [*values, values[-1]], where="post", color=_BLUE)
    if len(costs) <= _MARKED_POINTS:
        ax.plot(costs, values, "o", color=_BLUE, markersize=4.5)
    ax.locator_params(axis="x", integer=not (costs % 1).any())
    ax.locator_params(axis="y", integer=not (values % 1).any())
    measure = "Weight covered" if isinstance(curve, Curve) else "Best value"
    ax.set(xlabel="Budget", ylabel=measure)
    ax.set_title("The best for every budget" if len(costs) else "No solution within the budget")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    return ax


def plot_solution(instance: Instance, solution: Solution, ax: "Axes | None" = None) -> "Axes":
    """Draw the network, with what is covered in bold and a star for each chosen set.

    Nodes are placed by their attributes x and y, where they have them. Arrows show a direction.

    Parameters
    ----------
    instance : coverage.Instance
    solution : coverage.Solution
        One of that instance.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        Save it with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If matplotlib is not installed, or an argument is of another type.
    """
    if not isinstance(instance, Instance) or not isinstance(solution, Solution):
        raise InputError("plot_solution takes a coverage.Instance and one of its solutions.")
    index, edges = {node: at for at, node in enumerate(instance.nodes)}, instance.network.host.edges
    numbers = {name: at for at, name in enumerate(instance.names)}
    if not (solution.covered <= index.keys() and set(solution.selected) <= numbers.keys()):
        raise InputError("This solution belongs to another instance.")
    ax = ax or _new_axes(8, 6.5)
    network = nx.Graph()
    network.add_nodes_from((at, instance.graph.nodes.get(node, {})) for node, at in index.items())
    network.add_edges_from(edges.tolist())
    places = positions(network).reshape(-1, 2)
    x, y = places.T
    covered, colours = (
        np.array([node in solution.covered for node in index], bool),
        _colours(instance, solution),
    )
    scale = float(np.clip(12 / np.sqrt(len(index) + 1), 0.2, 1.6))

    lines = _matplotlib("collections").LineCollection
    inside = covered[edges].all(axis=1) & (colours[edges[:, 0]] == colours[edges[:, 1]])
    ax.add_collection(lines(places[edges[~inside]], colors=_GREY, lw=0.5 + scale / 2, zorder=1))
    bold = colours[edges[inside, 0]].tolist()
    ax.add_collection(lines(places[edges[inside]], colors=bold, lw=1.1 + scale, zorder=1))
    if instance.direction != "both":
        _draw_arrows(ax, places, instance.network.arrows, covered, scale)
    weights = np.abs(np.array([*instance.weights.values()], float))
    weights /= weights.max(initial=0) or 1
    areas = scale**2 * (8 + 60 * weights)
    style: dict[str, Any] = {"linewidths": 0.7 * scale, "zorder": 2}
    ax.scatter(
        x[covered],
        y[covered],
        s=areas[covered],
        c=colours[covered].tolist() or _BLUE,
        label="covered",
        **style,
    )
    hollow: dict[str, Any] = {"c": "white", "edgecolors": "#7b838e", **style, "zorder": 1.5}
    ax.scatter(x[~covered], y[~covered], s=areas[~covered], label="not covered", **hollow)

    stars: dict[int, list[str]] = {}
    for name in solution.selected:
        if instance.radii:
            stars.setdefault(index[name], []).append(_short(name))
        elif len(members := instance._problem.sets.row(numbers[name])):
            spread = np.linalg.norm(places[members] - places[members].mean(axis=0), axis=1)
            stars.setdefault(members[spread.argmin()], []).append(_short(name))
    size = float(np.clip(2500 / (len(stars) + 1), 22, 170))
    star: dict[str, Any] = {"marker": "*", "edgecolors": _INK, "linewidths": 0.4, "zorder": 3}
    ax.scatter(x[list(stars)], y[list(stars)], s=size, c=_ORANGE, label="chosen set", **star)
    if coordinates(network) is not None:
        ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.07)
    ax.set_axis_off()
    ax.set_title(_headline(instance, solution))
    legend = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)
    for handle, area in zip(legend.legend_handles, (45, 45, 150), strict=True):
        handle.set(sizes=[area], linewidth=0.7)  # type: ignore[union-attr]

    names = []
    if len(solution.selected) <= _NAMED_SETS:
        names += [(places[at], ", ".join(sets), "bold") for at, sets in stars.items()]
    if len(index) <= _NAMED_NODES:
        plain = [(node, at) for node, at in index.items() if stars.get(at) != [_short(node)]]
        names += [(places[at], _short(node), "normal") for node, at in plain]
    along = np.linspace(places[edges[:, 0]], places[edges[:, 1]], int(scale * 8) + 1).reshape(-1, 2)
    marks = places if len(index) <= _NAMED_NODES else places[list(stars)]
    _write_apart(ax, names, marks, np.vstack([places, along]))
    return ax


def _colours(instance: Instance, solution: Solution) -> np.ndarray:
    """Of each node if it is covered. Where distance counts, all are, so they show their site."""
    of_site = dict(zip(solution.selected if solution.minimized else (), cycle(_SITE_COLOURS)))
    return np.array(
        [of_site.get(solution.served_by.get(node), _BLUE) for node in instance.nodes], str
    )


def _draw_arrows(
    ax: "Axes", places: np.ndarray, arrows: np.ndarray, covered: np.ndarray, scale: float
) -> None:
    """A head in the middle of each one-way edge; of the longest, where there are many."""
    spans = places[arrows[:, 1]] - places[arrows[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    shown = np.argsort(-lengths, kind="stable")[: min(_MOST_ARROWS, np.count_nonzero(lengths))]
    x, y = places[arrows[shown]].mean(axis=1).T
    across, up = (spans[shown] / lengths[shown, None]).T
    colours = np.where(covered[arrows[shown]].all(axis=1), _BLUE, "#7b838e")
    inches = 0.06 + 0.05 * scale
    head: dict[str, Any] = {"headwidth": 7, "headlength": 10, "headaxislength": 8.5}
    size: dict[str, Any] = {"units": "inches", "scale": 1 / inches, "width": inches / 10}
    ax.quiver(x, y, across, up, color=colours, angles="xy", pivot="mid", zorder=1.2, **head, **size)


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
        If matplotlib is not installed, or an argument is of another type.
    """
    if not isinstance(tree, TreeDecomposition):
        raise InputError(f"Expected a TreeDecomposition, not {type(tree).__name__}.")
    ax = ax or _new_axes(9, 5.5)
    places, edges = _layered(tree), np.array(tree.edges, int).reshape(-1, 2)
    lines = _matplotlib("collections").LineCollection
    ax.add_collection(lines(places[edges], colors=_GREY, zorder=1))
    columns, rows = np.abs(places).max(axis=0, initial=0) + 1
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(0.5 - rows, 0.5))
    ax.set_title(f"Width {tree.width}, {counted(len(tree.bags), 'bag')}")
    ax.set_axis_off()

    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi / (columns, rows)
    if height > _SMALLEST_FONT * 2:
        bags = [[*map(_short, sorted(bag, key=label_order))] for bag in tree.bags]
        layouts = [[_wrapped(bag, count) for bag in bags] for count in (12, 6, 4, 3, 2, 1)]
        labels = max(layouts, key=lambda each: _font_size(each, width, height))
        if (size := _font_size(labels, width, height)) >= _SMALLEST_FONT:
            box = {"boxstyle": "round,pad=0.3", "facecolor": _PALE_BLUE, "edgecolor": _BLUE}
            style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
            for place, label in zip(places, labels, strict=True):
                ax.text(place[0], place[1], label, size=size, color=_INK, bbox=box, **style)
            return ax
    sizes = np.array([len(bag) for bag in tree.bags])
    x, y = places.T
    largest = float(np.clip(10_000 / max(len(sizes), 1), 5, 90))
    dots = ax.scatter(x, y, s=largest * (sizes + 1) / (tree.width + 2), c=sizes, cmap="viridis_r")
    dots.set(clim=(0, tree.width + 1), clip_on=False)
    ticks = _matplotlib("ticker").MaxNLocator(integer=True)
    ax.figure.colorbar(dots, ax=ax, label="Vertices in the bag", shrink=0.6, ticks=ticks)
    return ax


def picture(
    instance: Instance, solution: Solution, curve: Curve | None = None, format: str = "png"
) -> bytes:
    """The solution, with the curve beside it if one is given, as a png, svg or pdf file."""
    if format not in _FORMATS:
        raise InputError(f"A picture is png, svg or pdf, not {format!r}.")
    figure = _matplotlib("figure").Figure((12, 5.5) if curve else (8, 6.5), layout="constrained")
    if curve:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        plot_curve(curve, right)
        if solution.value is not None:
            point = float(solution.cost), float(solution.value)
            right.plot(*point, "*", color=_ORANGE, markersize=14, mec=_INK, mew=0.4)
    plot_solution(instance, solution, left if curve else figure.subplots())
    file = io.BytesIO()
    with _matplotlib().rc_context({"svg.hashsalt": "twdp"}):
        figure.savefig(file, format=format, dpi=130, metadata=_FORMATS[format])
    return file.getvalue()


def _matplotlib(*part: str) -> Any:
    try:
        return import_module(".".join(["matplotlib", *part]))
    except ModuleNotFoundError as error:
        advice = 'Plots need matplotlib: run pip install ".[plot]" in the checkout.'
        raise ModuleNotFoundError(advice, name="matplotlib") from error


def _new_axes(*inches: float) -> "Axes":
    return _matplotlib("pyplot").subplots(figsize=inches, layout="constrained")[1]


def _short(name: Any) -> str:
    written = text(name)
    return written if len(written) <= _LONGEST_NAME else written[: _LONGEST_NAME - 1] + "…"


def _headline(instance: Instance, solution: Solution) -> str:
    if solution.value is None:
        return "No solution within the budget"
    if solution.minimized:
        goal = "Total" if solution.minimized == "distance" else "Greatest"
        sites = f"{counted(len(solution.selected), 'site')} at cost {number(solution.cost)}"
        return f"{goal} distance {number(solution.value)}, from {sites}"
    share = f"{number(solution.value)} of {number(instance.total_weight)}"
    sets = counted(len(solution.selected), "set")
    covered = "covered" if instance.direction == "both" else f"covered {instance.direction}"
    return f"Weight {share}, {covered} by {sets} at cost {number(solution.cost)}"


def _write_apart(
    ax: "Axes", names: list[tuple[np.ndarray, str, str]], marks: np.ndarray, drawn: np.ndarray
) -> None:
    """Write each name near its point, off the marks and other names, and over the least that is
    drawn. One with no room is left out."""
    if not names:
        return
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    square, point = _matplotlib("transforms").Bbox.from_bounds, ax.figure.dpi / 72
    taken = [square(x, y, 0, 0).padded(5 * point) for x, y in ax.transData.transform(marks)]
    drawn = ax.transData.transform(drawn)
    for (x, y), name, weight in names:
        style: dict[str, Any] = {"size": 9, "weight": weight, "color": _INK, "parse_math": False}
        style |= {"ha": "center", "va": "center", "in_layout": False, "zorder": 2.5}
        probe = ax.text(x, y, name, **style)
        extent, choices = probe.get_window_extent().padded(point), []
        probe.remove()
        for gap, turn in product((7, 16, 28), range(16)):
            towards = np.array([np.sin(turn * np.pi / 8), np.cos(turn * np.pi / 8)])
            shift = towards / np.abs(towards).max() * (np.array(extent.size) / 2 + gap * point)
            box = extent.translated(*shift)
            if all(ax.bbox.contains(*at) for at in box.corners()) and not box.count_overlaps(taken):
                hidden = ((box.min < drawn) & (drawn < box.max)).all(axis=1).sum()
                choices.append((hidden + gap / 12 + (turn % 4 > 0) / 4, gap, shift, box))
        if choices:
            _, gap, shift, box = min(choices, key=lambda choice: choice[0])
            taken.append(box)
            leader = {"arrowstyle": "-", "lw": 0.6, "color": _INK, "shrinkA": 0, "shrinkB": 4}
            style["arrowprops"] = leader if gap > 7 else None
            ax.annotate(name, (x, y), shift / point, textcoords="offset points", **style)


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
