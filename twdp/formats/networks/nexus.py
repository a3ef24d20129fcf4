"""The tree in a NEXUS file: where its Newick text stands, and what its tips stand for."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from decompositions.errors import InputError
from twdp.base.advice import option
from twdp.base.names import some_of
from twdp.formats.networks.newick_text import comment_end
from twdp.formats.tables.cells import tidy
from twdp.formats.tables.columns import Conventions

_WORD = re.compile(r"\s*+(?:([;,=\[])|'((?:[^']|'')*+)'|([^\s;,=\[][^\s;,=\[(:]*+))")
_PIECE = re.compile(r"[\[;]|(?<![^\s(,\]])'(?:[^']|'')*+'")


class NexusTree(NamedTuple):
    name: str
    start: int
    end: int
    taxa: dict[str, str]  # by what a tip may say in their place


def find_tree(
    text: str, source: str, conventions: Conventions
) -> tuple[NexusTree, list[NexusTree]]:
    """The only tree or the one that the user names, and the others."""
    trees = list(_trees(text, source))
    if not trees:
        raise InputError(f"{source} is a NEXUS file without a TREE in a TREES block.")
    named = [tree for tree in trees if tree.name in conventions.layers("network")]
    if len(named or trees) > 1:
        raise InputError(
            f"{source} has the trees {some_of([tree.name for tree in trees])}. "
            f"Choose one, as with {option('layer', trees[0].name)}."
        )
    conventions.found_layers.update(tree.name for tree in named)
    [chosen] = named or trees
    return chosen, [tree for tree in trees if tree is not chosen]


def _trees(text: str, source: str) -> Iterator[NexusTree]:
    block, taxa = "", dict[str, str]()
    for start, end in _commands(text, source):
        words = _words(text, source, start, end)
        command = next(words, ("", 0))[0].upper()
        if command == "BEGIN":
            block = next(words, ("", 0))[0].upper()
        elif command == "TAXLABELS":  # without TRANSLATE, a number is a place in this list
            names = [word for word, _ in words]
            taxa = {str(at): name for at, name in enumerate(names, 1)} | {n: n for n in names}
        elif command == "TRANSLATE" and block == "TREES":
            pairs = [word for word, _ in words if word != ","]
            if len(pairs) % 2:
                raise InputError(f"{source}: TRANSLATE needs pairs, but ends in {pairs[-1]!r}.")
            taxa = dict(zip(pairs[::2], pairs[1::2], strict=True))
        elif command in ("TREE", "UTREE") and block == "TREES":
            name = ""
            for word, after in words:
                if word == "=":
                    yield NexusTree(name, after, end + 1, taxa)
                    break
                name = word


def _commands(text: str, source: str) -> Iterator[tuple[int, int]]:
    """Where each starts, and where its ";" stands."""
    start = at = text.index("#") + len("#NEXUS")
    while piece := _PIECE.search(text, at):
        at = comment_end(text, source, piece.start()) if piece[0] == "[" else piece.end()
        if piece[0] == ";":
            yield start, piece.start()
            start = at
    yield start, len(text)


def _words(text: str, source: str, at: int, end: int) -> Iterator[tuple[str, int]]:
    """Each word or sign, and where it ends."""
    while word := _WORD.match(text, at, end):
        at = comment_end(text, source, word.start(1)) if word[1] == "[" else word.end()
        if word[1] != "[":
            yield tidy(word[word.lastindex or 0].replace("''", "'")), at
