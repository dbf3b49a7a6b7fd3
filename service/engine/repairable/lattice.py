"""Convolutions of measures on a uniform grid, by the fast Fourier transform.

Each point mass is spread over its six nearest nodes with Lagrange's weights, which keeps its first five
moments. A convolution is then right to sixth order in the step wherever the result is smooth, even if a
factor is singular, or far narrower than a step. Measures are damped by exp(−γt) before the transform, so
that little wraps round its period.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import legendre
from scipy.fft import next_fast_len

from .. import work
from ..arrays import Floats, Numbers, quiet
from ..lifetimes.base import Lifetime

STENCIL = np.arange(-2, 4)
# Row j: the coefficients, by rising power of the position in a cell, of the weight of the stencil's node j.
LAGRANGE = np.linalg.inv(np.vander(STENCIL.astype(float), increasing=True)).T
# Nodes past the last time wanted, which keep the cut at the grid's end away from it.
MARGIN = 32
# What wraps round is weakened by exp(−DAMPING), while rounding errors grow by its square root.
DAMPING = 24.0
_roots, _weights = legendre.leggauss(4)
_NODES, _WEIGHTS = (_roots[:, None] + 1) / 2, _weights[:, None] / 2


class Graded(NamedTuple):
    """A distribution, with edges between which four nodes integrate its density well."""

    distribution: Lifetime
    edges: Floats
    # The time by which its survival function is negligible; infinite for a heavy tail.
    last: float

    @classmethod
    @quiet
    def of(cls, distribution: Lifetime) -> Self:
        pieces = []
        for origin, offsets in distribution.breakpoints():
            logs = np.log(np.clip(offsets, 1e-300, 1e300))
            counts = np.clip(np.ceil(np.diff(logs) / 0.4), 4, 40).cumsum()
            places = np.interp(np.arange(counts[-1] + 1), np.append(0, counts), logs)
            pieces += [np.array([origin]), origin + np.exp(places)]
        edges = np.concatenate(pieces)
        last = edges.max(keepdims=True)
        return cls(
            distribution, edges, float(last[0]) if distribution.survival(last)[0] < 1e-20 else math.inf
        )


class _Period:
    """What all lattices with one number of nodes share. The last entries stand for nodes before time 0."""

    def __init__(self, nodes: int) -> None:
        self.length = length = 4 * next_fast_len(nodes // 2 + MARGIN, real=True)
        places = np.arange(length)
        self.damping = np.exp(-DAMPING / length * np.where(places < length - MARGIN, places, places - length))
        # Spreading each node's mass over every second node is a filter, followed by a fold of the spectrum.
        taps, offsets = np.zeros(length), 2 * STENCIL - 1
        taps[0], taps[offsets] = 1.0, LAGRANGE @ 0.5 ** np.arange(STENCIL.size) * self.damping[offsets]
        self._filter = np.fft.rfft(taps) / 2
        # On each of the two lattices: the nodes that are read back, and what turns their masses to densities.
        fine, coarse = np.arange(-2, nodes), np.arange(-2, nodes // 2)
        self.kept = [(fine, 1 / self.damping[fine]), (coarse, 0.5 / self.damping[2 * coarse])]
        ramp = np.zeros(length)
        ramp[STENCIL + MARGIN] = LAGRANGE @ (1 / np.arange(1, STENCIL.size + 1))
        self.ramp = self.transform(np.roll(ramp.cumsum(), -MARGIN))

    def transform(self, weights: Numbers) -> Numbers:
        """The damped spectrum on the lattice, followed by that on one of twice the step."""
        fine = np.fft.rfft(weights * self.damping)
        filtered, half = fine * self._filter, self.length // 4
        return np.concatenate(
            [fine, filtered[..., : half + 1] + filtered[..., : half - 1 : -1].conj()], axis=-1
        )


_period = lru_cache(maxsize=4)(_Period)


class Lattice:
    """The nodes 0, step, 2 × step... that reach a little past `top`. Its methods give transforms.

    Each transform also holds the same measure on every second node, so one calculation gives two
    results, whose difference shows the error.
    """

    def __init__(self, top: float, cells: int) -> None:
        self.step, self._nodes = top / cells, cells + MARGIN
        self.end = self.step * self._nodes
        work.spend(400 * self._nodes)
        self._period = _period(self._nodes)

    def spread(self, cell: Numbers, positions: Floats, masses: Floats) -> Numbers:
        """Masses (points × panels) at these positions, from 0 to 1, in each panel's cell."""
        return self.spreader(cell, positions)(masses)

    def spreader(self, cell: Numbers, positions: Floats) -> Callable[[Floats], Numbers]:
        """`spread` as a function of the masses alone, for several measures on the same panels."""
        powers = _powers(positions)
        length = self._period.length
        nodes = (cell + STENCIL[:, None]).ravel()
        nodes[nodes < 0] += length

        def transform(masses: Floats) -> Numbers:
            weights = LAGRANGE @ np.einsum("mpc,pc->mc", powers, masses)
            return self._period.transform(np.bincount(nodes, weights.ravel(), length))

        return transform

    @quiet
    def distributions(self, lifetimes: Lifetime) -> Numbers:
        """A row for each of several distributions, which must be smooth but for their start at time 0."""
        edges = np.concatenate([[0.0], np.exp2(np.arange(-16.0, 0.0)), np.arange(1, self._nodes + 1)])
        steps = (edges[:-1] + np.diff(edges) * _NODES).ravel()
        totals = np.diff(-np.expm1(-lifetimes.cumulative_hazard(self.step * edges)))
        work.spend(400 * totals.size)
        cumulative, hazard = lifetimes.at(self.step * steps)
        masses = _scaled((hazard * np.exp(-cumulative)).reshape(len(totals), _NODES.size, -1), totals)
        nodes = np.arange(STENCIL[0], self._nodes + STENCIL[-1])
        weights = np.zeros((len(totals), self._period.length))
        weights[:, nodes] = masses.reshape(len(totals), -1) @ interpolate(np.eye(nodes.size), steps).T
        return self._period.transform(weights)

    def atom(self, time: float) -> Numbers | float:
        """A unit mass at one time."""
        if time == 0 or time >= self.end:
            return float(time == 0)
        position, cell = math.modf(time / self.step)
        return self.spread(np.array([int(cell)]), np.array([[position]]), np.ones((1, 1)))

    @property
    def running_total(self) -> Numbers:
        """The measure dt from 0 on. Convolving with it gives a cumulative distribution."""
        return self.step * self._period.ramp

    def stop(self, duration: Graded | float) -> tuple[Numbers | float, Numbers | float]:
        """The distribution of a stop's length, and the measure P(it is under way at t) dt."""
        if isinstance(duration, Graded):
            cells = Cells(self, duration, duration.last)
            return cells.distribution(), cells.spread(np.exp(-cells.cumulative) * cells.lengths)
        if not duration:
            return 1.0, 0.0
        end = min(duration, self.end)
        steps = np.append(np.arange(math.ceil(end / self.step)) * self.step, end)
        widths = np.diff(steps) / self.step
        return self.atom(duration), self.spread(
            np.arange(widths.size), _NODES * widths, _WEIGHTS * widths * self.step
        )

    def densities(self, spectra: Numbers) -> tuple[Floats, Floats]:
        """Each measure's density at the nodes, and at every second node. Both start two before time 0."""
        half = self._period.length // 2 + 1
        fine, coarse = (
            np.fft.irfft(own).take(nodes, axis=1) * (undamping / self.step)
            for own, (nodes, undamping) in zip(
                (spectra[:, :half], spectra[:, half:]), self._period.kept, strict=True
            )
        )
        return fine, coarse


