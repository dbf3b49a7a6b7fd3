"""The remaining lives of a system whose failed components are known, with time counted from now."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import assert_never

import numpy as np

from ..arrays import Booleans, Floats, quiet
from ..errors import Refusal, Unsupported
from ..lifetimes.base import Lifetime
from ..lifetimes.composite import TimeScaled
from ..lifetimes.onset import Onset
from ..lifetimes.residual import remaining
from ..lifetimes.several import Distributions
from .dependence import Cause, CommonCauses, Independent, SharedOnset, Standby
from .description import KNOWN_FAILED, Copula, Environment, Given, LoadSharing, System
from .environment import PerComponentEnvironment, SharedEnvironment
from .renewed import JointLives, from_renewal


def from_known_state(system: System, given: Given) -> JointLives:
    """Each survivor's lifetime is its residual life at the age that it has reached."""
    lifetimes, dependence = from_renewal(system)
    _check(system, given)
    ages = [given.ages.get(place, given.age) for place in range(system.size)]
    if system.environment:
        return _in_environment(system, system.environment, given, ages)
    match dependence:
        case Independent():
            return JointLives(_residuals(lifetimes, ages, given), dependence)
        case Copula():
            weighted = replace(dependence, likelihood_weights=_likelihood_weights(lifetimes, given))
            return JointLives(_residuals(lifetimes, ages, given), weighted)
        case LoadSharing():
            return _under_load(lifetimes, dependence, given)
        case CommonCauses(causes):
            left = _residual_causes(causes, given)
            return JointLives(
                _residuals(lifetimes, ages, given), CommonCauses(left) if left else Independent()
            )
        case Standby(groups, causes):
            ages = _standby_ages(system, dependence, given)
            return JointLives(
                _residuals(lifetimes, ages, given), Standby(groups, _residual_causes(causes, given))
            )
        case SharedOnset():
            raise AssertionError("Only an environment has an onset.")
        case _:
            assert_never(dependence)


def _check(system: System, given: Given) -> None:
    if given.ages and (system.dependence or not system.structure.has_layout):
        reason = "dependent components" if system.dependence else "a structure known only by its signature"
        raise Unsupported(f"`ages` is not supported for {reason}. Leave it out.", ("given", "ages"))
    if given.ages and system.environment and not given.environment:
        raise Unsupported(
            "With `ages`, say whether the environment is normal or severe now.", ("given", "environment")
        )
    if isinstance(system.dependence, Copula) and (system.environment or not system.structure.has_layout):
        reason = "in an environment" if system.environment else "on a structure known only by its signature"
        raise Unsupported(
            f"`failed` is not supported for an FGM copula {reason}. Give the age alone.", ("given", "failed")
        )


def _residuals(lifetimes: Sequence[Lifetime], ages: Sequence[float], given: Given) -> tuple[Lifetime, ...]:
    residual, failed = cache(_residual), given.failed or ()
    return tuple(
        KNOWN_FAILED if place in failed else residual(lifetimes[place], age) for place, age in enumerate(ages)
    )


def _residual(distribution: Lifetime, age: float) -> Lifetime:
    if not distribution.cumulative_hazard(np.array([age]))[0] < 1e290:
        raise Refusal(
            f"One of the lifetimes has no chance of lasting to the age {age:g}. Check the unit of time.",
            ("given", "age"),
        )
    return remaining(distribution, age)


def _residual_causes(causes: Sequence[Cause], given: Given) -> tuple[Cause, ...]:
    """A cause that has a working member has not struck yet. One that has none no longer matters."""
    for cause in causes:
        if cause.lifetime.constant_rate is None and given.ages.keys() & set(cause.components):
            raise Unsupported(
                "The members of a `common_cause` that wear out must share one age. Leave them out of `ages`.",
                ("given", "ages"),
            )
    return tuple(
        replace(cause, lifetime=_residual(cause.lifetime, given.age))
        for cause in causes
        if set(cause.components) - (given.failed or frozenset())
    )


def _likelihood_weights(lifetimes: Sequence[Lifetime], given: Given) -> tuple[float, ...]:
    """With S squared, a component works with S times the probability, and is failed with 1 + S times it.

    Its density at a known time of failure is 2S times as large, with S taken at that time.
    """
    weights = np.exp(-Distributions(lifetimes).at(np.array([given.age]))[0][:, 0])
    for place in given.failed or ():
        weights[place] += 1
        if place in given.failed_at and lifetimes[place].has_density:
            weights[place] = 2 * lifetimes[place].survival(np.array([given.failed_at[place]]))[0]
    return tuple(weights)


def _needs_times(subject: str) -> Unsupported:
    return Unsupported(
        f"Under {subject} the survivors' wear depends on when the others failed. Add `failed_at`, with the "
        "system's age at each of those failures, or give the age alone.",
        ("given", "failed"),
    )


