"""The story of a model: its graphs, the engine's tables, the traceback, and a sentence for each."""

import copy
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import networkx as nx

from decompositions import TreeDecomposition, make_nice
from twdp.bag_programs.nice_steps import Step, steps_of
from twdp.base.limits import Limits
from twdp.explain import story
from twdp.explain.engine_tables import EngineTables, Legend
from twdp.explain.gadget import SumTree, side_by_side, sums_along
from twdp.explain.lowered_model import readable
from twdp.explain.rule_table import rule_table
from twdp.explain.story import Json, Place, counted, listed, number, require_at_most, text
from twdp.model.each import one_by_one
from twdp.model.interface import Assignment, Constraint
from twdp.model.model import Model


class ModelStory:
    """Runs the engine step by step. A subclass may put the run in the words of its own problem."""

    title = "Model"

    def __init__(
        self,
        model: Model,
        minimize: bool,
        evidence: Assignment | None,
        decomposition: TreeDecomposition | None,
        limits: Limits,
    ) -> None:
        model = copy.copy(model)
        model.constraints = one_by_one(model.constraints)
        require_at_most(story.MAX_VERTICES, len(model.domains), "variables")
        require_at_most(story.MAX_RULES, len(model.constraints), "constraints")
        self.model, self.limits, self.sign = model, limits, -1 if minimize else 1
        self.lowered = readable(model, evidence, decomposition, limits, minimize)
        self.tree = self.lowered.tree
        self.nice = make_nice(self.tree)
        self.steps = steps_of(self.nice, self.lowered.scopes)
        self.bags = [sorted(self.nice.bags[step.node]) for step in self.steps]
        flat, domains = self.lowered.result.flat, self.lowered.result.domains
        added = flat.sizes[len(domains) :].clip(max=story.MAX_ROWS)
        numbers = (added > 1)[::-1].cumsum()[::-1]  # the rewrite makes them from the top down
        totals = [
            f"t{at}" if size > 1 else "a fixed total"
            for at, size in zip(numbers, added, strict=True)
        ]
        self.names = [*map(text, domains), *totals]
        self.values = [[self.value(name, v) for v in values] for name, values in domains.items()]
        self.values += [[f"#{state}" for state in range(size)] for size in added]
        # By identity, since a user's dataclass may be unhashable, or equal to another.
        self.constraints_by_id = {id(each): each for each in model.constraints}
        self.rules = {
            id(each): text(each.name or ("budget" if each is self.lowered.budget else f"C{at}"))
            for at, each in enumerate(model.constraints, 1)
        }
        self.legend = Legend(self.names, self.values, self.score)
        self.flat = flat.with_values(self.sign * flat.tables.values)
        self.run = EngineTables(self.flat, self.steps, self.bags, self.legend, limits)

    def told(self) -> Json:
        graph, run = self.lowered.graph, self.run
        told = story.skeleton(
            graph, self.tree, self.nice, self.steps, self.lowered.scopes, run.tables
        )
        for step, shown in zip(self.steps, told["steps"], strict=True):
            shown["text"] = self.step_text(step)
            if step.kind == "apply" and self.needs_table(self.lowered.origins[step.subject]):
                shown["rule"] = rule_table(self.flat, step.subject, self.legend, self.amount)
        told["texts"] |= self.stage_texts()
        if self.lowered.result.flat.limit is not None:
            told |= {"spent": run.spent, "columns": [*map(self.amount, run.spent)]}
        if (axis := self.lowered.result.axis) and axis.least:
            told["spentAnyway"] = number(axis.amount(0))
        return told | {
            "title": self.title,
            "graph": story.drawing(graph, self._vertex),
            "bipartite": self._bipartite(),
            "listings": self.listings(),
            "gadget": self.gadget(),
            **self._traceback(),
        }

    def value(self, name: Any, value: Any) -> str:
        return text(value)

    def score(self, total: Any) -> str:
        return number(self.lowered.result.unit.amount(self.sign * total))

    def amount(self, steps: int) -> str:
        """Above the least possible, so that amounts add up. Under a cutoff, score is spent."""
        return number((self.lowered.result.axis or self.lowered.result).unit.amount(steps))

    def stage_texts(self) -> dict[str, str]:
        lowered, goal = self.lowered, "greatest" if self.sign > 0 else "least"
        notes = ["The interaction graph joins two variables when a constraint uses both."]
        if lowered.budget:
            notes.append("The budget is left out: it becomes the columns of every table.")
        if lowered.folds:
            folds = listed(self.rules[id(fold)] for fold in lowered.folds)
            notes.append(f"Dashed variables are partial totals, which stand in for “{folds}”.")
        if (lowered.result.flat.sizes[: lowered.own] == 1).any():
            notes.append("Variables with one value are left out.")
        return {
            "instance": f"Give values to {counted(lowered.own, 'variable')}, under "
            f"{counted(len(self.rules), 'constraint')}, for the {goal} total score.",
            "bipartite": "The bipartite graph joins each constraint (square) to the variables "
            "(round) that it uses.",
            "graph": " ".join(notes),
        }

    def listings(self) -> list[Json]:
        variables = [
            [self.names[at], listed(self.values[at], "or")] for at in range(self.lowered.own)
        ]
        return [
            {"title": "Variables", "head": ["variable", "values"], "rows": variables},
            self.listing_of(self.constraints_by_id.values()),
        ]

    def listing_of(self, constraints: Iterable[Constraint]) -> Json:
        rows = [
            [self.rules[id(each)], type(each).__name__, listed(map(text, each.scope))]
            for each in constraints
        ]
        return {"title": "Constraints", "head": ["constraint", "kind", "on"], "rows": rows}

    def step_text(self, step: Step) -> str:
        if step.kind == "apply":
            return self.rule_text(self.lowered.origins[step.subject], step.subject)
        if step.kind == "leaf":
            return "Leaf: nothing is decided yet, so the table has one row, worth 0."
        if step.kind == "join":
            splits = self.lowered.result.flat.limit is not None
            how = "for the best split of each amount spent" if splits else "row by row"
            return f"Join: two branches share only this bag, so their values add up, {how}."
        name = self.names[step.subject]
        if step.kind == "introduce":
            return f"Introduce {name}: each row is copied, once for every value of {name}."
        return (
            f"Forget {name}: nothing above depends on it, so of the rows that differ only in "
            f"{name}, the best is kept."
        )

    def rule_text(self, rule: Constraint | None, factor: int) -> str:
        scope = self.lowered.result.flat.scopes.row(factor).tolist()
        names = [self.names[variable] for variable in scope]
        if rule is None:
            return f"No constraint uses {names[0]}, so the table stays as it is."
        if rule is self.lowered.budget:
            return (
                f"Pay for {names[0]}: each cell moves right by what its value of {names[0]} costs, "
                "and drops out if that passes the budget."
            )
        name = self.rules[id(rule)]
        if rule not in self.lowered.folds:
            return (
                f"Apply “{name}”, the {type(rule).__name__} on {listed(names)}: each row gains its "
                "score, or is ruled out if it is forbidden."
            )
        if len(names) == 1:
            return f"Finish “{name}”: only a total that it accepts is left, and gains its score."
        return (
            f"One sum of “{name}”: only the rows in which {names[0]} and {names[1]} combine to "
            f"{names[2]} are left. A partial total's states are numbered #0, #1, …"
        )

    def needs_table(self, rule: Constraint | None) -> bool:
        """Whether `rule_text` leaves out numbers that the step uses."""
        return rule is not None

    def decision_text(self, variable: int, digit: int) -> str:
        return f"{self.names[variable]} = {self.values[variable][digit]}"

    def answer(self, assignment: dict[Any, Any], value: str) -> Json:
        return {"text": f"The best total is {value}, and the graph shows the values that give it."}

    def gadget(self) -> Json | None:
        lowered, label = self.lowered, self._label
        if lowered.budget:
            scope = [
                at for at in map(lowered.number_of, lowered.budget.scope) if at in lowered.graph
            ]
            if len(scope) < 2:
                return None
            sums = sums_along(lowered.graph, scope, self.limits)
            tree = SumTree(f"≤ {number(lowered.budget.limit)}", scope, sums)
            return side_by_side(lowered.graph, [tree], label, "the budget")
        if not lowered.folds:
            return None
        factors = list(zip(lowered.result.flat.scopes.rows(), lowered.origins, strict=True))
        plain = nx.empty_graph(range(lowered.own))
        for scope, origin in factors:
            plain.add_edges_from(() if origin in lowered.folds else combinations(scope, 2))
        trees = [
            SumTree(
                self.rules[id(fold)],
                [*map(lowered.number_of, dict.fromkeys(fold.scope))],
                [scope for scope, origin in factors if origin is fold and len(scope) == 3],
            )
            for fold in {id(each): each for each in lowered.folds}.values()
        ]
        return side_by_side(
            plain, trees, label, f"“{trees[0].verdict}”" if len(trees) == 1 else "a fold"
        )

    def is_added(self, variable: int) -> bool:
        return variable >= self.lowered.own

    def _label(self, variable: Any) -> str:
        return self.names[variable] if isinstance(variable, int) else str(variable)

    def _vertex(self, variable: int) -> Json:
        return {"label": self.names[variable], "kind": "added" if self.is_added(variable) else ""}

    def _bipartite(self) -> Json:
        """The budget is set above the rest, since its edges would pull the layout into a ball."""
        budget, own = self.lowered.budget, self.lowered.own
        rules = [rule for rule in self.constraints_by_id.values() if rule is not budget]
        graph = nx.empty_graph(own + len(rules))
        for at, rule in enumerate(rules, own):
            graph.add_edges_from((at, self.lowered.number_of(name)) for name in rule.scope)
        shown = story.drawing(
            graph,
            lambda at: (
                self._vertex(at)
                if at < own
                else {"label": self.rules[id(rules[at - own])], "kind": "rule"}
            ),
        )
        if budget:
            heights = [node["y"] for node in shown["nodes"]] or [0]
            above = max(heights) + (max(heights) - min(heights)) / 4 + 0.1
            shown["nodes"].append(
                {"label": self.rules[id(budget)], "kind": "rule", "x": 0, "y": above}
            )
            shown["wide"] = [[len(graph), self.lowered.number_of(name)] for name in budget.scope]
        return shown

    def _traceback(self) -> Json:
        run, index = self.run, {vertex: at for at, vertex in enumerate(self.lowered.graph)}
        nothing = {"trace": [], "answer": {"text": "There is no solution: none meets every rule."}}
        if run.best is None:
            return nothing
        path = story.path_from(run.best, self.steps, run.tables)
        total = run.tables[-1].rows[0].cells[run.best[1]].value
        start = f"Traceback starts at the root's best cell, {total}, and asks where it came from."
        trace: list[Json] = [{"step": len(self.steps) - 1, "text": start}]
        digits = self.lowered.result.flat.sizes * 0
        for at, step in reversed(list(enumerate(self.steps))):
            if step.kind == "join":
                trace.append({"step": at, "text": self._split_text(at, path)})
            elif step.kind == "forget":
                variable, child = step.subject, step.children[0]
                digit = run.digits[child][path[child][0]][self.bags[child].index(variable)]
                digits[variable] = digit
                sentence = (
                    f"Where {self.names[variable]} was forgotten, {self._cell_text(at, path)} came "
                    f"from the boxed cell, so {self.decision_text(variable, digit)}."
                )
                decided = {"vertex": index[variable], "note": f"= {self.values[variable][digit]}"}
                is_taken = digit > 0 and not self.is_added(variable)
                trace.append({"step": at, "text": sentence, **decided, "taken": is_taken})
        assignment = self.lowered.result.assignment(digits)
        if self.model.evaluate(assignment) is None:  # the least total is past the model's cutoff
            return nothing
        return {"path": path, "trace": trace, "answer": self.answer(assignment, total)}

    def _cell_text(self, at: int, path: list[Place]) -> str:
        row, column = path[at]
        value = self.run.tables[at].rows[row].cells[column].value
        if self.lowered.result.flat.limit is None:
            return value
        return f"{value} (spending {self.amount(self.run.spent[column])})"

    def _split_text(self, at: int, path: list[Place]) -> str:
        left, right = (self._cell_text(child, path) for child in self.steps[at].children)
        return (
            f"At this join, {self._cell_text(at, path)} splits into {left} from one branch and "
            f"{right} from the other. Both are followed."
        )
