"""Constraints that need more than a value for each vertex: a state for each bag of a graph."""

import copy
import reprlib
from collections.abc import Hashable, Iterable
from typing import Any

from decompositions.errors import InputError
from twdp.base.names import hint
from twdp.model.interface import Constraint, Domains
from twdp.model.model import Model


class OnGraph(Constraint):
    """A rule on 0/1 variables. It keeps the graph as it was when the rule was made."""

    def __init__(self, graph: Any, scope: Iterable[Hashable], name: str | None) -> None:
        super().__init__(scope, name=name)
        self._nodes_: list[Any] = list(graph)
        self._number_ = {node: at for at, node in enumerate(self._nodes_)}

    def _ambiguity_(self) -> str | None:
        """Why its states may reach one solution in several ways, if they may."""
        return None

    def _seeking_(self, sign: int) -> "OnGraph":
        """The same rule, for which the way with the greatest `sign` times the score counts."""
        return self

    def _bound_to_(self, domains: Domains) -> None:
        checked: tuple[Any, ...] = ()
        for name in self.scope:
            if (values := domains[name]) is not checked and not set(values) <= {0, 1}:
                raise InputError(
                    f"{self!r} needs variables whose values are 0 and 1, but {name!r} has "
                    f"{reprlib.repr(values)}."
                )
            checked = values

    def _hint_for_(self, name: Any, domains: Domains) -> str:
        if isinstance(name, tuple) and len(name) > 1 and name not in self._number_:
            turned = (name[1], name[0], *name[2:])
            if turned in domains:
                return f" Name each edge's variable as graph.edges yields it, not as {turned!r}."
            return " Add a variable for each edge: model.add_variables(graph.edges)."
        return hint(name, domains)


def require_graph(graph: Any) -> None:
    if not hasattr(graph, "adjacency"):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")


def is_ambiguous(constraints: Iterable[Constraint]) -> bool:
    """Whether the engine may find one solution several times."""
    return any(isinstance(each, OnGraph) and each._ambiguity_() for each in constraints)


def seeking(model: Model, sign: int) -> Model:
    """The model to check an answer against. Of several ways to one solution, the best counts."""
    if sign > 0 or not is_ambiguous(model.constraints):
        return model
    same = copy.copy(model)
    same.constraints = [
        each._seeking_(sign) if isinstance(each, OnGraph) else each for each in model.constraints
    ]
    return same


def require_unambiguous(constraints: Iterable[Constraint]) -> None:
    """A count or a sum would take such a solution once for each way to it."""
    for each in constraints:
        if isinstance(each, OnGraph) and (cause := each._ambiguity_()):
            raise InputError(f"Counts, sums and samples are not possible with {each!r}: {cause}")
