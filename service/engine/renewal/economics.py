"""From what happens in a renewal cycle to what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..arrays import Floats

# A policy must beat running to failure by this share to count as better.
MARGIN = 1e-9

# A cycle's mean uptime U, its probability P of ending in failure, and the mean cost C of its failed
# components; as three floats, or three arrays.
Totals = Any


def highest_within(bound: float) -> float:
    """The highest risk that counts as within a bound, given the accuracy with which risks are known."""
    return bound * (1 + 1e-9) + 1e-16


class Linear(NamedTuple):
    """planned × (1 − P) + forced × P + uptime × U + parts × C."""

    planned: float
    corrective: float
    uptime: float = 0.0
    parts: float = 0.0

    def of(self, totals: Totals) -> Any:
        planned, corrective, uptime, parts = self
        risk = totals[1]
        value = planned * (1 - risk) + corrective * risk + parts * totals[2]
        # An infinite uptime must not spoil a sum that it has no part in.
        return value + uptime * totals[0] if uptime else value

    def change(self, slopes: Totals) -> Any:
        """The derivative, where the totals change at `slopes`."""
        planned, corrective, uptime, parts = self
        return uptime * slopes[0] + (corrective - planned) * slopes[1] + parts * slopes[2]


ONE = Linear(1.0, 1.0)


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
        return np.asarray(self.slope(totals, np.eye(3)) / self.bottom.of(totals) ** 2)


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
        return Linear(self.preventive_duration, self.failure_duration, uptime=1.0)

    @cached_property
    def cost_rate(self) -> Ratio:
        planned = self.preventive + self.downtime * self.preventive_duration
        corrective = self.failure + self.downtime * self.failure_duration
        return Ratio(Linear(planned, corrective, parts=1.0), self.length)

    @cached_property
    def unavailability(self) -> Ratio:
        return Ratio(self.length._replace(uptime=0.0), self.length)

    @property
    def has_non_identical_costs(self) -> bool:
        return bool(self.component_costs.min() != self.component_costs.max())

    @property
    def loss(self) -> Ratio:
        """What a policy minimises."""
        return self.cost_rate if self.objective == "cost" else self.unavailability

    def shown(self, loss: Any) -> Any:
        """The objective as a caller knows it: the cost rate, or the availability."""
        return loss if self.objective == "cost" else 1 - loss

    def allows(self, failure_probability: float) -> bool:
        """Whether a cycle's risk is within the bound."""
        return failure_probability <= highest_within(self.max_failure_probability)

    @cached_property
    def least_risk(self) -> float:
        """A risk below which no optimum lies. It comes in steps, so that tables are shared."""
        top = self.loss.top
        dearest = top.corrective + top.parts * float(self.component_costs.max())
        needed = min(
            top.planned / dearest if top.planned and dearest else 1.0, self.max_failure_probability or 1.0
        )
        return 1e-7 if needed > 1e-5 else 10.0 ** (4 * math.floor(math.log10(max(needed, 1e-98)) / 4 - 0.5))
