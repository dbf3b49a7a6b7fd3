"""A few hundred weighted points that stand in for a large sample while a likelihood is searched."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, quiet

CELLS = 32
# The error falls as the fourth power of the cells' width, so this many leave only rounding.
FINE_CELLS = 4096
# The cells of intervals, by upper end and by width.
END_CELLS, WIDTH_CELLS = 12, 3


class Ages(NamedTuple):
    """Rising ages above 0, and the number of units at each."""

    ages: Floats
    counts: Floats

    @quiet
    def condensed(self, cells: int) -> "Ages":
        """Two-point Gaussian quadrature in each cell of log age, which keeps the cell's first four moments.

        Cells are cut by rank and by width. They shrink to single points at both ends.
        """
        size = len(self.ages)
        if size <= 6 * cells:
            return self
        logs = np.log(self.ages)
        ends = 3 ** np.arange(int(np.log(size / cells) / np.log(3)) + 1)
        starts = np.unique(np.concatenate([_cuts(logs, cells), ends, size - ends]))
        counts = np.add.reduceat(self.counts, starts)
        mean = np.add.reduceat(self.counts * logs, starts) / counts
        gaps = logs - np.repeat(mean, np.diff(starts, append=size))
        squares = self.counts * gaps * gaps
        variance = np.add.reduceat(squares, starts) / counts
        spread = variance > 1e-28
        skew = np.where(spread, np.add.reduceat(squares * gaps, starts) / counts / variance / 2, 0.0)
        half = np.where(spread, np.sqrt(skew**2 + variance), 0.0)
        lower_share = np.where(spread, (1 + skew / half) / 2, 1.0)
        ages = np.exp(np.column_stack([mean + skew - half, mean + skew + half])).ravel()
        weights = (counts[:, None] * np.column_stack([lower_share, 1 - lower_share])).ravel()
        return Ages(ages[weights > 0], weights[weights > 0])


class Intervals(NamedTuple):
    """The ages between which units failed, and the number of units for each pair. `low` may be 0."""

    low: Floats
    high: Floats
    counts: Floats

    def condensed(self) -> "Intervals":
        """Four points for each cell of (log high, log log(high / low)), with its mean and covariance."""
        if len(self.low) <= 12 * CELLS:
            return self
        left = self.low == 0
        order = np.argsort(self.high[left])
        first = Ages(self.high[left][order], self.counts[left][order]).condensed(CELLS)
        rest = Intervals(*(part[~left] for part in self))
        if len(rest.low) > 12 * CELLS:
            rest = rest._by_cells()
        return Intervals(*map(np.concatenate, zip((np.zeros(len(first.ages)), *first), rest, strict=True)))

    def _by_cells(self) -> "Intervals":
        end, width = np.log(self.high), np.log(np.log(self.high / self.low))
        cell = _cell_of(end, END_CELLS) * (2 * WIDTH_CELLS + 1) + _cell_of(width, WIDTH_CELLS)
        _, cell = np.unique(cell, return_inverse=True)
        counts = np.bincount(cell, self.counts)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(cell, self.counts * values) / counts, dtype=float)

        mean_end, mean_width = mean(end), mean(width)
        end, width = end - mean_end[cell], width - mean_width[cell]
        # The Cholesky factor of each cell's covariance.
        along = np.sqrt(mean(end * end))
        slant = mean(end * width) / np.maximum(along, 1e-12)
        across = np.sqrt(np.maximum(mean(width * width) - slant**2, 0.0))
        first, second = np.array([[1, 1, -1, -1], [1, -1, 1, -1]])[:, :, None]
        ends = (mean_end + first * along).ravel()
        widths = np.exp(mean_width + first * slant + second * across).ravel()
        return Intervals(np.exp(ends - widths), np.exp(ends), np.tile(counts / 4, 4))


def _cuts(rising: Floats, cells: int) -> Integers:
    """The indexes at which cells start: `cells` of equal rank, cut again by `cells` of equal width."""
    by_width = np.searchsorted(rising, np.linspace(rising[0], rising[-1], cells, endpoint=False))
    return np.union1d(np.arange(cells) * len(rising) // cells, by_width)


def _cell_of(values: Floats, cells: int) -> Integers:
    rising = np.sort(values)
    return np.searchsorted(rising[_cuts(rising, cells)], values, side="right")
