"""The p-center: bisect among the distances of the nodes that are hard to serve."""

from typing import Any

import numpy as np

from twdp.base.numbers import Unit
from twdp.coverage.location.service import Service
from twdp.coverage.location.siting import Siting
from twdp.coverage.problems.problem import Value


class CenterSearch(Siting):
    minimized = "radius"

    @property
    def unit(self) -> Unit:
        return self.nearness.unit

    def measure(self, service: Service) -> Value:
        return service.farthest

    def loss(self, own: Service, without: Service) -> Value:
        assert self.best
        return max(without.farthest - self.best.farthest, 0)

    def amount(self, value: Value) -> Any:
        """Never rounded down: as a radius, it must reach the farthest node."""
        return self.unit.enough_for(value) if isinstance(value, int) else super().amount(value)

    def improve(self) -> None:
        while self.best and self.lower < self.best.farthest:
            is_open = (self.lower <= self.distances) & (self.distances < self.best.farthest)
            radii = np.sort(self.distances[is_open])
            radius: Any = radii[len(radii) // 2].item() if len(radii) else self.lower
            if self.serve_within(radius):  # then no radius will do short of the next distance
                beyond = self.distances[self.distances > radius]
                self.lower = beyond.min().item() if len(beyond) else self.best.farthest
