"""Reads a networkx graph and sets of its nodes into arrays, and says what it had to assume."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice
from numbers import Number as AnyNumber
from operator import eq, itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.assumptions import warn
from twdp.base.names import hint, in_stable_order, some_of
from twdp.base.numbers import Number, exact
from twdp.base.ragged import Ragged, starts_of
from twdp.coverage.instances.network import Network

if TYPE_CHECKING:
    import networkx as nx

_MISSING: Any = object()
_LIKELY_WEIGHT = re.compile(
    r"weights?|.*demand|load.*|pop|population.*|households|customers|(.*_)?[km]w|area.*", re.I
)
_ELEMENTS_SEARCHED = 10_000


class GraphReader:
    def __init__(self, graph: "nx.Graph") -> None:
        if not hasattr(graph, "adjacency"):
            raise InputError(f"The network must be a networkx graph, not {type(graph).__name__}.")
        self.graph, self.nodes = graph, tuple(graph)
        self._is_numbered = all(map(eq, self.nodes, range(len(self.nodes))))
        if getattr(graph, "frozen", False):  # a view may list its adjacency in another order
            self._adjacent = [graph.adj[node] for node in self.nodes]
        else:
            self._adjacent = list(map(itemgetter(1), graph.adjacency()))

    @cached_property
    def number(self) -> dict[Any, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    def network(self, weight: str | None, missing_weight: Number | None) -> Network:
        """Without lengths. An undirected edge is listed from both its ends."""
        arcs = Ragged(starts_of(self._adjacent), self._numbers(self._adjacent))
        ends = np.column_stack([arcs.owners, arcs.items])
        weights = self._weights(weight, missing_weight)
        return Network(self.nodes, weights, ends, None, self.graph.is_directed(), source=self.graph)

    def with_lengths(self, network: Network, length: str | None) -> Network:
        _check_attribute(length, "length")
        edges = list(chain.from_iterable(row.values() for row in self._adjacent))
        ends = network.ends
        if self.graph.is_multigraph():
            ends = np.repeat(ends, [*map(len, edges)], axis=0)
            edges = list(chain.from_iterable(bundle.values() for bundle in edges))
        if not network.is_directed:
            is_listed_first = ends[:, 0] <= ends[:, 1]
            ends = ends[is_listed_first]
            edges = [edges[at] for at in np.flatnonzero(is_listed_first).tolist()]
        lengths = _read(edges, length)
        if length is None or not edges:
            return replace(network, ends=ends)
        if object not in set(map(type, lengths)):
            return replace(network, ends=ends, lengths=lengths)
        missing = [at for at, each in enumerate(lengths) if each is _MISSING]
        if len(missing) == len(edges):
            _report_absent("length", length, "edge", edges, _numeric_attributes(edges))
            return replace(network, ends=ends)
        if missing:
            named = [(self.nodes[u], self.nodes[v]) for u, v in ends[missing[:4]].tolist()]
            warn(
                f"{len(missing):,} of {len(edges):,} edges have no {length!r}, and count 1: "
                f"{some_of(named, len(missing))}. Give each a length; 0 suits a pump or a switch."
            )
        for at in missing:
            lengths[at] = 1
        return replace(network, ends=ends, lengths=lengths)

    def members(self, names: Sequence[Any], groups: list[Collection[Any]]) -> Ragged:
        try:
            return Ragged(starts_of(groups), self._numbers(groups))
        except (KeyError, TypeError):
            for name, nodes in zip(names, groups, strict=True):
                if strays := [node for node in in_stable_order(nodes) if node not in self.graph]:
                    where = f"is not in the network{hint(strays[0], self.nodes)}"
                    raise InputError(
                        f"The set {name!r} holds {strays[0]!r}, which {where}."
                    ) from None
            raise InputError("A set changed while it was being read.") from None

    def centres(self, sites: Sequence[Any]) -> np.ndarray:
        for site in sites:
            if site.__hash__ is None or site not in self.number:
                raise InputError(
                    f"The site {site!r} is not in the network{hint(site, self.nodes)}."
                )
        return np.array([self.number[site] for site in sites], np.int32)

    def _numbers(self, groups: Iterable[Iterable[Any]]) -> np.ndarray:
        """The groups' nodes by number, end to end. Raises KeyError or TypeError for a stranger."""
        nodes = list(chain.from_iterable(groups))
        if self._is_numbered:  # millions of look-ups in a dict would cost more than the DP
            with suppress(TypeError, OverflowError):
                numbers = np.frombuffer(array("I", nodes), np.uint32)
                if numbers.max(initial=0) < len(self.nodes):
                    return numbers.astype(np.int32)
        return np.fromiter(map(self.number.__getitem__, nodes), np.int32, len(nodes))

    def _weights(self, weight: str | None, missing_weight: Number | None) -> list[Any]:
        _check_attribute(weight, "weight")
        nodes = list(map(itemgetter(1), self.graph.nodes(data=True)))
        weights = _read(nodes, weight)
        if missing_weight is not None:
            exact(missing_weight, "missing_weight")
            weights = [_MISSING if _is_blank(each) else each for each in weights]
        if object not in set(map(type, weights)):
            return weights
        missing = [self.nodes[at] for at, each in enumerate(weights) if each is _MISSING]
        if len(missing) < len(nodes) and missing_weight is None:
            warn(
                f"{len(missing):,} of {len(nodes):,} nodes have no {weight!r}, and weigh 1: "
                f"{some_of(missing)}. Say what they weigh, as with {option('missing_weight', 0)}."
            )
        elif len(missing) == len(nodes) and weight is not None:
            numeric = _numeric_attributes(nodes)
            likely = [name for name in numeric if _LIKELY_WEIGHT.fullmatch(str(name))]
            if missing_weight not in (None, 1):
                raise _absent("weight", weight, "node", nodes)
            _report_absent("weight", weight, "node", nodes, likely)
        default = 1 if missing_weight is None else missing_weight
        return [default if each is _MISSING else each for each in weights]


