"""Draw the times at which a system's components fail, under each kind of dependence."""

from collections import defaultdict
from functools import cached_property
from typing import assert_never

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, Integers, product, quiet
from ..errors import Unsupported
from ..lifetimes.base import Lifetime
from ..numerics.binomials import log_binomials
from ..numerics.edges import DAWN, HORIZON
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import Copula, LoadSharing
from ..system.environment import draw_with_onsets
from ..system.situation import Situation

# Where a cumulative hazard's inverse is tabulated: finely enough for lives good to about 1e-5.
_LOG_LEVELS = np.linspace(-20.0, 12.0, 3000)


class Draws:
    """Independent lives for `count` systems. With a `tilt` below 1, every hazard is multiplied by it.

    The likelihood ratio of a system so drawn is proportional to exp(−(1 − tilt) Σ H), where the sum of the
    cumulative hazards at its lives' ends is its entry of `levels`.
    """

    def __init__(
        self, generator: np.random.Generator, count: int, tilt: float, log_times: dict[Lifetime, Floats]
    ) -> None:
        """`log_times` keeps the tables of inverse cumulative hazards from one set of draws to the next."""
        self.generator, self.count, self.levels = generator, count, np.zeros(count)
        self._tilt, self._log_times = tilt, log_times

    def lives(self, distribution: Lifetime, rows: int = 1) -> Floats:
        """Rows × systems."""
        if self._tilt == 1:
            return distribution.draw(self.generator, rows * self.count).reshape(rows, -1)
        levels = self.generator.standard_exponential((rows, self.count)) / self._tilt
        self.levels += levels.sum(axis=0)
        if not distribution.has_density:
            return distribution.time_at(levels.ravel()).reshape(rows, -1)
        if distribution not in self._log_times:
            self._log_times[distribution] = np.log(
                np.clip(distribution.time_at(np.exp(_LOG_LEVELS)), DAWN, HORIZON)
            )
        return np.asarray(np.exp(np.interp(np.log(levels), _LOG_LEVELS, self._log_times[distribution])))


class Sampler:
    """Nothing stops a system here: it runs until every component that can fail has failed."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._size = situation, situation.structure.size
        if situation.improper:
            raise Unsupported(
                "A theta outside the copula's range gives no probability distribution, so it cannot be "
                "simulated. Use a theta within the range, or ask only for what has an exact method.",
                ("system", "dependence", "theta"),
            )
        if situation.copula and situation.copula.likelihood_weights:
            raise Unsupported(
                "`failed` under an FGM copula cannot be simulated. Give the age alone, or let the method be "
                "exact if the size allows.",
                ("given", "failed"),
            )

    @quiet
    def failures(self, draws: Draws) -> tuple[Floats, Integers]:
        """The time of each system's first, second... failure, and its component (systems × failures)."""
        match dependence := self._situation.dependence:
            case Independent():
                return _in_order(self._lives(draws))
            case Copula():
                return _in_order(self._tied(draws, dependence))
            case SharedOnset(onset, _, copula):
                return _in_order(self._tied(draws, copula, onset.draw(draws.generator, draws.count)))
            case LoadSharing():
                times, order = _in_order(self._lives(draws))
                # Scaling the gaps between failures keeps their order. A life without end stays so.
                gaps = product(dependence.time_scales(self._size), np.diff(times, axis=1, prepend=0.0))
                return np.where(times == np.inf, np.inf, np.cumsum(gaps, axis=1)), order
            case CommonCauses():
                return _in_order(np.minimum(self._lives(draws), self._strikes(draws)))
            case Standby(groups):
                lives, strikes = self._lives(draws), self._strikes(draws)
                times = np.minimum(lives, strikes)
                for group in groups:
                    places = list(group.components)
                    work.spend(draws.count * len(places) * (20 + group.running))
                    times[places] = group.run(lives[places], strikes[places])[0]
                return _in_order(times)
            case _:
                assert_never(dependence)

    @cached_property
    def _classes(self) -> dict[tuple[Lifetime, Lifetime], list[int]]:
        """The components that have the same distributions, both before an onset and after it."""
        normal, dependence = self._situation.lifetimes, self._situation.dependence
        severe = dependence.severe if isinstance(dependence, SharedOnset) else normal
        classes = defaultdict(list)
        for place, pair in enumerate(zip(normal, severe, strict=True)):
            classes[pair].append(place)
        return classes

    def _lives(self, draws: Draws, onsets: Floats | None = None) -> Floats:
        """Independent lives (components × systems), given each system's onset if there is one."""
        lives = np.empty((self._size, draws.count))
        for (normal, severe), places in self._classes.items():
            if onsets is None:
                lives[places] = draws.lives(normal, len(places))
            else:
                drawn = draw_with_onsets(normal, severe, np.tile(onsets, len(places)), draws.generator)
                lives[places] = drawn.reshape(len(places), -1)
        return lives

    def _tied(self, draws: Draws, copula: Copula | None, onsets: Floats | None = None) -> Floats:
        """Under the FGM copula each life is the earlier or the later of two independent ones."""
        lives = self._lives(draws, onsets)
        if copula is None:
            return lives
        earlier = _copula_signs(draws.generator, draws.count, self._size, copula.theta).T
        others = self._lives(draws, onsets)
        return np.where(earlier, np.minimum(lives, others), np.maximum(lives, others))

    def _strikes(self, draws: Draws) -> Floats:
        """When each component's common cause strikes; never if it has none."""
        strikes = np.full((self._size, draws.count), np.inf)
        for cause in self._situation.causes:
            strikes[list(cause.components)] = draws.lives(cause.lifetime)
        return strikes


def _in_order(times: Floats) -> tuple[Floats, Integers]:
    by_system = np.ascontiguousarray(times.T)
    order = by_system.argsort(axis=1)
    return np.take_along_axis(by_system, order, axis=1), order


def _copula_signs(generator: np.random.Generator, count: int, size: int, theta: float) -> Booleans:
    """Which lives are the earlier of their two (systems × components).

    The number k of earlier ones is binomial, times 1 − θ(1 + 2k − n), with θ more on all being earlier.
    """
    earlier = np.arange(size + 1)
    chances = np.exp(log_binomials(size) - size * np.log(2)) * (1 - theta * (1 + 2 * earlier - size))
    chances[-1] += theta
    chances = np.maximum(chances, 0.0)
    drawn = generator.choice(size + 1, count, p=chances / chances.sum())
    return generator.permuted(np.arange(size) < drawn[:, None], axis=1)
