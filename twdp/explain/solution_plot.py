"""A coverage solution, drawn on its network."""

from collections import defaultdict
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from decompositions.errors import InputError
from twdp.coverage import Instance, Solution
from twdp.explain.canvas import BLUE, GREY, INK, ORANGE, matplotlib_part, new_axes, short_name
from twdp.explain.layout import coordinates, positions
from twdp.explain.story import counted, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_SITE_COLOURS = BLUE, "#2a9d5c", "#b3478c", "#7a5bc7", "#8c6d31", "#17a2b8", "#c0392b", "#5c7a1e"
_NAMED_NODES = 40
_NAMED_SETS = 15
_MOST_ARROWS = 150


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
        If an argument is of another type.
    ModuleNotFoundError
        If matplotlib is not installed.
    """
    if not isinstance(instance, Instance) or not isinstance(solution, Solution):
        raise InputError("plot_solution takes a coverage.Instance and one of its solutions.")
    index, edges = {node: at for at, node in enumerate(instance.nodes)}, instance.network.host.edges
    numbers = {name: at for at, name in enumerate(instance.names)}
    if not (solution.covered <= index.keys() and set(solution.selected) <= numbers.keys()):
        raise InputError("This solution belongs to another instance.")
    ax = ax or new_axes(8, 6.5)
    served: defaultdict[Any, list[int]] = defaultdict(list)
    if solution.minimized:
        for node, site in solution.served_by.items():
            served[site].append(index[node])
    network = nx.Graph()
    network.add_nodes_from((at, instance.graph.nodes.get(node, {})) for node, at in index.items())
    network.add_edges_from(edges.tolist())
    if not len(edges):  # then only the layout can show which nodes belong together
        for members in served.values():
            nx.add_star(network, members)
    places = positions(network).reshape(-1, 2)
    x, y = places.T
    covered, colours = (
        np.array([node in solution.covered for node in index], bool),
        _colours(instance, solution),
    )
    scale = float(np.clip(12 / np.sqrt(len(index) + 1), 0.2, 1.6))

    lines = matplotlib_part("collections").LineCollection
    inside = covered[edges].all(axis=1) & (colours[edges[:, 0]] == colours[edges[:, 1]])
    ax.add_collection(lines(places[edges[~inside]], colors=GREY, lw=0.5 + scale / 2, zorder=1))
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
        c=colours[covered].tolist() or BLUE,
        label="covered",
        **style,
    )
    hollow: dict[str, Any] = {"c": "white", "edgecolors": "#7b838e", **style, "zorder": 1.5}
    ax.scatter(x[~covered], y[~covered], s=areas[~covered], label="not covered", **hollow)

    stars: dict[int, list[str]] = {}
    for name in solution.selected:
        if instance.radii:
            stars.setdefault(index[name], []).append(short_name(name))
            continue
        held = served[name] if solution.minimized else instance._problem.sets.row(numbers[name])
        if len(held):
            spread = np.linalg.norm(places[held] - places[held].mean(axis=0), axis=1)
            stars.setdefault(held[spread.argmin()], []).append(short_name(name))
    size = float(np.clip(2500 / (len(stars) + 1), 22, 170))
    star: dict[str, Any] = {"marker": "*", "edgecolors": INK, "linewidths": 0.4, "zorder": 3}
    label = "chosen site" if solution.minimized else "chosen set"
    chosen = ax.scatter(x[list(stars)], y[list(stars)], s=size, c=ORANGE, label=label, **star)
    if coordinates(network) is not None:
        ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.07)
    ax.set_axis_off()
    ax.set_title(_headline(instance, solution))
    keys = [chosen] if solution.minimized else ax.get_legend_handles_labels()[0]
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 3}
    legend = ax.legend(handles=keys, frameon=False, **below)
    for handle, key in zip(legend.legend_handles, keys, strict=True):
        area = 150 if key is chosen else 45
        handle.set(sizes=[area], linewidth=0.7)  # type: ignore[union-attr]

    names = []
    if len(solution.selected) <= _NAMED_SETS:
        names += [(places[at], ", ".join(sets), "bold") for at, sets in stars.items()]
    if len(index) <= _NAMED_NODES:
        plain = [(node, at) for node, at in index.items() if stars.get(at) != [short_name(node)]]
        names += [(places[at], short_name(node), "normal") for node, at in plain]
    along = np.linspace(places[edges[:, 0]], places[edges[:, 1]], int(scale * 8) + 1).reshape(-1, 2)
    marks = places if len(index) <= _NAMED_NODES else places[list(stars)]
    _write_apart(ax, names, marks, np.vstack([places, along]))
    return ax


def _colours(instance: Instance, solution: Solution) -> np.ndarray:
    """Of each node if it is covered. Where distance counts, all are, so they show their site."""
    of_site = dict(zip(solution.selected if solution.minimized else (), cycle(_SITE_COLOURS)))
    return np.array(
        [of_site.get(solution.served_by.get(node), BLUE) for node in instance.nodes], str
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
    colours = np.where(covered[arrows[shown]].all(axis=1), BLUE, "#7b838e")
    inches = 0.06 + 0.05 * scale
    head: dict[str, Any] = {"headwidth": 7, "headlength": 10, "headaxislength": 8.5}
    size: dict[str, Any] = {"units": "inches", "scale": 1 / inches, "width": inches / 10}
    ax.quiver(x, y, across, up, color=colours, angles="xy", pivot="mid", zorder=1.2, **head, **size)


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
    square, point = matplotlib_part("transforms").Bbox.from_bounds, ax.figure.dpi / 72
    taken = [square(x, y, 0, 0).padded(5 * point) for x, y in ax.transData.transform(marks)]
    drawn = ax.transData.transform(drawn)
    for (x, y), name, weight in names:
        style: dict[str, Any] = {"size": 9, "weight": weight, "color": INK, "parse_math": False}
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
            leader = {"arrowstyle": "-", "lw": 0.6, "color": INK, "shrinkA": 0, "shrinkB": 4}
            style["arrowprops"] = leader if gap > 7 else None
            ax.annotate(name, (x, y), shift / point, textcoords="offset points", **style)
