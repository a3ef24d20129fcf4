"""Which column plays which role, from its heading and from what the user says."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

from decompositions.errors import InputError
from twdp.base.advice import either, option
from twdp.base.assumptions import warn
from twdp.base.numbers import Number, exact
from twdp.formats.tables.roles import SYNONYMS, Layout

# What the user may say of any number of columns, in place of a role.
MARKS = ("unused", "as_is", "alike")

_UNIT = re.compile(r"[(\[].{0,20}[)\]]$|[ _-](m|km|ft|mi|kw|kva|mw|usd|eur|gbp)$")
_FILLER = re.compile(r"(?<=.)(id|name|node|bus)$")
_SIGNS = re.compile(r"[\W_]")
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_KINDS = ("edges", "nodes", "sets", "sites")
# A length or a radius stays one when the user also takes it as a weight or a cost.
_SHARING, _SHARED = ("weight", "cost"), ("length", "radius")


class Conventions:
    """What the user says about their files, and which of it has found a use."""

    def __init__(
        self,
        columns: Mapping[str, Any] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        layer: str | Iterable[str] | Mapping[str, str] | None = None,
        outlet: Hashable | Iterable[Hashable] | None = None,
        missing_weight: Number | None = None,
        add_repeats: bool = False,
        direction: str | None = None,
    ) -> None:
        given = dict(columns or {})
        self._marked = {mark: _texts(given.pop(mark, None)) for mark in MARKS}
        for role, name in given.items():
            if role not in SYNONYMS:
                raise _unknown_role(role, str(name))
        if decimal not in (None, *_DECIMAL_MARKS):
            raise InputError(f"The decimal mark is 'point' or 'comma', not {decimal!r}.")
        if missing_weight is not None:
            exact(missing_weight, "The missing weight")
        self.columns = {role: str(name) for role, name in given.items()}
        self.encoding, self.mark = encoding, _DECIMAL_MARKS.get(decimal or "")
        self._layers = _layers(layer)
        self.outlets, self.direction = _texts(outlet), direction
        self.missing_weight, self.add_repeats = missing_weight, add_repeats
        self.found: set[str] = set()  # roles, and "outlet"
        self.found_layers: set[str] = set()

    @property
    def follows_edges(self) -> bool:
        return self.direction in ("upstream", "downstream")

    def layers(self, kind: str) -> list[str]:
        """The sheets or layers that the user has named for this kind of table, or else for any."""
        own = [name for owner, name in self._layers if owner == kind]
        return own or [name for owner, name in self._layers if owner is None]

    def named(self, role: str, headings: Sequence[str]) -> list[int]:
        """The columns that the user has named for the role."""
        if role not in self.columns:
            return []
        name = squeezed(self.columns[role])
        return [at for at, heading in enumerate(headings) if squeezed(heading) == name]

    def chosen(self, role: str, headings: Sequence[str]) -> str | None:
        """Which of these the user has named for the role, where the format has no such column."""
        if places := self.named(role, headings):
            self.found.add(role)
            return headings[places[0]]
        return None

    def declines(self, role: str) -> bool:
        """The user says that no column plays the role."""
        return bool(self.named(role, ["none"]))

    def marks(self, mark: str, heading: str) -> bool:
        return squeezed(heading) in map(squeezed, self._marked[mark])

    def warn_of(self, heading: str, message: str) -> None:
        """A note on how a column was read, unless the user has said that this is right."""
        if not self.marks("as_is", heading):
            warn(f"{message} If it is right as read, give {column_option('as_is', heading)}.")

    def candidates(self, headings: Sequence[str], layout: Layout) -> dict[str, list[int]]:
        """Each role's columns: those that the user names, or else its own name, or synonyms."""
        roles = layout.required + layout.optional
        whole, plain, stems = _spellings(headings)
        left = _places([whole], [squeezed(name) for name in self._marked["unused"]])
        found = {role: self.named(role, headings) for role in roles + layout.on_request}
        for role in roles:
            if self.declines(role):
                continue
            rivals = [each for each in found if not (role in _SHARED and each in _SHARING)]
            taken = left.union(*(found[each] for each in rivals))
            first, *later = layout.synonyms.get(role, SYNONYMS.get(role, "")).split("|")
            trials = [([whole], role), ([plain], role)]
            trials += [([plain, stems], names) for names in (f"{role} {first}", *later)]
            if layout.has_fixed_headings and role in layout.required:
                trials = [([whole], names) for names in (first, *later)]
                if found[role] and not _places([whole], " ".join([first, *later]).split()) & {
                    *found[role]
                }:
                    return {}
            for forms, names in trials:
                found[role] = found[role] or sorted(_places(forms, names.split()) - taken)
        return {role: places for role, places in found.items() if places}

    def fits(self, headings: Sequence[str], layout: Layout) -> bool:
        return self.candidates(headings, layout).keys() >= set(layout.required)

    def assign(self, headings: Sequence[str], layout: Layout, where: str) -> dict[str, int]:
        """The one column of each role that is present."""
        found = self.candidates(headings, layout)
        for role in layout.required:
            if role not in found:
                raise missing_column(role, headings, where)
        for role, (first, *others) in found.items():
            if others:
                raise _two_columns(role, headings[first], headings[others[0]], where)
            if self.named(role, [headings[first]]):
                self.found.add(role)
        return {role: places[0] for role, places in found.items()}

    def check_all_found(self, headings: Callable[[], Iterable[str]]) -> None:
        """`headings` gives those of all the files."""
        for role, name in self.columns.items():
            if role not in self.found and not self.declines(role):
                raise InputError(f"No file that takes a {role} column has one named {name!r}.")
        known = set(map(squeezed, headings())) if any(self._marked.values()) else set()
        for mark, names in self._marked.items():
            if strays := [name for name in names if squeezed(name) not in known]:
                raise InputError(f"{column_option(mark, strays[0])}: no file has that column.")
        for _, name in self._layers:
            if name not in self.found_layers:
                raise InputError(f"No file has a layer or a sheet named {name!r} to read.")
        if self.outlets and "outlet" not in self.found:
            raise InputError(f"{option('outlet')} goes with a table of edges or reaches.")


