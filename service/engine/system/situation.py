"""A system as the solvers take it: its lifetimes and their dependence from now on."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import assert_never

import numpy as np

from ..arrays import Booleans, Floats
from ..errors import Refusal
from ..lifetimes.base import Lifetime
from ..structural.log_signature import LogSignature
from ..structural.signature import signature_of
from ..structures.base import Structure
from .dependence import Cause, CommonCauses, Dependence, Independent, SharedOnset, Standby
from .description import Copula, Given, LoadSharing, System
from .known_state import from_known_state
from .renewed import from_renewal


@dataclass(frozen=True)
class Situation:
    """What both the exact models and the simulator start from."""

    structure: Structure
    # Under a common cause, these are the components' own shares of the hazard.
    lifetimes: tuple[Lifetime, ...]
    dependence: Dependence = field(default_factory=Independent)
    # Components known to be failed; their lifetime is `KNOWN_FAILED`.
    failed: frozenset[int] = frozenset()
    # The system is only known to have lived this long: the lifetimes then count from its renewal.
    survived: float | None = None

    @cached_property
    def key(self) -> tuple[object, ...]:
        """A cache key. Every field is part of it, so none can be forgotten; two are only made shorter."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["structure"] = self.structure.key
        if _all_equal(self.lifetimes):
            values["lifetimes"] = self.lifetimes[0]
        return tuple(values.values())

    @cached_property
    def survivors(self) -> list[int]:
        return [place for place in range(self.structure.size) if place not in self.failed]

    @cached_property
    def identical(self) -> bool:
        """Whether the survivors are exchangeable and fail one at a time, so that a signature serves."""
        match self.dependence:
            case Independent() | LoadSharing():
                groups = [self.lifetimes]
            case Copula(likelihood_weights=weights):
                groups = [] if weights else [self.lifetimes]
            case SharedOnset(severe=severe):
                groups = [self.lifetimes, severe]
            case CommonCauses() | Standby():
                groups = []
            case _:
                assert_never(self.dependence)
        if not groups or (self.failed and not self.structure.by_count_alone):
            return False
        if self.failed:
            groups = [tuple(lifetimes[place] for place in self.survivors) for lifetimes in groups]
        return all(map(_all_equal, groups))

    @property
    def copula(self) -> Copula | None:
        if isinstance(self.dependence, SharedOnset):
            return self.dependence.copula
        return self.dependence if isinstance(self.dependence, Copula) else None

    @property
    def improper(self) -> bool:
        """Whether a copula's theta is out of range, so that a "probability" may lie outside 0 to 1."""
        return bool(self.copula and not self.copula.is_proper(self.structure.size))

    @property
    def theta(self) -> float:
        return self.copula.theta if self.copula else 0.0

    @property
    def causes(self) -> tuple[Cause, ...]:
        """The common causes. Without any, components fail one at a time."""
        return self.dependence.causes if isinstance(self.dependence, CommonCauses | Standby) else ()

    @property
    def tied(self) -> Booleans:
        """Whether each component's state may depend on another's."""
        match dependence := self.dependence:
            case Independent():
                groups = []
            case Copula() | SharedOnset() | LoadSharing():
                groups = [tuple(range(self.structure.size))]
            case CommonCauses(causes):
                groups = [cause.components for cause in causes]
            case Standby(standby, causes):
                groups = [group.components for group in standby] + [cause.components for cause in causes]
            case _:
                assert_never(dependence)
        return np.isin(np.arange(self.structure.size), [place for group in groups for place in group])

    @property
    def distributions(self) -> tuple[Lifetime, ...]:
        """Every distribution that can end a component's life."""
        severe = self.dependence.severe if isinstance(self.dependence, SharedOnset) else ()
        return (*self.lifetimes, *severe, *(cause.lifetime for cause in self.causes))

    @property
    def time_scales(self) -> Floats:
        """`LoadSharing.time_scales`; all 1 without load sharing."""
        size = self.structure.size
        return (
            self.dependence.time_scales(size) if isinstance(self.dependence, LoadSharing) else np.ones(size)
        )

    @cached_property
    def collapse(self) -> int | None:
        """The number of failures at which a weight of 0 fails every survivor at once, if there is one."""
        if not isinstance(self.dependence, LoadSharing) or (time_scales := self.time_scales).all():
            return None
        return int(time_scales.argmin())

    def signature(self) -> LogSignature:
        """The survivors' signature. Fetching it counts as a hit or a miss of the cache."""
        whole = signature_of(self.structure)
        logs = LogSignature(whole.log_survival, whole.log_failure, np.append(whole.log_mass, -np.inf))
        if not self.failed:
            return logs
        if len(self.failed) >= logs.depth:
            raise Refusal(
                "With this many components failed the system is already down. Correct the list.",
                ("given", "failed"),
            )
        return logs.after(len(self.failed))


def _all_equal(lifetimes: tuple[Lifetime, ...]) -> bool:
    return lifetimes.count(lifetimes[0]) == len(lifetimes)


def situation_of(system: System, given: Given | None = None) -> Situation:
    """The system from new, or from the state in `given`. Refuses a combination that no solver honours."""
    if given is None:
        return Situation(system.structure, *from_renewal(system))
    if given.failed is None and system.size > 1:
        return Situation(system.structure, *from_renewal(system, given), survived=given.age)
    return Situation(system.structure, *from_known_state(system, given), failed=given.failed or frozenset())
