"""Real networks crossed with the features: `auto` beside the better of `dp` and `milp`."""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import twdp
from benchmarks import instances
from benchmarks.harness import Row, format_seconds, in_own_process, race, timed
from twdp import coverage

MOST_RATIO, ALLOWANCE = 2, 0.2


class Case(NamedTuple):
    network: str
    radius: float
    budget: int
    feature: str = "plain"
    amount: float = 0  # of the feature, such as the least distance

    def __str__(self) -> str:
        feature = f"{self.feature} {self.amount:g}" if self.amount else self.feature
        return f"{self.network}, radius {self.radius:g}, budget {self.budget}, {feature}"


SLACK = Case("ieee8500", 300, 20, "apart", 500)
NETWORKS = [
    ("ieee8500", 300, 20),
    ("ieee_european_lv", 25, 8),
    ("river_new_hope", 4, 6),
    ("river_new_hope_braided", 3, 20),
    ("water_Net3", 3000, 5),
    ("water_ky4", 1500, 30),
    ("water_Net6", 2000, 30),
]
FEATURES = "covered twice", "negative weights", "costs", "quota", "decay", "least cost"
CASES = [
    SLACK,
    SLACK._replace(amount=1000),
    *(Case(*network, "apart", 2 * network[1]) for network in NETWORKS[1:]),
    *(Case(*network, feature) for network in NETWORKS for feature in FEATURES),
]


def rows() -> Iterator[Row]:
    if not instances.DATA.is_dir():
        return
    met = 0
    for case in CASES:
        seconds = in_own_process(_timings, case)
        better = min("dp", "milp", key=seconds.__getitem__)
        is_met = seconds["auto"] <= MOST_RATIO * seconds[better] + ALLOWANCE
        met += is_met
        yield Row(
            str(case),
            format_seconds(seconds["auto"]),
            f"`{better}` {format_seconds(seconds[better])}",
            f"{seconds['auto'] / seconds[better]:.3g} times as long",
            f"within {MOST_RATIO} times, plus {ALLOWANCE} s",
            is_met,
        )
        if case == SLACK:
            yield race(str(case), seconds["auto"], "`milp`", seconds["milp"], 4)


def question(case: Case) -> Callable[..., coverage.Solution]:
    """It takes the method and the time limit."""
    graph, draw = instances.network(case.network).graph, random.Random(0)
    shape: dict[str, Any] = {}
    if case.feature == "negative weights":
        for node in draw.sample(sorted(graph), len(graph) * 3 // 100):
            graph.nodes[node]["weight"] = -5
    elif case.feature == "costs":
        shape["costs"] = {node: draw.randint(1, 3) for node in graph}
    elif case.feature == "decay":
        shape["decay"] = "linear"
    instance = coverage.Instance.from_radius(graph, case.radius, **shape)

    asked: dict[str, Any] = {}
    if case.feature == "covered twice":
        asked["shares"] = 0, 1
    elif case.feature == "quota":
        region = instance.names[: len(instance.names) // 4]
        asked["constraints"] = [twdp.Count(region, at_least=case.budget // 2)]
    elif case.feature == "apart":
        pairs = instance.pairs_closer_than(case.amount)
        asked["constraints"] = [twdp.Predicate.each(pairs, lambda a, b: a + b <= 1)]
    ask, goal = coverage.solve, case.budget
    if case.feature == "least cost":
        ask, goal = coverage.cheapest, "all"
    return lambda method, limit: ask(instance, goal, method, time_limit=limit, **asked)


def _timings(case: Case) -> dict[str, float]:
    """A method is stopped once it has lost."""
    ask, seconds, answers = question(case), {}, set()
    for method in "auto", "milp", "dp":
        limit = None if method == "auto" or case == SLACK else 2 * seconds["auto"] + 0.5
        if case == SLACK and method == "dp":
            limit = seconds["milp"]
        try:
            seconds[method], best = timed(lambda: ask(method, limit), 2)  # noqa: B023
        except twdp.LimitError:
            best = None
        if best and best.status == "optimal":
            answers.add(best.cost if case.feature == "least cost" else round(best.value, 6))
        else:
            seconds[method] = math.inf
    assert len(answers) == 1, (case, answers)
    return seconds