def _powers(positions: Floats) -> Floats:
    """The powers that `LAGRANGE` takes, along a new first axis."""
    powers = np.empty((STENCIL.size, *positions.shape))
    powers[0], powers[1] = 1.0, positions
    for power in range(2, STENCIL.size):
        np.multiply(powers[power - 1], positions, out=powers[power])
    return powers


def interpolate(values: Floats, steps: Floats) -> Floats:
    """Rows that `Lattice.densities` gave, at times counted in steps."""
    cell = steps.astype(np.int64)
    weights = LAGRANGE @ _powers(steps - cell)
    found: Floats = np.einsum("rst,st->rt", values.take(cell + (STENCIL[:, None] + 2), axis=1), weights)
    return found


def _scaled(density: Floats, totals: Floats) -> Floats:
    """Masses at Gauss's nodes, scaled to each panel's exact total in case the density is singular there."""
    masses = density * _WEIGHTS
    sums = masses.sum(axis=-2, keepdims=True)
    return np.where((sums > 1e-300) & (sums < np.inf), masses / sums, _WEIGHTS) * totals[..., None, :]


class Cells:
    """A distribution at Gauss's nodes up to `end`, on panels that lie each within one cell of a lattice."""

    @quiet
    def __init__(self, lattice: Lattice, graded: Graded, end: float) -> None:
        lifetime, own, last = graded
        end = min(end, lattice.end)
        steps = np.arange(math.ceil(end / lattice.step)) * lattice.step
        inner = own[(own < end) & (own > 1e-7 * min(lattice.step, last))]
        edges = np.sort(np.concatenate([steps, inner, [end]]))
        edges = edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
        work.spend(400 * edges.size)
        widths = edges[1:] - edges[:-1]
        times = edges[:-1] + widths * _NODES
        self.lengths = widths * _WEIGHTS
        cumulative, hazard = lifetime.at(np.concatenate([times.ravel(), edges]))
        self.cumulative, self.at_edges = (
            cumulative[: times.size].reshape(times.shape),
            cumulative[times.size :],
        )
        self.hazard = hazard[: times.size].reshape(times.shape)
        cell = ((edges[:-1] + widths / 2) / lattice.step).astype(np.int64)
        # The transform of masses at the nodes.
        self.spread = lattice.spreader(cell, times / lattice.step - cell)

    @quiet
    def scaled(self, density: Floats, totals: Floats) -> Numbers:
        """The transform of a density that has these totals on the panels."""
        return self.spread(_scaled(density, totals))

    @quiet
    def distribution(self) -> Numbers:
        """The transform of the lifetime's own distribution."""
        survival = np.exp(-self.at_edges[:-1])
        totals = np.where(survival > 0, survival * -np.expm1(self.at_edges[:-1] - self.at_edges[1:]), 0.0)
        return self.scaled(self.hazard * np.exp(-self.cumulative), totals)
