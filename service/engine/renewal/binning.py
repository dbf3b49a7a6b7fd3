"""Sort simulated failures into bins of time. Running sums of the bins give the totals of every rule."""

from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from .economics import present_length


class Failures(NamedTuple):
    """The component failures of some simulated cycles, as flat arrays."""

    cycle: Integers
    # Its bin in the row of its own count, and in that of the first failure at the same moment.
    cells: Integers
    moment_cells: Integers
    # Its time on the rule's clock.
    spent: Floats
    # Whether a count stops the cycle at this failure, and whether the system fails at it.
    stops: Booleans
    fatal: Booleans
    # Its own cost, and what a renewal at that moment pays for all the failed components.
    prices: Floats
    owed: Floats | float


class BinnedSums:
    """Present values at one discount rate, which may be 0. There is a row of bins for each count."""

    def __init__(self, grid: Floats, rows: int, rate: float) -> None:
        self._grid, self._rows, self._rate = grid, rows, rate
        self._sums = np.zeros((9 if rate else 5, rows * (grid.size + 1)))
        # Over all cycles: the uptime before the rule's clock starts, and the discount factor then.
        self._cycles, self._lead, self._started = 0, 0.0, 0.0

    def add(self, start: Floats, failures: Failures) -> None:
        """Add cycles whose rule's clock starts at `start`."""
        rate, stops, fatal = self._rate, failures.stops, failures.fatal
        at_start = np.exp(-rate * start)
        spent, prices = present_length(failures.spent, rate), failures.prices
        weights: Floats | float = 1.0
        if rate:
            weights = at_start[failures.cycle]
            spent, prices = weights * spent, weights * prices
            owed = weights * failures.owed
            paid = owed * np.exp(-rate * failures.spent)
            ends = [(failures.cells, stops), (failures.moment_cells, fatal)] * 2
            for total, (bins, ended), due in zip(self._sums[5:], ends, (owed, owed, paid, paid), strict=True):
                total += np.bincount(bins, ended * due, total.size)
        stopped, stopped_time, failed, failed_time, cost = self._sums[:5]
        for total, cells, amounts in (
            (stopped, failures.cells, stops * weights),
            (stopped_time, failures.cells, np.where(stops, spent, 0.0)),
            (failed, failures.moment_cells, fatal * weights),
            (failed_time, failures.moment_cells, np.where(fatal, spent, 0.0)),
            (cost, failures.moment_cells, prices),
        ):
            total += np.bincount(cells, amounts, total.size)
        self._cycles += start.size
        self._lead += float(present_length(start, rate).sum())
        self._started += float(at_start.sum())

    def totals(self, counts: int) -> tuple[Floats, Floats, Floats, Floats]:
        """U, P, C and 1 − P, by count and by the grid's times. The last column has no limit in time."""
        rate, cycles = self._rate, self._cycles
        sums = np.cumsum(self._sums.reshape(len(self._sums), self._rows, -1)[:, :counts], axis=2) / cycles
        stopped, stopped_time = sums[:2]
        failed, failed_time, cost = (np.cumsum(block, axis=0) for block in sums[2:5])
        running = (self._started / cycles - stopped - failed)[:, :-1]
        uptime = self._lead / cycles + stopped_time + failed_time
        uptime[:, :-1] += present_length(self._grid, rate) * running
        if not rate:
            return uptime, failed, cost, 1 - failed
        # A payment of 1 after a time whose present length is x is worth 1 − rate × x.
        planned = stopped - rate * stopped_time
        planned[:, :-1] += np.exp(-rate * self._grid) * running
        # A cycle that has ended paid for its components then. The rest pay at the rule's time.
        stopped_owed, failed_owed, stopped_paid, failed_paid = sums[5:]
        paid, unpaid = (
            stopped_paid + failed_paid.cumsum(axis=0),
            cost - stopped_owed - failed_owed.cumsum(axis=0),
        )
        paid[:, :-1] += np.exp(-rate * self._grid) * unpaid[:, :-1]
        return uptime, failed - rate * failed_time, paid, planned
