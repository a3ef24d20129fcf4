"""Sums between two bounds, and equations, against the plain Python that a user would write.

Our times include building the model.
"""

from collections import defaultdict
from collections.abc import Iterator

import twdp
from benchmarks.harness import Row, format_seconds, race, timed, within

REPEATS = 5
LETTERS, LENGTH, WINDOW = "ACGT", 20, (2600, 2650)
# A stacking energy for each pair of neighbouring letters, in hundredths of a kcal/mol.
ENERGY = {
    **{"AA": 100, "AC": 144, "AG": 128, "AT": 88, "CA": 145, "CC": 184, "CG": 217, "CT": 128},
    **{"GA": 130, "GC": 224, "GG": 184, "GT": 144, "TA": 58, "TC": 130, "TG": 145, "TT": 100},
}
VALUES = range(10, 1000)


def rows() -> Iterator[Row]:
    ours, count = timed(lambda: twdp.count(dna_words(*WINDOW)), REPEATS)
    plain, expected = timed(lambda: words_by_dictionary(*WINDOW), REPEATS)
    assert count == expected
    work = f"DNA words of {LENGTH} letters with an energy in a window of 50, counted"
    yield race(work, ours, f"A Python dictionary {format_seconds(plain)}", plain, 1)

    ours, count = timed(lambda: twdp.count(three_equations()), REPEATS)
    plain, expected = timed(equations_by_loops, REPEATS)
    assert count == expected
    yield within(
        "Three equations on four numbers below 1,000, counted", ours, "A double loop", plain, 20
    )


def dna_words(least: int, most: int) -> twdp.Model:
    model, energies = twdp.Model(), [("energy", at) for at in range(LENGTH - 1)]
    model.add_variables(range(LENGTH), LETTERS)
    model.add_variables(energies, range(min(ENERGY.values()), max(ENERGY.values()) + 1))
    for at, energy in enumerate(energies):
        model.add(twdp.Predicate((at, at + 1, energy), lambda a, b, value: ENERGY[a + b] == value))
    model.add(twdp.Linear(dict.fromkeys(energies, 1), at_least=least, at_most=most))
    return model


def words_by_dictionary(least: int, most: int) -> int:
    words = {(letter, 0): 1 for letter in LETTERS}  # by their last letter and their energy
    for _ in range(LENGTH - 1):
        shorter, words = words, defaultdict(int)
        for (last, energy), count in shorter.items():
            for letter in LETTERS:
                words[letter, energy + ENERGY[last + letter]] += count
    return sum(count for (_, energy), count in words.items() if least <= energy <= most)


def three_equations() -> twdp.Model:
    model = twdp.Model()
    model.add_variables(["b", "e", "g", "m"], VALUES)
    model.add(twdp.Linear({"e": 1, "g": 1, "b": -1}, equal=0))
    model.add(twdp.Linear({"m": 1, "g": 1, "b": -1}, equal=0))
    model.add(twdp.Linear({"m": 1, "e": 2}, equal=351))
    return model


def equations_by_loops() -> int:
    count = 0
    for e in VALUES:
        for g in VALUES:
            b = e + g
            m = b - g
            if m + 2 * e == 351 and b in VALUES and m in VALUES:
                count += 1
    return count
