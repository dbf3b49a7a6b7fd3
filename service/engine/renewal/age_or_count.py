"""Renew at a set age, or once a number of components have failed, whichever is first."""

import math
from dataclasses import dataclass

from .. import work
from ..wording import ordinal
from .age import Age
from .base import Policy, Profile, optimise_count, optimise_time, or_never
from .curves import Curve
from .cycles import Cycles, ReplacementRule
from .economics import Economics
from .failure_count import FailureCount
from .optimiser import optimise


@dataclass(frozen=True)
class AgeOrCount(Policy):
    name = "age_or_count"
    parameters = ("age", "count")

    age: float | None = None
    count: int | None = None

    def optimised(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        count = self.count
        if count is None:
            losses, allowed = zip(
                *(self._best(curve, economics) for curve in cycles.by_count(economics)), strict=True
            )
            count, over_counts = optimise_count(
                list(losses), list(allowed), losses[-1] if allowed[-1] else None
            )
            if self.age is not None:
                return AgeOrCount(self.age, count), over_counts
        age, profile = optimise_time("age", self.age, cycles.by_age(economics, count), economics)
        return AgeOrCount(age, count), profile

    def _best(self, curve: Curve, economics: Economics) -> tuple[float, bool]:
        """The loss under one count, at the given age or else at its best, and whether that is allowed."""
        work.spend(200 * work.PYTHON_STEP)
        if self.age is None:
            optimum = optimise(curve, economics.loss, economics.max_failure_probability)
            # Time 0 may win only where the planner will then choose again, per unit of uptime.
            return optimum.loss, (optimum.time > 0 or economics.may_stand_still) and optimum.loss < math.inf
        totals = curve.totals_at(self.age)
        return economics.loss.of(totals), economics.allows(totals.risk)

    @property
    def rule(self) -> ReplacementRule:
        return ReplacementRule(or_never(self.age), self.count)

    def instruction(self, time: str) -> str:
        if self.age is None:
            return FailureCount(self.count).instruction(time)
        by_age = Age(self.age).instruction(time)
        return (
            f"{by_age}, or at its {ordinal(self.count)} component failure if that is sooner"
            if self.count
            else by_age
        )
