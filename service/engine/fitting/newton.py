"""Newton's method with a trust region, for many small maximisations at once.

Derivatives are central differences along the axes of the latest Hessian, each scaled to its standard error,
so they stay accurate however sharp or slanted a peak is. A coordinate's natural unit should be about 1.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers, quiet

# From points (searches × trials × coordinates) and those searches' numbers to values (searches × trials).
Objective = Callable[[Floats, Integers], Floats]

MOST_STEPS = 200
# A search that steps outside the objective's domain this often is heading for its edge.
MOST_MISSES = 8
# So is one that gains under LEAST_GAIN in PATIENCE steps: it follows a ridge that has no top.
PATIENCE, LEAST_GAIN = 20, 1e-3
LONGEST_STEP = 4.0
# The step of the differences, in standard errors.
SPACING = 0.02
# A curvature below this leaves a coordinate unknown to within ±100.
FLAT = 1e-4


class Peaks(NamedTuple):
    """Where each search ended."""

    points: Floats
    values: Floats
    # The eigenvectors (as columns) and the eigenvalues of minus the Hessian.
    axes: Floats
    curvatures: Floats
    # The slope is 0 here, on a peak or on a plateau. Otherwise the search met an edge, or is unfinished.
    level: Booleans
    unfinished: Booleans

    @property
    def is_peak(self) -> Booleans:
        """Whether each search found a strict local maximum."""
        peak: Booleans = self.level & (self.curvatures.min(axis=1) > FLAT)
        return peak

    def take(self, rows: Integers | Booleans) -> "Peaks":
        """The ends of some of the searches."""
        return Peaks(*(part[rows] for part in self))  # type: ignore[arg-type]

    def put(self, rows: Integers, others: "Peaks") -> None:
        """Replace the ends of some of the searches."""
        for part, other in zip(self, others, strict=True):
            part[rows] = other


@quiet
def climb(
    objective: Objective, starts: Floats, axes: Floats, curvatures: Floats, tolerance: float = 1e-11
) -> Peaks:
    """Go uphill from each start until Newton's step promises to gain under half of `tolerance`.

    `axes` and `curvatures` are a guess at the Hessian, as in `Peaks`. They only scale the first differences.
    """
    count, size = starts.shape
    points, values = starts.copy(), np.full(count, -np.inf)
    axes = np.broadcast_to(axes, (count, size, size)).copy()
    curvatures = np.broadcast_to(curvatures, (count, size)).copy()
    steps, radii, promised = np.zeros((count, size)), np.ones(count), np.full(count, np.inf)
    misses, level, going = np.zeros(count), np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    stencil, earlier = _Stencil(size), values.copy()
    for step in range(1, MOST_STEPS + 1):
        if step % PATIENCE == 0:
            going &= values > earlier + LEAST_GAIN
            earlier = values.copy()
        rows = np.flatnonzero(going)
        if not rows.size:
            break
        lengths = 1 / np.sqrt(np.clip(abs(curvatures[rows]), 1, 1e18))
        trials = points[rows] + steps[rows]
        found = objective(trials[:, None] + (stencil.offsets * lengths[:, None]) @ axes[rows].mT, rows)
        inside = abs(found).max(axis=1) < 1e150
        rose = inside & (found[:, 0] >= values[rows])

        if not rose.all():
            back = rows[~rose]
            steps[back] /= 4
            radii[back] = abs(steps[back]).max(axis=1) + (values[back] == -np.inf)
            misses[back] += ~inside[~rose]
            curvatures[rows[~inside]] = 10 / lengths[~inside] ** 2
            promised[rows[~inside]] = np.inf
            # What is left to gain may be less than the objective's rounding error.
            level[back] = promised[back] < 1e-7 + 1e-14 * abs(values[back])
            going[back] = ~level[back] & (misses[back] < MOST_MISSES) & (radii[back] > 1e-12)
            rows, trials, found, lengths = rows[rose], trials[rose], found[rose], lengths[rose]

        slopes, bends = stencil.derivatives(found)
        bent, turn = np.linalg.eigh(-bends / (lengths[:, :, None] * lengths[:, None]))
        slopes = ((slopes / lengths)[:, None] @ turn)[:, 0]
        moves = slopes / np.maximum(abs(bent), 1e-12)
        points[rows], values[rows], axes[rows], curvatures[rows] = (
            trials,
            found[:, 0],
            axes[rows] @ turn,
            bent,
        )
        radii[rows] = np.minimum(2 * radii[rows], LONGEST_STEP)
        taken = np.clip(moves, -radii[rows, None], radii[rows, None])
        steps[rows] = (axes[rows] @ taken[:, :, None])[:, :, 0]
        well_scaled = abs(bends).max(axis=(1, 2)) < 10
        promised[rows] = np.where(well_scaled, (slopes * taken).sum(axis=1), np.inf)
        level[rows] = promised[rows] < tolerance
        going[rows] = ~level[rows]
    points[level] += steps[level]
    values[level] += promised[level] / 2
    return Peaks(points, values, axes, curvatures, level, going)


class _Stencil:
    """Fourth-order differences along each axis, and second-order ones for each pair of axes."""

    def __init__(self, size: int) -> None:
        axes = np.eye(size)
        self._size = size
        self._pairs = np.array(list(combinations(range(size), 2)), dtype=int).reshape(-1, 2).T
        both = axes[self._pairs[0]] + axes[self._pairs[1]]
        self.offsets = SPACING * np.vstack([np.zeros(size), axes, -axes, 2 * axes, -2 * axes, both, -both])

    def derivatives(self, values: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian, from the values at `offsets`."""
        size, (first, second) = self._size, self._pairs
        rises = values[:, 1:] - values[:, :1]
        up, down, far_up, far_down = (rises[:, place * size : (place + 1) * size] for place in range(4))
        near, diagonal = up + down, np.arange(size)
        paired = rises[:, 4 * size :].reshape(len(values), 2, len(first)).sum(axis=1)
        bends = np.empty((len(values), size, size))
        bends[:, first, second] = bends[:, second, first] = (paired - near[:, first] - near[:, second]) / 2
        bends[:, diagonal, diagonal] = (16 * near - far_up - far_down) / 12
        return (8 * (up - down) - far_up + far_down) / (12 * SPACING), bends / SPACING**2
