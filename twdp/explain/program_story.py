"""The story of a bag program: a row for each of the user's own states."""

from typing import Any

import networkx as nx

from decompositions import TreeDecomposition
from twdp.bag_programs.bag_program import BagProgram
from twdp.bag_programs.listing import TooManyStates
from twdp.bag_programs.nice_steps import Step
from twdp.bag_programs.running import BagRun
from twdp.base.limits import Limits
from twdp.explain import story
from twdp.explain.story import Cell, Json, ShownRow, ShownTable, counted, listed, number, text


def program_story(
    program: BagProgram,
    graph: nx.Graph,
    decomposition: TreeDecomposition | None,
    minimize: bool,
    limits: Limits,
) -> Json:
    story.require_at_most(story.MAX_VERTICES, len(graph), "vertices")
    story.require_at_most(story.MAX_RULES, graph.number_of_edges(), "edges")
    story.require_at_most(story.MAX_BAGS, len(getattr(decomposition, "bags", ())), "bags")
    sign, name = -1 if minimize else 1, type(program).__name__
    try:
        run = BagRun(program, graph, decomposition, sign, limits, story.MAX_CELLS)
    except TooManyStates:
        raise story.too_large(f"its tables have more than {story.MAX_CELLS:,} states") from None
    story.require_at_most(story.MAX_ROWS, max(map(len, run.listing.states)), "states in one table")
    tables = [_table(run, at) for at in range(len(run.steps))]
    told = story.skeleton(graph, run.tree, run.nice, run.steps, run.edges, tables)
    for at, shown in enumerate(told["steps"]):
        shown["text"] = _step_text(run, at, graph)
    sizes = f"{len(graph)} vertices and {counted(len(run.edges), 'edge')}"
    goal = "least" if minimize else "greatest"
    told["texts"]["instance"] = f"{name} seeks the {goal} total score on a graph of {sizes}."
    told |= {
        "title": name,
        "hasStates": True,
        "graph": story.drawing(graph, lambda vertex: {"label": text(vertex)}),
        "listings": [_edge_listing(graph)],
        "trace": [],
        "answer": {"text": "There is no solution: the root has no state that is accepted."},
    }
    if (states := run.path()) is not None:
        told["path"] = [(state, 0) for state in states]
        told["trace"], best = _trace(run, states, told["steps"]), run.result()
        picks = f", by picking {listed(map(text, best.picks))}" if best.picks else ""
        told["answer"] = {"text": f"The best total is {number(best.value)}{picks}."}
    return told


def _table(run: BagRun, at: int) -> ShownTable:
    rows = []
    for row, state in enumerate(run.listing.states[at]):
        sources, (score, *_) = run.move_to(at, row)
        places = [(source, 0) for source in sources]
        cell = Cell(number(run.value_of(at, row)), number(score) if score else "", places)
        rows.append(ShownRow([text(state)], {0: cell}))
    return ShownTable(["state"], rows)


def _edge_listing(graph: nx.Graph) -> Json:
    rows = [[_edge(u, v), _described(attributes)] for u, v, attributes in graph.edges(data=True)]
    return {"title": "Edges", "head": ["edge", ""], "rows": rows}


def _described(attributes: dict[Any, Any]) -> str:
    pairs = [(key, value) for key, value in attributes.items() if key not in ("x", "y")]
    return ", ".join(f"{text(key)} {text(value)}" for key, value in pairs)


def _edge(u: Any, v: Any) -> str:
    return f"{text(u)} \N{EN DASH} {text(v)}"


def _action(run: BagRun, step: Step) -> str:
    if step.kind == "apply":
        return f"Introduce the edge {_edge(*run.edges[step.subject])}"
    subject = f" {text(step.subject)}" if step.kind in ("introduce", "forget") else ""
    return step.kind.capitalize() + subject


def _step_text(run: BagRun, at: int, graph: nx.Graph) -> str:
    step, after = run.steps[at], counted(len(run.listing.states[at]), "state")
    if step.kind == "leaf":
        return f"Leaf: the program starts with {after}."
    counts = (len(run.listing.states[child]) for child in step.children)
    before = " and ".join(counted(count, "state") for count in counts)
    action = _action(run, step)
    if given := _described(_attributes(run, step, graph)):
        action += f" ({given})"
    return f"{action}: the program turns {before} into {after}, and the best way to each is kept."


def _attributes(run: BagRun, step: Step, graph: nx.Graph) -> dict[Any, Any]:
    """Those of the step's edge or vertex, from which the program is likely to take its scores."""
    if step.kind == "apply":
        return {} if graph.is_multigraph() else graph.edges[run.edges[step.subject]]
    return {} if step.kind == "join" else graph.nodes[step.subject]


def _trace(run: BagRun, states: list[int], shown: list[Json]) -> list[Json]:
    value = number(run.value_of(len(states) - 1, states[-1]))
    start = (
        f"Traceback starts at the root's best state, worth {value}, and asks where it came from."
    )
    trace: list[Json] = [{"step": len(states) - 1, "text": start}]
    passed = [text(each[state]) for each, state in zip(run.listing.states, states, strict=True)]
    for at, step in reversed(list(enumerate(run.steps))):
        _, *picks = run.move_to(at, states[at]).outcome
        if step.kind in ("forget", "join") or picks:
            origin = " and ".join(passed[child] for child in step.children) or "nothing"
            pick = f", by picking {text(picks[0])}" if picks else ""
            sentence = f"{_action(run, step)}: {passed[at]} came from {origin}{pick}."
            trace.append({"step": at, "text": sentence})
            if pick and step.kind == "apply":
                trace[-1]["edge"] = shown[at]["subject"]
            elif pick and shown[at]["subject"]:
                trace[-1] |= {"vertex": shown[at]["subject"][0], "note": "✓", "taken": True}
    return trace
