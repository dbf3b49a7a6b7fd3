"""The long-run figures of one policy, with their standard errors."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, quiet
from ..simulation.estimates import share_error
from .base import Policy, Profile
from .cycles import CycleMeans
from .economics import ONE, CycleRatio, Economics, Totals


@dataclass(frozen=True)
class PolicyOutcome:
    """An optimised policy, with the economics of its own stops."""

    policy: Policy
    means: CycleMeans
    economics: Economics
    profile: Profile | None = None
    # Whether the caller gave the age or delay; and, if not, whether it was chosen per unit of uptime.
    time_is_fixed: bool = False
    per_uptime: bool = False

    @property
    def uptime(self) -> float:
        return self.means.totals.uptime

    @property
    def failure_probability(self) -> float:
        return self.means.totals.risk

    @property
    def renews_at_once(self) -> bool:
        return self.uptime == 0

    @property
    def feasible(self) -> bool:
        means = self.means
        return means.totals.uptime != 0 and self.economics.allows(max(means.totals.risk, means.unseen_risk))

    def value(self, ratio: CycleRatio) -> float:
        """One of the economics' figures; undefined for a system that is never let run."""
        totals = self.means.totals
        return ratio.of(totals) if totals.uptime else math.nan

    @property
    def loss(self) -> float:
        return self.value(self.economics.loss)

    def error(self, ratio: CycleRatio) -> float:
        """The standard error of `value`, by the delta method; 0 if it is exact."""
        if self.means.covariance is None:
            return 0.0
        if self.renews_at_once or any(form.of(self.means.totals) == math.inf for form in ratio):
            return math.nan
        gradient = ratio.gradient(self.means.totals)[: len(self.means.covariance)]
        return math.sqrt(max(float(gradient @ self.means.covariance @ gradient), 0.0))

    @property
    def cost_rate(self) -> float:
        return self.value(self.economics.cost_rate)

    @property
    def present_value(self) -> float:
        """Of all future costs, for a new system; infinite with no discount rate."""
        rate = self.economics.discount_rate
        return self.cost_rate / rate if rate else math.inf

    @property
    def unavailability(self) -> float:
        return self.value(self.economics.unavailability)

    def saving(self, baseline: "PolicyOutcome") -> float:
        """The share of the baseline's cost rate that is saved."""
        return 0.0 if self.means is baseline.means else 1 - self.cost_rate / (baseline.cost_rate or math.nan)

    def saving_error(self, baseline: "PolicyOutcome") -> float:
        """By the delta method, with the covariance that the two rates have from sharing their histories."""
        if self.means is baseline.means:
            return 0.0
        own, other = (each.error(each.economics.cost_rate) for each in (self, baseline))
        shared, kept = 0.0, 1 - self.saving(baseline)
        if self.means.with_baseline is not None and other > 0 and own > 0:
            left, right = (each.economics.cost_rate.gradient(each.means.totals) for each in (self, baseline))
            rows = len(self.means.with_baseline)
            shared = float(left[:rows] @ self.means.with_baseline @ right[:rows])
        variance = own**2 + (kept * other) ** 2 - 2 * kept * shared
        return math.sqrt(max(variance, 0.0)) / (baseline.cost_rate or math.nan)

    def moved_to(self, time: float) -> "PolicyOutcome":
        """The outcome with the totals of a time very near its rule's, read from its profile's curve."""
        if not (self.profile and self.profile.curve):
            return self
        curve, means = self.profile.curve, self.means
        totals = curve.totals_at(time)
        if means.samples:
            # A simulated curve comes from other histories, so only its change carries over.
            totals = Totals(*(np.add(means.totals, totals) - curve.totals_at(self.policy.rule.time)).tolist())
        return PolicyOutcome(self.policy, CycleMeans(totals, *means[1:]), self.economics)

    @property
    def length(self) -> float:
        """The mean length of a cycle, downtime included."""
        return math.nan if self.renews_at_once else float(self.economics.length.of(self.means.totals))

    @property
    def spares_rates(self) -> Floats | None:
        return None if self.means.failed is None else self.means.failed / self.length

    @property
    @quiet
    def spares_errors(self) -> Floats | None:
        """A cycle in which a component fails tends to be a short one, which adds to the rate's error."""
        means, rates = self.means, self.spares_rates
        if rates is None or means.failed_with_length is None or not means.samples:
            return None
        own = share_error(rates * self.length * means.samples, means.samples)
        of_length = rates * self.error(CycleRatio(self.economics.length, ONE))
        variance = own**2 + of_length**2 - 2 * rates * means.failed_with_length
        return np.asarray(np.sqrt(np.maximum(variance, 0.0)) / self.length)
