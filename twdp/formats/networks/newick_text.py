"""The syntax of a Newick tree, such as "((a:1,b:2):0.5,c:3);"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from decompositions.errors import InputError, LimitError
from twdp.formats.limits import MAX_ROWS
from twdp.formats.tables.cells import tidy
from twdp.formats.text.reading import quoted

_TOKEN = re.compile(
    r"\s*+(?:(?P<sign>[(),:;\[])|'(?P<quoted>(?:[^']|'')*+)'"
    r"|(?P<word>[^(),:;\[\]'\n][^(),:;\[\]\n]*+)|(?P<odd>.))"
)
_BRACKET = re.compile(r"[\[\]]")


@dataclass(slots=True)
class Clade:
    parent: int
    at: int  # in the text
    is_tip: bool = True
    label: str | None = None
    length: str | None = None


def parse_clades(text: str, source: str, start: int = 0, end: int | None = None) -> list[Clade]:
    """The nodes in the order in which they open. There is no recursion, so any depth will do."""
    end = len(text) if end is None else min(end, len(text))
    if text.count(",", start, end) + text.count("(", start, end) > MAX_ROWS:
        raise LimitError(f"{source} has more than the limit of {MAX_ROWS:,} nodes.")
    tree, current, previous = [Clade(-1, start)], 0, "("
    for at, kind, word in _tokens(text, source, start, end):
        node = tree[current]
        if previous == ";":
            raise error_at(text, source, at, "a second tree begins. Keep one tree in the file")
        if previous == ":":
            if kind != "word":
                raise error_at(text, source, at, f"expected a length, but found {quoted(word)}")
            node.length, node.at = word, at
        elif kind == "(" and previous in "(,":
            node.is_tip = False
            tree.append(Clade(current, at + 1))
            current = len(tree) - 1
        elif kind == "," and node.parent >= 0:
            tree.append(Clade(node.parent, at + 1))
            current = len(tree) - 1
        elif kind == ")" and node.parent >= 0:
            current = node.parent
        elif kind in ("word", "quoted") and previous in "(,)":
            node.label = tidy(word)
        elif not (kind == ":" and node.length is None) and not (kind == ";" and node.parent < 0):
            raise error_at(text, source, at, f"{quoted(word)} cannot stand here in a Newick tree")
        previous = kind
    if previous != ";":
        raise error_at(text, source, end, "the tree does not end in ';'. Is it cut short?")
    return tree


def _tokens(text: str, source: str, at: int, end: int) -> Iterator[tuple[int, str, str]]:
    """Each token's place, kind and text. A sign is its own kind. Comments, which nest, are left."""
    while token := _TOKEN.match(text, at, end):
        kind = token.lastgroup or ""
        word, start, at = token[kind], token.start(kind), token.end()
        if kind == "sign" and word == "[":
            at = comment_end(text, source, start)
        elif kind == "odd" and word == "'":
            raise error_at(text, source, start, "a quote is never closed")
        else:
            yield start, word if kind == "sign" else kind, word.replace("''", "'")


def comment_end(text: str, source: str, start: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return bracket.end()
    raise error_at(text, source, start, "a comment is never closed")


def place_in(text: str, at: int) -> str:
    line, line_start = text.count("\n", 0, at) + 1, text.rfind("\n", 0, at) + 1
    return f"line {line}, column {at - line_start + 1}"


def error_at(text: str, source: str, at: int, cause: str) -> InputError:
    return InputError(f"{source}, {place_in(text, at)}: {cause}{'' if cause[-1] == '?' else '.'}")
