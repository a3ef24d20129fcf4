"""What the user asks, apart from the budget; and from a choice of sets back to their own terms."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.names import hint
from twdp.base.numbers import Number, Unit, exact
from twdp.coverage.instances.containers import picked
from twdp.coverage.instances.instance import Instance
from twdp.coverage.problems.contributions import contributions, servers
from twdp.coverage.problems.problem import Problem, Value, added_up
from twdp.coverage.problems.rules import Rules
from twdp.coverage.problems.shares import Shares, checked_shares, with_shares
from twdp.coverage.solution import Finding, Solution, infeasible
from twdp.model.constraints import Predicate
from twdp.model.interface import Constraint
from twdp.model.model import Model


class Question:
    """`problem` is the whole instance, with its shares and its rules.

    Unless it `lists_sets`, they have no members, and `about` supplies those.
    """

    def __init__(
        self,
        instance: Instance,
        required: Iterable[Hashable] = (),
        excluded: Iterable[Hashable] = (),
        constraints: Iterable[Constraint] = (),
        shares: Shares | None = None,
        *,
        lists_sets: bool = True,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"Expected a coverage.Instance, not {type(instance).__name__}.")
        self.instance, self.constraints = instance, listed(constraints)
        required = [*instance.required, *picked(required, instance.names, "required")]
        self.required = self.numbers_of(required)
        gone = instance._excluded_by_tables
        excluded = picked(excluded, instance.names, "excluded")
        self.excluded = self.numbers_of(name for name in excluded if name not in gone)
        if len(both := np.intersect1d(self.required, self.excluded)):
            raise InputError(f"The set {instance.names[both[0]]!r} is both required and excluded.")
        self.is_open = np.ones(len(instance.names), bool)
        self.is_open[self.required] = self.is_open[self.excluded] = False
        plain = instance._problem if lists_sets else instance._without_members
        self.open_costs = np.where(self.is_open, plain.costs, 0)
        self.shares = checked_shares(shares)
        self.problem, self.unit = with_shares(plain, instance._weight_unit, self.shares)
        if self.constraints or (self.problem.shares is not None and len(self.required)):
            self.problem = replace(self.problem, rules=self._rules())

    def about(self, problem: Problem) -> "Question":
        """The same conditions on the choice of sets, where those are worth something else."""
        other = copy.copy(self)
        other.problem = replace(problem, rules=self.problem.rules)
        return other

    def numbers_of(self, names: Iterable[Hashable], user: str = "") -> np.ndarray:
        """Ascending, and each once."""
        if not (names := list(names)):
            return np.empty(0, np.int64)
        number = self.instance._number_of_set
        try:
            return np.unique([number[name] for name in names])
        except (KeyError, TypeError):
            name = next(
                name for name in names if not isinstance(name, Hashable) or name not in number
            )
            if name in self.instance._excluded_by_tables:
                raise InputError(f"The set {name!r}{user} is excluded by its table.") from None
            raise InputError(f"There is no set named {name!r}{user}{hint(name, number)}.") from None

    def _rules(self) -> Rules:
        """A required set that constraints use, or that shares count, is a variable fixed at 1."""
        used = dict.fromkeys(chain.from_iterable(each.scope for each in self.constraints))
        sets = self.numbers_of(used, ", which a constraint uses")
        if self.problem.shares is not None:
            sets = np.union1d(sets, self.required)
        names, model = self.instance.names, Model()
        model.add_variables([names[number] for number in sets.tolist()])
        for constraint in self.constraints:
            model.add(constraint)
        for number in np.intersect1d(sets, self.required).tolist():
            model.add(Predicate([names[number]], bool, name=f"{names[number]!r} is required"))
        for number in np.intersect1d(sets, self.excluded).tolist():
            model.add(Predicate([names[number]], _is_zero, name=f"{names[number]!r} is excluded"))
        return Rules(model, sets, self.unit.size)

    def amount(self, value: Value) -> Number:
        """A value in the user's own type, or as a float where scores made it too fine for that."""
        amount = self.unit.amount(value)
        if self.unit.kind in (int, Decimal) and amount != Fraction(value) * self.unit.size:
            return Unit(self.unit.size, float).amount(value)
        return amount

    def solution(self, finding: Finding) -> Solution:
        """In the user's own names and numbers."""
        instance, problem, selected = self.instance, self.problem, finding.selected
        if selected is None:
            return infeasible(finding.method, finding.reason)
        names = _named(instance.names, selected)
        nodes, sets = servers(problem, selected, instance._distances(selected))
        served_by = dict(
            zip(_named(instance.nodes, nodes), _named(instance.names, sets), strict=True)
        )
        return Solution(
            self.amount(finding.value),
            instance._cost_unit.enough_for(problem.cost(selected)),
            tuple(names),
            frozenset(served_by),
            finding.status,
            None if finding.bound is None else self.amount(finding.bound),
            finding.method,
            finding.reason,
            finding.width,
            served_by,
            dict(zip(names, self._contributions(selected), strict=True)),
        )

    def _contributions(self, selected: np.ndarray) -> list[Number]:
        losses, rules = contributions(self.problem, selected), self.problem.rules
        if not (rules and rules.may_score):
            return self.unit.amounts(losses)
        chosen = rules.assignment(selected)
        pairs = zip(losses.tolist(), selected.tolist(), strict=True)
        return [self.amount(loss + rules.loss_without(at, chosen)) for loss, at in pairs]

    def within_reach(self) -> tuple[int | float, np.ndarray]:
        """What the nodes would earn if each had its best choice, and those that earn nothing."""
        possible = np.union1d(self.required, np.flatnonzero(self.is_open))
        most = self.problem.best_earnings(possible)
        return added_up(most), np.flatnonzero((most == 0) & (self.problem.weights > 0))


def _named(names: Sequence[Any], numbers: np.ndarray) -> list[Any]:
    return numbers.tolist() if isinstance(names, range) else [names[at] for at in numbers.tolist()]


def _is_zero(value: int) -> bool:
    return value == 0


def checked_budget(budget: Number) -> int | Fraction:
    if (amount := exact(budget, "The budget")) < 0:
        raise InputError(f"The budget is {budget}, and must not be negative.")
    return amount


def listed(constraints: Iterable[Constraint]) -> list[Constraint]:
    if isinstance(constraints, Constraint):
        return [constraints]
    if not isinstance(constraints, Iterable):
        raise InputError(f"`constraints` is a list of twdp constraints, not {constraints!r}.")
    listed = list(constraints)
    if strays := [each for each in listed if not hasattr(each, "scope")]:
        Model().add(strays[0])  # says what is wrong with it
    return listed
