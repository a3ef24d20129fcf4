"""The nodes within a distance of each site, by Dijkstra's algorithm in exact arithmetic.

Whole-number distances make 0.1 + 0.2 reach exactly 0.3, and they keep the balls consistent with
each other, on which the exactness of the serving model rests.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decompositions.errors import InputError, LimitError
from decompositions.jit import kernel, subroutine
from twdp.base.numbers import MAX_EXACT_SUM, Numbers, as_array, in_units_from_zero
from twdp.base.ragged import Ragged, stable_order
from twdp.coverage.instances.network import Network

DIRECTIONS = ("upstream", "downstream", "both")
MAX_MEMBERSHIPS = 50_000_000
_MEMBERS_PER_CALL = 2**21
_SITES_SAMPLED = 256
_DISTANCE_BITS = 61
_ALL = slice(None)


class Balls(NamedTuple):
    members: Ragged  # each ball's, in the order in which they were reached
    distances: np.ndarray  # beside the members, if they were asked for
    unit: Fraction  # what a distance of 1 stands for


class _Map(NamedTuple):
    arcs: Ragged  # from each node, away from the site
    lengths: np.ndarray
    has_loops: bool  # without them each node has one way to it, and any order of search will do


class _Wavefront(NamedTuple):
    best: np.ndarray  # the most reach left at each node; -1 where the search has not been
    heap_reach: np.ndarray
    heap_node: np.ndarray


class Sites:
    """Centres and radii on a network, ready for their balls to be grown.

    A ball holds the nodes "upstream" that reach its centre, or those "downstream", or "both".
    """

    def __init__(
        self, network: Network, centres: np.ndarray, radii: Numbers, direction: str
    ) -> None:
        self.centres, self.radii = centres, radii
        self._network, self._direction = network, direction
        self._lengths, self._reaches, self.unit, self.is_blurred = _in_one_unit(
            network, centres, radii
        )
        self._chart = self._chart_for(direction)

    def balls(
        self,
        which: np.ndarray | slice = _ALL,
        *,
        with_distances: bool = False,
        cap: float = math.inf,
    ) -> Balls:
        """No ball reaches past `cap`, which counts in `unit`."""
        centres, reaches = self.centres[which], _capped(self._reaches[which], cap)
        if len(centres) * self._chart.arcs.height > MAX_MEMBERSHIPS:
            _refuse_hopeless(self._chart, centres, reaches)
        return Balls(*_grown(self._chart, centres, reaches, with_distances), self.unit)

    def reaching(self, nodes: np.ndarray, cap: float) -> tuple[Ragged, np.ndarray]:
        """For each of these nodes, the sites whose balls hold it, and their distances."""
        reach = _capped(np.full(len(nodes), self._reaches.max(initial=0)), cap)
        found, distances = _grown(self._chart_back, nodes, reach, with_distances=True)
        site_at = np.full(self._chart.arcs.height, -1, np.int32)
        site_at[self.centres] = np.arange(len(self.centres))
        sites = site_at[found.items]
        is_held = distances <= np.append(self._reaches, -1)[sites]
        return Ragged(found.start, sites).where(is_held), distances[is_held]

    def next_nodes(self) -> np.ndarray | None:
        """If every ball is the whole of the one way from its centre, each node's next on that."""
        arcs = self._chart.arcs
        if self._chart.has_loops or set(self.radii) != {math.inf} or arcs.lengths.max() > 1:
            return None
        following = np.full(arcs.height, -1)
        following[arcs.owners] = arcs.items
        is_two_way = following[arcs.items] == arcs.owners
        return None if is_two_way.any() else following

    def are_alike_within(self, cap: float) -> bool:
        return len(np.unique(_capped(self._reaches, cap))) <= 1

    def all_reach(self, cap: float) -> bool:
        return bool((self._reaches >= cap).all()) or set(self.radii) == {math.inf}

    @cached_property
    def _chart_back(self) -> _Map:
        opposite = {"upstream": "downstream", "downstream": "upstream"}.get(self._direction)
        return self._chart_for(opposite) if opposite else self._chart

    def _chart_for(self, direction: str) -> _Map:
        network, lengths = self._network, self._lengths
        tails, heads = network.ends.T[::-1] if direction == "upstream" else network.ends.T
        if direction == "both":
            tails, heads = np.append(tails, heads), np.append(heads, tails)
            lengths = np.tile(lengths, 2)
        count = len(network.nodes)
        order = stable_order(tails, count)
        arcs = Ragged.from_lengths(np.bincount(tails, minlength=count), heads[order])
        return _Map(arcs, lengths[order], not network.host.is_forest)


