"""The law of a system from now on: the system itself, or what is left of it given what is known."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ..arrays import Booleans, Floats, quiet
from ..errors import Refusal, Unsupported
from ..lifetimes.base import Lifetime
from ..lifetimes.onset import Onset
from ..lifetimes.residual import remaining
from ..lifetimes.several import Distributions
from ..structural.log_signature import LogSignature
from ..structural.signature import signature_of
from ..structures.base import Structure
from .conditions import Conditions, PerComponentEnvironment, SharedEnvironment, Steady
from .description import KNOWN_FAILED, Copula, Environment, Given, LoadSharing, System


@dataclass(frozen=True)
class Situation:
    """What both the exact models and the simulator start from."""

    structure: Structure
    lifetimes: tuple[Lifetime, ...]
    # With a shared environment: the laws after its onset.
    severe: tuple[Lifetime, ...] | None = None
    onset: Onset | None = None
    theta: float = 0.0
    # Under the copula, the evidence that each component's observed state gives.
    likelihood_weights: tuple[float, ...] | None = None
    sharing: LoadSharing | None = None
    # Components known to be failed; their law is FAILED.
    failed: frozenset[int] = frozenset()
    # The system is only known to have lived this long: the laws above count from its renewal.
    survived: float | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for situations that have the same figures."""
        distributions = (
            (self.lifetimes[-1], self.severe and self.severe[-1])
            if self.identical and not self.failed
            else (self.lifetimes, self.severe)
        )
        return (
            self.structure.key,
            distributions,
            self.onset,
            self.theta,
            self.likelihood_weights,
            self.sharing,
            self.failed,
            self.survived,
        )

    @cached_property
    def survivors(self) -> list[int]:
        return [place for place in range(self.structure.size) if place not in self.failed]

    @cached_property
    def identical(self) -> bool:
        """Whether the survivors are exchangeable, and a signature describes the structure that they form."""
        if self.likelihood_weights or (self.failed and not self.structure.by_count_alone):
            return False
        groups = [self.lifetimes, self.severe or self.lifetimes]
        if self.failed:
            groups = [tuple(distributions[place] for place in self.survivors) for distributions in groups]
        return all(distributions.count(distributions[0]) == len(distributions) for distributions in groups)

    @cached_property
    def rates(self) -> Floats | None:
        """Each component's failure rate, if the system is a Markov chain on their states."""
        if self.onset or self.theta:
            return None
        # A component that is known to be failed needs no rate.
        rates = [
            1.0 if distribution is KNOWN_FAILED else distribution.constant_rate
            for distribution in self.lifetimes
        ]
        return None if None in rates else np.array(rates)

    @property
    def time_scales(self) -> Floats:
        return (self.sharing or LoadSharing(())).time_scales(self.structure.size)

    @cached_property
    def collapse(self) -> int | None:
        """The number of failures at which a weight of 0 fails every survivor at once, if there is one."""
        if not self.sharing or (time_scales := self.time_scales).all():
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

    def conditions(self, places: list[int] | None = None) -> Conditions:
        """The conditions of these components, or of all."""

        def distributions(every: tuple[Lifetime, ...]) -> Distributions:
            return Distributions(every if places is None else [every[place] for place in places])

        if self.onset and self.severe:
            return SharedEnvironment(distributions(self.lifetimes), distributions(self.severe), self.onset)
        return Steady(distributions(self.lifetimes))


def situation_of(system: System, given: Given | None = None) -> Situation:
    """Refuses a `given` that the system's law cannot honour."""
    system.allow_only(Copula, LoadSharing, Environment, subject="This route")
    sharing = system.dependence if isinstance(system.dependence, LoadSharing) else None
    plain = Situation(system.structure, system.lifetimes, theta=system.theta, sharing=sharing)
    if given is None:
        return _in_environment(plain, system, None)
    if given.failed is None and system.size > 1:
        return replace(_in_environment(plain, system, given), survived=given.age)
    return _from_known_state(plain, system, replace(given, failed=given.failed or frozenset()))


def _in_environment(plain: Situation, system: System, given: Given | None) -> Situation:
    """The laws since renewal, with the onset confined to what has been seen."""
    if not (environment := system.environment):
        return plain
    onset = Onset(environment.onset)
    if given and given.environment == "normal":
        onset = Onset(environment.onset, start=given.age)
    elif given and given.environment == "severe":
        onset = Onset(environment.onset, end=given.age)
        if not onset.chance and given.age:
            raise Refusal(
                "By the law of `onset`, the environment cannot have turned severe by this age. "
                "Correct that law, or list `failed`, which makes the past irrelevant.",
                ("given", "environment"),
            )
        if not onset.chance:
            # At age 0 it is severe from the start.
            return replace(plain, lifetimes=environment.severe)
    if environment.shared:
        return replace(plain, severe=environment.severe, onset=onset)
    in_own_environment = cache(lambda normal, severe: PerComponentEnvironment(normal, severe, onset))
    return replace(plain, lifetimes=tuple(map(in_own_environment, system.lifetimes, environment.severe)))


