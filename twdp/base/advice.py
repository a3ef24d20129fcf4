"""A message advises keywords in Python, and flags on the command line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

_FLAGS = {"columns": "column", "required": "require", "excluded": "exclude"}

_is_on_command_line = False


@contextmanager
def on_the_command_line() -> Iterator[None]:
    global _is_on_command_line
    before, _is_on_command_line = _is_on_command_line, True
    try:
        yield
    finally:
        _is_on_command_line = before


def either(in_python: str, on_command_line: str) -> str:
    """For advice that `option` cannot spell."""
    return on_command_line if _is_on_command_line else in_python


def option(keyword: str, value: Any = None) -> str:
    """An option as this user would write it: `method="milp"`, or `--method milp`.

    A mapping gives `columns={"weight": "kW"}` or `--column weight=kW`, and True a bare flag.
    """
    flag = "--" + _FLAGS.get(keyword, keyword).replace("_", "-")
    if value is None:
        return either(f"{keyword}=", flag)
    if value is True:
        return either(f"{keyword}=True", flag)
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items())
        flags = " ".join(f"{flag} {_word(f'{key}={each}')}" for key, each in value.items())
        return either(f"{keyword}={{{pairs}}}", flags)
    return either(f"{keyword}={_literal(value)}", f"{flag} {_word(value)}")


def _literal(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) and '"' not in value else repr(value)


def _word(value: Any) -> str:
    return f'"{value}"' if " " in str(value) else str(value)
