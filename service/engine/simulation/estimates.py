"""Estimate a system's life from simulated ones, with standard errors."""

import math
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers, quiet
from ..lifetimes.moments import Moments
from ..notices import Notice
from .histories import Simulator

# Fewer events than this say little about a rate or a mean.
FEW = 10

# Estimates, and their standard errors.
Estimate = tuple[Floats, Floats]

_HEAVY_MEAN = Notice(
    "heavy_tail", "A few very long lives carry the mean, so its standard error is too small."
)
_HEAVY_SPREAD = Notice(
    "heavy_tail", "A few very long lives carry the standard deviation, so the sample says little of it."
)
_MEAN_IN_DOUBT = Notice(
    "heavy_tail",
    "The sample's tail is so heavy that its mean is taken as infinite, though it may be finite.",
)


def share_error(hits: Floats, samples: float) -> Floats:
    """The standard error of a share. Adding a hit and a miss keeps it above 0 when nothing was seen."""
    share = (hits + 1) / (samples + 2)
    return np.sqrt(share * (1 - share) / samples)


def _rests_on_few(rising: Floats, share: float) -> bool:
    """Whether the last thousandth of the values, or the last one, make more than this share of their sum."""
    return bool(rising[-max(rising.size // 1000, 1) :].sum() > share * rising.sum())


class SimulatedLives:
    """The sorted lives of all the simulated systems: eight bytes a sample."""

    def __init__(self, simulator: Simulator) -> None:
        self._situation = simulator.situation
        self.lives = np.sort(np.concatenate([histories.life for histories in simulator]))
        self._count = self.lives.size

    @cached_property
    @quiet
    def _tail_index(self) -> float:
        """The power at which the system's tail falls: Hill's estimate less two standard errors.

        It is infinite unless some component's own variance is, and above 1 unless some component's mean is.
        """
        if self.lives[-1] == np.inf:
            return 0.0
        heavy = [
            each
            for each in set(self._situation.distributions)
            if each.has_density and not each.has_light_tail
        ]
        if not heavy:
            return math.inf
        top = self.lives[-math.isqrt(self._count) - 1 :]
        index = float(1 / np.log(top[1:] / top[0]).mean() * (1 - 2 / math.sqrt(top.size)))
        return (
            index
            if any(Moments(distribution).mean == math.inf for distribution in heavy)
            else max(index, 1.01)
        )

    @property
    def has_mean(self) -> bool:
        return self._tail_index > 1

    @property
    def has_spread(self) -> bool:
        return self._tail_index > 2

    @property
    def notices(self) -> list[Notice]:
        """What a heavy tail does to the mean."""
        if not self.has_mean:
            return [_MEAN_IN_DOUBT] if self.lives[-1] < np.inf else []
        return [_HEAVY_MEAN] if not self.has_spread or _rests_on_few(self.lives, 0.1) else []

    @property
    @quiet
    def spread_notices(self) -> list[Notice]:
        """What it does to the standard deviation."""
        doubtful = self.has_mean and (not self.has_spread or _rests_on_few(self.lives**2, 0.2))
        return [_HEAVY_SPREAD] if doubtful else []

    def unreliability(self, times: Floats) -> Estimate:
        failed = self.lives.searchsorted(times, side="right").astype(float)
        return failed / self._count, share_error(failed, self._count)

    @quiet
    def density(self, times: Floats) -> Estimate:
        """From the spacing of the lives nearest in rank; undefined where there are too few.

        Near a jump or a gap a wide window is biased, which shows as a narrower one disagreeing with it.
        """
        rank = self.lives.searchsorted(times)
        room = np.minimum(rank, self._count - rank)
        reach = np.minimum(room**0.7, room - 1).astype(int)
        density, error = self._by_spacing(rank, reach)
        while (reach := reach // 3).max(initial=0) >= FEW:
            narrow, narrow_error = self._by_spacing(rank, reach)
            biased = abs(np.log(narrow / density)) > 4 * narrow_error / narrow
            density, error = np.where(biased, narrow, density), np.where(biased, narrow_error, error)
        return density, error

    def _by_spacing(self, rank: Integers, reach: Integers) -> Estimate:
        width = (
            self.lives[np.minimum(rank + reach, self._count - 1)]
            - self.lives[np.maximum(rank - reach, 0) % self._count]
        )
        density = np.where((reach >= FEW) & (width > 0), 2 * reach / (self._count * width), np.nan)
        return density, density / np.sqrt(2 * reach)

    @quiet
    def residual_means(self, times: Floats) -> Estimate:
        if not self.has_mean:
            return np.full(times.size, np.inf), np.full(times.size, np.nan)
        left = self._count - self.lives.searchsorted(times, side="right")
        centre = self.lives[self._count // 2]
        latest_first = self.lives[::-1] - centre
        first, second = (np.cumsum(latest_first**power)[left - 1] / left for power in (1, 2))
        error = np.sqrt(np.maximum(second - first**2, 0.0) / (left - 1))
        return np.where(left >= FEW, first + (centre - times), np.nan), np.where(left >= FEW, error, np.nan)

    @quiet
    def moments(self) -> Estimate:
        """The mean and the standard deviation."""
        squares = (self.lives - self.lives.mean()) ** 2
        std = np.sqrt(squares.mean())
        exists = [self.has_mean, self.has_spread]
        errors = np.array([std, squares.std() / (2 * std)]) / math.sqrt(self._count)
        return np.where(exists, [self.lives.mean(), std], np.inf), np.where(exists, errors, np.nan)

    @quiet
    def quantiles(self, probabilities: Floats) -> Estimate:
        rank = probabilities * self._count
        spread = np.sqrt(rank * (1 - probabilities))
        below, at, above = (
            self.lives[np.clip(rank + side * spread, 0, self._count - 1).astype(int)] for side in (-1, 0, 1)
        )
        seen = np.minimum(rank, self._count - rank) >= 1
        return np.where(seen, at, np.nan), np.where(seen, (above - below) / 2, np.nan)
