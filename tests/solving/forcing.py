"""Tiny inputs are always quickest by the plain DP. These make the scheduler try its other ways."""

from contextlib import contextmanager
from unittest import mock

from twdp.coverage.methods.task import CoverageTask
from twdp.queries.optimum_task import OptimumTask
from twdp.solving import costs


def relaxations_first():
    return mock.patch.multiple(costs, PLANNING_SHARE=1e9, RELAXING_SHARE=1e9)


@contextmanager
def highs_first():
    with (
        mock.patch.object(CoverageTask, "highs_seconds", 1e-12),
        mock.patch.object(OptimumTask, "highs_seconds", 1e-12),
    ):
        yield
