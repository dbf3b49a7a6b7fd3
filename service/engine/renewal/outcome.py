"""The long-run figures of one policy, with their standard errors."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, quiet
from ..simulation.estimates import share_error
from .base import Policy, Profile
from .cycles import CycleMeans
from .economics import ONE, CycleRatio, Economics


@dataclass(frozen=True)
class PolicyOutcome:
    """An optimised policy, with the economics of its own stops."""

    policy: Policy
    means: CycleMeans
    economics: Economics
    profile: Profile | None = None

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
        risk = max(self.failure_probability, self.means.unseen_risk)
        return not self.renews_at_once and self.economics.allows(risk)

    def value(self, ratio: CycleRatio) -> float:
        """One of the economics' figures; undefined for a system that is never let run."""
        return math.nan if self.renews_at_once else float(ratio.of(self.means.totals))

    @property
    def loss(self) -> float:
        return self.value(self.economics.loss)

    def error(self, ratio: CycleRatio) -> float:
        """The standard error of `value`, by the delta method; 0 if it is exact."""
        if self.means.covariance is None:
            return 0.0
        if not 0 < self.uptime < math.inf:
            return math.nan
        gradient = ratio.gradient(self.means.totals)
        return math.sqrt(max(float(gradient @ self.means.covariance[:3, :3] @ gradient), 0.0))

    @property
    def cost_rate(self) -> float:
        return self.value(self.economics.cost_rate)

    def saving(self, baseline: "PolicyOutcome") -> float:
        """The share of the baseline's cost rate that is saved."""
        return 0.0 if self.means is baseline.means else 1 - self.cost_rate / (baseline.cost_rate or math.nan)

    def saving_error(self, baseline: "PolicyOutcome") -> float:
        """The two rates rise and fall together, so taking them as independent errs on the safe side."""
        if self.means is baseline.means:
            return 0.0
        own, other = (each.error(each.economics.cost_rate) for each in (self, baseline))
        return math.hypot(own, other * (1 - self.saving(baseline))) / (baseline.cost_rate or math.nan)

    @property
    def length(self) -> float:
        """The mean length of a cycle, downtime included."""
        return math.nan if self.renews_at_once else float(self.economics.length.of(self.means.totals))

    @property
    @quiet
    def spares_rates(self) -> Floats | None:
        return None if self.means.failed is None else np.asarray(self.means.failed / self.length)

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
