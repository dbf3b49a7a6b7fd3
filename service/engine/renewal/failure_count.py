"""Renew once a number of components have failed: the l-strategies of Rykov and Kochueva."""

from dataclasses import dataclass, replace

from ..notices import Notice
from ..wording import ordinal
from .base import Policy, Profile, optimise_count
from .cycles import Cycles, ReplacementRule
from .economics import Economics


@dataclass(frozen=True)
class FailureCount(Policy):
    name = "failure_count"
    parameters = ("count",)

    count: int | None = None
    # The planned stop's length after 1, 2... failures. Past the list's end it is the usual one.
    durations: list[float] | None = None

    def optimised(self, cycles: Cycles, economics: Economics) -> tuple[Policy, Profile]:
        ends = [curve.end for curve in cycles.by_count(economics)]
        losses = [
            replace(self, count=count).priced(economics).loss.of(end) for count, end in enumerate(ends, 1)
        ]
        uncounted = economics.loss.of(ends[-1]) if economics.allows(1.0) else None
        count, profile = optimise_count(losses, [economics.allows(end.risk) for end in ends], uncounted)
        return replace(self, count=self.count or count), profile

    def priced(self, economics: Economics) -> Economics:
        if self.count and self.durations and self.count <= len(self.durations):
            return replace(economics, preventive_duration=self.durations[self.count - 1])
        return economics

    def cautions(self, economics: Economics) -> list[Notice]:
        listed = self.durations or [0.0]
        if (self.count or 0) <= len(listed) or economics.preventive_duration >= listed[-1]:
            return []
        message = (
            f"The policy's `durations` end before count {self.count}, so that stop takes "
            "`durations.preventive`, which is shorter than the last one listed. List its length too."
        )
        return [Notice("duration_not_listed", message)]

    @property
    def rule(self) -> ReplacementRule:
        return ReplacementRule(count=self.count)

    def instruction(self, time: str) -> str:
        return f"Renew the system at its {ordinal(self.count or 0)} component failure"
