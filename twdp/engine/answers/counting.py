"""The exact number of solutions.

A first run in floats gives the count's size, and the count itself if it is below 2^53: a cell that
adds to it is no larger, so was never rounded. A larger count takes one more run on rows of digits.
Wide tables and budgets are better served by remainders, which keep one number in a cell.
"""

import math

import numpy as np

from twdp.base.limits import Limits
from twdp.engine.answers.weighing import weigh
from twdp.engine.plan.placement import Keep
from twdp.engine.plan.row_sizes import arena_bytes, row_sizes
from twdp.engine.plan.schedule import Schedule
from twdp.engine.tables.digits import InDigits
from twdp.engine.tables.runs import new_run
from twdp.engine.tables.semirings import Modular

_EXACT_IN_FLOATS = 2**53
_MODULUS_BITS = 50
# Rough nanoseconds, for choosing between digits and remainders.
_PER_STEP, _PER_MODULAR_PAIR = 25, 1
_PER_PAIR_OF_ROWS, _PER_PAIR_OF_DIGITS, _PER_DIGIT = 20, 0.2, 1
_BYTES_PER_ENTRY = 40


def count_of(schedule: Schedule, limits: Limits) -> int:
    logs = np.zeros(len(schedule.flat.tables.values))
    weighed = weigh(schedule, logs, Keep.NOTHING, limits)
    log_total, total = weighed.log_total, weighed.total
    del weighed  # and with it the tables
    if log_total == -math.inf:
        return 0
    if total is not None and total < _EXACT_IN_FLOATS:
        return int(total)
    bits = math.ceil(log_total / math.log(2)) + 2
    if schedule.flat.limit is None:
        in_digits = InDigits.of(schedule, bits)
        if _digits_pay(in_digits.schedule, bits, limits):
            return in_digits.count(limits)
    return _by_remainders(schedule, bits, limits)


def _digits_pay(schedule: Schedule, bits: int, limits: Limits) -> bool:
    """Whether rows of digits fit in memory, and are quicker than remainders."""
    sizes, pairs = row_sizes(schedule, only_best=False), schedule.steps["pairs"].sum()
    _, peak = arena_bytes(schedule, sizes, 8, Keep.NOTHING, False, limits.memory)
    if peak + len(schedule.flat.tables.values) * _BYTES_PER_ENTRY > limits.memory:
        return False
    digits = (schedule.tables["cells"][schedule.unit + 1 :] * sizes.lengths).sum()
    in_digits = pairs * _PER_PAIR_OF_ROWS + sizes.most_work.sum() * _PER_PAIR_OF_DIGITS
    each_remainder = len(schedule.steps) * _PER_STEP + pairs * _PER_MODULAR_PAIR
    return in_digits + digits * _PER_DIGIT < each_remainder * math.ceil(bits / _MODULUS_BITS)


def _by_remainders(schedule: Schedule, bits: int, limits: Limits) -> int:
    """Count modulo enough coprime numbers, and join the remainders (the Chinese theorem)."""
    total, product, modulus = 0, 1, 2**_MODULUS_BITS
    while product.bit_length() <= bits:
        modulus -= 1
        if math.gcd(modulus, product % modulus) == 1:
            run = new_run(schedule, Modular(modulus, 1 / modulus), Keep.NOTHING, limits)
            remainder = sum(run.fill(1)[1].tolist())
            del run
            total += product * ((remainder - total) * pow(product, -1, modulus) % modulus)
            product *= modulus
    return total
