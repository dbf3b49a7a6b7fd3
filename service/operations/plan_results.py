"""Write a plan's outcomes as the results of a response."""

import math
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats
from ..engine.renewal.next_maintenance import Wait
from ..engine.renewal.outcome import PolicyOutcome
from ..engine.uncertainty import plans
from ..schemas.method import method_used
from ..schemas.plan import (
    NearOptimal,
    NextMaintenance,
    ObjectiveCurve,
    PlanUncertainty,
    PolicyFigures,
    PolicyResult,
)
from ..schemas.policies import described
from ..schemas.uncertainty import Range, RangeAndMean


@dataclass(frozen=True)
class ResultWriter:
    """`priced` is false for a request without costs, whose cost figures are null."""

    baseline: PolicyOutcome
    names: tuple[str, ...]
    priced: bool

    def result(self, outcome: PolicyOutcome) -> PolicyResult:
        near = outcome.profile and outcome.profile.near_optimal
        return PolicyResult(
            policy=described(outcome.policy),
            cost_rate=outcome.cost_rate if self.priced else None,
            present_value=outcome.present_value if outcome.economics.discount_rate else None,
            availability=1 - outcome.unavailability,
            saving=outcome.saving(self.baseline) if self.priced else None,
            failure_probability=outcome.failure_probability,
            mean_uptime=outcome.uptime,
            expected_failed_components=outcome.means.expected_failed,
            spares_rate=self._by_name(outcome.spares_rates),
            feasible=outcome.feasible,
            chosen_per_uptime=outcome.per_uptime,
            curve=_curve(outcome),
            near_optimal=near and NearOptimal(low=near[0], high=near[1]),
            method=method_used(outcome.means.samples),
            standard_error=self._standard_errors(outcome),
        )

    def next_maintenance(self, wait: Wait) -> NextMaintenance:
        covariance = wait.means.covariance
        return NextMaintenance(
            due_in=wait.due_in,
            failure_probability=wait.means.totals.risk,
            standard_error=None if covariance is None else math.sqrt(max(covariance[1, 1], 0.0)),
        )

    def uncertainty(self, ranges: plans.PlanUncertainty) -> PlanUncertainty:
        down = ranges.unavailability
        return PlanUncertainty(
            cost_rate=RangeAndMean(**ranges.cost_rate._asdict()) if self.priced else None,
            availability=RangeAndMean(low=1 - down.high, mean=1 - down.mean, high=1 - down.low),
            failure_probability=RangeAndMean(**ranges.failure_probability._asdict()),
            best_age=Range(low=ranges.best_age.low, high=ranges.best_age.high),
            probability_of_saving=ranges.probability_of_saving,
            draws=ranges.draws,
        )

    def _by_name(self, values: Floats | None) -> dict[str, float | None] | None:
        return None if values is None else dict(zip(self.names, values.tolist(), strict=True))

    def _standard_errors(self, outcome: PolicyOutcome) -> PolicyFigures | None:
        means, economics = outcome.means, outcome.economics
        if means.covariance is None:
            return None
        uptime, risk = np.sqrt(np.maximum(np.diag(means.covariance)[:2], 0.0)).tolist()
        cost_rate = outcome.error(economics.cost_rate)
        return PolicyFigures(
            cost_rate=cost_rate if self.priced else None,
            present_value=cost_rate / economics.discount_rate if economics.discount_rate else None,
            availability=outcome.error(economics.unavailability),
            saving=outcome.saving_error(self.baseline) if self.priced else None,
            failure_probability=risk,
            mean_uptime=uptime if outcome.uptime < math.inf else None,
            expected_failed_components=math.sqrt(max(means.failed_variance, 0.0)),
            spares_rate=self._by_name(outcome.spares_errors),
        )


def _curve(outcome: PolicyOutcome) -> ObjectiveCurve | None:
    if not (profile := outcome.profile):
        return None
    objective = outcome.economics.shown(profile.losses).tolist()
    return ObjectiveCurve(parameter=profile.parameter, values=profile.values.tolist(), objective=objective)
