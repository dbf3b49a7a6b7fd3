"""Renew at a set age."""

from dataclasses import dataclass

from .base import Policy, Profile, optimise_time, or_never
from .cycles import Cycles, ReplacementRule
from .economics import Economics


@dataclass(frozen=True)
class Age(Policy):
    name = "age"
    parameters = ("age",)

    age: float | None = None

    def optimised(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        age, profile = optimise_time("age", self.age, cycles.by_age(economics), economics)
        return Age(age), profile

    @property
    def rule(self) -> ReplacementRule:
        return ReplacementRule(or_never(self.age))

    def instruction(self, time: str) -> str:
        return f"Renew the system at age {time}"
