"""The cost of renewal cycles, by the renewal-reward theorem.

A cycle has a mean uptime U, a probability P of ending in failure, and a mean cost C of failed components.
With prices c and stop lengths d:

    D = d_preventive (1 − P) + d_failure P
    cost rate = (c_preventive (1 − P) + c_failure P + C + c_downtime D) / (U + D)
    unavailability = D / (U + D)

Under a discount rate δ, the cost rate is δ E[a cycle's discounted cost] / (1 − E[e^(−δL)]), with L the
cycle's length. That is the formula above with U, P, C and 1 − P each weighted by e^(−δt) at the time t
when they are paid or arise, and with each d replaced by (1 − e^(−δd)) / δ. C is paid as the stop begins.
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
# No optimum lies below this risk unless a price ratio or a bound is under 1e-5.
USUAL_LEAST_RISK = 1e-7
# A system that runs for under this share of a planned stop's length is in effect renewed at time 0.
AT_ONCE = 1e-6

# One number, or one for each unit of a fleet.
Amount = float | Floats


class Totals(NamedTuple):
    """U, P and C of one cycle, and under a discount rate their present values.

    Those of many cycles are the rows of an array: three, or seven with the present values.
    """

    uptime: float
    risk: float
    parts: float
    present_uptime: float = math.nan
    present_risk: float = math.nan
    present_parts: float = math.nan
    # The present value of 1 − P. It is kept apart because heavy discounting leaves no digits to subtract.
    present_planned: float = math.nan


# The totals of a cycle that ends as it starts, in a planned stop or in a failure.
NO_CYCLE = Totals(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
FAILED_AT_ONCE = Totals(0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0)


@overload
def present_length(length: float, discount_rate: float) -> float: ...
@overload
def present_length(length: Floats, discount_rate: float) -> Floats: ...
def present_length(length: Amount, discount_rate: float) -> Amount:
    """The present value of 1 per unit of time, paid throughout `length`."""
    if not discount_rate:
        return length
    if isinstance(length, np.ndarray):
        return -np.expm1(-discount_rate * length) / discount_rate
    return -math.expm1(-discount_rate * length) / discount_rate


def highest_within(bound: float) -> float:
    """The highest risk that counts as within a bound, given the accuracy with which risks are known."""
    return bound * (1 + 1e-9) if bound else 1e-16


class LinearForm(NamedTuple):
    """preventive × (1 − P) + corrective × P + uptime × U + parts × C + constant."""

    preventive: Amount
    corrective: Amount
    uptime: float = 0.0
    parts: float = 0.0
    constant: float = 0.0
    # Whether it is a form of the totals' present values.
    discounted: bool = False

    @overload
    def of(self, totals: Totals) -> float: ...
    @overload
    def of(self, totals: Floats) -> Floats: ...
    def of(self, totals: Totals | Floats) -> Amount:
        preventive, corrective, uptime, parts, constant, discounted = self
        first = 3 * discounted
        risk = totals[first + 1]
        value = preventive * (totals[6] if discounted else 1 - risk) + corrective * risk
        if parts:
            value = value + parts * totals[first + 2]
        # An infinite uptime must not spoil a sum that it has no part in.
        if uptime:
            value = value + uptime * totals[first]
        return value + constant if constant else value

    @overload
    def change(self, slopes: Totals) -> float: ...
    @overload
    def change(self, slopes: Floats) -> Floats: ...
    def change(self, slopes: Totals | Floats) -> Amount:
        """The derivative, where the totals change at `slopes`."""
        preventive, corrective, uptime, parts, _, discounted = self
        if discounted:
            return uptime * slopes[3] + corrective * slopes[4] + parts * slopes[5] + preventive * slopes[6]
        return uptime * slopes[0] + (corrective - preventive) * slopes[1] + parts * slopes[2]

    def weights(self, rows: int) -> list[Amount]:
        """The factor of each of this many totals, and last the constant term."""
        preventive, corrective, uptime, parts, constant, discounted = self
        if discounted:
            return [0.0, 0.0, 0.0, uptime, corrective, parts, preventive, constant]
        return [uptime, corrective - preventive, parts, *[0.0] * (rows - 3), preventive + constant]

    def plus(self, factor: float, other: "LinearForm") -> "LinearForm":
        """This form plus a multiple of another of the same totals."""
        return LinearForm(
            self.preventive + factor * other.preventive,
            self.corrective + factor * other.corrective,
            self.uptime + factor * other.uptime,
            self.parts + factor * other.parts,
            self.constant + factor * other.constant,
            self.discounted,
        )


ONE = LinearForm(0.0, 0.0, constant=1.0)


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
        """The derivative with respect to each of the totals."""
        return self.slope(totals, np.eye(len(totals))) / self.denominator.of(totals)


def cost_rate_of(
    preventive: Amount,
    failure: Amount,
    downtime: Amount,
    preventive_duration: Amount,
    failure_duration: Amount,
    discount_rate: float = 0.0,
) -> CycleRatio:
    """The cost rate. Under a discount rate, it is the steady spending that has the same present value."""
    if discounted := discount_rate > 0:
        preventive_duration = present_length(preventive_duration, discount_rate)
        failure_duration = present_length(failure_duration, discount_rate)
    planned, corrective = preventive + downtime * preventive_duration, failure + downtime * failure_duration
    return CycleRatio(
        LinearForm(planned, corrective, parts=1.0, discounted=discounted),
        LinearForm(preventive_duration, failure_duration, uptime=1.0, discounted=discounted),
    )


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
    # Continuous, and per unit of time. It bears on money alone, not on availability or risk.
    discount_rate: float = 0.0

    @cached_property
    def cost_rate(self) -> CycleRatio:
        durations = (self.preventive_duration, self.failure_duration)
        return cost_rate_of(self.preventive, self.failure, self.downtime, *durations, self.discount_rate)

    @cached_property
    def length(self) -> LinearForm:
        """U + D."""
        return LinearForm(self.preventive_duration, self.failure_duration, uptime=1.0)

    @cached_property
    def unavailability(self) -> CycleRatio:
        return CycleRatio(LinearForm(self.preventive_duration, self.failure_duration), self.length)

    @property
    def cost_per_uptime(self) -> CycleRatio:
        cost, length = self.cost_rate
        return CycleRatio(cost, length._replace(preventive=0.0, corrective=0.0))

    @property
    def failure_rate(self) -> CycleRatio:
        """System failures per unit of time."""
        return CycleRatio(LinearForm(0.0, 1.0), self.length)

    @property
    def may_stand_still(self) -> bool:
        """Whether standing still could win: the cost rate is minimised, and planned stops take time."""
        return self.objective == "cost" and self.preventive_duration > 0 and not self.per_uptime

    @cached_property
    def has_non_identical_costs(self) -> bool:
        return bool(np.count_nonzero(self.component_costs != self.component_costs[0]))

    @cached_property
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
        cheapest, dearest = lost.of(NO_CYCLE), lost.of(FAILED_AT_ONCE)
        dearest += lost.parts * self.component_costs.item(self.component_costs.argmax())
        return max(cheapest / dearest, math.ulp(0.0)) if cheapest and dearest else 1.0

    @cached_property
    def least_risk(self) -> float:
        """A risk below which no optimum lies. It comes in steps, so that tables are shared."""
        needed = max(min(self.stop_ratio, self.max_failure_probability or 1.0), LEAST_RATIO)
        return USUAL_LEAST_RISK if needed > 1e-5 else 10.0 ** (4 * math.floor(math.log10(needed) / 4 - 0.5))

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
