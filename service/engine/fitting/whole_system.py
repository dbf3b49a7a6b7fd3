"""The life of a system of identical, independent components, as a function of the component's life.

With u the component's cumulative hazard, the system's reliability is

    R(u) = Σ S̄_j C(n, j) (1 − e^−u)^j e^−(n − j)u,

where S̄_j is the chance that it works with j components failed. It is tabulated once, so that a fit costs
the same for any n.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import logsumexp

from .. import work
from ..arrays import Floats, quiet
from ..numerics.binomials import log_binomials
from ..structural.signature import Signature
from .likelihood import Distribution

KNOTS = 2000
# Outside this range of ln u, the logarithms of the system's figures are straight lines in ln u.
LOG_RANGE = (-60.0, 40.0)


class WholeSystem:
    """Splines in ln u of ln G and ln G′, where G = −ln R is the system's cumulative hazard."""

    def __init__(self, signature: Signature) -> None:
        size = len(signature.log_mass)
        work.spend(30 * KNOTS * size)
        # The knots crowd around the system's typical life, near which G turns sharply if n is large.
        centre = math.log(-math.log1p(-signature.expected_failures / (size + 1)))
        width = 1 / math.sqrt(size)
        ends = np.arcsinh((np.array(LOG_RANGE) - centre) / width)
        self._knots = centre + width * np.sinh(np.linspace(ends[0], ends[1], KNOTS))
        parts = np.array_split(self._knots, 1 + KNOTS * size // 1_000_000)
        self._logs = np.concatenate([_log_hazards(signature, np.exp(part)) for part in parts], axis=1)
        self._splines = [make_interp_spline(self._knots, logs, k=5) for logs in self._logs]
        smallest_cut = 1 + int(np.isfinite(signature.log_mass).argmax())
        self._end_slopes = ((smallest_cut, 1), (smallest_cut - 1, 0))

    def log_cumulative_hazard(self, log_level: Floats) -> Floats:
        """ln G, from ln u."""
        return self._interpolated(0, log_level)

    def log_hazard_ratio(self, log_level: Floats) -> Floats:
        """ln G′, the logarithm of the system's hazard over the component's, from ln u."""
        return self._interpolated(1, log_level)

    def component_log_level(self, log_cumulative_hazard: Floats) -> Floats:
        """Roughly, the ln u at which ln G takes these values."""
        return np.interp(log_cumulative_hazard, self._logs[0], self._knots)

    @quiet
    def _interpolated(self, figure: int, log_level: Floats) -> Floats:
        within = np.clip(log_level, self._knots[0], self._knots[-1])
        below, above = self._end_slopes[figure]
        beyond = np.clip(log_level - within, -1e300, 1e300)
        logs: Floats = self._splines[figure](within) + beyond * np.where(beyond < 0, below, above)
        return logs


@dataclass(frozen=True)
class SystemLife:
    """The distribution of a whole system's life."""

    component: Distribution
    system: WholeSystem

    @quiet
    def cumulative_hazard(self, times: Floats) -> Floats:
        return np.exp(self.system.log_cumulative_hazard(np.log(self.component.cumulative_hazard(times))))

    @quiet
    def log_density(self, times: Floats) -> Floats:
        level = self.component.cumulative_hazard(times)
        log_level = np.log(level)
        log_hazard = self.component.log_density(times) + level + self.system.log_hazard_ratio(log_level)
        return log_hazard - np.exp(self.system.log_cumulative_hazard(log_level))


@quiet
def _log_hazards(signature: Signature, levels: Floats) -> Floats:
    """ln G and ln G′ at each u."""
    size = len(signature.log_mass)
    failed, level = np.arange(size + 1), levels[:, None]
    # Counts are weighed against the most that the system survives, so that a large u cancels no digits.
    most = int(np.isfinite(signature.log_survival).sum()) - 1
    weights = log_binomials(size) + failed * np.log(-np.expm1(-level)) - (most - failed) * level
    working = logsumexp(weights + signature.log_survival, axis=1)
    down = logsumexp(weights + signature.log_failure, axis=1) - (size - most) * levels
    failing = logsumexp(weights[:, :-1] + signature.log_mass + np.log(size - failed[:-1]), axis=1)
    early = np.where(down < -40, down, np.log(-np.log1p(-np.exp(down))))
    return np.array([np.where(down < -1, early, np.log((size - most) * levels - working)), failing - working])