def _capped(reaches: np.ndarray, cap: float) -> np.ndarray:
    return reaches if cap >= MAX_EXACT_SUM else np.minimum(reaches, int(cap))


def check_direction(network: Network, direction: str) -> None:
    if direction not in DIRECTIONS:
        raise InputError(f"The direction is {direction!r}; choose from {', '.join(DIRECTIONS)}.")
    if direction != "both" and not network.is_directed:
        raise InputError(
            f"The direction {direction!r} needs a directed network, such as a networkx DiGraph "
            "whose edges point downstream. This one is undirected."
        )


def _in_one_unit(
    network: Network, centres: np.ndarray, radii: Numbers
) -> tuple[np.ndarray, np.ndarray, Fraction, bool]:
    """Lengths and radii as int64, their unit, and whether many lengths lost digits that matter.

    No radius exceeds all lengths together.
    """
    nodes, ends = network.nodes, network.ends
    lengths, length_unit = in_units_from_zero(
        np.ones(len(ends), np.int64) if network.lengths is None else network.lengths,
        lambda at: f"The length of edge {(nodes[ends[at, 0]], nodes[ends[at, 1]])!r}",
    )
    radii = as_array(radii)
    is_endless = radii == math.inf
    reaches, radius_unit = in_units_from_zero(
        np.where(is_endless, 0, radii), lambda at: f"The radius of {nodes[centres[at]]!r}"
    )
    unit = Fraction(1, math.lcm(length_unit.size.denominator, radius_unit.size.denominator))
    lengths = _times(lengths, int(length_unit.size / unit))
    reaches = _times(reaches, int(radius_unit.size / unit))
    if object in (lengths.dtype, reaches.dtype):
        lengths, reaches = lengths.astype(object), reaches.astype(object)
    everything = sum(lengths.tolist())
    reaches[is_endless | (reaches > everything)] = everything
    farthest = int(reaches.max(initial=0))
    # Digits past int64 are dropped, which can only let a node at the very rim in.
    dropped = max(farthest.bit_length() - _DISTANCE_BITS, 0)
    lengths[lengths > farthest] = farthest + 2**dropped
    is_blurred = dropped > 0 and np.mean((lengths > 0) & (lengths < 2 ** (dropped + 30))) > 0.1
    lengths, reaches = ((each >> dropped).astype(np.int64) for each in (lengths, reaches))
    return lengths, reaches, unit * 2**dropped, bool(is_blurred)


def _times(numbers: np.ndarray, factor: int) -> np.ndarray:
    """In Python's own integers, if the products could add up to more than int64 holds."""
    most = (len(numbers) + 1) * int(numbers.max(initial=1)) * factor
    return numbers.astype(np.int64 if most < MAX_EXACT_SUM else object) * factor


def _refuse_hopeless(chart: _Map, centres: np.ndarray, reaches: np.ndarray) -> None:
    """Judge from a few sites, so that the refusal comes before the work."""
    sample = np.random.default_rng(0).integers(len(centres), size=min(_SITES_SAMPLED, len(centres)))
    sizes = _grown(chart, centres[sample], reaches[sample], False)[0].lengths
    surely = sizes.mean() - 6 * sizes.std() / math.sqrt(len(sizes))
    if len(centres) > _SITES_SAMPLED and surely * len(centres) > MAX_MEMBERSHIPS:
        raise _too_many()


