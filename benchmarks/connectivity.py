"""Trees, paths, cycles and connected choices, beside Graphillion, SCIP and twdp 0.2.0.

Our times include building the model and finding a decomposition, with the default method.
"""

import ast
import csv
import gzip
import io
import math
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx

import twdp
from benchmarks.edge_order import searched_order
from benchmarks.harness import Row, format_seconds, in_own_process, peak_bytes, race, timed, within
from benchmarks.instances import DATA
from twdp import graphs

RELEASE = "6994313"  # the commit of 0.2.0
STEINER_SECONDS, STEINER_BYTES, PEER_SECONDS = 30, 4 * 10**9, 20
WORKS = 0.99  # the chance of each pipe
CORNER_PATHS = {11: 1568758030464750013214100, 12: 182413291514248049241470885236}
HAMILTONIAN_CYCLES = {12: 1076226888605605706}  # a grid of odd side has none

_OLD_STEINER = """
import ast, sys, time, networkx as nx, twdp
from examples.steiner_tree import SteinerTree
assert not hasattr(twdp.BagProgram, "as_constraint")
edges, terminals, seconds = ast.literal_eval(sys.stdin.read())
graph, small = nx.Graph(), nx.grid_2d_graph(5, 5)
graph.add_weighted_edges_from(edges)
SteinerTree(small, small).minimize(small)
started = time.perf_counter()
try:
    program = SteinerTree(graph, terminals)
    value = program.minimize(graph, time_limit=seconds, max_states=10**8).value
except twdp.LimitError:
    value = None
print((time.perf_counter() - started, value))
"""


def rows() -> Iterator[Row]:
    _warm_up()
    yield from grids()
    yield from mixing()
    if DATA.is_dir():
        yield from reliability()
        yield from connected_nodes()
        yield from steiner()


def grids() -> Iterator[Row]:
    for shape, counts in ("Corner paths", CORNER_PATHS), ("Hamiltonian cycles", HAMILTONIAN_CYCLES):
        for side, known in counts.items():
            seconds, count = timed(partial(_count_on_grid, shape, side), 2)
            peer_seconds, peer_count = in_own_process(_grid_by_graphillion, shape, side)
            assert count == peer_count == known
            peer = f"Graphillion, row order {format_seconds(peer_seconds)}"
            yield race(f"{shape}, {side} x {side} grid", seconds, peer, peer_seconds, 1)


def mixing() -> Iterator[Row]:
    grid = nx.grid_2d_graph(8, 8)
    weights = {(row, column): (7 * row + 11 * column) % 9 - 4 for row, column in grid}

    def best(has_neighbours: bool) -> twdp.Result:
        model = model_of(graphs.Connected(grid), weights)
        if has_neighbours:
            model.add(twdp.Score.each(grid.edges, lambda a, b: -(a != b)))
        return twdp.maximize(model)

    (plain, _), (mixed, _) = (timed(partial(best, each), 5) for each in (False, True))
    yield within("Connected, 8 x 8 grid, a score on neighbours", mixed, "without it", plain, 3)


def reliability() -> Iterator[Row]:
    pipes = network("water_ky4")
    seconds, chance = timed(partial(reliability_of, pipes), 3)
    peer_seconds, peer_chance, order = in_own_process(_reliability_by_graphillion, pipes)
    assert math.isclose(chance, 0.0212861652071)
    assert math.isclose(chance, peer_chance)
    peer = f"Graphillion, {order} {format_seconds(peer_seconds)}"
    yield race("Reliability of water_ky4", seconds, peer, peer_seconds, 1)
    seconds, chance = timed(partial(reliability_of, network("water_Net6")))
    yield Row(
        "Reliability of water_Net6", format_seconds(seconds), "", f"{chance:.6g}", "answered", True
    )


