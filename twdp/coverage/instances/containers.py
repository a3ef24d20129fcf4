"""Sets, names and numbers, in whatever Python, numpy or pandas container they arrive."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.base.names import hint, in_stable_order, some_of
from twdp.base.numbers import Number, Numbers, as_list
from twdp.model.series import goes_by_position, is_series

PerName = Mapping[Any, Number] | Sequence[Number] | np.ndarray  # or a pandas Series

_PLAIN_COLLECTIONS = {list, tuple, set, frozenset, range}


def is_frame(thing: Any) -> bool:
    return hasattr(thing, "iloc") and thing.ndim == 2


def is_sparse(thing: Any) -> bool:
    return hasattr(thing, "tocoo")


def named_sets(sets: Any, node_count: int) -> tuple[Sequence[Any], list[Collection[Any]]]:
    """The sets' names, and each one's nodes."""
    if is_frame(sets) or is_sparse(sets):
        raise _a_matrix(f"is a {type(sets).__name__}")
    if isinstance(sets, str) or not hasattr(sets, "__iter__"):
        raise InputError("`sets` maps names to lists of nodes, or is a list of such lists.")
    names: Sequence[Any]
    if is_series(sets):
        names, groups = _labels(sets, "The sets"), sets.tolist()
    elif isinstance(sets, Mapping) and not isinstance(sets, Set):  # graph.edges is both
        names, groups = tuple(sets), list(sets.values())
    else:
        # A lazy set may depend on where its maker stands, so it is read before the next is made.
        is_lazy = isinstance(sets, Iterator)
        groups = list(map(_read_now, sets) if is_lazy else in_stable_order(sets))
        names = range(len(groups))
        if groups and all(map(_is_named, groups)):
            names, groups = tuple(name for name, _ in groups), [nodes for _, nodes in groups]
            check_distinct(names, "The sets")
    if not set(map(type, groups)) <= _PLAIN_COLLECTIONS:
        are_lazy = all(isinstance(nodes, Iterator) for nodes in groups)
        _warn_of_flags_by_node(names, groups)
        groups = list(map(_listed, names, groups))
        if are_lazy and len(groups) > 1 and not any(groups[:-1]):
            warn("The sets are iterators that are used up, so they are empty. Make each a list.")
    if _are_flags(groups, node_count, isinstance(sets, np.ndarray)):
        raise _a_matrix("holds rows of flags")
    return names, groups


def _read_now(group: Any) -> Any:
    if _is_named(group):
        return group[0], list(group[1])
    return list(group) if isinstance(group, Iterator | list | set) else group


def _is_named(group: Any) -> bool:
    """A name with its nodes, as `items` and `groupby` yield them. No node looks like the latter."""
    if type(group) is not tuple or len(group) != 2:
        return False
    return isinstance(group[1], Iterator | list | set | np.ndarray) or is_series(group[1])


def _listed(name: Any, nodes: Any) -> list[Any]:
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable) or is_frame(nodes):
        advice = "pick its column of nodes" if is_frame(nodes) else f"write [{nodes!r}]"
        raise InputError(f"The set {name!r} must be a collection of nodes: {advice}.")
    return np.asarray(nodes).ravel().tolist() if isinstance(nodes, np.matrix) else list(nodes)


def _warn_of_flags_by_node(names: Sequence[Any], groups: list[Any]) -> None:
    """As `DataFrame.to_dict` gives them."""
    for name, nodes in zip(names, groups, strict=True):
        flags = nodes.values() if isinstance(nodes, Mapping) else ()
        if all(map(_is_zero_or_one, flags)) and not all(flags):
            return warn(
                f"The set {name!r} holds all the keys of its mapping, even those marked no. "
                "List its nodes, or call Instance.from_matrix."
            )


def _are_flags(groups: list[Collection[Any]], node_count: int, is_array: bool) -> bool:
    """Whether these are the rows of a matrix, which would otherwise pass for the nodes 0 and 1."""
    if not groups or not all(_is_zero_or_one(cell) for row in groups for cell in row):
        return False
    if len(set(map(len, groups))) > 1:
        return False
    if any(isinstance(cell, bool | np.bool_) for cell in groups[0]):
        return True
    if any(len(set(row)) < len(row) for row in groups):
        return is_array or node_count in (len(groups), len(groups[0]))
    return is_array and len(groups) == node_count > 2 and len(groups[0]) > 0


def _is_zero_or_one(cell: Any) -> bool:
    return isinstance(cell, int | float | np.number | np.bool_) and cell in (0, 1)


def _a_matrix(what: str) -> InputError:
    return InputError(
        f"`sets` {what}, and not lists of nodes. For a row for each node and a column for each "
        "set, call Instance.from_matrix; for a row for each member, group the rows by set."
    )


def check_distinct(names: Sequence[Any], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} have the label {name!r} twice.")
        seen.add(name)


def _labels(series: Any, what: str) -> tuple[Any, ...]:
    labels = tuple(series.index.tolist())
    check_distinct(labels, what)
    return labels


def picked(given: Any, among: Sequence[Any], keyword: str) -> Sequence[Any]:
    """Names from a collection of them, or from a Boolean mask over `among`."""
    if isinstance(given, str) or not hasattr(given, "__iter__") or is_frame(given):
        advice = "pick one column" if is_frame(given) else f"write [{given!r}]"
        raise InputError(f"`{keyword}` is a collection of names: {advice}.")
    is_keyed = isinstance(given, Mapping) and not isinstance(given, Set)
    listed = in_stable_order(given) if isinstance(given, set | frozenset) else given
    cells = as_list(given.values() if is_keyed else listed)
    are_flags = [isinstance(cell, bool | np.bool_) for cell in cells]
    is_mask = bool(cells) and all(are_flags)
    if any(are_flags) and any(str(cell) in ("<NA>", "nan", "None") for cell in cells):
        raise InputError(f"`{keyword}` is a mask with blanks. Fill them with True or False.")
    if not is_mask or any(isinstance(name, bool) for name in among):
        if not is_keyed and 2 < len(cells) == len(among) and all(map(_is_zero_or_one, cells)):
            warn(f"`{keyword}` is read as the names 0 and 1. For a mask, give Booleans.")
        return list(given) if is_keyed else cells
    labels = among
    if is_keyed or (is_series(given) and not goes_by_position(given, among, f"`{keyword}`")):
        labels = list(given.keys())
    if len(cells) != len(labels):
        raise InputError(f"`{keyword}` is a mask of {len(cells):,} flags, not of {len(among):,}.")
    return [name for name, flag in zip(labels, cells, strict=True) if flag]


def one_each(
    given: Any,
    names: Sequence[Any],
    what: str,
    owner: str = "set",
    *,
    bystanders: Iterable[Any] = (),
    listed_as: Any = None,
) -> Numbers:
    """A number for each name, from a mapping, a Series or a list in the same order.

    A mapping may also hold `bystanders`. `listed_as` is the container that the names came in: two
    columns of one DataFrame go together row by row, whatever its index.
    """
    if is_series(given):
        if is_series(listed_as) and _is_beside(given, listed_as, names):
            column = given if given.index.equals(listed_as.index) else given.loc[listed_as.index]
            return (column if len(column) == len(names) else column[listed_as]).to_numpy(copy=True)
        if goes_by_position(given, names, f"The Series of {what}s"):
            return given.to_numpy(copy=True)
        given = dict(zip(_labels(given, f"The {what}s"), as_list(given), strict=True))
    if hasattr(given, "keys") and not is_frame(given):
        return _by_name(dict(given), names, what, owner, bystanders)
    if isinstance(given, str | Set) or not isinstance(given, Collection) or is_frame(given):
        shown = "a DataFrame; pick one column" if is_frame(given) else repr(given)
        raise InputError(f"Give each {owner}'s {what} in a mapping or a list, not as {shown}.")
    if isinstance(given, np.ndarray):
        given = np.array(given).ravel() if given.size in given.shape else np.array(given).tolist()
    if len(given) != len(names):
        raise InputError(f"There are {len(names)} {owner}s, but a {what} for {len(given)}.")
    return given if isinstance(given, np.ndarray) else list(given)


def _is_beside(column: Any, listed_as: Any, names: Sequence[Any]) -> bool:
    """Whether two Series are columns of one table, of which one may have been sorted."""
    if column.index.equals(listed_as.index):
        return True
    labels = set(column.index.tolist())
    has_same_rows = len(labels) == len(column) == len(listed_as) and labels == {*listed_as.index}
    return has_same_rows and not labels.issuperset(names)


def _by_name(
    given: dict[Any, Any], names: Sequence[Any], what: str, owner: str, bystanders: Iterable[Any]
) -> list[Any]:
    known = {*names, *bystanders}
    if unknown := [name for name in given if name not in known]:
        closest = hint(unknown[0], names)
        raise InputError(f"There is a {what} for {unknown[0]!r}, but no such {owner}{closest}.")
    if missing := [name for name in names if name not in given]:
        if what == "radius":
            raise InputError(f"The site {missing[0]!r} has no radius.")
        warn(
            f"{len(missing):,} of {len(names):,} {owner}s have no {what}, so theirs is 1: "
            f"{some_of(missing)}. Give a {what} for every {owner}."
        )
    return [given.get(name, 1) for name in names]
