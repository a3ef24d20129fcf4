"""An order of a graph's edges with small frontiers, which Graphillion needs to do its best."""

import networkx as nx
import numpy as np

from decompositions.jit import allocating_kernel

_POWERS = 3 ** np.arange(31)


def searched_order(graph: nx.Graph, tries: int = 3) -> list[tuple]:
    """Dead ends and chains are taken out for the search, and put back beside their neighbours."""
    core, taken = graph.copy(), []
    while core.degree(node := min(core, key=core.degree)) <= 2:
        taken.append((node, list(core[node])))
        nx.add_path(core, list(core[node]))
        core.remove_node(node)
    nodes, numbered = list(core), nx.convert_node_labels_to_integers(core)
    start = np.array(list(nx.utils.cuthill_mckee_ordering(numbered)))
    edges, draws = np.array(numbered.edges), np.random.default_rng(0)
    _, best = min((_annealed(start, edges, draws) for _ in range(tries)), key=lambda each: each[0])
    order = [nodes[at] for at in best]
    for node, neighbours in reversed(taken):
        order.insert(max(map(order.index, neighbours)) + (len(neighbours) == 1), node)
    place = {node: at for at, node in enumerate(order)}
    return sorted(graph.edges, key=lambda edge: sorted(map(place.get, edge), reverse=True))


@allocating_kernel
def _annealed(order: np.ndarray, edges: np.ndarray, draws: np.random.Generator) -> tuple:
    """Move stretches of the order about, perhaps turned round. Gives the cost and the order."""
    cost, turns = _cost(order, edges), 1_500_000
    for turn in range(turns):
        first, length = int(len(order) * draws.random()), int(60 ** draws.random())
        stretch = order[first : first + length][:: 1 if draws.random() < 0.5 else -1].copy()
        rest = np.concatenate((order[:first], order[first + length :]))
        to = min(max(first + int((2 * draws.random() - 1) * 100 ** draws.random()), 0), len(rest))
        other = np.concatenate((rest[:to], stretch, rest[to:]))
        heat = 0.05 * 0.01 ** (turn / turns)
        new = _cost(other, edges)
        if new < cost * (1 - heat * np.log(draws.random())):
            order, cost = other, new
    return cost, order


@allocating_kernel
def _cost(order: np.ndarray, edges: np.ndarray) -> float:
    """Each node on a frontier makes about three times as many states."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    last, leaving = place.copy(), np.zeros_like(order)
    for at in range(len(edges)):
        u, v = edges[at, 0], edges[at, 1]
        last[u], last[v] = max(last[u], place[v]), max(last[v], place[u])
    for at in last:
        leaving[at] += 1
    total = size = 0
    for count in leaving:
        size += 1 - count
        total += _POWERS[min(size, 30)]
    return float(total)
