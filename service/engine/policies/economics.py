"""From what happens in a renewal cycle to what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from service.engine.arrays import Floats

# A policy must beat running to failure by this share to count as better.
MARGIN = 1e-9

# A cycle's mean uptime U, its probability P of ending in failure, and the mean cost C of its failed
# components; as three floats, or three arrays.
Totals = Any


class Linear(NamedTuple):
    """constant + uptime × U + failure × P + parts × C."""

    constant: float
    uptime: float = 0.0
    failure: float = 0.0
    parts: float = 0.0

    def change(self, totals: Totals) -> Any:
        varying = self.failure * totals[1] + self.parts * totals[2]
        # An infinite uptime must not spoil a sum that it has no part in.
        return varying + self.uptime * totals[0] if self.uptime else varying

    def of(self, totals: Totals) -> Any:
        return self.constant + self.change(totals)


class Ratio(NamedTuple):
    """A figure of a cycle that is one linear function of its totals over another."""

    top: Linear
    bottom: Linear

    def of(self, totals: Totals) -> Any:
        """The figure: infinite or undefined where the cycle has no length."""
        top, bottom = self.top.of(totals), self.bottom.of(totals)
        if isinstance(bottom, float) and not bottom:
            return math.inf
        return top / bottom

    def slope(self, totals: Totals, slopes: Totals) -> Any:
        """A positive multiple of the figure's derivative, where the totals change at `slopes`."""
        return self.top.change(slopes) * self.bottom.of(totals) - self.top.of(totals) * self.bottom.change(
            slopes
        )

    def gradient(self, totals: Totals) -> Floats:
        """The derivative with respect to U, P and C."""
        gradient: Floats = (
            np.array(self.top[1:]) - self.of(totals) * np.array(self.bottom[1:])
        ) / self.bottom.of(totals)
        return gradient


@dataclass(frozen=True)
class Economics:
    """Prices and stop lengths, what to minimise, and the most risk to accept."""

    preventive: float
    failure: float
    component_costs: Floats
    downtime: float = 0.0
    preventive_duration: float = 0.0
    failure_duration: float = 0.0
    objective: Literal["cost", "availability"] = "cost"
    max_failure_probability: float = 1.0

    @cached_property
    def length(self) -> Linear:
        """U + D, with D the mean downtime."""
        return Linear(self.preventive_duration, 1.0, self.failure_duration - self.preventive_duration)

    @cached_property
    def cost_rate(self) -> Ratio:
        planned = self.preventive + self.downtime * self.preventive_duration
        forced = self.failure + self.downtime * self.failure_duration
        return Ratio(Linear(planned, 0.0, forced - planned, 1.0), self.length)

    @cached_property
    def unavailability(self) -> Ratio:
        return Ratio(self.length._replace(uptime=0.0), self.length)

    @property
    def loss(self) -> Ratio:
        """What a policy minimises."""
        return self.cost_rate if self.objective == "cost" else self.unavailability

    def shown(self, loss: Any) -> Any:
        """The objective as a caller knows it: the cost rate, or the availability."""
        return loss if self.objective == "cost" else 1 - loss

    def allows(self, failure_probability: float) -> bool:
        """Whether a cycle's risk is within the bound, to the accuracy with which it is known."""
        return failure_probability <= self.max_failure_probability * (1 + 1e-9) + 1e-16

    @cached_property
    def least_risk(self) -> float:
        """A probability of failure below which no optimum lies. It comes in steps, so that tables
        are shared."""
        top = self.loss.top
        dearest = top.failure + top.parts * float(self.component_costs.max())
        needed = min(
            top.constant / dearest if top.constant and dearest > 0 else 1.0,
            self.max_failure_probability or 1.0,
        )
        return 1e-7 if needed > 1e-5 else max(10.0 ** (4 * math.floor(math.log10(needed) / 4 - 0.5)), 1e-100)