def _from_known_state(plain: Situation, system: System, given: Given) -> Situation:
    failed = given.failed or frozenset()
    _check_known_state(plain, system, given)
    left = cache(_remaining)

    def remaining_distributions(distributions: tuple[Lifetime, ...]) -> tuple[Lifetime, ...]:
        ages = (given.ages.get(place, given.age) for place in range(system.size))
        return tuple(
            KNOWN_FAILED if place in failed else left(distributions[place], age)
            for place, age in enumerate(ages)
        )

    known = replace(plain, lifetimes=remaining_distributions(system.lifetimes), failed=failed)
    down = np.isin(np.arange(system.size), list(failed))
    if system.theta:
        return replace(known, likelihood_weights=_copula_likelihood_weights(system, given.age, down))
    if not (environment := system.environment):
        return known
    severe = remaining_distributions(environment.severe)
    if given.environment == "severe":
        return replace(known, lifetimes=severe)

    def onset_for(normal: tuple[Lifetime, ...], harsh: tuple[Lifetime, ...], down: Booleans) -> Onset:
        turned = (
            0.0
            if given.environment
            else _chance_turned(
                environment.onset, Distributions(normal), Distributions(harsh), down, given.age
            )
        )
        return Onset(_remaining(environment.onset, given.age), already=turned)

    if environment.shared:
        return replace(known, severe=severe, onset=onset_for(system.lifetimes, environment.severe, down))
    own_onset = cache(lambda normal, harsh: onset_for((normal,), (harsh,), np.array([False])))
    pieces = zip(known.lifetimes, severe, system.lifetimes, environment.severe, strict=True)
    distributions = (
        now if now is KNOWN_FAILED else PerComponentEnvironment(now, then, own_onset(*whole))
        for now, then, *whole in pieces
    )
    return replace(known, lifetimes=tuple(distributions))


def _check_known_state(plain: Situation, system: System, given: Given) -> None:
    if given.ages and (system.dependence or not system.structure.has_layout):
        reason = "dependent components" if system.dependence else "a structure known only by its signature"
        raise Unsupported(f"`ages` is not supported for {reason}. Leave it out.", ("given", "ages"))
    if given.ages and system.environment and not given.environment:
        raise Unsupported(
            "With `ages`, say whether the environment is normal or severe now.", ("given", "environment")
        )
    if system.theta and (system.environment or not system.structure.has_layout):
        reason = "in an environment" if system.environment else "on a structure known only by its signature"
        raise Unsupported(
            f"`failed` is not supported for an FGM copula {reason}. Give the age alone.", ("given", "failed")
        )
    if plain.sharing and given.failed and plain.rates is None:
        raise Unsupported(
            "Under load sharing the survivors' wear depends on when the others failed, so a list of failed "
            "components is honoured only for exponential lifetimes. Give the age alone.",
            ("given", "failed"),
        )
    if plain.sharing and given.failed and plain.time_scales[min(len(given.failed), system.size - 1)] == 0:
        raise Refusal(
            "After these failures a weight of 0 has already brought the system down.", ("given", "failed")
        )


def _remaining(distribution: Lifetime, age: float) -> Lifetime:
    if not distribution.cumulative_hazard(np.array([age]))[0] < 1e290:
        raise Refusal(
            f"One of the laws has no chance of lasting to the age {age:g}. Check the unit of time.",
            ("given", "age"),
        )
    return remaining(distribution, age)


def _copula_likelihood_weights(system: System, age: float, down: Booleans) -> tuple[float, ...]:
    survival = np.exp(-Distributions(system.lifetimes).at(np.array([age]))[0][:, 0])
    return tuple(survival + down)


@quiet
def _chance_turned(
    onset: Lifetime, normal: Distributions, severe: Distributions, down: Booleans, age: float
) -> float:
    """The probability that the environment has turned by `age`, given which components are down."""
    before = Onset(onset, end=age)
    if not before.chance:
        return 0.0

    def log_likelihood(cumulative: Floats) -> Floats:
        logs = np.where(down[:, None], np.log(-np.expm1(-cumulative)), -cumulative)
        return np.asarray(logs.sum(axis=0, keepdims=True))

    now = np.array([age])
    unturned = log_likelihood(normal.at(now)[0]).item()
    scale = max(unturned, log_likelihood(severe.at(now)[0]).item())
    conditions = SharedEnvironment(normal, severe, before)
    turned = conditions.expect(
        lambda cumulative, _: np.exp(log_likelihood(cumulative) - scale), now, 0.0, len(normal)
    )
    weight = before.chance * turned.item()
    total = weight + np.exp(unturned - scale - onset.cumulative_hazard(now).item())
    if not 0 < total < math.inf:
        raise Refusal(
            "This state has no chance of arising by this age. Check `failed`, or give `environment`.",
            ("given",),
        )
    return float(weight / total)
