"""Renew some time after one more failure could first stop the system."""

from dataclasses import dataclass

from .base import Policy, Profile, or_never, tune_time
from .cycles import Cycles, Stop
from .economics import Economics
from .wording import number


@dataclass(frozen=True)
class CriticalState(Policy):
    name = "critical_state"

    delay: float | None = None

    def tuned(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        delay, profile = tune_time("delay", self.delay, cycles.by_delay(economics), economics)
        return CriticalState(delay), profile

    @property
    def stop(self) -> Stop:
        return Stop(or_never(self.delay), from_critical=True)

    def instruction(self, unit: str) -> str:
        when = f"{number(self.delay)}{unit} after" if self.delay else "as soon as"
        return f"Renew the system {when} one more failure could stop it"
