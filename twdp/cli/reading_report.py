"""What was read, in a line or two for each table or file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from twdp.coverage import Instance
    from twdp.formats.account import Reading

_NAMES_SHOWN = 8


def readings_for_people(instance: "Instance") -> dict[str, str]:
    """A label and a text for each."""
    return {f"  {reading.kind}": _described(reading) for reading in instance.read}


def readings_for_programs(instance: "Instance") -> list[dict[str, object]]:
    return [reading.as_json() for reading in instance.read]


def _described(reading: "Reading") -> str:
    used = (
        role if role == name else f"{role}={name}" for role, name in reading.used.items() if name
    )
    parts = [", ".join(used)]
    if reading.sites:
        parts.append(f"sites: {_some(reading.sites)}")
    if reading.unused:
        parts.append(f"unused: {_some(reading.unused)}")
    for fate, counts in ("left out", reading.left_out), ("merged", reading.merged):
        parts += [f"{count:,} {fate} ({reason})" for reason, count in counts.items()]
    source = reading.source if reading.sheet is None else f"{reading.source}, {reading.sheet!r}"
    return f"{source}: {'; '.join(filter(None, parts))}"


def _some(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
