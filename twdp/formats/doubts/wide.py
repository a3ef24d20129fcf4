"""A wide table: which way it lies, and what stands beside its matrix and passes for a part."""

import re

import numpy as np

from twdp.base.assumptions import warn
from twdp.base.names import some_of
from twdp.coverage.instances.from_matrix import MARGINS
from twdp.formats.doubts.contents import is_likely, numbers_in, sounds_like_a_margin
from twdp.formats.doubts.findings import Findings
from twdp.formats.sets.matrix import WideTable
from twdp.formats.sets.wide_shape import BLANK_CORNER, NUMBER
from twdp.formats.tables.cells import are_among
from twdp.formats.tables.columns import column_option
from twdp.formats.tables.roles import NODES, Layout
from twdp.formats.text.reading import quoted

_PLACES = Layout(("x", "y"), ())
_WEIGHTS = Layout(("weight",), ())
_FEW_COLUMNS = _FEW_ROWS = 5
_ROWS_COMPARED = 1000


def flags_as_distances(found: Findings) -> None:
    wide = found.wide
    if not (wide and found.listed) or found.listed.distances is None:
        return
    if wide.cells.are_given.any() and np.isin(wide.cells.values[:_ROWS_COMPARED], (0, 1)).all():
        found.conventions.warn_of(
            wide.headings[0],
            f"{wide.rows.source}: 0 and 1 are taken as distances. For flags, leave out the radius.",
        )


def orientation(found: Findings) -> None:
    wide, conventions = found.wide, found.conventions
    if not wide or not wide.shape.is_guessed or _has_numbers_as_names(found, wide):
        return
    # A few unlike headings may be a long table's, numbers may be no headings at all, and the
    # sites are usually fewer than the nodes.
    corner, odd = wide.rows.headings["node"], _odd_columns(found, wide)
    sites = [name for name in wide.headings if name not in odd]
    sites = sites if len(sites) > 1 else wide.headings
    may_be_long = len(sites) <= _FEW_COLUMNS and len(set(map(_stem, sites))) > 1
    is_odd_corner = corner != BLANK_CORNER and not conventions.fits([corner], NODES)
    may_be_data = is_odd_corner and all(map(NUMBER.fullmatch, sites))
    if may_be_long or may_be_data or wide.rows.height < len(sites):
        found.speak_of(wide.rows, [name for name in odd if is_likely("distance", name)])
        warn(
            f"{wide.rows.source}: the rows are taken as nodes, and the columns as the sites "
            f"{some_of(wide.headings)}. If that is right, give {column_option('node', corner)}; if "
            f"the rows are the sites, {column_option('set', corner)}. A table with a row for each "
            "pair needs its set and node columns named."
        )


def numbers_as_names(found: Findings) -> None:
    """A table without names loses its first column to them."""
    if found.wide and _has_numbers_as_names(found, found.wide):
        heading = found.wide.rows.headings["node"]
        is_a_site = _stem(heading) == _stem(found.wide.headings[0])
        other = f"a site, give {column_option('node', 'none')}"
        if not is_a_site:
            other = f"weights, give {column_option('weight', heading)}"
        warn(
            f"{found.wide.rows.source}: the numbers under {quoted(heading)} are taken as the names "
            f"of the nodes. If the column holds {other}; if names, "
            f"{column_option('node', heading)}."
        )


def _has_numbers_as_names(found: Findings, wide: WideTable) -> bool:
    heading = wide.rows.headings.get("node")
    if not heading or "node" in found.conventions.found or found.builder.tables.edges:
        return False
    numbers = numbers_in(wide.rows.samples.get(heading, []))
    is_weight = is_likely("weight", heading) or found.conventions.fits([heading], _WEIGHTS)
    is_like_others = {_stem(heading)} == set(map(_stem, wide.headings))
    return bool(numbers) and "weight" not in wide.rows.cells and (is_weight or is_like_others)


