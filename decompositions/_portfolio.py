"""Which heuristic runs when. The search ends when its effort is spent, or nothing is left to gain.

1. Min-degree gives the first order. It is optimal on graphs of treewidth 2 or less.
2. A sweep moves one front across the graph. It suits grids, where greedy rules do badly.
3. Contracting vertices of least degree raises the lower bound.
4. Safe reductions remove simplicial and almost simplicial vertices, and leave a core.
5. Rounds of doubling length work on the core: seeded restarts of min-fill, min-degree and the
   sweep, then simulated annealing that rotates vertices in the best elimination tree.
"""

from collections.abc import Iterator

import numpy as np

from ._adjacency import Adjacency, Floats, Ints, adjacency, edge_list
from ._anneal import anneal
from ._changing_graph import remaining_edges
from ._effort import CALL_OPERATIONS, Effort
from ._elimination_tree import EliminationTree, elimination_tree
from ._greedy import CONTRACT, MIN_DEGREE, MIN_FILL, REDUCE, Rule, eliminate
from ._sweep import sweep_order

_FIRST_ROUND_OPERATIONS = 8_000_000
_GREEDY_SHARE = 0.2  # of a round; annealing takes the rest

# Orders rank by log2(all cells) + weight * log2(the largest bag's cells).
FEWEST_CELLS = 0.5  # twice the memory has to buy 30% fewer cells
NARROWEST = 64.0  # more than any number of bags can make up for


class _BestOrder:
    """A graph, and the best of the orders offered for it."""

    def __init__(
        self, graph: Adjacency, log_sizes: Floats, first: Ints, peak_weight: float, effort: Effort
    ) -> None:
        self.graph, self.log_sizes = graph, log_sizes
        self.peak_weight, self.effort = peak_weight, effort
        self.pass_operations = CALL_OPERATIONS + 70 * len(log_sizes) + 10 * len(graph.neighbours)
        self.best = self._measure(first)

    def offer(self, order: Ints) -> bool:
        """Keep the order if it is the best so far, and say whether it is."""
        tree = self._measure(order)
        is_better = self._rank(tree) < self._rank(self.best)
        if is_better:
            self.best = tree
        return is_better

    def sweep(self, roots: Ints) -> Ints:
        self.effort.charge(self.pass_operations)
        return sweep_order(self.graph, roots)

    def _measure(self, order: Ints) -> EliminationTree:
        self.effort.charge(self.pass_operations)
        return elimination_tree(self.graph, self.log_sizes, order)

    def _rank(self, tree: EliminationTree) -> float:
        return tree.log_cells + self.peak_weight * float(tree.bag_log_cells.max())


class Portfolio:
    """A search that starts with a min-degree order, and that `step` carries on from there."""

    def __init__(
        self, graph: Adjacency, log_sizes: Floats, effort: Effort, peak_weight: float, seed: int
    ) -> None:
        self.effort, self.seed = effort, seed
        self.edges = edge_list(graph)
        count = len(log_sizes)
        first = eliminate(self.edges, Rule(MIN_DEGREE, np.ones(count), np.zeros(count)), effort)
        self.whole = _BestOrder(graph, log_sizes, first.order, peak_weight, effort)
        self.lower_bound = first.lower_bound if count else -1
        self.least_step = 2 * self.whole.pass_operations * effort.slowdown  # the sweep's cost
        self._steps = self._all_steps()
        self._is_exhausted = False

    @property
    def best(self) -> EliminationTree:
        return self.whole.best

    @property
    def is_settled(self) -> bool:
        is_narrowest = self.best.width == self.lower_bound
        if self._is_exhausted or (is_narrowest and self.whole.peak_weight == NARROWEST):
            return True
        # An order that adds no edge has only the graph's own cliques as bags.
        return int(self.best.bag_size.sum()) == len(self.best.order) + len(self.edges.tails)

    def step(self) -> bool:
        """Run the next heuristic, unless there is nothing to gain or too little effort left."""
        if self.effort.left < self.least_step or self.is_settled:
            return False
        self._is_exhausted = next(self._steps, "end") == "end"
        return True

    def _all_steps(self) -> Iterator[None]:
        whole, effort = self.whole, self.effort
        count = len(whole.log_sizes)
        unbiased = np.zeros(count)
        whole.offer(whole.sweep(np.arange(count, dtype=np.int32)))
        yield

        rule = Rule(CONTRACT, whole.log_sizes, unbiased)
        self.lower_bound = eliminate(self.edges, rule, effort, self.lower_bound).lower_bound
        yield

        reduced = eliminate(self.edges, rule._replace(kind=REDUCE), effort, self.lower_bound)
        self.lower_bound = reduced.lower_bound
        prefix, vertices = np.split(reduced.order, [reduced.eliminated])
        if len(vertices) == 0:
            whole.offer(prefix)
            return
        graph = adjacency(len(vertices), remaining_edges(reduced.graph))
        place = np.argsort(whole.best.order)
        inherited = np.argsort(place[vertices]).astype(np.int32)
        core = _BestOrder(graph, whole.log_sizes[vertices], inherited, whole.peak_weight, effort)
        whole.offer(np.concatenate((prefix, vertices[inherited])))
        yield

        for order in _candidates(core, np.random.default_rng(self.seed)):
            if order is not None and core.offer(order):
                whole.offer(np.concatenate((prefix, vertices[order])))
            yield


def _candidates(core: _BestOrder, random: np.random.Generator) -> Iterator[Ints | None]:
    """Rounds of greedy restarts and then annealing from the best, each twice the last's length."""
    effort, edges, count = core.effort, edge_list(core.graph), len(core.log_sizes)
    weight = core.log_sizes / (core.log_sizes.mean() or 1.0)
    length, attempt = float(_FIRST_ROUND_OPERATIONS), 0
    while True:
        if effort.left < 2 * length:  # one long cooling is worth more than two short ones
            length = effort.left
        greedy_until = effort.spent + _GREEDY_SHARE * length
        while effort.spent < greedy_until:
            attempt += 1
            if attempt % 6 == 3:
                yield core.sweep(random.permutation(count).astype(np.int32))
                continue
            # Plain min-fill comes first. Which variation does best differs from graph to graph.
            kind = MIN_DEGREE if attempt % 6 == 5 else MIN_FILL
            noise = random.choice((1.0, 3.0, 8.0)) if attempt > 1 else 1.0
            degree_share = random.choice((-1.0, 0.0, 1.0)) if attempt > 1 else 0.0
            rule = Rule(
                kind,
                weight,
                bias=noise * random.random(count),
                degree_share=float(degree_share) if kind == MIN_FILL else 1.0,
                max_degree=core.best.width * 5 // 4 + 4,
            )
            yield eliminate(edges, rule, effort).order
        cooling = (1 - _GREEDY_SHARE) * length
        yield anneal(
            core.graph, core.log_sizes, core.best, core.peak_weight, cooling, random, effort
        )
        length *= 2
