"""Which of many tied optima comes back depends on no clock, thread or worker."""

import itertools
import random
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import twdp
from twdp.base import limits


def tied(least):
    """The best cuts of a clique: any half of it."""
    model = twdp.Model()
    model.add_variables(range(16))
    model.add(twdp.Table.each(itertools.combinations(range(16), 2), np.array([[0, 1], [1, 0]])))
    if least is not None:
        model.add(twdp.Linear({at: 1 + at % 2 for at in range(16)}, at_least=least, at_most=14))
    return model


class Unpunctual(ThreadPoolExecutor):
    """Each task waits for a while of its own, so they end in any order."""

    def __init__(self, seed):
        super().__init__(4)
        self.delay, self.started, self.ended = random.Random(seed).random, [], []

    def submit(self, function, *arguments):
        def late(number, seconds):
            time.sleep(seconds)
            self.ended.append(number)
            return function(*arguments)

        self.started.append(len(self.started))
        return super().submit(late, self.started[-1], 0.004 * self.delay())


def answers(model, **options):
    best = twdp.maximize(model, method="dp", **options)
    return best.assignment, twdp.sample(model, 2, **options)


@pytest.mark.parametrize("least", [None, 0, 10])
def test_workers_may_finish_in_any_order(least):
    found = []
    for seed in range(2):
        with Unpunctual(seed) as pool:
            found.append(
                answers(tied(least), executor=pool, memory="100K" if least is None else "1M")
            )
        assert pool.ended != pool.started
    assert found[0] == found[1]


@pytest.mark.parametrize("least", [None, 0, 10])
def test_threads_and_the_clock_change_nothing(least):
    expected, ticks = answers(tied(least), threads=1), itertools.count(step=1000)
    with mock.patch.object(limits, "clock", side_effect=ticks):
        assert answers(tied(least), threads=3) == expected
