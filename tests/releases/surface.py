"""What a program can rely on: public names with their signatures, flags and `--json` keys.

`python -m tests.releases.surface` prints it, which is how a release is recorded.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import typing
from importlib import import_module
from pathlib import Path

import typer.main

from twdp.cli.app import app, run

ROOT = Path(__file__).parents[2]
MODULES = (
    "decompositions",
    "twdp",
    "twdp.coverage",
    "twdp.graphs",
    "twdp.coverage.hardness",
    "twdp.explain",
    "twdp.formats",
    "twdp.testing",
)
COMMANDS = (
    "cover examples/street.json --budget 3",
    "cover examples/street.json --budget 3 --curve",
    "cover examples/street.json --target 3",
    "solve examples/models/knapsack.lp",
    "solve examples/models/colouring.wcsp --conflict",
    "count examples/models/path.cnf",
    "count examples/models/sprinkler.uai",
    "marginals examples/models/sprinkler.uai",
    "plan examples/models/colouring.wcsp",
    "decompose examples/models/house.gr",
    "validate examples/models/house.gr",
)


def parameters(function):
    """[name, kind, default] for each parameter. Typed `**keywords` are spelled out."""
    listed = []
    for name, each in inspect.signature(function).parameters.items():
        if typing.get_origin(each.annotation) is typing.Unpack:
            (keywords,) = typing.get_args(each.annotation)
            listed += [[key, "KEYWORD_ONLY", "None"] for key in keywords.__annotations__]
        elif not name.startswith("_"):
            default = None if each.default is each.empty else repr(each.default)
            listed.append([name, each.kind.name, default])
    return listed


def members(name, kind):
    """The public members of a class. Those that are not called have no parameters."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in sorted({*dir(kind), *(field.name for field in fields)} - {*dir(Exception)}):
        if not member.startswith("_"):
            thing = getattr(kind, member, None)
            yield (
                f"{name}.{member}",
                parameters(thing) if inspect.isroutine(thing) and callable(thing) else [],
            )


def names():
    found = {}
    for module in map(import_module, MODULES):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            is_only_returned = short in ("Curve", "Page")
            found[name] = [] if is_error or is_only_returned else parameters(thing)
            if inspect.isclass(thing):
                found.update(members(name, thing))
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in commands.items()
    }


def answer(command):
    with contextlib.chdir(ROOT), contextlib.redirect_stdout(io.StringIO()) as printed:
        assert run([*command.split(), "--json"]) == 0
    return json.loads(printed.getvalue())


if __name__ == "__main__":
    keys = {command: list(answer(command)) for command in COMMANDS}
    parts = {"names": names(), "flags": flags(), "keys": keys}
    blocks = []
    for part, entries in parts.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        blocks.append(f' "{part}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(blocks) + "\n}")
