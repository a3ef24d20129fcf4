"""The options that say which choices of sets are allowed, and what a node earns from them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import twdp
from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.cli import arguments

if TYPE_CHECKING:
    import networkx as nx

    from twdp.coverage import Instance

_QUOTA = re.compile(r"(.+)= *(\d{0,18}) *: *(\d{0,18})")


@dataclass(frozen=True)
class Conditions:
    require: Annotated[
        list[str] | None, Option(metavar="SET", help="Always choose it. Repeatable.")
    ] = None
    exclude: Annotated[
        list[str] | None, Option(metavar="SET", help="Never choose it. Repeatable.")
    ] = None
    quota: Annotated[
        list[str] | None,
        Option(
            metavar="GROUP=MIN:MAX", help="How many of a group; either may be blank. Repeatable."
        ),
    ] = None
    apart: Annotated[
        str | None, Option(metavar="DISTANCE", help="The least distance between two chosen sites.")
    ] = None
    connected: Annotated[
        bool, Option("--connected", help="The chosen sites are one piece of the network.")
    ] = False
    shares: Annotated[
        str | None,
        Option(metavar="S1,S2", help="What a node earns from 1, 2, ... sets; 0,1 is 'twice'."),
    ] = None

    def keywords(self, instance: "Instance", decimal: str | None) -> dict[str, Any]:
        """`required`, `excluded`, `constraints` and `shares`, with the instance's own labels."""
        constraints: list[Any] = [_quota(text, instance) for text in self.quota or ()]
        if self.apart is not None:
            pairs = instance.pairs_closer_than(arguments.number("--apart", self.apart, decimal))
            constraints.append(twdp.Predicate.each(pairs, _not_both, name=f"--apart {self.apart}"))
        if self.connected:
            constraints.append(twdp.graphs.Connected(_between_sites(instance), name="--connected"))
        names = (
            [*instance.names, *instance._excluded_by_tables] if self.require or self.exclude else []
        )
        return {
            "required": _labels(self.require, names, "set"),
            "excluded": _labels(self.exclude, names, "set"),
            "constraints": constraints,
            "shares": None if self.shares is None else _shares(self.shares),
        }


def _not_both(one: int, other: int) -> bool:
    return one + other <= 1


def _between_sites(instance: "Instance") -> "nx.Graph":
    """The network's edges that join two sites, taken both ways."""
    import networkx as nx

    nodes, graph = instance.nodes, nx.empty_graph(instance.names)
    if strays := sorted(set(instance.names) - set(nodes), key=str):
        raise InputError(
            f"--connected needs sets that are named as nodes are, unlike {some_of(strays)}."
        )
    edges = ((nodes[u], nodes[v]) for u, v in instance.network.host.edges.tolist())
    graph.add_edges_from((u, v) for u, v in edges if u in graph and v in graph)
    if len(graph) > 1 and not graph.number_of_edges():
        warn(
            "No edge joins two sites, so --connected allows only one. A piece cannot pass through "
            "a node that is no site."
        )
    return graph


def _labels(texts: list[str] | None, labels: Iterable[Any], kind: str) -> list[Any]:
    """The label that each text names, so that "7" finds the integer 7."""
    if not texts:
        return []
    from twdp.formats.tables.names import Names

    names = Names(labels, kind, "the instance")
    if unknown := [text for text in texts if names.number(text) < 0]:
        raise InputError(f"The {names.unknown(unknown[0])}.")
    return [names.find(text) for text in texts]


def _quota(text: str, instance: "Instance") -> "twdp.Count":
    found = _QUOTA.fullmatch(text.strip())
    if not found or not (found[2] or found[3]):
        raise InputError(
            f"--quota takes GROUP=MIN:MAX, as north=2: or south=1:3; this is {text!r}."
        )
    if not instance.groups:
        raise InputError(
            "--quota needs a 'group' column among the sites or the sets. "
            "Name yours with --column group=NAME."
        )
    try:
        (group,) = _labels([found[1]], instance.groups, "group")
    except InputError as error:
        raise InputError(f"{error} The groups are {some_of(list(instance.groups))}.") from None
    least, most = (int(bound) if bound else None for bound in found.groups()[1:])
    return twdp.Count(instance.groups[group], at_least=least, at_most=most, name=f"--quota {text}")


def _shares(text: str) -> list[Any]:
    """With semicolons between them, the shares may have decimal commas."""
    parts = text.replace(",", ".").split(";") if ";" in text else text.split(",")
    return [arguments.number("--shares", part) for part in parts]
