"""The interface to a system's renewal cycles, which are either computed exactly or simulated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import Unsupported
from ..notices import Notice
from ..system.situation import Situation
from .curves import Curve
from .economics import Economics, Totals


@dataclass(frozen=True)
class ReplacementRule:
    """When a working system is renewed: at `time`, or at the `count`-th failure if that is sooner.

    With `from_critical`, the time counts from when one more failure could first stop the system.
    """

    time: float = math.inf
    count: int | None = None
    from_critical: bool = False

    @property
    def never(self) -> bool:
        return self.time == math.inf and self.count is None

    @property
    def monitored(self) -> bool:
        """Whether the rule acts on the components' states, which must then be watched."""
        return self.count is not None or self.from_critical


class CycleMeans(NamedTuple):
    """What happens in one cycle, on average."""

    totals: Totals
    expected_failed: float
    # Each component's probability of failing within it; None if only their sum is known.
    failed: Floats | None
    notices: Sequence[Notice] = ()
    # If simulated: the covariance of the estimated totals, and the sample's size.
    covariance: Floats | None = None
    samples: int | None = None
    # A risk that the sample could have missed altogether; 0 if the figures are exact or the rule is riskless.
    unseen_risk: float = 0.0
    # If simulated: the covariance of each estimate in `failed` with that of the cycle's length.
    failed_with_length: Floats | None = None
    # If simulated: the covariance of the totals with those of the same histories run to failure.
    with_baseline: Floats | None = None
    # If simulated: the variance of the estimate `expected_failed`.
    failed_variance: float = 0.0


class Cycles(ABC):
    """The cycles of one system. Their totals are in the prices and at the discount rate of `economics`."""

    is_exact = True

    @property
    def for_search(self) -> "Cycles":
        """The cycles on which to choose a parameter that these will then price."""
        return self

    @abstractmethod
    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        """Cycles that end at an age, or at the `count`-th failure."""

    @abstractmethod
    def by_count(self, economics: Economics) -> list[Curve]:
        """`by_age` for count 1, 2... at once, as far as a count can matter."""

    @abstractmethod
    def by_delay(self, economics: Economics) -> Curve:
        """Cycles that end some time after the system becomes critical."""

    @abstractmethod
    def owed(self, economics: Economics, times: Floats) -> Floats:
        """W at rising times: the mean cost of the failed components, counted only while the system works."""

    @abstractmethod
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        """The means of a cycle under one rule."""


def count_in_time(situation: Situation, count: int | None) -> int | None:
    """The count; or None if a load-sharing weight of 0 fails the system at or before that failure."""
    return None if count and situation.collapse and count >= situation.collapse else count


def curves_in_time(situation: Situation, by_count: list[Curve]) -> list[Curve]:
    """The curves for count 1, 2..., where a count that comes too late gets the curve of no count."""
    return [
        curve if count_in_time(situation, count) else by_count[-1] for count, curve in enumerate(by_count, 1)
    ]


def check_critical_states(situation: Situation) -> None:
    """Refuse a structure that cannot tell when it is critical."""
    if not situation.structure.has_layout and np.isfinite(situation.signature().fatal).sum() > 1:
        raise Unsupported(
            "The critical_state policy needs to know which components matter, and a signature does not say. "
            "Describe the layout, or use failure_count.",
            ("policies",),
        )
