"""Renew some time after one more failure could first stop the system."""

from dataclasses import dataclass

from .base import Policy, Profile, optimise_time, or_never
from .cycles import Cycles, ReplacementRule
from .economics import Economics


@dataclass(frozen=True)
class CriticalState(Policy):
    name = "critical_state"
    parameters = ("delay",)

    delay: float | None = None

    def optimised(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        delay, profile = optimise_time("delay", self.delay, cycles.by_delay(economics), economics)
        return CriticalState(delay), profile

    @property
    def rule(self) -> ReplacementRule:
        return ReplacementRule(or_never(self.delay), from_critical=True)

    def instruction(self, time: str) -> str:
        when = f"{time} after" if self.delay else "as soon as"
        return f"Renew the system {when} one more failure could stop it"
