"""A system's lifetimes and dependence, with time counted from its last renewal."""

from functools import cache
from typing import NamedTuple

from ..errors import Refusal
from ..lifetimes.base import Lifetime
from ..lifetimes.onset import Onset
from .common_cause import split_lifetimes
from .dependence import CommonCauses, Dependence, Independent, SharedOnset, Standby
from .description import CommonCause, Copula, Environment, Given, LoadSharing, StandbyGroup, System
from .environment import PerComponentEnvironment


class JointLives(NamedTuple):
    """The joint distribution of the components' lives."""

    lifetimes: tuple[Lifetime, ...]
    dependence: Dependence


def from_renewal(system: System, given: Given | None = None) -> JointLives:
    """Of `given`, only what has been seen of the environment counts here."""
    if system.standby or system.common_cause:
        system.allow_only(StandbyGroup, CommonCause, subject="A system with standby or a common cause")
        own, causes = split_lifetimes(system)
        return JointLives(own, Standby(system.standby, causes) if system.standby else CommonCauses(causes))
    if isinstance(system.dependence, LoadSharing):
        system.allow_only(LoadSharing, subject="A system with load sharing")
        return JointLives(system.lifetimes, system.dependence)
    system.allow_only(Copula, Environment, subject="This route")
    if system.environment:
        return _in_environment(system.lifetimes, system.environment, system.dependence, given)
    return JointLives(system.lifetimes, system.dependence or Independent())


def _in_environment(
    lifetimes: tuple[Lifetime, ...], environment: Environment, copula: Copula | None, given: Given | None
) -> JointLives:
    """The onset is conditioned to lie after or before the given age, if the environment has been seen."""
    onset = Onset(environment.onset)
    if given and given.environment == "normal":
        onset = Onset(environment.onset, start=given.age)
    elif given and given.environment == "severe":
        onset = Onset(environment.onset, end=given.age)
        if not onset.chance and given.age:
            raise Refusal(
                "By the distribution of `onset`, the environment cannot have turned severe by this age. "
                "Correct that distribution, or list `failed`, which makes the past irrelevant.",
                ("given", "environment"),
            )
        if not onset.chance:
            # At age 0 it is severe from the start.
            return JointLives(environment.severe, copula or Independent())
    if environment.shared:
        return JointLives(lifetimes, SharedOnset(onset, environment.severe, copula))
    in_own_environment = cache(lambda normal, severe: PerComponentEnvironment(normal, severe, onset))
    return JointLives(tuple(map(in_own_environment, lifetimes, environment.severe)), copula or Independent())