def _under_load(lifetimes: Sequence[Lifetime], sharing: LoadSharing, given: Given) -> JointLives:
    """Survivors have the unloaded age Σ (t_{j+1} − t_j) / (w₁⋯w_j), where t_j is the j-th failure's time."""
    size, failed = len(lifetimes), given.failed or frozenset()
    time_scales, lost = sharing.time_scales(size), min(len(failed), size - 1)
    if time_scales[lost] == 0:
        raise Refusal(
            "After these failures a weight of 0 has already brought the system down.", ("given", "failed")
        )
    memoryless = all(lifetimes[place].constant_rate for place in range(size) if place not in failed)
    if memoryless or time_scales[lost] == 1:
        return JointLives(_residuals(lifetimes, [given.age] * size, given), sharing)
    if failed - given.failed_at.keys():
        raise _needs_times("load sharing")
    times = [0.0, *sorted(given.failed_at[place] for place in failed)[:lost], given.age]
    age = float((np.diff(times) / time_scales[: lost + 1]).sum())
    # The load already taken on becomes part of each lifetime, which leaves only the later weights.
    loaded = cache(lambda left: left if left is KNOWN_FAILED else TimeScaled(left, float(time_scales[lost])))
    later = sharing.weights[lost:]
    return JointLives(
        tuple(map(loaded, _residuals(lifetimes, [age] * size, given))),
        LoadSharing((1.0,) * lost + later) if min(later, default=1.0) < 1 else Independent(),
    )


def _standby_ages(system: System, standby: Standby, given: Given) -> list[float]:
    """Replay each group's failures to find how much its components have aged. `ages` overrides that."""
    ages, failed = np.full(system.size, given.age), given.failed or frozenset()
    for group in standby.groups:
        places = list(group.components)
        wearing = [
            place
            for place in places
            if place not in failed and place not in given.ages and not system.lifetimes[place].constant_rate
        ]
        if wearing and failed.intersection(places) - given.failed_at.keys():
            raise _needs_times("`standby`")
        strikes = np.array(
            [[given.failed_at.get(place, 0.0) if place in failed else np.inf] for place in places]
        )
        _, starts, ends = np.minimum(group.run(np.full(strikes.shape, np.inf), strikes), given.age)[..., 0]
        ages[places] = group.idle_rate * given.age + (1 - group.idle_rate) * (ends - starts)
    return [given.ages.get(place, age) for place, age in enumerate(ages.tolist())]


def _in_environment(system: System, environment: Environment, given: Given, ages: list[float]) -> JointLives:
    normal, severe = _residuals(system.lifetimes, ages, given), _residuals(environment.severe, ages, given)
    if given.environment == "severe":
        return JointLives(severe, Independent())

    def onset_for(mild: tuple[Lifetime, ...], harsh: tuple[Lifetime, ...], down: Booleans) -> Onset:
        passed = 0.0
        if not given.environment:
            passed = _chance_of_onset(
                environment.onset, Distributions(mild), Distributions(harsh), down, given.age
            )
        return Onset(_residual(environment.onset, given.age), already=passed)

    if environment.shared:
        if not given.environment and given.failed_at.keys() & (given.failed or set()):
            raise Unsupported(
                "In a shared environment, `failed_at` needs `environment` too. Say whether it is normal or "
                "severe now, or leave the times out.",
                ("given", "failed_at"),
            )
        down = np.isin(np.arange(system.size), list(given.failed or ()))
        return JointLives(normal, SharedOnset(onset_for(system.lifetimes, environment.severe, down), severe))
    own_onset = cache(lambda mild, harsh: onset_for((mild,), (harsh,), np.array([False])))
    lifetimes = (
        now if now is KNOWN_FAILED else PerComponentEnvironment(now, then, own_onset(*whole))
        for now, then, *whole in zip(normal, severe, system.lifetimes, environment.severe, strict=True)
    )
    return JointLives(tuple(lifetimes), Independent())


@quiet
def _chance_of_onset(
    onset: Lifetime, normal: Distributions, severe: Distributions, down: Booleans, age: float
) -> float:
    """By Bayes' rule, the probability that the onset has come by `age`, given which components are down."""
    before = Onset(onset, end=age)
    if not before.chance:
        return 0.0

    def log_likelihood(cumulative: Floats) -> Floats:
        logs = np.where(down[:, None], np.log(-np.expm1(-cumulative)), -cumulative)
        return np.asarray(logs.sum(axis=0, keepdims=True))

    now = np.array([age])
    if_normal = log_likelihood(normal.at(now)[0]).item()
    scale = max(if_normal, log_likelihood(severe.at(now)[0]).item())
    if_severe = SharedEnvironment(normal, severe, before).expect(
        lambda cumulative, _: np.exp(log_likelihood(cumulative) - scale), now, 0.0, len(normal)
    )
    weight = before.chance * if_severe.item()
    total = weight + np.exp(if_normal - scale - onset.cumulative_hazard(now).item())
    if not 0 < total < math.inf:
        raise Refusal(
            "This state has no chance of arising by this age. Check `failed`, or give `environment`.",
            ("given",),
        )
    return float(weight / total)
