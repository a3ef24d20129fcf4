"""The UAI competitions' Markov and Bayesian networks, and their evidence files.

Variables and values count from 0. A score is log10 of a factor's entry.
"""

import math
import re
import sys
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from twdp.base.assumptions import warn
from twdp.formats.limits import MAX_FILE_BYTES, MAX_NUMBER_LENGTH
from twdp.formats.models.limits import MAX_CONSTRAINTS, MAX_VARIABLES, check_room
from twdp.formats.models.model_file import LOG10_SCALE, ModelFile, cell_count, model_with
from twdp.formats.text.reading import quoted
from twdp.formats.text.words import Words
from twdp.model.model import Model
from twdp.model.table import Table

_ENTRY = re.compile(r"(\+|-(?=[0.]+([eE]|$)))?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,6})?", re.ASCII)
_COMMENT = re.compile(r"#.*")
_ROUNDING_OF_A_ROW = 0.021  # probabilities may be written with two digits
_MAX_ENTRY_LENGTH = 10 * MAX_NUMBER_LENGTH  # some writers print 1e-300 with all its zeros
_BYTES_PER_CHARACTER = 20


def parse_uai(text: str, source: str) -> ModelFile:
    commented = _lines_with_comments(text)
    words = Words(_COMMENT.sub("", text) if commented else text, source)
    if (kind := words.word("MARKOV or BAYES")).upper() not in ("MARKOV", "BAYES"):
        raise words.error(f"the network type {quoted(kind)} is not supported: only MARKOV or BAYES")
    variables = words.count("the number of variables", MAX_VARIABLES)
    sizes = [words.integer("a domain size", 1) for _ in range(variables)]
    model = model_with(range(variables), list(map(range, sizes)), words.here)
    factors = words.count("the number of factors", MAX_CONSTRAINTS)
    check_room(source, variables, factors, len(text) * _BYTES_PER_CHARACTER)
    is_bayes, scopes, doubt = kind.upper() == "BAYES", [], ""
    for _ in range(factors):
        size = words.integer("a scope's size")
        scopes.append([words.integer("a variable", 0, variables) for _ in range(size)])
        if is_bayes and size > 2 and words.line in commented:
            raise words.error(
                "a comment after a factor's variables is the mark of pyAgrum, whose tables run "
                "through the parents in the other order. If pyAgrum wrote this, list each "
                "factor's parents in reverse. Either way, delete the comments"
            )
    for number, scope in enumerate(scopes):
        entries = words.integer(f"the size of factor {number}")
        name = f"factor {number}, line {words.line}"
        has_child = bool(scope) and sizes[scope[-1]] > 1  # one value is what evidence leaves
        # One-value variables change nothing, and numpy has only 64 axes.
        scope = [variable for variable in scope if sizes[variable] > 1]
        shape = [sizes[variable] for variable in scope]
        cells = cell_count(shape, MAX_FILE_BYTES)
        if entries != cells:
            needed = f"{cells:,}" if cells <= MAX_FILE_BYTES else "more than a file can hold"
            raise words.error(f"factor {number} has {entries} entries; its scope needs {needed}")
        scores = _scores(words, entries)
        model.add(Table(scope, scores.reshape(shape), name=name))
        if is_bayes and has_child and not doubt:
            doubt = _doubt_of_rows(scores, shape[-1], name)
    words.end("the last factor")
    if doubt:
        warn(f"{source}: {doubt}")
    return ModelFile(model, minimize=False, scale=LOG10_SCALE)


def _lines_with_comments(text: str) -> set[int]:
    lines = text.split("\n") if "#" in text else ()
    return {number for number, line in enumerate(lines, 1) if "#" in line}


def _doubt_of_rows(scores: np.ndarray, values: int, name: str) -> str:
    """A note, unless the table holds a distribution of its last variable in each row."""

    def are_ones(sums: np.ndarray) -> bool:  # or zeros, for parents' values that cannot occur
        return bool(((np.abs(sums - 1) < _ROUNDING_OF_A_ROW) | (sums == 0)).all())

    entries = 10.0 ** np.minimum(scores, 1)
    if are_ones(entries.reshape(-1, values).sum(axis=1)):
        return ""
    fault = f"in {name}, the rows do not sum to 1, and are used as they are."
    if are_ones(entries.reshape(values, -1).sum(axis=0)):
        return (
            f"{fault} They would if the child changed slowest, as pgmpy writes it. If so, list "
            "each factor's variables in reverse. Either way, change BAYES to MARKOV."
        )
    return f"{fault} Mend them, or if they are meant, change BAYES to MARKOV."


def parse_evidence(text: str, source: str, model: Model) -> dict[Any, int]:
    """A count, then pairs of a variable and its value. Older files first count their samples."""
    length = sum(1 for _ in Words(text, source))
    words = Words(text, source)
    count = words.integer("the number of observed variables")
    if count == 1 and length % 2 == 0:
        count = words.integer("the number of observed variables")
    if length - 2 * count not in (1, 2) or _holds_several_samples(text):
        raise words.error(
            f"expected {count} pairs of a variable and its value; several samples are not supported"
        )
    variables = {str(name): name for name in model.domains}
    evidence: dict[Any, int] = {}
    for _ in range(count):
        if (word := words.word("a variable")) not in variables:
            raise words.error(f"the model has no variable {quoted(word)}")
        domain = model.domains[variables[word]]
        value = words.integer(f"the value of variable {word}", domain[0], domain[-1] + 1)
        if evidence.setdefault(variables[word], value) != value:
            raise words.error(f"variable {word} is given two values")
    words.end(f"its {count} observations")
    return evidence


def _holds_several_samples(text: str) -> bool:
    """Their number, then a line for each. The same words may also make one sample."""
    first, *samples = [line.split() for line in text.split("\n") if line.strip()]
    if len(samples) < 2 or first != [str(len(samples))]:
        return False
    return all(len(line) % 2 == 1 and line[0] == str(len(line) // 2) for line in samples)


def _scores(words: Words, count: int) -> np.ndarray:
    scores: list[float] = []
    while len(scores) < count:
        ahead = words.peek(count - len(scores))
        if not ahead:
            raise words.error("the file ends where a factor's entry should be")
        try:
            scores += map(_score_of, ahead)
        except ValueError as error:
            (word,) = error.args
            words.skip(ahead.index(word) + 1)
            cause = f"a factor's entry must be a number, at least 0, not {quoted(word)}"
            raise words.error(cause) from None
        words.skip(len(ahead))
    return np.array(scores)


@lru_cache(4096)  # networks repeat a few entries, such as 0 and 1, many times
def _score_of(word: str) -> float:
    if len(word) > _MAX_ENTRY_LENGTH or not _ENTRY.fullmatch(word):
        raise ValueError(word)
    entry = float(word)
    if sys.float_info.min <= entry < math.inf:
        return math.log10(entry)
    return float(Decimal(word).log10())  # 0 gives -inf, which forbids
