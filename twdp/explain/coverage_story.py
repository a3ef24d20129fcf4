"""The story of a coverage instance: Theorem 18, with one Boolean for each set and none dropped."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from decompositions import TreeDecomposition
from twdp.base.limits import Limits
from twdp.base.numbers import Number, total
from twdp.coverage.formulations import paper_sum_tree
from twdp.coverage.formulations.paper_sum_tree import Sum, Term
from twdp.coverage.problems.host import are_connected
from twdp.coverage.problems.node_rules import node_rules
from twdp.coverage.question import Question, checked_budget
from twdp.explain import story
from twdp.explain.gadget import PartialSum, SumTree, side_by_side
from twdp.explain.model_story import ModelStory
from twdp.explain.story import Json, counted, listed, number, require_at_most, text
from twdp.model.constraint_graph import vertex_for
from twdp.model.constraints import Predicate, Score
from twdp.model.each import one_by_one
from twdp.model.families import Budget
from twdp.model.fold import Fold
from twdp.model.interface import Constraint
from twdp.model.model import Model


class CoverageStory(ModelStory):
    """With `written_out`, partial sums are variables as in the paper, and not columns."""

    title = "Coverage"

    def __init__(self, question: Question, budget: Number, written_out: bool, limits: Limits):
        instance, problem = question.instance, question.problem
        names = instance.names
        require_at_most(story.MAX_VERTICES, len(instance.nodes), "nodes")
        require_at_most(story.MAX_VERTICES, len(names), "sets")
        require_at_most(int(math.log2(story.MAX_ROWS)), problem.frequency, "sets at one node")
        most = checked_budget(budget)
        self.question, self.instance, self.host = question, instance, instance.network.host
        self.budget, self.written_out = budget, written_out
        self.constraints = one_by_one(question.constraints)
        self.fixed = {names[at]: 1 for at in question.required}
        self.fixed |= {names[at]: 0 for at in question.excluded}

        model = Model()
        model.add_variables(names)
        self.node_of: dict[Constraint | None, int] = {}
        earnings = node_rules(problem, names, question.amount)
        for at, sets in enumerate(problem.sets_of.rows()):
            if sets:
                rule = _as_one_table([names[each] for each in sets], earnings.get(at))
                rule.name, self.node_of[model.add(rule)] = text(instance.nodes[at]), at
        if written_out:
            self._add_sums(model, math.floor(most / instance._cost_unit.size))
        else:
            model.add(Budget(instance.costs, budget))
        for constraint in self.constraints:
            model.add(constraint)
        self.bag_nodes: list[int] = []
        tree = self._host_tree() if self._fits_the_network() else None
        super().__init__(model, False, self.fixed, tree, limits)

    def _fits_the_network(self) -> bool:
        """Whether the network is a decomposition: a tree, with every rule inside one node's bag."""
        if self.written_out or not self.host.count or not self.host.is_forest:
            return False
        bags = [set(rule.scope) for rule in self.node_of if rule]
        return are_connected(self.question.problem) and all(
            not isinstance(each, Fold) and any(bag.issuperset(each.scope) for bag in bags)
            for each in self.constraints
        )

    def _host_tree(self) -> TreeDecomposition:
        """Lemma 22's bags, rooted in the middle so that the tree is drawn low."""
        host = nx.empty_graph(self.host.count)
        host.add_edges_from(self.host.edges.tolist())
        parts = map(host.subgraph, nx.connected_components(host))
        nx.add_star(host, middles := [min(nx.center(part)) for part in parts])
        self.bag_nodes = [*nx.dfs_preorder_nodes(host, middles[0])]
        sets_of, place = self.instance._problem.sets_of.rows(), self.bag_nodes.index
        bags = [[self.instance.names[each] for each in sets_of[node]] for node in self.bag_nodes]
        edges = [(place(u), place(v)) for u, v in host.edges]
        for name in (name for name, nodes in self.instance.sets.items() if not nodes):
            edges.append((0, len(bags)))
            bags.append([name])
        return TreeDecomposition(bags, edges)

    def _sums(self, costs: np.ndarray, most: int) -> tuple[list[Sum], Model]:
        """The paper's gadget under the user's names, and a model with its partial sums."""
        problem = replace(self.instance._problem, costs=costs)
        paper = paper_sum_tree.with_sum_tree(problem, most, self.host.forest).model
        renamed: dict[Any, Any] = {("x", at): name for at, name in enumerate(self.instance.names)}
        sums: list[Sum] = []
        variables = Model()
        for rule in paper.constraints:
            if isinstance(rule, Sum):
                a, b, c = rule.scope
                renamed[c] = PartialSum(len(sums) + 1)
                variables.add_variables([renamed[c]], paper.domains[c])
                terms = Term(renamed[a], rule.costs[0]), Term(renamed[b], rule.costs[1])
                sums.append(Sum(*terms, renamed[c]))
                sums[-1].name = f"sum {len(sums)}"
        return sums, variables

    def _add_sums(self, model: Model, most: int) -> None:
        costs = self.instance._problem.costs
        if len(costs) == 1:
            model.add(Predicate(self.instance.names, lambda x: x * costs[0] <= most, name="budget"))
        sums, variables = self._sums(costs, most)
        most_values = max(map(len, variables.domains.values()), default=0)
        require_at_most(story.MAX_COLUMNS, most_values, "values of one partial sum")
        model.domains |= variables.domains
        for rule in sums:
            model.add(rule)

    def told(self) -> Json:
        told, instance = super().told(), self.instance
        vertex_of = {variable: at for at, variable in enumerate(self.lowered.graph)}
        told["network"] = story.drawing(
            self._network(),
            lambda v: {"label": text(v), "note": f"({number(instance.weights[v])})"},
        )
        if instance.direction != "both":
            told["network"]["arrows"] = instance.network.arrows.tolist()
        told["hasShares"] = bool(self.question.shares)
        members = instance._problem.sets.rows()
        told["sets"] = [
            {
                "name": text(name),
                "members": members[at],
                "vertex": vertex_of.get(at),
                "required": self.fixed.get(name),
            }
            for at, name in enumerate(instance.names)
        ]
        for bag, node in zip(told["tree"], self.bag_nodes, strict=False):
            bag["title"] = text(instance.nodes[node])
        for step, shown in zip(self.steps, told["steps"], strict=True):
            if step.kind == "apply":
                shown["counts"] = self.node_of.get(vertex_for(self.lowered.origins[step.subject]))
        return told

    def _network(self) -> nx.Graph:
        """The graph as the instance read it, with the places that the user's graph gives."""
        nodes, given = self.instance.nodes, self.instance.graph.nodes
        network = nx.Graph()
        network.add_nodes_from((node, given.get(node, {})) for node in nodes)
        network.add_edges_from((nodes[u], nodes[v]) for u, v in self.host.edges)
        return network

    def value(self, name: Any, value: Any) -> str:
        is_sum = isinstance(name, PartialSum)
        return number(self.instance._cost_unit.amount(value)) if is_sum else text(value)

    def is_added(self, variable: int) -> bool:
        return variable >= len(self.instance.names)

    def stage_texts(self) -> dict[str, str]:
        texts = {
            "instance": f"Choose sets that cost at most {number(self.budget)} in all, to cover the "
            f"most weight. Each node shows its weight, and is in at most "
            f"{counted(self.question.problem.frequency, 'set')}.{self._variants()}",
            "bipartite": "Each set is a variable (round): 1 if it is chosen. Each node is a "
            + (
                "constraint (square) that scores what it earns from the chosen sets that hold it."
                if self.question.problem.is_graded
                else "constraint (square) that scores its weight if any of its sets is chosen."
            )
            + (" The other constraints are squares too." if self.constraints else ""),
            "graph": "The interaction graph joins two sets when they share a node"
            + (" or a constraint. " if self.constraints else ". ")
            + (
                "Each sum joins two terms and their partial sum."
                if self.written_out
                else "The budget is left out: it becomes the columns of every table."
            )
            + " Required and excluded sets are settled." * bool(self.fixed),
        }
        if self.bag_nodes:
            texts["tree"] = (
                "The network is its own decomposition (Lemma 22): a node's bag holds the sets that "
                f"cover it, so the width is {max(self.tree.width, 0)}."
            )
        return texts

    def listings(self) -> list[Json]:
        remarks = {None: "", 0: " (excluded)", 1: " (required)"}
        rows = [
            [
                text(name) + remarks[self.fixed.get(name)],
                number(self.instance.costs[name]),
                ", ".join(self._members(at)),
            ]
            for at, name in enumerate(self.instance.names)
        ]
        listings = [{"title": "Sets", "head": ["set", "cost", "covers"], "rows": rows}]
        return [*listings, self.listing_of(self.constraints)] if self.constraints else listings

    def _members(self, at: int) -> list[str]:
        """With decay, each is followed by what it earns from this set."""
        problem = self.question.problem
        members = [text(self.instance.nodes[node]) for node in problem.sets.row(at)]
        if problem.earned is None:
            return members
        earned = self.question.unit.amounts(problem.earned[problem.sets.places(np.array([at]))])
        return [f"{node} ({number(each)})" for node, each in zip(members, earned, strict=True)]

    def _variants(self) -> str:
        """A sentence for each way in which the question goes beyond the paper's."""
        instance, sentences = self.instance, [""]
        if instance.direction != "both":
            sentences.append(f"Arrows show the flow, and a site covers only {instance.direction}.")
        if instance.decay:
            sentences.append("A node earns less from a farther site, as the list shows.")
        if shares := self.question.shares:
            sentences.append(f"Of its weight, a node earns {_by_count(map(number, shares))}.")
        if self.constraints:
            sentences.append(f"{counted(len(self.constraints), 'constraint')} must hold as well.")
        return " ".join(sentences)

    def rule_text(self, rule: Constraint | None, factor: int) -> str:
        names = [*map(text, rule.scope)] if rule else []
        if rule and vertex_for(rule) in self.node_of:
            node = self.instance.nodes[self.node_of[rule]]
            if self.question.problem.is_graded:
                return f"Count node {text(node)}: {self._graded_gain(rule)}."
            return (
                f"Count node {text(node)}: each row that chooses {listed(names, 'or')} covers it, "
                f"and gains its weight, {number(self.instance.weights[node])}."
            )
        if isinstance(rule, Sum):
            a, b, c = (
                text(name) if isinstance(name, PartialSum) else f"what is paid for {text(name)}"
                for name in rule.scope
            )
            return f"Add up: only the rows in which {c} is {a} plus {b} are left."
        if rule and rule is self.lowered.budget:
            name = self.instance.names[self.lowered.result.flat.scopes.row(factor)[0]]
            if name in self.fixed:
                status = "required, so its cost is taken off the budget from the start"
                return f"{text(name)} is {status if self.fixed[name] else 'excluded'}."
            return (
                f"Pay for {text(name)}: each row that chooses it spends "
                f"{number(self.instance.costs[name])} more, and cells past the budget drop out."
            )
        return super().rule_text(rule, factor)

    def _graded_gain(self, rule: Constraint) -> str:
        def gain(chosen: Sequence[Hashable]) -> str:
            return number(rule.score_of({name: int(name in chosen) for name in rule.scope}))

        if self.instance.decay:
            offers = ", ".join(f"{gain([name])} from {text(name)}" for name in rule.scope)
            return f"each row gains the most that a set of its choice offers: {offers}"
        most = min(len(self.question.shares), len(rule.scope))
        gains = _by_count(gain(rule.scope[:count]) for count in range(1, most + 1))
        return f"it lies in {listed(map(text, rule.scope))}, and a row gains {gains}"

    def needs_table(self, rule: Constraint | None) -> bool:
        return rule in self.constraints

    def decision_text(self, variable: int, digit: int) -> str:
        if self.is_added(variable):
            return super().decision_text(variable, digit)
        return f"{self.names[variable]} is {'chosen' if digit else 'not chosen'}"

    def answer(self, assignment: dict[Any, Any], value: str) -> Json:
        chosen = [name for name in self.instance.names if assignment[name]]
        cost = number(total([self.instance.costs[name] for name in chosen]))
        covers = "earns" if self.question.problem.is_graded else "covers"
        return {
            "text": f"Choose {listed(map(text, chosen))}: that {covers} a weight of {value} for a "
            f"cost of {cost}, and nothing within the budget of {number(self.budget)} {covers} more"
            + (" under the constraints." if self.constraints else ".")
        }

    def gadget(self) -> Json | None:
        names = self.instance.names
        if len(names) < 2:
            return None
        plain = nx.empty_graph(list(names))
        for rule in self.node_of:
            plain.add_edges_from(combinations(rule.scope, 2) if rule else ())
        sums, _ = self._sums(np.zeros(len(names), np.int64), 0)  # its shape ignores the costs
        tree = SumTree(f"≤ {number(self.budget)}", names, [rule.scope for rule in sums])
        return side_by_side(plain, [tree], text, "the budget")


def _by_count(amounts: Iterable[str]) -> str:
    """As in "0.5 from 1 chosen set and 1 from 2 or more"."""
    parts = [f"{amount} from {count}" for count, amount in enumerate(amounts, 1)]
    parts[0] += " chosen set"
    return f"{listed(parts)} or more"


def _as_one_table(sets: list[Hashable], rule: Fold | None) -> Score:
    """As a fold, a node with many sets would be shown as a sum tree."""
    return Score(
        sets, lambda *chosen: rule.score_of(dict(zip(sets, chosen, strict=True))) if rule else 0
    )
