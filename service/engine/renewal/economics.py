"""The cost of renewal cycles, by the renewal-reward theorem.

A cycle has a mean uptime U, a probability P of ending in failure, and a mean cost C of failed components.
With prices c and stop lengths d:

    D = d_preventive (1 − P) + d_failure P
    cost rate = (c_preventive (1 − P) + c_failure P + C + c_downtime D) / (U + D)
    unavailability = D / (U + D)
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, overload

import numpy as np

from ..arrays import Floats
from ..errors import Refusal

# A policy must beat running to failure by this share to count as better.
MARGIN = 1e-9
# The least price ratio or risk bound. Much further down, the risks that matter underflow.
LEAST_RATIO = 1e-250
# A system that runs for under this share of a planned stop's length is in effect renewed at time 0.
AT_ONCE = 1e-6

# One number, or one for each unit of a fleet.
Amount = float | Floats


class Totals(NamedTuple):
    """U, P and C of one cycle. Those of many cycles are the three rows of an array."""

    uptime: float
    risk: float
    parts: float


# The totals of a cycle that ends as it starts.
NO_CYCLE = Totals(0.0, 0.0, 0.0)


def highest_within(bound: float) -> float:
    """The highest risk that counts as within a bound, given the accuracy with which risks are known."""
    return bound * (1 + 1e-9) if bound else 1e-16


class LinearForm(NamedTuple):
    """preventive × (1 − P) + corrective × P + uptime × U + parts × C."""

    preventive: Amount
    corrective: Amount
    uptime: float = 0.0
    parts: float = 0.0

    @overload
    def of(self, totals: Totals) -> float: ...
    @overload
    def of(self, totals: Floats) -> Floats: ...
    def of(self, totals: Totals | Floats) -> Amount:
        preventive, corrective, uptime, parts = self
        risk = totals[1]
        value = preventive * (1 - risk) + corrective * risk + parts * totals[2]
        # An infinite uptime must not spoil a sum that it has no part in.
        return value + uptime * totals[0] if uptime else value

    @overload
    def change(self, slopes: Totals) -> float: ...
    @overload
    def change(self, slopes: Floats) -> Floats: ...
    def change(self, slopes: Totals | Floats) -> Amount:
        """The derivative, where the totals change at `slopes`."""
        preventive, corrective, uptime, parts = self
        return uptime * slopes[0] + (corrective - preventive) * slopes[1] + parts * slopes[2]

    def plus(self, factor: float, other: "LinearForm") -> "LinearForm":
        """This form plus a multiple of another."""
        return LinearForm(
            self.preventive + factor * other.preventive,
            self.corrective + factor * other.corrective,
            self.uptime + factor * other.uptime,
            self.parts + factor * other.parts,
        )


ONE = LinearForm(1.0, 1.0)


class CycleRatio(NamedTuple):
    """A long-run figure, such as the cost rate: one linear form of a cycle's totals over another."""

    numerator: LinearForm
    denominator: LinearForm

    @overload
    def of(self, totals: Totals) -> float: ...
    @overload
    def of(self, totals: Floats) -> Floats: ...
    def of(self, totals: Totals | Floats) -> Amount:
        """The figure: infinite or undefined where the cycle has no length."""
        top, bottom = self.numerator.of(totals), self.denominator.of(totals)
        if isinstance(bottom, float) and not bottom:
            return math.inf
        return top / bottom

    @overload
    def slope(self, totals: Totals, slopes: Totals) -> float: ...
    @overload
    def slope(self, totals: Totals | Floats, slopes: Floats) -> Floats: ...
    def slope(self, totals: Totals | Floats, slopes: Totals | Floats) -> Amount:
        """The figure's derivative times its denominator, where the totals change at `slopes`."""
        return self.numerator.change(slopes) - self.of(totals) * self.denominator.change(slopes)

    def gradient(self, totals: Totals) -> Floats:
        """The derivative with respect to U, P and C."""
        return self.slope(totals, np.eye(3)) / self.denominator.of(totals)


def cost_rate_of(
    preventive: Amount,
    failure: Amount,
    downtime: Amount,
    preventive_duration: Amount,
    failure_duration: Amount,
) -> CycleRatio:
    """The cost rate under these prices and stop lengths."""
    cost = LinearForm(
        preventive + downtime * preventive_duration, failure + downtime * failure_duration, parts=1.0
    )
    return CycleRatio(cost, LinearForm(preventive_duration, failure_duration, uptime=1.0))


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
    # Whether to minimise the cost per unit of uptime, in place of the cost rate.
    per_uptime: bool = False

    @cached_property
    def cost_rate(self) -> CycleRatio:
        return cost_rate_of(
            self.preventive, self.failure, self.downtime, self.preventive_duration, self.failure_duration
        )

    @property
    def length(self) -> LinearForm:
        """U + D."""
        return self.cost_rate.denominator

    @cached_property
    def unavailability(self) -> CycleRatio:
        return CycleRatio(self.length._replace(uptime=0.0), self.length)

    @property
    def cost_per_uptime(self) -> CycleRatio:
        return self.cost_rate._replace(denominator=LinearForm(0.0, 0.0, uptime=1.0))

    @property
    def failure_rate(self) -> CycleRatio:
        """System failures per unit of time."""
        return CycleRatio(LinearForm(0.0, 1.0), self.length)

    @property
    def may_stand_still(self) -> bool:
        """Whether standing still could win: the cost rate is minimised, and planned stops take time."""
        return self.objective == "cost" and self.preventive_duration > 0 and not self.per_uptime

    @property
    def has_non_identical_costs(self) -> bool:
        return bool(self.component_costs.min() != self.component_costs.max())

    @property
    def loss(self) -> CycleRatio:
        """What a policy minimises."""
        if self.objective == "availability":
            return self.unavailability
        return self.cost_per_uptime if self.per_uptime else self.cost_rate

    def shown(self, losses: Floats) -> Floats:
        """The objective as a caller knows it: the cost rate, or the availability."""
        return losses if self.objective == "cost" else 1 - losses

    def allows(self, failure_probability: float) -> bool:
        """Whether a cycle's risk is within the bound."""
        return failure_probability <= highest_within(self.max_failure_probability)

    @cached_property
    def stop_ratio(self) -> float:
        """What a preventive stop loses, over the most that a failure can; 1 if either loses nothing."""
        lost = self.loss.numerator
        cheapest, dearest = lost.of(NO_CYCLE), lost.of(Totals(0.0, 1.0, float(self.component_costs.max())))
        return max(cheapest / dearest, math.ulp(0.0)) if cheapest and dearest else 1.0

    @cached_property
    def least_risk(self) -> float:
        """A risk below which no optimum lies. It comes in steps, so that tables are shared."""
        needed = max(min(self.stop_ratio, self.max_failure_probability or 1.0), LEAST_RATIO)
        return 1e-7 if needed > 1e-5 else 10.0 ** (4 * math.floor(math.log10(needed) / 4 - 0.5))

    def check_range(self) -> None:
        """Refuse a price ratio or a bound whose optimum lies at a risk too small to compute."""
        if self.stop_ratio < LEAST_RATIO:
            raise Refusal(
                f"A planned stop is under {LEAST_RATIO:g} of a failure here, which is too little to compute "
                "with. Raise it, or make it 0.",
                ("costs" if self.objective == "cost" else "durations", "preventive"),
            )
        if 0 < self.max_failure_probability < LEAST_RATIO:
            raise Refusal(
                f"A bound under {LEAST_RATIO:g} is too small to compute with. Raise it, or make it 0.",
                ("max_failure_probability",),
            )
