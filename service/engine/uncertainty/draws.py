"""Draw the parameters of fitted lifetimes from the normal distribution of their estimates.

The draws are a Latin supercube sample (Owen, 1998). Each lifetime's pair of parameters follows a
golden-ratio lattice, which covers the plane far more evenly than independent draws do, and the lattices of
different lifetimes are shuffled independently.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats, quiet
from ..errors import Location, Refusal
from ..lifetimes.families import Exponential, Family, Lognormal
from ..simulation.histories import Sampling
from ..system.description import Copula, System

# `low` and `high` leave out this share of the draws on each side.
TAIL = 0.025
# The default numbers of draws: with closed forms, for what is quick to solve, and for anything else.
UNIT_DRAWS, SYSTEM_DRAWS, FEWEST_DRAWS = 1000, 400, 100
MOST_QUICK_COMPONENTS = 100
# A simulated answer is repeated for each draw with a tenth of its samples, but no fewer than this.
FEWEST_SAMPLES = 2000

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
# The range within which each parameter can be computed with.
_RANGES = {
    "shape": (0.05, 1e6),
    "scale": (1e-30, 1e30),
    "rate": (1e-30, 1e30),
    "mu": (-100.0, 100.0),
    "sigma": (1e-6, 15.0),
}


@dataclass(frozen=True)
class Estimate:
    """A fitted lifetime, and the covariance of (ln shape, ln scale), (mu, ln sigma) or (ln rate).

    Equal estimates are taken to come from one fit, and so share each draw.
    """

    lifetime: Family
    covariance: tuple[tuple[float, ...], ...]
    # Where the request gives it.
    location: Location = field(default=(), compare=False)

    def drawn(self, count: int, generator: np.random.Generator) -> Family:
        """The lifetime with an array of `count` values for each estimated parameter."""
        values = {}
        for name, step in zip(parameters_of(self.lifetime), self._steps(count, generator), strict=True):
            centre = getattr(self.lifetime, name)
            value = centre + step if name == "mu" else centre * np.exp(np.clip(step, -300, 300))
            low, high = _RANGES[name]
            values[name] = np.clip(value, min(low, centre), max(high, centre))
            if (values[name] != value).mean() > TAIL:
                raise Refusal(
                    f"With this covariance, the {name} is so uncertain that its 95% range passes {low:g} or "
                    f"{high:g}. Fit more failures, or leave `covariance` out.",
                    self.location,
                )
        return replace(self.lifetime, **values)

    def _steps(self, count: int, generator: np.random.Generator) -> list[Floats]:
        """Normal deviates with this covariance, which may be singular."""
        scores = special.ndtri((np.arange(count) + 0.5) / count)
        order = generator.permutation(count)
        first, spread = scores[order], math.sqrt(self.covariance[0][0])
        if len(self.covariance) == 1:
            return [spread * first]
        second = np.empty(count)
        second[((order * _GOLDEN_RATIO + generator.random()) % 1).argsort()] = scores
        shared = self.covariance[0][1] / spread if spread else 0.0
        own = math.sqrt(max(self.covariance[1][1] - shared**2, 0.0))
        return [spread * first, shared * first + own * second]


def parameters_of(lifetime: Family) -> tuple[str, ...]:
    """The estimated parameters, in the order of the covariance."""
    if isinstance(lifetime, Exponential):
        return ("rate",)
    return ("mu", "sigma") if isinstance(lifetime, Lognormal) else ("shape", "scale")


def draw_lifetimes(estimates: Sequence[Estimate], count: int, seed: int) -> list[Family]:
    """For each estimate, its lifetime with arrays of `count` parameters. Different ones are independent."""
    work.limits().check("max_draws", count, "draws", "Lower `draws`.", ("draws",))
    work.spend(len(estimates) * (100 * count + 50 * work.PYTHON_STEP))
    generator = np.random.default_rng([seed, 3])
    return [estimate.drawn(count, generator) for estimate in estimates]


@dataclass(frozen=True)
class UncertainSystem:
    """A system with the estimates among its lifetimes, and the number of draws if the caller chose it."""

    system: System
    estimates: tuple[Estimate, ...]
    # From the parameters of each estimate, by name, to the system that has them.
    rebuild: Callable[[list[dict[str, float]]], System]
    count: int | None
    seed: int

    @property
    def is_unit(self) -> bool:
        """Whether it is one component with a lifetime of a standard family, whose draws are one array."""
        lifetimes = tuple(estimate.lifetime for estimate in self.estimates)
        return len(lifetimes) == 1 and self.system.lifetimes == lifetimes and not self.system.couplings

    def draw(self, closed_form: bool, simulated: bool) -> "Draws":
        """By default, the dearer a draw is to solve, the fewer there are."""
        steady = all(isinstance(coupling, Copula) for coupling in self.system.couplings)
        quick = steady and not simulated and self.system.size <= MOST_QUICK_COMPONENTS
        count = self.count or (UNIT_DRAWS if closed_form else SYSTEM_DRAWS if quick else FEWEST_DRAWS)
        return Draws(self, draw_lifetimes(self.estimates, count, self.seed), count)

    def sampling(self, samples: int | None) -> Sampling:
        """For a draw that must be simulated. All share one seed, so that they differ by their lifetimes."""
        samples = samples or 100 * FEWEST_SAMPLES
        return Sampling(max(samples // 10, min(samples, FEWEST_SAMPLES)), self.seed)


class Draws(NamedTuple):
    """`lifetimes` has one entry for each estimate, with an array of `size` values for each parameter."""

    source: UncertainSystem
    lifetimes: list[Family]
    size: int

    def systems(self, which: Sequence[int]) -> Iterator[tuple[int, System]]:
        """The system of each of these draws. Each takes an equal part of the progress."""
        for done, draw in enumerate(which):
            work.spend(1000 * work.PYTHON_STEP * (len(which) - done))
            work.report(done / len(which))
            parameters = [
                {name: float(getattr(lifetime, name)[draw]) for name in parameters_of(lifetime)}
                for lifetime in self.lifetimes
            ]
            yield draw, self.source.rebuild(parameters)


class Band(NamedTuple):
    """The 2.5% and 97.5% points of some figures over the draws."""

    low: Floats
    high: Floats


@quiet
def band_of(values: Floats) -> Band:
    """Over the first axis. An end is infinite where the draws there are, and undefined if any draw is."""
    ordered, ends = np.sort(values, axis=0), []
    for share in (TAIL, 1 - TAIL):
        below, part = divmod(min(max(share * len(ordered) - 0.5, 0.0), len(ordered) - 1), 1)
        lower, upper = ordered[int(below)], ordered[min(int(below) + 1, len(ordered) - 1)]
        end = np.where(lower == np.inf, np.inf, lower + part * (upper - lower)) if part else lower
        ends.append(np.where(np.isnan(ordered[-1]), np.nan, end))
    return Band(*ends)


@quiet
def recentred(values: Floats, on_small_sample: Floats, on_full_sample: Floats) -> Floats:
    """Take out the error that the draws have in common from sharing one small sample.

    The last two arguments are the figures at the estimate itself.
    """
    ratio = on_full_sample / on_small_sample
    return values * np.where((ratio > 0) & (ratio < np.inf), ratio, 1.0)
