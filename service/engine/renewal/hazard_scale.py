"""One table for every Weibull lifetime.

Identical components that do not affect one another fail as a function of their cumulative hazard H alone. A
table for the standard exponential lifetime is thus a table over H. Under a Weibull lifetime ln t is linear in
ln H, so each panel and each node of that table maps onto one in time. The densities keep their values, and
only the uptime is weighted anew, by dt/dH.
"""

import numpy as np

from ..lifetimes.base import Lifetime
from ..lifetimes.families import Exponential, Weibull
from ..numerics.panels import NODES, WEIGHTS, Panels
from ..numerics.table import IntegralTable
from .flows import Flows

_NODES_FROM_END = 1 - NODES

STANDARD = Exponential(1.0)


def rescalable(lifetime: Lifetime) -> Weibull | None:
    """The lifetime, if its dt/dH never rises, so that a table over H is fine enough and long enough."""
    return lifetime if type(lifetime) is Weibull and lifetime.shape >= 1 and not lifetime.location else None


def rescaled(standard: Flows, lifetime: Weibull) -> Flows:
    """The flows in time. They hold only where they `cover` a time, since their phase is the standard one."""
    (owner, origin, low, high), power = standard.table.panels, 1 / lifetime.shape
    panels = Panels(owner, origin, lifetime.scale * low**power, lifetime.scale * high**power)
    values = standard.table.values.copy()
    log_levels = np.log(high[1:, None]) * NODES + np.log(low[1:, None]) * _NODES_FROM_END
    values[0, 1:] *= lifetime.scale * power * np.exp((power - 1) * log_levels)
    # The first panel is linear in time. Next to nothing fails in it, and that follows a power of time.
    rise = NODES ** min(lifetime.shape - 1, 100.0)
    values[0, 0] = panels.high[0]
    values[1:, 0] = standard.table.parts[1:, :1] * (rise / rise.dot(WEIGHTS))
    table, end = IntegralTable(panels, values, standard.table.converged), standard.end.copy()
    end[0] = table.totals[0]
    return Flows(standard.phase, table, end, 0.0)