def odd_columns(found: Findings) -> None:
    wide = found.wide
    odd = _odd_columns(found, wide) if wide else []
    if not wide or not (odd := [name for name in odd if found.is_open(wide.rows, name)]):
        return
    kind, role = ("node", "cost") if wide.shape.by_site else ("site", "weight")
    first = next((name for name in odd if is_likely(role, name)), odd[0])
    use = f"If {quoted(first)} holds {role}s, give {column_option(role, first)}. "
    if first.casefold() == "radius" and wide.shape.by_site:
        use = f"To use the radii, give {column_option('radius', first)}. "
    elif role in wide.rows.cells or found.conventions.fits(odd, _PLACES):
        use = ""
    subject = (
        f"is taken as a {kind}, but does" if len(odd) == 1 else f"are taken as {kind}s, but do"
    )
    warn(
        f"{wide.rows.source}: {some_of(odd)} {subject} not look like the others. {use}To leave "
        f"out, give {column_option('unused', *odd)}; to keep, {column_option('as_is', *odd)}."
    )


def _odd_columns(found: Findings, wide: WideTable) -> list[str]:
    """By a heading such as "pop", by one unlike all the others, or by the size of the numbers."""
    headings = wide.headings
    odd = {at for at, name in enumerate(headings) if sounds_like_a_margin(name)}
    places = found.conventions.candidates(headings, _PLACES)
    if len(places) == 2 and len(headings) > 2 and not {"z", "Z", "w", "W"} & {*headings}:
        odd.update(at for each in places.values() for at in each)
    rest = [at for at in range(len(headings)) if at not in odd]
    if len(rest) > 2:
        for at, others in (rest[0], rest[1:]), (rest[-1], rest[:-1]):
            if _is_unlike(headings[at], [headings[other] for other in others]):
                odd.add(at)
        values, are_given = (part[:_ROWS_COMPARED, rest] for part in wide.cells)
        are_alike = len({_stem(headings[at]) for at in rest}) == 1
        if len(values) > 2 and values.dtype != bool and not are_alike:
            odd.update(rest[at] for at in _out_of_scale(values.astype(float), are_given))
    return [headings[at] for at in sorted(odd)]


def _is_unlike(heading: str, others: list[str]) -> bool:
    """The others share a pattern, or begin as names do."""
    stems = set(map(_stem, others))
    breaks_pattern = len(stems) == 1 and _stem(heading) not in stems
    is_no_name = heading.islower() and not any(map(str.islower, others))
    return not NUMBER.fullmatch(heading) and (breaks_pattern or is_no_name)


def _out_of_scale(values: np.ndarray, are_given: np.ndarray) -> list[int]:
    """A full column that lies below all the others, or at the table's edge above them."""
    least = np.where(are_given, values, np.inf).min(axis=0)
    most = np.where(are_given, values, -np.inf).max(axis=0)
    low, high, last = int(least.argmin()), int(most.argmax()), values.shape[1] - 1
    are_whole = (values == values.round()).all(axis=0) & are_given.all(axis=0)
    odd = []
    if most[low] < np.delete(least, low).min():
        odd.append(low)
    if least[high] > np.delete(most, high).max() and high in (0, last):
        odd.append(high)
    if are_whole.sum() == 1 and len(values) > _FEW_ROWS:  # counts, among distances with fractions
        odd.append(int(are_whole.argmax()))
    return [at for at in odd if are_given[:, at].all()]


def odd_rows(found: Findings) -> None:
    if not found.wide:
        return
    rows, role = found.wide.rows, "set" if found.wide.shape.by_site else "node"
    forms = [form for word in MARGINS for form in (word, word.title(), word.upper())]
    if (are_margins := are_among(rows.cells[role], forms)).any():
        name = rows.cell(role, row := int(are_margins.argmax()))
        cause = (
            f"{quoted(name)} is taken as a {role}. If it is none, remove the row, and give such "
            f"numbers in a table of {'nodes' if found.wide.shape.by_site else 'sites'}"
        )
        found.conventions.warn_of(name, rows.at(row, cause))


def _stem(heading: str) -> str:
    """What "S1" and "S2" have in common, or "Site A" and "Site B"."""
    return re.sub(r"\d+|(\b|_)[A-Z]$", "", re.sub(r"(\b|_)[a-z]$", "a", heading))