def connected_nodes() -> Iterator[Row]:
    for name, count, known in ("ieee8500", 200, 1000.22), ("water_ky4", 50, None):
        graph = network(name)
        seconds, best = timed(partial(best_connected, graph, count), 3)
        patience = max(PEER_SECONDS, 25 * seconds)
        peer_seconds, (value, is_proven) = timed(
            partial(_connected_by_scip, graph, count, patience)
        )
        assert best.status == "optimal"
        assert known in (None, best.value)
        assert math.isclose(value, best.value) if is_proven else value <= best.value + 1e-6
        peer = (
            f"SCIP with a flow{'' if is_proven else ', no proof in'} {format_seconds(peer_seconds)}"
        )
        yield race(f"Best {count} connected nodes of {name}", seconds, peer, peer_seconds, 20)


def steiner() -> Iterator[Row]:
    with (DATA / "steiner/answers.tsv").open() as file:
        answers = list(csv.DictReader(file, delimiter="\t"))
    solved = []
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[1]
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as release:
            release.extractall(old, filter="data")
        for answer in answers:
            path, optimum = DATA / "steiner" / answer["file"], int(answer["optimum"])
            seconds, value, peak = in_own_process(_steiner_by_twdp, path)
            assert value in (None, optimum)
            is_solved = value is not None and seconds <= STEINER_SECONDS and peak <= STEINER_BYTES
            work = f"Steiner tree, {path.name.split('.')[0]}, width {answer['width']}"
            if int(answer["width"]) > 9:
                solved.append(is_solved)
                continue
            # It need only run for long enough to show whether it is ten times slower.
            peer_seconds, peer_value = _steiner_by_release(path, old, max(15 * seconds, 2))
            assert peer_value in (None, optimum)
            peer = f"0.2.0{'' if peer_value else ', unsolved in'} {format_seconds(peer_seconds)}"
            row = race(work, seconds, peer, peer_seconds, 10)
            yield row._replace(
                ours=f"{row.ours}, {peak / 1e9:.1f} GB",
                target="30 s, 4 GB" + ", 10 times" * (peer_seconds > 1),
                met=is_solved and (row.met or peer_seconds <= 1),
                speedup=None,  # the picture is of races with other tools
            )
    yield Row(
        "Steiner trees of width 10",
        "",
        "",
        f"{sum(solved)} of {len(solved)} in 30 s and 4 GB",
        "",
        None,
    )


def model_of(family, weights=None) -> twdp.Model:
    model = twdp.Model()
    model.add_variables(family.scope)
    model.add(family)
    if weights:
        model.add(
            twdp.Score.each([(name,) for name in weights], int, weights=list(weights.values()))
        )
    return model


def network(name: str) -> nx.MultiGraph:
    """With its parallel pipes, which count for reliability."""
    graph = nx.MultiGraph()
    with open(DATA / "networks" / f"{name}.nodes.csv") as file:
        graph.add_nodes_from(
            (r["node"], {"weight": float(r["weight"])}) for r in csv.DictReader(file)
        )
    with open(DATA / "networks" / f"{name}.edges.csv") as file:
        graph.add_edges_from((row["source"], row["target"]) for row in csv.DictReader(file))
    return graph


def reliability_of(graph: nx.Graph) -> float:
    model = model_of(graphs.Joins(graph))
    edges = [(edge,) for edge in graph.edges]
    model.add(twdp.Score.each(edges, lambda works: math.log(WORKS if works else 1 - WORKS)))
    return math.exp(twdp.log_partition(model))


def best_connected(graph: nx.Graph, count: int) -> twdp.Result:
    model = model_of(graphs.Connected(graph), dict(graph.nodes(data="weight")))
    model.add(twdp.Budget(dict.fromkeys(graph, 1), count))
    return twdp.maximize(model)


def read_steiner(path: Path) -> tuple[nx.Graph, list[int]]:
    graph, terminals = nx.Graph(), []
    with gzip.open(path, "rt") as file:
        for kind, *numbers in filter(None, map(str.split, file)):
            if kind == "E":
                graph.add_weighted_edges_from([tuple(map(int, numbers))])
            elif kind == "T":
                terminals.append(int(numbers[0]))
    return graph, terminals


def steiner_tree(graph: nx.Graph, terminals: list[int], **options) -> twdp.Result:
    weights = {(u, v): weight for u, v, weight in graph.edges(data="weight")}
    return twdp.minimize(model_of(graphs.Tree(graph, terminals), weights), **options)


