"""DIMACS CNF, with the model counting competition's weights. Variables 1..n are each 0 or 1."""

import re
from collections.abc import Iterator
from fractions import Fraction

from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.formats.limits import MAX_NUMBER_LENGTH
from twdp.formats.models.limits import MAX_CONSTRAINTS, MAX_VARIABLES, check_room
from twdp.formats.models.model_file import ModelFile, model_with
from twdp.formats.models.weighted_formula import WeightedFormula
from twdp.formats.text.reading import quoted
from twdp.formats.text.words import Words
from twdp.model.families import Clause

_DIALECTS = {
    "x": "XOR clauses are not supported",
    "w": "'w' lines are not supported; write a weight as 'c p weight LITERAL WEIGHT 0'",
    "a": "quantifiers are not supported",
    "e": "quantifiers are not supported",
}
_COMMENT = re.compile(r"^[^\S\n]*c[ \t]+(.*)", re.MULTILINE)
# Comments that change the count in some other counter, and the note for each.
_LEFT_OUT = {
    r"(ind|p[ \t]+show)[ \t]+-?\d": (
        "'c {}' lines are ignored; counts are over all variables. Delete them to say so, or use "
        "a counter that projects"
    ),
    r"(MUST MULTIPLY BY (?!(?:1|1/1|2\*\*0)(?!\S))\S+)": (
        "'c {}' is ignored; counts are of this formula. Delete the line to say so, and for the "
        "formula that it was made from, multiply them"
    ),
    r"(w|weights?)(?:[ \t]+[+-]?\.?\d\S*){2}": (
        "'c {}' lines are ignored. Delete them, or write each weight as "
        "'c p weight LITERAL WEIGHT 0'"
    ),
}
# The counting competition's header also says how many variables are projected on.
_HEADER_OF_THREE = re.compile(r"\s*p\s+cnf(\s+\d+){3}\s*")
_WEIGHT_LINE = re.compile(r"^[^\S\n]*c[ \t]+p[ \t]+weight[ \t]+([+-]?\d.*)", re.MULTILINE)
_LITERAL_AND_WEIGHT = re.compile(
    r"([+-]?\d{1,9})\s+([+-]?(?:\d+/0*[1-9]\d*|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,4})?))(?:\s+0)?",
    re.ASCII,
)
_MAX_WEIGHT_LENGTH = 10 * MAX_NUMBER_LENGTH
_BYTES_PER_CHARACTER = 15


def parse_cnf(text: str, source: str) -> ModelFile:
    words = Words(text, source, comment="c")
    header = "the header 'p cnf VARIABLES CLAUSES'"
    if (start := words.word(header)) != "p":
        raise words.error(f"expected {header}, but found {quoted(start)}")
    if (kind := words.word(header)) != "cnf":
        raise words.error(f"the format {quoted(kind)} is not supported, only 'cnf'")
    variables = words.count("the number of variables", MAX_VARIABLES)
    clauses = words.count("the number of clauses", MAX_CONSTRAINTS)
    if _HEADER_OF_THREE.fullmatch(text.split("\n", words.line)[words.line - 1]):
        words.skip(len(words.peek(1)))
    check_room(source, variables, clauses, len(text) * _BYTES_PER_CHARACTER)
    model = model_with(range(1, variables + 1), [range(2)] * variables, words.here)
    for clause in _clauses(words, variables, clauses):
        model.add(clause)

    comments = "\n".join(_COMMENT.findall(text))
    for form, note in _LEFT_OUT.items():
        if comment := re.search(f"(?m)^{form}", comments):
            warn(f"{source}: {note.format(comment[1][:MAX_NUMBER_LENGTH])}.")
    if not (weights := _both_weights(_given_weights(text, source, variables), source)):
        return ModelFile(model)
    weighted = WeightedFormula(model, weights)
    if not weighted.is_positive:
        return ModelFile(model, weighted=weighted)
    return ModelFile(weighted.scored(), minimize=False, scale=1.0, weighted=weighted)


def _clauses(words: Words, variables: int, declared: int) -> Iterator[Clause]:
    known: dict[str, tuple[int, int]] = {}  # a literal's text is checked once
    literals: list[tuple[int, int]] = []
    count = 0
    for word in words:
        if word not in known:
            if word == "%":  # SATLIB's end mark
                break
            if word[0] in _DIALECTS and not word[1:2].isalpha():
                raise words.error(_DIALECTS[word[0]])
            literal = words.as_integer(word, "a literal", -variables, variables + 1)
            known[word] = abs(literal), int(literal > 0)
        if count == declared:
            raise words.error(f"more clauses than the {declared} in the header")
        if (pair := known[word])[0]:
            literals.append(pair)
        else:
            count += 1
            yield Clause(literals, name=f"clause {count}, line {words.line}")
            literals = []
    if literals:
        raise words.error("the file ends inside a clause, before its closing 0")
    if count < declared:
        raise words.error(f"the file ends after {count} of its {declared} clauses")


def _given_weights(text: str, source: str, variables: int) -> dict[int, Fraction]:
    def error(line: re.Match[str], cause: str) -> InputError:
        number = text.count("\n", 0, line.start()) + 1
        return InputError(f"{source}, line {number}: {cause}.")

    weights: dict[int, Fraction] = {}
    for line in _WEIGHT_LINE.finditer(text) if "weight" in text else ():
        written = line[1].strip()
        parts = len(written) <= _MAX_WEIGHT_LENGTH and _LITERAL_AND_WEIGHT.fullmatch(written)
        if not parts:
            raise error(
                line,
                "expected a literal, a real weight such as 0.3, 3e-5 or 1/4, and 0, "
                f"but found {quoted(written)}",
            )
        literal, weight = int(parts[1]), Fraction(parts[2])
        if not 1 <= abs(literal) <= variables:
            raise error(line, f"a weight for {literal}, but the variables are 1 to {variables}")
        if weights.setdefault(literal, weight) != weight:
            raise error(line, f"the literal {literal} is given two weights")
    return weights


def _both_weights(given: dict[int, Fraction], source: str) -> dict[int, tuple[Fraction, Fraction]]:
    """For each variable with a weight, those of its values 0 and 1."""
    lone = [literal for literal in given if -literal not in given]
    opposites = {-each: 1 - given[each] if 0 <= given[each] <= 1 else Fraction(1) for each in lone}
    if lone:
        more = f" and {len(lone) - 1:,} more" if len(lone) > 1 else ""
        warn(
            f"{source}: no weight is given for the literal {-lone[0]}{more}. It is 1 - w where its "
            "opposite weighs w from 0 to 1, and otherwise 1. Counters differ here, so give both."
        )
    weights = given | opposites
    return {each: (weights[-each], weights[each]) for each in sorted(weights) if each > 0}