def _too_many() -> LimitError:
    return LimitError(
        f"The sites reach more than {MAX_MEMBERSHIPS:,} nodes in all. "
        "Try a smaller radius, or fewer sites."
    )


def _grown(
    chart: _Map, centres: np.ndarray, reaches: np.ndarray, with_distances: bool
) -> tuple[Ragged, np.ndarray]:
    count, centres = chart.arcs.height, centres.astype(np.int32)
    search = _Wavefront(np.full(count, -1), *np.empty((2, len(chart.lengths) + 2), np.int64))
    sizes, done = np.zeros(len(centres), np.int64), 0
    members, distances = [np.empty(0, np.int32)], [np.empty(0, np.int64)]
    while done < len(centres):
        found = np.empty(_MEMBERS_PER_CALL + count, np.int32)
        away = np.empty(len(found) if with_distances else 0, np.int64)
        first = done
        done += _grow(chart, centres[done:], reaches[done:], search, sizes[done:], found, away)
        if sizes.sum() > MAX_MEMBERSHIPS:
            raise _too_many()
        members.append(found[: sizes[first:done].sum()])
        distances.append(away[: len(members[-1])])
    return Ragged.from_lengths(sizes, np.concatenate(members)), np.concatenate(distances)


@kernel
def _grow(
    chart: _Map,
    centres: np.ndarray,
    reaches: np.ndarray,
    search: _Wavefront,
    sizes: np.ndarray,
    members: np.ndarray,
    distances: np.ndarray,
) -> int:
    """List balls while `members` has room for one more, and return how many."""
    best, arcs, end = search.best, chart.arcs, 0
    for site in range(len(centres)):
        if end + len(best) > len(members):
            return site
        first, end, waiting = end, end + 1, 1
        members[first] = search.heap_node[1] = centres[site]
        best[centres[site]] = search.heap_reach[1] = reaches[site]
        while waiting:
            top = 1 if chart.has_loops else waiting
            reach, node = search.heap_reach[top], search.heap_node[top]
            waiting -= 1
            if chart.has_loops:
                _fill_top(search, waiting)
            if reach < best[node]:
                continue
            for arc in range(arcs.start[node], arcs.start[node + 1]):
                left, other = reach - chart.lengths[arc], arcs.items[arc]
                if left > best[other]:
                    if best[other] < 0:
                        members[end] = other
                        end += 1
                    best[other] = left
                    waiting += 1
                    hole = _room_for(search, waiting, left) if chart.has_loops else waiting
                    search.heap_reach[hole], search.heap_node[hole] = left, other
        for at in range(first, end):
            if len(distances):
                distances[at] = reaches[site] - best[members[at]]
            best[members[at]] = -1
        sizes[site] = end - first
    return len(centres)


@subroutine
def _fill_top(search: _Wavefront, size: int) -> None:
    """The heap's top has been taken: sift the entry past `size` down from there."""
    _, reach, node = search
    moved_reach, moved_node, hole = reach[size + 1], node[size + 1], 1
    while 2 * hole <= size:
        child = 2 * hole + (reach[2 * hole + 1] > reach[2 * hole])
        if reach[child] <= moved_reach:
            break
        reach[hole], node[hole], hole = reach[child], node[child], child
    reach[hole], node[hole] = moved_reach, moved_node


@subroutine
def _room_for(search: _Wavefront, hole: int, left: int) -> int:
    """Move the hole at the heap's end up to where an entry with this reach belongs."""
    _, reach, node = search
    while hole > 1 and reach[hole >> 1] < left:
        reach[hole], node[hole] = reach[hole >> 1], node[hole >> 1]
        hole >>= 1
    return hole