def _warm_up() -> None:
    grid = nx.grid_2d_graph(7, 7)
    nx.set_node_attributes(grid, 1.5, "weight")
    for weight in 1, 10**9:
        nx.set_edge_attributes(grid, {e: weight + at for at, e in enumerate(grid.edges)}, "weight")
        steiner_tree(grid, list(grid)[::5])
    reliability_of(grid), best_connected(grid, 20), _count_on_grid("Corner paths", 9)


def _steiner_by_twdp(path: Path) -> tuple[float, int | None, int]:
    _warm_up()
    solve = partial(steiner_tree, *read_steiner(path), time_limit=STEINER_SECONDS, memory="3.5G")
    try:
        seconds, best = timed(solve)
        seconds = min(seconds, timed(solve, 2)[0]) if seconds < 1 else seconds
    except twdp.LimitError:
        return math.inf, None, peak_bytes()
    return seconds, best.value if best.status == "optimal" else None, peak_bytes()


def _steiner_by_release(path: Path, folder: str, seconds: float) -> tuple[float, int | None]:
    graph, terminals = read_steiner(path)
    given = repr((list(graph.edges(data="weight")), terminals, seconds))
    command = [sys.executable, "-c", _OLD_STEINER]
    return ast.literal_eval(subprocess.check_output(command, input=given, cwd=folder, text=True))


def _count_on_grid(shape: str, side: int) -> int:
    grid = nx.grid_2d_graph(side, side)
    if shape == "Corner paths":
        return twdp.count(model_of(graphs.Path(grid, (0, 0), (side - 1, side - 1))))
    return twdp.count(model_of(graphs.Cycle(grid, through=grid)))


def _grid_by_graphillion(shape: str, side: int) -> tuple[float, int]:
    from graphillion import GraphSet

    def count() -> int:
        edges = sorted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), 1).edges)
        GraphSet.set_universe(edges, traversal="as-is")
        found = (
            GraphSet.paths(1, side * side)
            if shape == "Corner paths"
            else GraphSet.cycles(is_hamilton=True)
        )
        return found.len()

    return timed(count, 2)


def _reliability_by_graphillion(graph: nx.MultiGraph) -> tuple[float, float, str]:
    """In the best order of a search, which is not timed."""
    from graphillion import GraphSet

    simple = nx.Graph(graph)  # parallel pipes become one that is likelier to work
    chances = {edge: 1 - (1 - WORKS) ** graph.number_of_edges(*edge) for edge in simple.edges}
    chances |= {edge[::-1]: chance for edge, chance in chances.items()}
    edges = searched_order(simple)

    def reliability() -> float:
        GraphSet.set_universe(edges, traversal="as-is")
        return GraphSet.reliability({edge: chances[edge] for edge in edges}, list(simple))

    return *timed(reliability, 2), "a searched order"


def _connected_by_scip(graph: nx.Graph, count: int, seconds: float) -> tuple[float, bool]:
    """One root supplies a unit of flow to each chosen node, through chosen nodes alone."""
    from pyscipopt import Model, quicksum

    model, arcs = Model(), nx.Graph(graph).to_directed()
    model.hideOutput()
    model.setParams({"limits/gap": 0, "limits/absgap": 0, "limits/time": seconds})
    chosen = {v: model.addVar(vtype="B", obj=weight) for v, weight in graph.nodes(data="weight")}
    root = {v: model.addVar(vtype="B") for v in graph}
    flow = {arc: model.addVar(ub=count - 1) for arc in arcs.edges}
    model.addCons(quicksum(chosen.values()) <= count)
    model.addCons(quicksum(root.values()) <= 1)
    for v in graph:
        arrives = quicksum(flow[arc] for arc in arcs.in_edges(v))
        leaves = quicksum(flow[arc] for arc in arcs.out_edges(v))
        model.addCons(root[v] <= chosen[v])
        model.addCons(arrives <= (count - 1) * (chosen[v] - root[v]))
        model.addCons(arrives + count * root[v] >= leaves + chosen[v])
    model.setMaximize()
    model.optimize()
    return model.getObjVal() if model.getNSols() else 0, model.getStatus() == "optimal"
