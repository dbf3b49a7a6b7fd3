"""Quadrature nodes on which the joint density of a distribution's order statistics is resolved."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ..arrays import Floats, Numbers, product, quiet
from ..lifetimes.base import Lifetime
from ..numerics.edges import DAWN, Edges, edges_from
from ..numerics.panels import NODES, ORDER, TO_INTEGRAL, WEIGHTS, Panels

# Values at a panel's nodes times this give the integral from its start to each node.
_TO_RUNNING = TO_INTEGRAL @ chebyshev.chebvander(2 * NODES - 1, ORDER).T
# How far, in one panel, the logarithm of an integrand may change, and a wave may turn.
GROWTH, TURN = 4.5, 11.0
# Squares of later times would overflow.
LATEST = 1e140


class Nodes(NamedTuple):
    """Times since the failure-free period, H, and the density per fraction of a panel (panels × nodes)."""

    starts: Floats
    elapsed: Floats
    cumulative: Floats
    density: Floats


def running_integral(values: Numbers) -> tuple[Numbers, Numbers]:
    """The integral up to each node (rows × panels × nodes), and each row's whole integral."""
    flat = values.reshape(-1, ORDER)
    parts = (flat @ WEIGHTS).reshape(values.shape[:2])
    through = np.cumsum(parts, axis=1)
    running = (flat @ _TO_RUNNING).reshape(values.shape)
    running[:, 1:] += through[:, :-1, None]
    return running, through[:, -1]


class OrderGrid:
    """For the first `depth` of `size` lives of one distribution."""

    def __init__(self, distribution: Lifetime, size: int, depth: int) -> None:
        self._distribution, self._size, self._depth = distribution, size, depth
        # The end of the failure-free period.
        self.start = min(origin for origin, _ in distribution.breakpoints())

    @cached_property
    @quiet
    def _panels(self) -> Panels:
        """Panels from `start`, halved until each order statistic's density is smooth on them."""
        pieces = [(origin - self.start, offsets) for origin, offsets in self._distribution.breakpoints()]
        origin, offset = edges_from(
            [*pieces, *((origin, _beyond(offsets)) for origin, offsets in pieces if offsets.size > 1)]
        )
        cumulative = self._distribution.cumulative_hazard(offset, origin + self.start)
        count = min(np.searchsorted(cumulative, 700.0), np.searchsorted(origin + offset, LATEST)) + 1
        panels = Panels.between(Edges(origin[:count], offset[:count]))
        for _ in range(12):
            coarse = self._change(panels) > GROWTH
            if not coarse.any():
                break
            panels = panels.split(1 + coarse)[0]
        return panels

    def _change(self, panels: Panels) -> Floats:
        """About how much the logarithm of an integrand that matters changes across each panel."""
        origins = panels.origin + self.start
        low, high = (
            self._distribution.cumulative_hazard(offsets, origins) for offsets in (panels.low, panels.high)
        )
        ranks = np.arange(1, self._depth + 1)[:, None]
        likely = (special.betainc(ranks, self._size - ranks + 1, -np.expm1(-high)) > 1e-11).sum(axis=0)
        alive = self._size * np.exp(-low)
        alive = np.minimum(alive + 6 * np.sqrt(alive) + 28 / np.maximum(low, 1), self._size)
        growth = np.maximum(likely, 1) * np.log(np.expm1(-high) / np.expm1(-low)) + alive * (high - low)
        change = np.fmax(np.where(low > 0, growth, 0.0), 2 * np.log(panels.high / panels.low))
        return np.where(panels.low > 0, change, 0.0)

    @quiet
    def whole(self) -> Nodes:
        """Nodes for the whole distribution."""
        return self._nodes(self._panels)

    @quiet
    def for_waves(self, top: float, reaches: Floats, frequencies: Floats) -> Nodes:
        """Nodes for times near `top`. Stage j ends at `reaches[j]`, and has waves of `frequencies[j]`."""
        panels = self._panels
        early = self._distribution.cumulative_hazard(np.array([min(top, LATEST)]), self.start)[0]
        begun = self._distribution.cumulative_hazard(panels.high, panels.origin + self.start)
        # One linear panel serves for lives too short to matter.
        skipped = (panels.origin == 0) & (begun < 1e-9 * min(early, 1 / self._size))
        skipped[np.flatnonzero(skipped)[-1:]] = False
        panels = panels.take(~skipped & (np.append(0.0, begun[:-1]) < self._last_level))
        panels.low[0] = 0.0
        for _ in range(40):
            panels = panels.take(panels.origin + panels.low < reaches[-1])
            stage = np.searchsorted(reaches, panels.origin + panels.low, side="right")
            coarse = frequencies[stage] * (panels.high - panels.low) > TURN
            if not coarse.any():
                break
            panels = panels.split(1 + coarse, stride=math.log(2))[0]
        return self._nodes(panels)

    @cached_property
    def _last_level(self) -> float:
        """The H by which the last order statistic has surely come."""
        return -math.log(special.betaincinv(self._size - self._depth + 1, self._depth, 1e-15))

    def _nodes(self, panels: Panels) -> Nodes:
        offsets, slopes = panels.points(NODES)
        origins = panels.origin.repeat(ORDER) + self.start
        cumulative, hazard = (
            flat.reshape(offsets.shape) for flat in self._distribution.at(offsets.ravel(), origins)
        )
        density = product(np.exp(-cumulative), hazard) * slopes
        return Nodes(
            panels.origin + panels.low, panels.origin[:, None] + offsets, np.minimum(cumulative, 1e3), density
        )


def _beyond(offsets: Floats) -> Floats:
    """Offsets that carry the breakpoints on into both tails, each step as wide as the last one there."""
    before = offsets[0] * (offsets[0] / offsets[1]) ** np.arange(3.0, 0.0, -1)
    after = offsets[-1] * (offsets[-1] / offsets[-2]) ** np.arange(1.0, 20.0)
    beyond: Floats = np.clip(np.concatenate([before, after]), 10 * DAWN, 10 * LATEST)
    return beyond