def column_option(role: str, *names: str) -> str:
    """How this user would give a role, or a mark, to these columns."""
    if len(names) == 1:
        return option("columns", {role: names[0]})
    flags = " ".join(column_option(role, name) for name in names)
    return either(f'columns={{"{role}": {list(names)!r}}}', flags)


def _unknown_role(role: str, name: str) -> InputError:
    roles = [*SYNONYMS, *MARKS]
    advice = f"The roles are {', '.join(roles)}"
    if name in roles:  # as pandas' rename has them
        advice = f"The role comes first: {column_option(name, role)}"
    return InputError(f"{role!r} is not a column's role. {advice}.")


def missing_column(role: str, headings: Sequence[str], where: str) -> InputError:
    listed = ", ".join(repr(heading[:40]) for heading in headings[:12] if heading)
    return InputError(
        f"{where}: no {role} column among {listed or 'blank cells'}. "
        f"Name it in a header row, or choose one with {column_option(role, 'NAME')}."
    )


def squeezed(heading: str) -> str:
    return _SIGNS.sub("", heading.casefold()) or heading.strip()


def _two_columns(role: str, one: str, other: str, where: str) -> InputError:
    advice = f"Rename one, or choose with {column_option(role, 'NAME')}"
    if {one, other} in ({"u", "from"}, {"v", "to"}):
        advice = (
            "In a layer from osmnx, 'from' and 'to' follow the traffic, while 'u' and 'v' turn "
            f"some streets round: give {option('columns', {'source': 'from', 'target': 'to'})}"
        )
    return InputError(f"{where}: both {one!r} and {other!r} could be the {role} column. {advice}.")


def _spellings(headings: Sequence[str]) -> list[dict[str, list[int]]]:
    """The columns by their whole heading, by that without a unit, and also without an "id"."""
    forms: list[dict[str, list[int]]] = [{}, {}, {}]
    for at, heading in enumerate(headings):
        if heading.lower() == heading.upper():  # a row of numbers is tried as a header too
            words = [squeezed(heading)]
        else:
            plain = squeezed(_UNIT.sub("", heading.strip().casefold()))
            words = [squeezed(heading), plain, _FILLER.sub("", plain)]
        for form, word in zip(forms, words, strict=False):
            form.setdefault(word, []).append(at)
    return forms


def _places(forms: Sequence[Mapping[str, list[int]]], names: Sequence[str]) -> set[int]:
    return {at for form in forms for name in names for at in form.get(name, ())}


def _texts(names: Any) -> tuple[str, ...]:
    if names is None:
        return ()
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return tuple(map(str, [names] if is_one else names))


def _layers(layer: Any) -> list[tuple[str | None, str]]:
    """Each name, with the kind of table that it is for where the user has said."""
    if isinstance(layer, Mapping):
        layer = [f"{kind}={name}" for kind, name in layer.items()]
    split = [(text, *text.partition("=")) for text in _texts(layer)]
    return [
        (kind, name) if name and kind in _KINDS else (None, text) for text, kind, _, name in split
    ]
