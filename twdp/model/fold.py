"""Constraints that add their variables up with an associative, commutative operation."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.model.interface import Assignment, Constraint, Domains, is_shipped

_MEANING = ("identity", "lift", "combine", "accepts", "score")


class Fold(Constraint):
    """The base for a rule of your own on the total of any number of variables.

    Ask what must be remembered of a group of variables: that is its state, any hashable value.
    Then give `identity`, `lift`, `combine`, and `accepts` or `score` or both. The fewer states
    there are, the faster every query runs. Test it with `twdp.testing.assert_matches_brute_force`.

    Parameters
    ----------
    scope : collection of variables
    name : str, optional
        What messages and `conflict` call it.

    Attributes
    ----------
    identity : hashable
        The state of no variables.

    Raises
    ------
    InputError
        If `scope` is a single name.

    Examples
    --------
    >>> import twdp
    >>> class MultipleOfThree(twdp.Fold):
    ...     identity = 0
    ...
    ...     def lift(self, variable, value):
    ...         return value % 3
    ...
    ...     def combine(self, a, b):
    ...         return (a + b) % 3
    ...
    ...     def accepts(self, total):
    ...         return total == 0
    >>> model = twdp.Model()
    >>> model.add_variables(range(20))
    >>> rule = model.add(MultipleOfThree(range(20)))
    >>> twdp.count(model)
    349525
    """

    identity: Any

    def lift(self, variable: Any, value: Any) -> Any:
        """Give the state of one variable alone.

        Parameters
        ----------
        variable : hashable
            One of the scope.
        value : hashable
            One of its values.

        Returns
        -------
        hashable
        """
        raise InputError(f"{type(self).__name__} must define lift(variable, value).")

    def combine(self, a: Any, b: Any) -> Any:
        """Give the state of two groups of variables together, whatever their order and grouping.

        Parameters
        ----------
        a, b : hashable
            The states of the groups, which share no variable.

        Returns
        -------
        hashable
            It should drop what cannot matter, as ``min(a + b, limit + 1)`` does.
        """
        raise InputError(f"{type(self).__name__} must define combine(a, b).")

    def accepts(self, total: Any) -> bool:
        """Say whether a total is allowed. By default all are.

        Parameters
        ----------
        total : hashable
            The state of the whole scope.

        Returns
        -------
        bool
        """
        return True

    def score(self, total: Any) -> Any:
        """Give what an allowed total adds to the model's score. By default it is 0.

        Parameters
        ----------
        total : hashable
            The state of the whole scope.

        Returns
        -------
        number
        """
        return 0

    def prepared(self, domains: Domains) -> "Fold":
        """Give an equivalent fold with fewer states, if knowing the domains helps.

        Parameters
        ----------
        domains : mapping
            Each variable's values.

        Returns
        -------
        Fold
            By default, this one.
        """
        return self

    def check(self, assignment: Assignment) -> bool:
        return self._holds_(assignment) if is_as_shipped(self) else Fold._holds_(self, assignment)

    def _holds_(self, assignment: Assignment) -> bool:
        """A shipped family states its rule directly."""
        return self._outcome_(self._total_(assignment)) != -math.inf

    def score_of(self, assignment: Assignment) -> Any:
        if self._keeps_default_("score"):
            return 0
        return self._call_(self.score, self._total_(assignment))

    @property
    def _may_score_(self) -> bool:
        return not self._keeps_default_("score")

    def _restated_(self, domains: Domains) -> Constraint:
        """An equivalent constraint that is no fold, where this one would have too many states."""
        return self

    def _roles_(self) -> Iterable[Hashable]:
        """One for each variable. Variables with equal roles and domains are lifted alike."""
        return self.scope

    def _examples_(self, domains: Domains) -> list[Any]:
        """For each variable, the first that is lifted as it is."""
        roles = self._roles_() if is_shipped(type(self)) and is_as_shipped(self) else self.scope
        kinds = zip(roles, map(id, map(domains.__getitem__, self.scope)), strict=False)
        first: dict[Hashable, Any] = {}
        return list(map(first.setdefault, kinds, self.scope))

    def _keeps_default_(self, member: str) -> bool:
        return getattr(getattr(self, member), "__func__", None) is getattr(Fold, member)

    def _total_(self, assignment: Assignment) -> Any:
        total = self.identity
        for variable in self.scope:
            lifted = self._call_(self.lift, variable, assignment[variable])
            total = self._call_(self.combine, total, lifted)
        return total

    def _outcome_(self, total: Any) -> Any:
        return self._call_(self.score, total) if self._call_(self.accepts, total) else -math.inf


def is_as_shipped(fold: Fold) -> bool:
    """Whether a fold means what its shipped family does, and may take that family's short cuts."""
    if not vars(fold).keys().isdisjoint(_MEANING):
        return False
    return is_shipped(type(fold)) or all(
        is_shipped(owner) or vars(owner).keys().isdisjoint(_MEANING) for owner in type(fold).__mro__
    )


def warn_of_hidden_members(fold: Fold) -> None:
    """In `class Paid(Count, Mixin)`, Python finds our `score` before the mixin's."""
    for owner in type(fold).__mro__:
        for member in () if is_shipped(owner) else ("accepts", "score"):
            if member in vars(owner) and is_shipped(getattr(fold, member)):
                warn(
                    f"In {fold!r}, {owner.__name__}.{member} is never called. List "
                    f"{owner.__name__} first among the bases of {type(fold).__name__}."
                )
