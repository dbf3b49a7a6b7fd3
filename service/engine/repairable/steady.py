"""The long run of parts that follow no calendar, by the renewal-reward theorem.

With S the survival function, H the cumulative hazard and d the mean durations, one cycle has:

    policy              uptime      failures    planned renewals
    age τ               ∫₀^τ S      1 − S(τ)    S(τ)
    minimal repair, τ   τ           H(τ)        1

Its length is the uptime, plus d_failure for each failure and d_preventive for each planned renewal. Running
to failure is an infinite age.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, product, quiet
from ..lifetimes.base import Lifetime
from ..lifetimes.composite import Competing, Fixed, Mixture, ProportionalHazards
from ..lifetimes.families import Exponential, Gamma, Weibull
from .lives import Lives, mean_of
from .plant import Part
from .policies import MinimalRepair, parameter_of


class PartRates(NamedTuple):
    """Shares of time up and down, and failures and planned renewals per unit of time (parts × columns)."""

    up: Floats
    down: Floats
    failures: Floats
    renewals: Floats


class SteadyParts:
    """Parts whose rates can be taken at many ages at once."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._lives = Lives([part.lifetime for part in parts])
        stops = [part.maintenance.durations for part in parts]
        mean = cache(mean_of)
        self._planned = np.array([mean(stop.preventive) for stop in stops])[:, None]
        self._repair = np.array([mean(stop.failure) for stop in stops])[:, None]
        patched = [isinstance(part.maintenance.policy, MinimalRepair) for part in parts]
        self._patched = np.array(patched, bool)[:, None]
        self._final_hazard = np.array(
            [
                final_hazard(part.lifetime) if patch else 0.0
                for part, patch in zip(parts, patched, strict=True)
            ]
        )[:, None]
        self._fixed = {
            row: part.lifetime for row, part in enumerate(parts) if isinstance(part.lifetime, Fixed)
        }
        self.ages = np.array([parameter_of(part.maintenance.policy) or math.inf for part in parts])[:, None]

    @quiet
    def rates(self, ages: Floats) -> PartRates:
        """The rates at these ages (parts × columns)."""
        cumulative, uptime = self._lives.at(ages)
        # Counted per unit of uptime, which stays finite when a cycle has no end.
        failures = np.where(self._patched, cumulative / ages, -np.expm1(-cumulative) / uptime)
        failures = np.where(self._patched & (ages == np.inf), self._final_hazard, failures)
        renewals = np.where(self._patched, 1 / ages, np.exp(-cumulative) / uptime)
        stopped = product(self._repair, failures) + self._planned * renewals
        up = 1 / (1 + stopped)
        swamped = stopped == np.inf
        rates = PartRates(
            up,
            np.where(swamped, 1.0, stopped * up),
            np.where(swamped, 1 / self._repair, failures * up),
            renewals * up,
        )
        for row, lifetime in self._fixed.items():
            rates.up[row], rates.down[row] = lifetime.reliability, lifetime.unreliability
            rates.failures[row] = rates.renewals[row] = 0.0
        return rates


def final_hazard(lifetime: Lifetime) -> float:
    """The limit of the hazard with age: the failure rate of a part that is patched for ever."""
    match lifetime:
        case Exponential(rate=rate):
            return float(rate)
        case Weibull(shape=shape, scale=scale):
            return float(1 / scale) if shape == 1 else math.inf if shape > 1 else 0.0
        case Gamma(scale=scale):
            return float(1 / scale)
        case Mixture(parts=parts):
            return min(map(final_hazard, parts))
        case Competing(parts=parts):
            return sum(map(final_hazard, parts))
        case ProportionalHazards(distribution=distribution, factor=factor):
            return factor and factor * final_hazard(distribution)
    return 0.0
