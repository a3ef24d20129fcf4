"""`help()` is enough: every public name says what it takes and gives, and its examples run."""

import doctest
import inspect
import re
import typing
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module

import pytest

from tests.releases.surface import MODULES, parameters

ONLY_RETURNED = "Curve", "Page"


def public_things():
    for module in map(import_module, MODULES):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name, thing
            for member in dir(thing) if inspect.isclass(thing) else ():
                found = inspect.getattr_static(thing, member)
                found = getattr(found, "__func__", found)
                is_ours = str(getattr(found, "__module__", "")).startswith(
                    ("twdp", "decompositions")
                )
                if member[0] != "_" and (is_ours or isinstance(found, property | cached_property)):
                    yield f"{name}.{member}", found


PUBLIC = dict(public_things())


def described(text):
    """The names that head an entry, such as the two in `values, sizes : sequence`."""
    heads = re.findall(r"^([\w*, ]+?)(?: :.*)?$", text, re.MULTILINE)
    return {name.strip(" *") for head in heads if head[0] != " " for name in head.split(",")}


def complaints(name, thing):
    text = inspect.getdoc(thing) or ""
    if not text or re.search(r"^\{\w+\}$", text, re.MULTILINE):
        yield "has no docstring, or one that is not filled in"
    is_error = inspect.isclass(thing) and issubclass(thing, BaseException)
    if not callable(thing) or is_error or name.endswith(ONLY_RETURNED):
        return
    takes = {each for each, *_ in parameters(thing)} - {"self", "cls"}
    if is_dataclass(thing):
        takes |= {field.name for field in fields(thing) if field.name[0] != "_"}
    if missing := takes - described(text):
        yield f"does not describe {sorted(missing)}"
    gives = inspect.isfunction(thing) and inspect.signature(thing).return_annotation
    if gives not in (False, None, typing.NoReturn) and not re.search(r"(Returns|Yields)\n-", text):
        yield "does not say what it returns"


def test_no_public_name_lacks_its_documentation():
    assert len(PUBLIC) > 100
    assert [(name, fault) for name in PUBLIC for fault in complaints(name, PUBLIC[name])] == []


def test_the_check_notices_what_is_missing():
    def bare(size, colour) -> int:
        """Paint.

        size : int
        """

    assert list(complaints("bare", bare)) == [
        "does not describe ['colour']",
        "does not say what it returns",
    ]


WITH_EXAMPLES = {name: thing for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_as_it_stands(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, name, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed
