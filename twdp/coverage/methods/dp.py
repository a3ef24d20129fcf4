"""The engine on any instance: its formulations, from the most structured to the most general."""

from collections.abc import Callable, Iterable

import numpy as np

from decompositions.errors import LimitError
from twdp.base.limits import OutOfTime
from twdp.coverage.formulations import bipartite, serving_model, theorem_18
from twdp.coverage.formulations.node_tables import MAX_ENTRIES, node_cells
from twdp.coverage.methods import cycle, path
from twdp.coverage.methods.on_engine import OnEngine, advice
from twdp.coverage.methods.route import Route, Task
from twdp.coverage.problems.host import are_connected
from twdp.coverage.problems.skeleton import contracted
from twdp.engine.flat.forest import SEARCH_SECONDS

Candidate = Callable[[Task], OnEngine | None]  # None where the formulation does not apply

# Above this, a node's table is too long to write out, and its sets must be tied by a sum tree.
TABULATED_FREQUENCY = 12
_HOST_TREE_FREQUENCY = 20
_SERVING_CELLS_PER_MEMBER = 6
_QUICK_ENOUGH_SECONDS = 1


def route(task: Task) -> Route:
    general: list[Candidate] = [on_overlaps, on_bipartite_graph]
    if task.covers_all:  # its clauses make the bipartite graph the better bet
        general.reverse()
    candidates: list[Candidate] = [on_the_network, *general, on_the_network_afresh]
    best = quickest(task, candidates, _QUICK_ENOUGH_SECONDS)
    assert best, "the bipartite graph always applies"
    best.method = "dp"
    return best.or_refused()


def quickest(task: Task, candidates: Iterable[Candidate], enough: float) -> OnEngine | None:
    """Try formulations until one takes at most `enough` seconds. Raises if all are refused."""
    best, refusal = None, None
    for candidate in candidates:
        task.limits.check_time()
        try:
            best = better(best, candidate(task))
        except OutOfTime:
            raise
        except LimitError as error:
            refusal = refusal or error
        if best and best.seconds <= enough:
            break
    if refusal and not best:
        raise LimitError(f"{refusal} {advice(task)}")
    return best


def on_the_network(task: Task, afresh: bool = False) -> OnEngine | None:
    """A tree or a cycle is its own decomposition, if the sets are connected."""
    problem, host = task.reduced, task.host
    if not host.count or not (host.is_forest or host.is_cycle) or not are_connected(problem):
        return None
    frequency, cells = problem.frequency, node_cells(problem)
    if host.is_cycle:
        reason = f"the sets are arcs of a cycle, of frequency {frequency}"
        return None if cycle.obstacle_in_numbers(problem) else cycle.on_engine(task, reason)

    are_balls = problem.centres is not None
    may_serve = (are_balls or host.is_path) and not path.obstacle_in_numbers(problem)
    if may_serve and _SERVING_CELLS_PER_MEMBER * (len(problem.sets.items) + host.count) < cells:
        method, kind = ("dp", "balls in a tree") if are_balls else ("path", "intervals")
        reason = f"the sets are {kind}, which allows any frequency (here {frequency})"
        serving_model.check_size(problem, task.limits.memory)
        problem, forest = contracted(problem, host.forest)
        made = serving_model.on_forest(problem, task.budget, forest)
        return OnEngine.of(task, method, reason, made, afresh=afresh)
    if afresh or frequency > _HOST_TREE_FREQUENCY or cells > max(MAX_ENTRIES, 2**8 * host.count):
        return None
    reason = f"the sets are connected pieces of a tree, of frequency {frequency}"
    return OnEngine.of(
        task, "dp", reason, theorem_18.on_host_tree(problem, task.budget, host.forest)
    )


def on_the_network_afresh(task: Task) -> OnEngine | None:
    """The serving model in a decomposition of its own, for rules that tie distant sets."""
    return on_the_network(task, afresh=True) if task.problem.rules else None


def on_overlaps(task: Task, search_seconds: float = SEARCH_SECONDS) -> OnEngine | None:
    """Decompose the graph in which sets that share a node are joined."""
    if hub_count(task):
        return None
    made = theorem_18.decomposed(task.reduced, task.budget, search_seconds, task.limits)
    return OnEngine.of(task, "dp", "the sets overlap in a tree-like way", made, afresh=True)


def on_bipartite_graph(task: Task, search_seconds: float = SEARCH_SECONDS) -> OnEngine:
    """Decompose the graph in which each node is joined to its sets."""
    problem, reason = task.reduced, "the graph of sets and nodes is tree-like"
    by_clauses = task.covers_all and not problem.is_graded and not problem.has_negative_weights
    budget, best = None if by_clauses else task.budget, None
    found = bipartite.threadings(problem, budget, search_seconds, task.limits)
    for each in sorted(found, key=lambda each: not each.is_swept):  # a sweep needs no search
        if best and best.seconds < each.seconds + search_seconds:
            continue
        try:
            route = OnEngine.of(task, "dp", reason, each.make(), afresh=not each.is_swept)
            best = better(best, route)
        except OutOfTime:
            raise
        except LimitError as error:
            refusal = error
    if not best:
        raise refusal
    return best


def better(one: OnEngine | None, other: OnEngine | None) -> OnEngine | None:
    routes = filter(None, [one, other])
    return min(routes, key=lambda each: (each.seconds, each.job.unsliced.memory), default=None)


def hub_count(task: Task) -> int:
    """The nodes that matter and are in too many sets for a table."""
    problem = task.reduced
    is_hub = problem.sets_of.lengths[problem.weights != 0] > TABULATED_FREQUENCY
    return int(np.count_nonzero(is_hub))