def _check_attribute(name: Any, role: str) -> None:
    if callable(name) or not isinstance(name, Hashable):
        raise InputError(
            f"`{role}` names an attribute in the graph; it is not a {type(name).__name__}."
        )


def _read(elements: list[Mapping[Any, Any]], attribute: str | None) -> list[Any]:
    found = [element.get(attribute, _MISSING) for element in elements]
    return list(map(from_text, found)) if str in set(map(type, found)) else found


def from_text(cell: Any) -> Any:
    """networkx reads every attribute of an osmnx file as text. Other text is refused later."""
    if isinstance(cell, str):
        for kind in int, float:
            with suppress(ValueError):
                return kind(cell)
    return cell


def _is_blank(cell: Any) -> bool:
    return cell is None or str(cell) in ("nan", "NaN", "<NA>", "")


def _numeric_attributes(elements: list[Mapping[Any, Any]]) -> list[Any]:
    """The commonest first."""
    counts = Counter(
        name
        for attributes in filter(None, islice(elements, _ELEMENTS_SEARCHED))
        for name, cell in attributes.items()
        if isinstance(from_text(cell), AnyNumber) and not isinstance(cell, bool)
    )
    return [name for name, _ in counts.most_common()]


def _report_absent(
    role: str, attribute: str, kind: str, elements: list[Mapping[Any, Any]], rivals: list[Any]
) -> None:
    """A name that the caller chose must exist. The default need not, but may have rivals."""
    if attribute != role:
        raise _absent(role, attribute, kind, elements)
    if rivals:
        warn(
            f"No {kind} has a {role!r}, so every {role} is 1. To use {some_of(rivals, word='or')}, "
            f"give {role}={rivals[0]!r} or the like; {role}=None says that 1 is meant."
        )


def _absent(role: str, attribute: str, kind: str, elements: list[Mapping[Any, Any]]) -> InputError:
    there = list(dict.fromkeys(chain.from_iterable(elements)))
    listed = ", ".join(map(repr, there[:20])) or "no attributes"
    return InputError(
        f"{role}={attribute!r}, but no {kind} has that attribute{hint(attribute, there)}. "
        f"The {kind}s have {listed}."
    )
