"""Every question, by every exact method, with all features at once, against brute force.

TWDP_EXAMPLES sets how many cases are drawn.
"""

import itertools
import os
import random
from contextlib import nullcontext
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import twdp
from tests.solving.forcing import highs_first, relaxations_first
from twdp import coverage

WEIGHTS = (
    [1, 2],
    [1, 2, 50, 0],
    [1, 3, -2, 100],
    [0.1, 0.25, 7.5],
    [Fraction(1, 3), 2, Fraction(-1, 7)],
)
COSTS = [1], [1, 2, 4, 5], range(1, 8), [0, 1, 1000], [0.5, 0.1, Fraction(1, 3), 1000]
SHARES = None, None, None, (0, 1), (Fraction(1, 3), 1), (0.5, 0, 1)
PAPER_METHODS = "sum-tree", "path", "cycle", "star", "matching"
HUB_SETS = 13  # too many for one table


def written(number):
    return Fraction(str(number))


class Crossing(NamedTuple):
    instance: coverage.Instance
    weights: dict
    offers: dict  # {set: {node: the share of its weight that it earns}}
    costs: dict
    keywords: dict
    judges: list  # each gives a score for a set of names, or None
    spares: list  # copies of other sets, which only shares could make useful
    twins: list  # interchangeable sets, of which only the number matters

    def value(self, names):
        """None if the choice is not allowed."""
        scores, shares = [judge(names) for judge in self.judges], self.keywords["shares"]
        if None in scores or names & {*self.keywords["excluded"]}:
            return None
        if not names >= {*self.keywords["required"]}:
            return None
        for node, weight in self.weights.items():
            if offers := [self.offers[name][node] for name in names if node in self.offers[name]]:
                share = shares[min(len(offers), len(shares)) - 1] if shares else max(offers)
                scores.append(written(weight) * written(share))
        return sum(scores)

    def cost(self, names):
        return sum(written(self.costs[name]) for name in names)

    def outcomes(self):
        others = [name for name in self.offers if name not in self.twins + self.spares]
        for size, twins in itertools.product(range(len(others) + 1), range(len(self.twins) + 1)):
            for names in itertools.combinations(others, size):
                chosen = {*names, *self.twins[:twins]}
                if (value := self.value(chosen)) is not None:
                    yield self.cost(chosen), value


def host(draw):
    size = draw.randint(3, 6)
    shapes = nx.path_graph, nx.cycle_graph, nx.star_graph, nx.complete_graph
    tree = nx.random_labeled_tree(size, seed=draw.randrange(1000))
    return draw.choice([tree, *(shape(size) for shape in shapes)])


def radius_sets(draw, shape, weights, costs):
    graph = nx.DiGraph()
    graph.add_nodes_from((node, {"weight": weight}) for node, weight in weights.items())
    lengths = draw.choice([[1], [1], [0, 0.1, 1, 2]])
    for edge in shape.edges:
        graph.add_edge(*draw.sample(edge, 2), length=draw.choice(lengths))
    direction = draw.choice(["both", "both", "upstream", "downstream"])
    walked = {"both": nx.Graph(graph), "upstream": graph.reverse(), "downstream": graph}[direction]
    radius, decays = (
        draw.choice([1, 3, 7, 7, 0.3]),
        min(weights.values()) >= 0 and draw.random() < 0.7,
    )
    offers = {}
    for site in graph:
        away = nx.shortest_path_length(walked, site, weight=lambda u, v, e: written(e["length"]))
        shares = {node: 1 - far / written(radius) for node, far in away.items()}
        offers[site] = {
            node: share if decays else 1 for node, share in shares.items() if share >= 0
        }
    prices = {site: draw.choice(costs) for site in graph}
    instance = coverage.Instance.from_radius(
        graph, radius, costs=prices, direction=direction, decay="linear" if decays else None
    )
    return instance, offers, prices, [], []


def listed_sets(draw, graph, weights, costs):
    nx.set_node_attributes(graph, weights, "weight")
    sets = {
        f"s{at}": draw.sample(list(graph), draw.randint(1, 3)) for at in range(draw.randint(1, 5))
    }
    prices = {name: draw.choice(costs) for name in sets}
    twins = [f"hub{at}" for at in range(HUB_SETS * (draw.random() < 0.6))]
    hub = draw.choice(list(graph))
    for name in twins:  # each also holds a node of its own
        sets[name], prices[name], weights[name] = [hub, name], 1, 1
        graph.add_node(name, weight=1)
    spares = [f"spare {name}" for name in twins] * (draw.random() < 0.7)
    for spare, name in zip(spares, twins, strict=False):
        sets[spare], prices[spare] = sets[name], 1
    offers = {name: dict.fromkeys(nodes, 1) for name, nodes in sets.items()}
    return coverage.Instance(graph, sets, prices), offers, prices, spares, twins


