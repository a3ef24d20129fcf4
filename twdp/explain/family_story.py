"""The story of a graph family: its own rules for states, taken one nice step at a time."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx

from decompositions import TreeDecomposition, decompose, make_nice
from decompositions.errors import InputError
from twdp.bag_programs.bag_program import BagProgram, Moves
from twdp.base.limits import Limits
from twdp.base.numbers import total
from twdp.explain import story
from twdp.explain.program_story import program_story
from twdp.explain.story import Json, text
from twdp.graphs.family import NO_VARIABLE, Family, Part
from twdp.graphs.mates import Mates
from twdp.graphs.packing import DEAD, SLOTS, Kind, Meeting, State, label, spread
from twdp.model.each import one_by_one
from twdp.model.interface import Assignment
from twdp.model.model import Model, narrowed

_LEGENDS = {
    True: "A state lists the stretches of chosen edges by their ends. A vertex in parentheses has "
    "both of its edges already.",
    False: "A state groups the bag's vertices that are in use by what is already connected. A star "
    "marks a group that holds what a piece needs. “Finished” is a piece that has left the bag.",
}


class _Hub(NamedTuple):
    """The vertex that a family adds to its graph."""

    word: str

    def __str__(self) -> str:
        return self.word


class _Bag(NamedTuple):
    """A state with the vertices of its slots, and how many required ones are forgotten."""

    kind: Kind
    vertices: tuple[Any, ...]
    state: State
    forgotten: int = 0

    def __str__(self) -> str:
        return self.kind.described(self.state, [*map(text, self.vertices)])


def family_story(
    model: Model,
    minimize: bool,
    evidence: Assignment | None,
    decomposition: TreeDecomposition | None,
    limits: Limits,
) -> Json:
    program = _FamilyProgram(model, evidence, decomposition)
    told = program_story(program, program.graph, program.tree, minimize, limits)
    title, goal = type(program.family).__name__, "least" if minimize else "greatest"
    told["title"] = title
    told["texts"]["instance"] = (
        f"Make a choice that obeys {title}, for the {goal} total score. "
        f"{_LEGENDS[isinstance(program.kind, Mates)]}{program.remark}"
    )
    return told


class _FamilyProgram(BagProgram):
    def __init__(
        self, model: Model, evidence: Assignment | None, decomposition: TreeDecomposition | None
    ) -> None:
        self.family, self._rules = _taken_apart(model)
        self._domains = narrowed(model, evidence)
        self.kind, parts, required, hub, chosen = self.family._parts_(())
        story.require_at_most(story.MAX_VERTICES, hub, "vertices")
        is_path = isinstance(self.kind, Mates)
        self._names = [*self.family._nodes_, _Hub("ends" if is_path else "roots")]
        self._required = {self._names[node] for node in required}
        self._chosen = {self._names[node] for node in chosen}
        self._parts: dict[frozenset[Any], list[Part]] = defaultdict(list)
        self.graph = nx.Graph()
        for part in parts:
            vertices = [self._names[node] for node in part.nodes]
            self._parts[frozenset(vertices)].append(part)
            nx.add_path(self.graph, vertices)
            if len(vertices) == 2 and part.variable != NO_VARIABLE:
                self._show_score(self.graph.edges[vertices], self.family.scope[part.variable])
        for vertex in self._chosen:
            self._show_score(self.graph.nodes[vertex], vertex)
        self.remark, added = "", self.graph.nodes & self._names[-1:]
        if added:
            job = "joins the path's two ends to a cycle" if is_path else "stands for all roots"
            self.remark = f" The vertex “{self._names[-1]}” {job}."
        if decomposition is None:
            self.tree = decompose(self.graph)
        else:
            spare = set(self._names) - set(self.graph)
            self.tree = TreeDecomposition(
                [b - spare | added for b in decomposition.bags], decomposition.edges
            )
        story.require_at_most(SLOTS, self.tree.width + 1, "vertices in one bag")
        nice = make_nice(self.tree)
        # The vertices that are forgotten last have the first slots.
        self._rank = {v: -at for at, v in enumerate(nice.vertices) if nice.kinds[at] == "forget"}

    def leaf(self) -> Moves:
        yield _Bag(self.kind, (), (0, 0, 0)), 0

    def introduce(self, state: _Bag, vertex: Any) -> Moves:
        for start in self.kind.starts((), [vertex in self._required]):
            yield from self.join(state, _Bag(self.kind, (vertex,), start))

    def introduce_edge(self, state: _Bag, u: Any, v: Any) -> Moves:
        for bag, score, picks in self._with_parts(state, self._parts[frozenset([u, v])]):
            yield _move(bag, score, picks)

    def forget(self, state: _Bag, vertex: Any) -> Moves:
        for bag, score, picks in self._with_parts(state, self._parts[frozenset([vertex])]):
            if vertex in self._chosen:
                is_used = label(bag.state[0], len(bag.vertices) - 1) > 0
                score, picks = score + self._score(vertex, is_used), picks + [vertex] * is_used
            left = self._joined(bag, _Bag(self.kind, (), (0, 0, 0)), leaving=1)
            if left and score > -math.inf:
                yield _move(left, score, picks)

    def join(self, left: _Bag, right: _Bag) -> Moves:
        if bag := self._joined(left, right):
            yield bag, 0

    def accepts(self, state: _Bag) -> bool:
        return self.kind.accepts(state.state)

    def _with_parts(self, bag: _Bag, parts: list[Part]) -> Iterator[tuple[_Bag, Any, list[Any]]]:
        """Each way to decide these parts, with its score and the variables that it sets to 1."""
        if not parts:
            yield bag, 0, []
            return
        part = parts[-1]
        own = [self._names[node] for node in part.nodes]
        vertices = tuple(sorted(own, key=self._rank.__getitem__))
        slots, required = [*map(vertices.index, own)], [v in self._required for v in vertices]
        names = [] if part.variable == NO_VARIABLE else [self.family.scope[part.variable]]
        for before, earlier, picks in self._with_parts(bag, parts[:-1]):
            for value, arcs in part.options:
                score = sum(self._score(name, value) for name in names)
                for start in self.kind.starts(
                    tuple((slots[u], slots[v]) for u, v in arcs), required
                ):
                    after = self._joined(before, _Bag(self.kind, vertices, start))
                    if after and score > -math.inf:
                        yield after, earlier + score, picks + names * value

    def _joined(self, left: _Bag, right: _Bag, leaving: int = 0) -> _Bag | None:
        vertices = tuple(sorted({*left.vertices, *right.vertices}, key=self._rank.__getitem__))
        kept, forgotten = vertices[: len(vertices) - leaving], left.forgotten + right.forgotten
        seen = forgotten + len(self._required.intersection(vertices))
        groups = left.vertices, right.vertices, kept, self._required
        on_left, on_right, stay, required = (
            sum(1 << 4 * slot for slot, vertex in enumerate(vertices) if vertex in group)
            for group in groups
        )
        one, other = spread(left.state, on_left), spread(right.state, on_right)
        (takes, bars), (taken, barred) = (
            self.kind.claims(each, on_left & on_right) for each in (one, other)
        )
        meeting = Meeting(on_left, on_right, stay, required, seen == len(self._required))
        if (
            takes & barred
            or bars & taken
            or (state := self.kind.joined(meeting, one, other)) == DEAD
        ):
            return None
        return _Bag(self.kind, kept, state, seen - len(self._required.intersection(kept)))

    def _score(self, name: Hashable, value: int) -> Any:
        """Of one variable's value; -inf if that is ruled out."""
        if value not in (values := self._domains[name]):
            return -math.inf
        scores = [rule._worth_({name: values[values.index(value)]}) for rule in self._rules[name]]
        return -math.inf if -math.inf in scores else total(scores)

    def _show_score(self, attributes: dict[str, Any], name: Hashable) -> None:
        if (score := self._score(name, 1)) > -math.inf:
            attributes.setdefault("score", score)


def _move(bag: _Bag, score: Any, picks: list[Any]) -> tuple[Any, ...]:
    return (bag, score, picks[0] if len(picks) == 1 else tuple(picks)) if picks else (bag, score)


def _taken_apart(model: Model) -> tuple[Family, dict[Any, list[Any]]]:
    """The model's family, and the other constraints by their one variable."""
    constraints = one_by_one(model.constraints)
    family = next((each for each in constraints if isinstance(each, Family)), None)
    rules = defaultdict(list)
    for each in constraints:
        if each is not family:
            rules[each.scope[0] if len(set(each.scope)) == 1 else None].append(each)
    if family is None or None in rules or len(model.domains) > len(family.scope):
        raise InputError(
            "A page can show one constraint of twdp.graphs, beside scores and rules on single "
            "variables of it. For a bag program, call explain_program(program, graph)."
        )
    return family, rules
