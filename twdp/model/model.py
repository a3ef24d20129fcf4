"""Variables with finite domains, and the constraints on them."""

import copy
import math
import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import combinations, islice
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from decompositions.errors import InputError, LimitError
from twdp.base.names import in_stable_order
from twdp.base.numbers import exact, total
from twdp.model.constraints import Cutoff, Predicate, Score
from twdp.model.each import Each, one_by_one
from twdp.model.families import Clause
from twdp.model.fold import Fold, warn_of_hidden_members
from twdp.model.interface import Assignment, Constraint, Domains, is_hashable
from twdp.model.numbering import Numbering
from twdp.model.table import Table

if TYPE_CHECKING:
    import networkx as nx

Added = TypeVar("Added", bound=Constraint)

MAX_DOMAIN_SIZE = 2**20
_PLAIN_TYPES = {Predicate, Score, Table, Clause}


class Model:
    """Variables with a few values each, and constraints that forbid or score their values.

    Scores add up. Ask of it with `maximize`, `minimize`, `count`, `sample` and the other queries.

    Attributes
    ----------
    domains : dict
        Each variable's tuple of values. Read it, but add with `add_variables`.
    constraints : list
        In the order in which they came. Read it, but add with `add`.

    Examples
    --------
    Choose the most nodes of a path of five, no two of them neighbours:

    >>> import networkx as nx, twdp
    >>> path, model = nx.path_graph(5), twdp.Model()
    >>> model.add_variables(path.nodes, domain=(0, 1))
    >>> rule = model.add(twdp.Predicate.each(path.edges, lambda a, b: a + b <= 1))
    >>> term = model.add(twdp.Score.each([(v,) for v in path], lambda a: a))
    >>> twdp.maximize(model).assignment
    {0: 1, 1: 0, 2: 1, 3: 0, 4: 1}
    >>> twdp.count(model)
    13
    """

    _threads_every_fold = False

    def __init__(self) -> None:
        self.domains: dict[Any, tuple[Any, ...]] = {}
        self.constraints: list[Constraint] = []
        self._numbering: Numbering | None = None
        self._plain_domains: dict[tuple[Any, ...], tuple[Any, ...]] = {}

    def add_variables(self, names: Iterable[Hashable], domain: Iterable[Hashable] = (0, 1)) -> None:
        """Add variables that each take one of the same values.

        Parameters
        ----------
        names : collection of hashables
            Such as a graph's nodes or edges. For one variable, write ``["x"]``.
        domain : collection of hashables, default (0, 1)
            The values, each once.

        Raises
        ------
        InputError
            If a name is taken, or the domain is empty or repeats a value.
        LimitError
            If the domain has more than 2^20 values.
        """
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise InputError(f"add_variables takes a collection of names: write [{names!r}].")
        if not isinstance(domain, Iterable):
            raise InputError(f"A domain is a collection of values, not {domain!r}.")
        if not isinstance(domain, set | frozenset):
            domain = islice(domain, MAX_DOMAIN_SIZE + 1)
        values, listed = in_stable_order(domain), in_stable_order(names)
        if len(values) > MAX_DOMAIN_SIZE:
            raise LimitError(f"A domain holds at most {MAX_DOMAIN_SIZE:,} values.")
        try:
            if not values or len(set(values)) < len(values):
                raise InputError(f"A domain needs values, each once; this is {values[:20]!r}.")
            if set(map(type, values)) <= {int, str}:  # unlike 1 and True, equal means the same
                # Variables that share one tuple are handled in bulk.
                values = self._plain_domains.setdefault(values, values)
            added = dict.fromkeys(listed, values)
        except TypeError as error:
            raise InputError(f"Names and values must be hashable: {error}.") from None
        if len(added) < len(listed) or not self.domains.keys().isdisjoint(added.keys()):
            times = Counter(listed)
            twice = next(name for name in listed if times[name] > 1 or name in self.domains)
            raise InputError(f"The variable {twice!r} is added twice.")
        self.domains.update(added)

    def _refuse_mask(self, constraint: Constraint) -> None:
        """True and False would pass for the variables 1 and 0."""
        is_mask = not isinstance(constraint, Each) and _are_flags(constraint.scope[:1])
        if is_mask and not _are_flags(self.domains):
            raise InputError(
                f"The scope of {constraint!r} is a mask. Give the names that it picks instead."
            )

    def add(self, constraint: Added) -> Added:
        """Add a constraint on variables that the model already has.

        Parameters
        ----------
        constraint : Predicate, Score, Table or Fold
            `Linear`, `Budget`, `Count`, `Clause`, `Parity` and `AllDifferent` are folds.

        Returns
        -------
        Constraint
            The same one.

        Raises
        ------
        InputError
            If it uses an unknown variable, or its data does not fit the domains.
        """
        if type(constraint) not in _PLAIN_TYPES:
            _adopt(constraint)
            self._refuse_mask(constraint)
        try:
            if isinstance(constraint, Each):
                constraint._numbered_by(numbering_of(self))
            else:
                for name in constraint.scope:
                    if name not in self.domains:
                        raise KeyError(name)
        except (KeyError, TypeError):
            name = next(n for n in constraint.scope if not is_hashable(n) or n not in self.domains)
            raise InputError(
                f"{constraint!r} uses {name!r}, which is not a variable here."
                + constraint._hint_for_(name, self.domains)
            ) from None
        constraint._bound_to_(self.domains)
        self.constraints.append(constraint)
        return constraint

    def evaluate(self, assignment: Assignment) -> Any:
        """Score an assignment by asking each constraint directly. Nothing is solved.

        Parameters
        ----------
        assignment : mapping
            A value for each variable.

        Returns
        -------
        number or None
            The total score, or None if a constraint forbids the assignment.

        Raises
        ------
        KeyError
            If a constraint uses a variable that has no value.
        """
        scores = []
        for constraint in self.constraints:
            if (score := constraint._worth_(assignment)) == -math.inf:
                return None
            scores.append(score)
        value, cutoff = total(scores), cutoff_of(self)
        return None if cutoff is not None and exact(value, "The total") >= cutoff else value

    def constraint_graph(self) -> "nx.Graph":
        """Give the graph that joins each constraint to the variables that it uses.

        Returns
        -------
        networkx.Graph
            The node attribute ``bipartite`` is 0 for a variable and 1 for a constraint. An
            unhashable constraint, such as a dataclass, has a stand-in that equals it.
        """
        from twdp.model.constraint_graph import constraint_graph

        return constraint_graph(self.domains, one_by_one(self.constraints))

    def interaction_graph(self) -> "nx.Graph":
        """Give the graph that joins two variables when some constraint uses both.

        Returns
        -------
        networkx.Graph
            A `decomposition=` for this model may be found from it.
        """
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(self.domains)
        for constraint in one_by_one(self.constraints):
            graph.add_edges_from(combinations(dict.fromkeys(constraint.scope), 2))
        return graph

    def __repr__(self) -> str:
        return f"<Model: {len(self.domains):,} variables, {len(self.constraints):,} constraints>"