def rule(draw, names):
    scope = draw.sample(names, draw.randint(1, len(names)))
    bound, bonus = draw.randint(0, 2), draw.choice([3, -0.5, Fraction(2, 3)])
    pairs = list(itertools.combinations(scope, 2))

    def hard(test):
        return lambda chosen: 0 if test(len(chosen & {*scope})) else None

    return draw.choice(
        [
            (twdp.Count(scope, at_most=bound), hard(lambda count: count <= bound)),
            (twdp.Count(scope, at_least=bound), hard(lambda count: count >= bound)),
            (twdp.Count(scope, equal=bound), hard(lambda count: count == bound)),
            (twdp.Parity(scope), hard(lambda count: count % 2 == 0)),
            (twdp.Predicate.each(pairs, lambda a, b: a + b <= 1), hard(lambda count: count <= 1)),
            (
                twdp.Score.each([(name,) for name in scope], lambda a: bonus * a),
                lambda chosen: written(bonus) * len(chosen & {*scope}),
            ),
        ]
    )


def crossing(draw):
    shape, kinds = host(draw), draw.choice(WEIGHTS)
    weights = {node: draw.choice(kinds) for node in shape}
    make = draw.choice([radius_sets, listed_sets])
    instance, offers, costs, spares, twins = make(draw, shape, weights, draw.choice(COSTS))
    names = [name for name in offers if name not in twins + spares]
    rules = [rule(draw, names) for _ in range(draw.choice([0, 1, 1, 2]))]
    roles = {name: draw.choice("..........+-") for name in names}
    keywords = {
        "required": [name for name in names if roles[name] == "+"],
        "excluded": [name for name in names if roles[name] == "-"],
        "constraints": [constraint for constraint, _ in rules],
        "shares": None if instance.decay or spares else draw.choice(SHARES),
    }
    judges = [judge for _, judge in rules]
    return Crossing(instance, weights, offers, costs, keywords, judges, spares, twins)


def near(number):
    """Only the last step, to a float, may round."""
    return None if number is None else pytest.approx(number, rel=1e-14, abs=1e-14)


def check_all_questions(case, budget, method):
    instance, keywords, outcomes = case.instance, case.keywords, list(case.outcomes())

    def best_within(amount):
        return max((value for cost, value in outcomes if cost <= amount), default=None)

    def check(solution, amount):
        if (best := best_within(amount)) is None:
            assert solution.status == "infeasible"
            return
        chosen = {*solution.selected}
        assert (solution.status, solution.value, case.value(chosen)) == (
            "optimal",
            near(best),
            best,
        )
        assert case.cost(chosen) <= amount
        assert solution.cost == near(case.cost(chosen))

    best = coverage.solve(instance, budget, method, **keywords)
    check(best, written(budget))

    curve = coverage.curve(instance, budget, method, **keywords)
    costs = sorted({cost for cost, _ in outcomes if cost <= written(budget)})
    steps = {best_within(cost): cost for cost in reversed(costs)}
    points = sorted((cost, value) for value, cost in steps.items())
    assert curve.points == [(near(cost), near(value)) for cost, value in points]
    assert curve.status == ("optimal" if points else "infeasible")

    # Whatever was reported goes back in.
    for (cost, value), (exact_cost, _) in list(zip(curve.points, points, strict=True))[-2:]:
        assert curve.value_at(cost) == value
        check(curve.solution_at(cost), exact_cost)
        least = coverage.cheapest(instance, value, method, **keywords)
        check(least, exact_cost)
        assert least.cost == cost
    beyond = max((value for _, value in outcomes), default=0) + Fraction(1, 1000)
    assert coverage.cheapest(instance, beyond, method, **keywords).status == "infeasible"

    model = instance.model(budget, shares=keywords["shares"])
    for constraint in keywords["constraints"]:
        model.add(constraint)
    evidence = dict.fromkeys(keywords["required"], 1) | dict.fromkeys(keywords["excluded"], 0)
    result = twdp.maximize(model, method=method if method == "milp" else "auto", evidence=evidence)
    assert result.value == (best.value and pytest.approx(best.value, abs=1e-9))


def check_seed(seed, methods=("auto", "dp", "milp", *PAPER_METHODS)):
    draw = random.Random(seed)
    case, budget = crossing(draw), draw.choice([1, 3, 9, 9, 40, 40, 0.6, Fraction(5, 6)])
    budget = draw.choice([budget, 40]) if case.twins else budget
    for method in methods:
        try:
            with draw.choice([nullcontext, highs_first, relaxations_first])():
                check_all_questions(case, budget, method)
        except twdp.InputError as error:
            if method not in PAPER_METHODS or "does not fit" not in str(error):
                raise


@settings(max_examples=int(os.environ.get("TWDP_EXAMPLES", "25")))
@given(st.integers(0, 2**32))
@example(141)  # an unaffordable set under a constraint, beside a hub and dominated sets
@example(7536)  # a curve by HiGHS whose bound no float holds
@example(2023)  # a value that is rounded up when it is reported
@example(2741)  # a cost that is rounded up past the curve's end
def test_every_question_method_and_feature(seed):
    check_seed(seed)
