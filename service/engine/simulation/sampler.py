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
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import Copula, LoadSharing
from ..system.environment import draw_with_onsets
from ..system.situation import Situation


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
    def failures(self, generator: np.random.Generator, count: int) -> tuple[Floats, Integers]:
        """The time of each system's first, second... failure, and its component (systems × failures)."""
        match dependence := self._situation.dependence:
            case Independent():
                return _in_order(self._lives(generator, count))
            case Copula():
                return _in_order(self._tied(generator, count, dependence))
            case SharedOnset(onset, _, copula):
                return _in_order(self._tied(generator, count, copula, onset.draw(generator, count)))
            case LoadSharing():
                times, order = _in_order(self._lives(generator, count))
                # Scaling the gaps between failures keeps their order. A life without end stays so.
                gaps = product(dependence.time_scales(self._size), np.diff(times, axis=1, prepend=0.0))
                return np.where(times == np.inf, np.inf, np.cumsum(gaps, axis=1)), order
            case CommonCauses():
                return _in_order(np.minimum(self._lives(generator, count), self._strikes(generator, count)))
            case Standby(groups):
                lives, strikes = self._lives(generator, count), self._strikes(generator, count)
                times = np.minimum(lives, strikes)
                for group in groups:
                    places = list(group.components)
                    work.spend(20 * count * len(places) ** 2)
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

    def _lives(self, generator: np.random.Generator, count: int, onsets: Floats | None = None) -> Floats:
        """Independent lives (components × systems), given each system's onset if there is one."""
        lives = np.empty((self._size, count))
        for (normal, severe), places in self._classes.items():
            if onsets is None:
                drawn = normal.draw(generator, len(places) * count)
            else:
                drawn = draw_with_onsets(normal, severe, np.tile(onsets, len(places)), generator)
            lives[places] = drawn.reshape(len(places), count)
        return lives

    def _tied(
        self, generator: np.random.Generator, count: int, copula: Copula | None, onsets: Floats | None = None
    ) -> Floats:
        """Under the FGM copula each life is the earlier or the later of two independent ones."""
        lives = self._lives(generator, count, onsets)
        if copula is None:
            return lives
        earlier = _copula_signs(generator, count, self._size, copula.theta).T
        others = self._lives(generator, count, onsets)
        return np.where(earlier, np.minimum(lives, others), np.maximum(lives, others))

    def _strikes(self, generator: np.random.Generator, count: int) -> Floats:
        """When each component's common cause strikes; never if it has none."""
        strikes = np.full((self._size, count), np.inf)
        for cause in self._situation.causes:
            strikes[list(cause.components)] = cause.lifetime.draw(generator, count)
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
