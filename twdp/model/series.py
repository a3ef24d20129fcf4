"""A pandas Series of numbers for some names: does it go by its labels, or by position?"""

from collections.abc import Sequence
from typing import Any

from twdp.base.assumptions import warn


def is_series(thing: Any) -> bool:
    """pandas is known by its shape, so that it need not be installed."""
    return hasattr(thing, "iloc") and thing.ndim == 1


def goes_by_position(
    series: Any,
    names: Sequence[Any],
    what: str,
    *,
    only_row_numbers: bool = False,
    for_positions: str = "its .to_numpy()",
) -> bool:
    """Decide, with a warning where the other reading is as likely.

    An unnamed index of integers goes by position, unless its labels are the names. With
    `only_row_numbers`, the index 0, 1, 2... always does, and no other.
    """
    if len(series) != len(names):
        return False
    labels, row_numbers = series.index.tolist(), [*range(len(names))]
    could_be_rows = series.index.name is None and series.index.dtype.kind in "iu"
    are_names = set(labels) == set(names)
    by_position = labels == row_numbers if only_row_numbers else could_be_rows and not are_names

    cause, for_labels = "", "its .to_dict()"
    if are_names:
        fits_both = (could_be_rows or by_position) and set(labels) == set(row_numbers)
        is_doubtful = fits_both and labels != list(names)
    elif not set(texts := [*map(str, labels)]).isdisjoint(names):
        is_doubtful = by_position and texts != list(names)
        cause = ": that holds numbers, but the names are text"
        for_labels = "its .rename(str).to_dict()"
    else:
        is_doubtful, for_labels = by_position and labels != row_numbers, "a dict"
    if is_doubtful:
        reading = "position, not by its index" if by_position else "its index, not by position"
        warn(
            f"{what} is matched by {reading}{cause}. To settle it, give {for_labels} to go by "
            f"name, or {for_positions} to go by position."
        )
    return by_position
