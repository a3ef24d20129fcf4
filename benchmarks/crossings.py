"""Real networks crossed with the features: `auto` beside the better of `dp` and `milp`."""

import math
import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import twdp
from benchmarks import instances
from benchmarks.harness import Row, format_seconds, race
from twdp import coverage

MOST_RATIO, ALLOWANCE = 2, 0.2
LONG_SECONDS = 5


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
    for case in CASES:
        seconds = _timings(case)
        better = min("dp", "milp", key=seconds.__getitem__)
        is_met = seconds["auto"] <= MOST_RATIO * seconds[better] + ALLOWANCE
        yield Row(
            str(case),
            format_seconds(seconds["auto"]),
            f"`{better}` {format_seconds(seconds[better])}",
            f"{seconds['auto'] / seconds[better]:.3g} times as long",
            f"within {MOST_RATIO} times, plus {ALLOWANCE} s",
            is_met,
        )
        if case == SLACK:
            peer = f"`milp` {format_seconds(seconds['milp'])}"
            yield race(str(case), seconds["auto"], peer, seconds["milp"], 4)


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
    """A method is stopped once it has lost. A short run is repeated, as the first loads kernels."""
    ask, seconds, answers = question(case), dict[str, float](), set()
    for method in "auto", "milp", "dp":
        limit = None
        if method == "dp" and seconds["milp"] < math.inf:
            limit = seconds["milp"] + ALLOWANCE
        elif method != "auto" and case != SLACK:
            limit = 2 * seconds["auto"] + 1
        seconds[method] = math.inf
        for _ in range(2):
            started, best = time.perf_counter(), None
            with suppress(twdp.LimitError):
                best = ask(method, limit)
            taken = time.perf_counter() - started
            if best and best.status == "optimal":
                answers.add(best.cost if case.feature == "least cost" else round(best.value, 6))
                seconds[method] = min(seconds[method], taken)
            if taken > LONG_SECONDS:
                break
    assert len(answers) == 1, (case, answers)
    return seconds
