"""The cost of failed components, which is owed from their failure and is paid at the renewal.

Let c(t) be the rate at which that cost arises, and W(t) what a cycle that still runs at t owes, on average.
By parts, the payment at the cycle's end has the present value

    W(0) + ∫ e^(−δt) (c(t) − δ W(t)) dt
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..exact.base import Model
from ..system.situation import Situation


class Owed(NamedTuple):
    """Component costs as multiples of the dearest, `unit`, so that their rows are as large as any others."""

    unit: float
    # Those of components that are known to be failed are 0 in `costs`, and add up to `known`.
    costs: Floats
    known: float
    # The mean cost of the others, which goes with a row that serves them all.
    mean: float

    @classmethod
    def of(cls, situation: Situation, costs: Floats) -> "Owed":
        """Some cost must be positive."""
        unit, failed = float(costs.max()), list(situation.failed)
        shares = costs / unit
        known, mean = float(shares[failed].sum()), float(shares[situation.survivors].mean())
        shares[failed] = 0.0
        return cls(unit, shares, known, mean)

    def arising(self, component_rows: Floats) -> Floats:
        """c, from the components' rows of `Model.cycle_rows`."""
        prices = self.costs if len(component_rows) == self.costs.size else np.array([self.mean])
        return prices @ component_rows

    def at(self, model: Model, times: Floats, origin: Floats | float, limit: int | None = None) -> Floats:
        """W, in a cycle that is stopped at the `limit`-th failure. With a limit, none may be known failed."""
        counts = limit and min(limit, model.most_failures(np.inf))
        owed: Floats = model.owed_rows(times, origin, self.costs, counts).sum(axis=0)
        return owed + self.known * model.survival(times, origin) if self.known else owed