def _adopt(constraint: Constraint) -> None:
    """A user's class may lack what `Constraint` gives, above all if it is a dataclass."""
    if not isinstance(constraint, Constraint):
        raise InputError(
            "Expected one constraint, such as a Predicate, Score, Table or Fold, "
            f"not {reprlib.repr(constraint)}."
        )
    if not hasattr(constraint, "scope"):
        raise InputError(f"{type(constraint).__name__} must call super().__init__(scope).")
    if type(constraint.scope) is not tuple:
        object.__setattr__(constraint, "scope", Constraint(constraint.scope).scope)
    if isinstance(constraint, Fold):
        warn_of_hidden_members(constraint)


def _are_flags(names: Iterable[Hashable]) -> bool:
    return any(isinstance(name, bool | np.bool_) for name in names)


def numbering_of(model: Model) -> Numbering:
    """The same object for as long as variables are only added."""
    known, domains = model._numbering, model.domains
    if known is None or known.domains is not domains or len(known.names) > len(domains):
        known = model._numbering = Numbering(domains)
    return known.up_to_date()


def cutoff_of(model: Model) -> int | Fraction | None:
    """What the total score must stay below, if anything."""
    return min((each.limit for each in model.constraints if isinstance(each, Cutoff)), default=None)


def narrowed(model: Model, evidence: Assignment | None) -> Domains:
    """The domains, with one value left for each variable in the evidence."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a twdp.Model, not {type(model).__name__}.")
    if evidence is not None and not isinstance(evidence, Mapping):
        raise InputError("Evidence is a mapping from variables to values.")
    domains = dict(model.domains)
    shared: dict[tuple[int, int], tuple[Any]] = {}
    for variable, value in (evidence or {}).items():
        if variable not in domains:
            raise InputError(f"The evidence names {variable!r}, which is not a variable here.")
        if value not in domains[variable]:
            raise InputError(
                f"The evidence gives {variable!r} the value {value!r}, which it lacks."
            )
        declared, at = model.domains[variable], domains[variable].index(value)
        domains[variable] = shared.setdefault((id(declared), at), (declared[at],))
    return domains


def with_sum_trees(model: Model) -> Model:
    """The same model, with every fold over any variables threaded as a sum tree, however narrow."""
    other = copy.copy(model)
    other._threads_every_fold = True
    return other
