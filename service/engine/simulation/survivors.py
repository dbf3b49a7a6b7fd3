"""Draw systems that reach an age which few do, by rejection sampling from longer lives.

Every hazard is multiplied by a factor below 1, so that many systems last. Each that does is then kept with a
probability in proportion to its likelihood ratio. Those kept are independent, and have the distribution of
the true survivors. The ratio's bound is twice the largest in a trial of a hundred effective survivors.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ..arrays import Booleans, Floats
from .sampler import Draws

# Lives in one trial, and the trials that may go to the best factor.
TRIAL_LIVES, MOST_TRIALS = 60_000, 25
# Plain rejection serves while this share of the systems last.
ENOUGH_SHARE = 0.02
EFFECTIVE_SURVIVORS, MARGIN = 100, 2.0
FACTORS = 1.6 ** -np.arange(1, 16)


class Tilt(NamedTuple):
    factor: float
    # The least `Draws.levels` of any survivor in the trial.
    least_level: float
    # About what share of the systems drawn are kept.
    kept_share: float
    # A generous bound on that share, by which a hopeless age is refused at once.
    most_share: float = 1.0

    def keeps(self, draws: Draws) -> Booleans:
        if self.factor == 1:
            return np.ones(draws.count, bool)
        excess = (1 - self.factor) * (draws.levels - self.least_level) + math.log(MARGIN)
        return draws.generator.standard_exponential(draws.count) > excess


NO_TILT = Tilt(1.0, 0.0, 1.0)


def best_tilt(trial: Callable[[int, float], Floats], size: int) -> Tilt:
    """`trial(count, factor)` draws so many systems of `size` components, and gives its survivors' levels."""
    count = max(TRIAL_LIVES // size, 100)
    plain = Tilt(1.0, 0.0, trial(count, 1.0).size / count)
    if plain.kept_share >= ENOUGH_SHARE:
        return plain
    found: dict[float, Floats] = {}
    for factor in FACTORS.tolist():
        found[factor] = trial(count, factor)
        if found[factor].size > count / 2:
            break
    factor = max(found, key=lambda each: _effective(found[each], each))
    levels = found[factor]
    for trials in range(1, MOST_TRIALS + 1):
        effective = _effective(levels, factor)
        tilt = Tilt(factor, float(levels.min(initial=np.inf)), effective / (MARGIN * trials * count))
        if tilt.kept_share <= plain.kept_share or (trials > 4 and effective < trials * 2):
            break
        if effective >= EFFECTIVE_SURVIVORS:
            return tilt
        levels = np.append(levels, trial(count, factor))
    # Each trial's mean likelihood ratio estimates the chance of lasting, though usually too low.
    logs = [logsumexp((each - 1) * seen) - size * math.log(each) for each, seen in found.items() if seen.size]
    generous = math.exp(min(max(logs, default=-math.inf) + math.log(1e3 / count), 0.0))
    return plain._replace(most_share=1.0 if plain.kept_share else generous)


def _effective(levels: Floats, factor: float) -> float:
    """The sum of the survivors' likelihood ratios, over the largest."""
    return float(np.exp((1 - factor) * (levels.min(initial=np.inf) - levels)).sum())
