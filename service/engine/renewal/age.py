"""Renew at a set age."""

from dataclasses import dataclass

from .base import Policy, Profile, or_never, tune_time
from .cycles import Cycles, Stop
from .economics import Economics
from .wording import number


@dataclass(frozen=True)
class Age(Policy):
    name = "age"

    age: float | None = None

    def tuned(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        age, profile = tune_time("age", self.age, cycles.by_age(economics), economics)
        return Age(age), profile

    @property
    def stop(self) -> Stop:
        return Stop(or_never(self.age))

    def instruction(self, unit: str) -> str:
        return f"Renew the system at age {number(self.stop.time)}{unit}"
