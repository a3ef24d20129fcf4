"""The p-median and the p-center, beside integer programs and beside doing it by hand."""

import math
import time
from collections.abc import Iterator

import networkx as nx

from benchmarks import instances
from benchmarks.harness import Row, format_seconds, in_own_process, peak_bytes, race, timed, within
from benchmarks.peers import TIME_LIMIT
from twdp import coverage


def rows() -> Iterator[Row]:
    if not instances.DATA.is_dir():
        return
    seconds, _, peak = in_own_process(_ours, "p_median", "ieee8500", 10)
    by_decay = in_own_process(_with_decay, "ieee8500", 10, 8000)
    work = "The 10-median of ieee8500"
    yield within(work, seconds, "one solve with decay at radius 8000", by_decay, 1.5)
    yield Row(f"{work}, whole process", f"{peak / 1e9:.2f} GB", "", "", "under 1 GB", peak < 1e9)

    seconds, value, _ = in_own_process(_ours, "p_median", "ieee_european_lv", 3)
    peers = {name: in_own_process(_median_by, name, "ieee_european_lv", 3) for name in _PEERS}
    name = min(peers, key=lambda each: peers[each][0])
    peer_seconds, peer_value = peers[name]
    assert peer_value is None or math.isclose(peer_value, value, rel_tol=1e-6)
    peer = f"{name} {format_seconds(peer_seconds)}" + ", without proof" * (peer_value is None)
    yield race("The 3-median of ieee_european_lv", seconds, peer, peer_seconds, 20)

    seconds, value, _ = in_own_process(_ours, "p_center", "ieee8500", 10)
    by_hand, radius = in_own_process(_bisected, "ieee8500", 10)
    assert math.isclose(radius, value, rel_tol=1e-6)
    peer = f"bisecting with `cheapest` {format_seconds(by_hand)}"
    yield race("The 10-center of ieee8500", seconds, peer, by_hand, 3)


def _ours(question: str, network: str, budget: int) -> tuple[float, float, int]:
    graph, ask = instances.network(network).graph, getattr(coverage, question)
    seconds, best = timed(lambda: ask(coverage.Instance.from_radius(graph, math.inf), budget), 3)
    assert best.status == "optimal"
    return seconds, best.value, peak_bytes()


def _with_decay(network: str, budget: int, radius: float) -> float:
    graph = instances.network(network).graph

    def work() -> coverage.Solution:
        return coverage.solve(coverage.Instance.from_radius(graph, radius, decay="linear"), budget)

    return timed(work, 3)[0]


def _bisected(network: str, budget: int) -> tuple[float, float]:
    """To a millionth of the radius, between 0 and the farthest distance from one node."""
    graph = instances.network(network).graph

    def work() -> float:
        distances = nx.shortest_path_length(graph, next(iter(graph)), weight="length")
        low, high = 0.0, max(distances.values())
        while high - low > 1e-6 * low:
            middle = round((low + high) / 2, 6)
            sites = coverage.cheapest(coverage.Instance.from_radius(graph, middle), "all").cost
            low, high = (low, middle) if sites <= budget else (middle, high)
        return high

    return timed(work, 2)


def _median_by(peer: str, network: str, budget: int) -> tuple[float, float | None]:
    """The usual program: each node of some weight is assigned to one open site."""
    graph = instances.network(network).graph
    started = time.perf_counter()
    losses = [
        [weight * away[site] for site in graph]
        for node, weight in graph.nodes(data="weight")
        if weight
        for away in [nx.shortest_path_length(graph, node, weight="length")]
    ]
    value = _PEERS[peer](losses, budget)
    return time.perf_counter() - started, value


def _scip(losses: list[list[float]], budget: int) -> float | None:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", TIME_LIMIT)
    is_open = [model.addVar(vtype="B") for _ in losses[0]]
    model.addCons(quicksum(is_open) <= budget)
    for row in losses:
        serves = [model.addVar(obj=loss) for loss in row]
        model.addCons(quicksum(serves) == 1)
        for share, site in zip(serves, is_open, strict=True):
            model.addCons(share <= site)
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def _highs(losses: list[list[float]], budget: int) -> float | None:
    import numpy as np
    from scipy import optimize, sparse

    nodes, sites = len(losses), len(losses[0])
    each_site = sparse.vstack([sparse.identity(sites)] * nodes)
    only_if_open = sparse.hstack([-each_site, sparse.identity(nodes * sites)])
    sums = sparse.kron(sparse.identity(nodes + 1), np.ones((1, sites)))
    found = optimize.milp(
        np.append(np.zeros(sites), losses),
        integrality=np.arange(sites * (nodes + 1)) < sites,
        bounds=(0, 1),
        constraints=[(only_if_open, -np.inf, 0), (sums, [0] + [1] * nodes, [budget] + [1] * nodes)],
        options={"time_limit": TIME_LIMIT, "mip_rel_gap": 0},
    )
    return found.fun if found.status == 0 else None


_PEERS = {"SCIP": _scip, "HiGHS": _highs}
