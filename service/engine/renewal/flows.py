"""Integrate an exact model's flows over time: as they are, and under a discount rate δ weighted by e^(−δt).

Integrals are held as rows × weightings. The rows are those of `Model.cycle_rows`. The first weighting is the
plain one, and there is a second only under a discount rate. If failed components then cost anything, the
first component's row of the second weighting holds c − δW for them all (see `owed`), and the others' are 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..errors import NoFormula
from ..exact.base import Model
from ..numerics.panels import ORDER, Panels
from ..numerics.span import Span, panels_until, span_of
from ..numerics.table import IntegralTable
from .curves import Curve, TableCurve
from .economics import Totals
from .owed import Owed

# Integrals to the end keep their digits down to this share, since a saving of 1e-9 must be told from none.
LATE_SHARE = 1e-8
# A model with an absolute error, such as one that inverts a Laplace transform, loses digits below the first
# of these values of `Economics.least_risk`, and has none left below the second.
ROUGH_NOISY_RISK, LEAST_NOISY_RISK = 1e-13, 1e-17
# A difference below this share of its terms is rounding.
CANCELLED = 1e-12


class Phase(NamedTuple):
    """The part of a cycle in which a rule's clock runs. It ends by the `limit`-th failure."""

    # One model, or one for each weighting where discounting changes the mix of states that they start in.
    models: tuple[Model, ...]
    limit: int | None
    discount_rate: float
    # If the clock starts late: the integrals before that, and the share of cycles that get there.
    before: Floats | None = None
    shares: Floats | None = None
    # If component costs are discounted: those costs, and their present value when the clock starts.
    owed: Owed | None = None
    owed_at_start: float = 0.0

    @property
    def weightings(self) -> int:
        return 2 if self.discount_rate else 1

    @quiet
    def tabulate(self, panels: Panels, early: float, late: float) -> IntegralTable:
        model = self.models[0]

        def rows(offsets: Floats, origins: Floats) -> Floats:
            plain = model.cycle_rows(offsets, origins, self.limit)
            if not self.discount_rate:
                return plain
            other = self.models[1].cycle_rows(offsets, origins, self.limit) if self.models[1:] else plain
            if self.owed:
                interest = self.discount_rate * self.owed.at(self.models[-1], offsets, origins, self.limit)
                net = self.owed.arising(other[2:]) - interest
                # Constant rates can cancel at every time, and mere rounding cannot be integrated.
                net[abs(net) < CANCELLED * interest] = 0.0
                other = np.vstack([other[:2], net, np.zeros(other[3:].shape)])
            return _interleaved(plain, other * np.exp(-self.discount_rate * (origins + offsets)))

        return model.integrate(rows, panels, self.weightings, early, late)

    def from_renewal(self, integrals: Floats, planned: float) -> tuple[Floats, float]:
        """The integrals and the present value of a planned stop over the whole cycle."""
        if self.before is None or self.shares is None:
            return integrals, planned
        return self.before + self.shares * integrals, float(self.shares[-1] * planned)

    def totals(self, integrals: Floats, prices: Floats, planned: float) -> Totals:
        """`planned` is the present value of a planned stop, which counts only under a discount rate."""
        uptime, risk = integrals[:2].tolist()
        parts = prices.dot(integrals[2:]).tolist()
        if len(parts) == 1:
            return Totals(uptime[0], risk[0], parts[0])
        if self.owed:
            parts[1] = self.owed.unit * (self.owed_at_start + integrals.item(2, 1))
        return Totals(uptime[0], risk[0], parts[0], uptime[1], risk[1], parts[1], planned)


class Flows(NamedTuple):
    """A phase's table, its integrals over all time, and the present value of a stop at its count."""

    phase: Phase
    table: IntegralTable
    end: Floats
    planned_at_end: float

    @property
    def component_rows(self) -> int:
        return len(self.end) - 2

    def covers(self, time: float, least_risk: float) -> bool:
        """False where the table holds too few digits this early, or does not reach this late."""
        if not 0 < time < math.inf:
            return True
        table, main = self.table, slice(2 * self.phase.weightings)
        panel = int(table.ends.searchsorted(time))
        if panel == table.ends.size:
            return False
        pairs = zip(table.before[main, panel].tolist(), table.totals[main].tolist(), strict=True)
        if all(part >= least_risk * whole for part, whole in pairs):
            return True
        return bool((table.up_to_time(time)[main] >= least_risk * table.totals[main]).all())

    def until(self, time: float, covered: bool) -> tuple[Floats, float, bool]:
        """The integrals of a cycle that is stopped at `time`, the present value of a planned stop, and
        whether they reached their accuracy. A time that is not `covered` gets a table of its own."""
        phase, table, integrals, planned = self
        if time == 0:
            integrals, planned = np.zeros(integrals.shape), 1.0
        elif time < math.inf:
            if phase.discount_rate:
                _, uptime, _, risk = table.beyond(np.array([time]))[:4, 0].tolist()
                planned += max(phase.discount_rate * uptime + risk, 0.0)
            if covered:
                integrals = table.up_to_time(time)
            else:
                table = phase.tabulate(panels_until(phase.models[0].breakpoints(), time), 1.0, 1.0)
                integrals = table.totals
        return *phase.from_renewal(integrals.reshape(self.end.shape), planned), table.converged

    def curve(self, prices: Floats, least_risk: float) -> Curve:
        """The totals over time, with these prices for the component rows."""
        phase = self.phase
        weights = np.zeros((3, len(self.end)))
        weights[0, 0] = weights[1, 1] = 1.0
        weights[2, 2:] = prices
        if phase.discount_rate:
            plain, weights = weights, np.zeros((7, len(self.end), 2))
            weights[:3, :, 0] = weights[3:6, :, 1] = plain
            # A planned stop is worth 1 − δU − P.
            weights[6, :2, 1] = -phase.discount_rate, -1.0
        end, planned = phase.from_renewal(self.end, self.planned_at_end)
        start = None
        if phase.owed:
            weights[5, 2, 1] = phase.owed.unit
            start = phase.totals(np.zeros(end.shape), prices, 0.0)
        if phase.before is not None and phase.shares is not None:
            weights = weights.reshape(len(weights), *self.end.shape) * phase.shares
            start = phase.totals(phase.before, prices, 0.0)
        table = self.table.combined(weights.reshape(len(weights), -1))
        return TableCurve(table, least_risk, phase.totals(end, prices, planned), start)


@quiet
def tabulate_cycle(phase: Phase, least_risk: float) -> Flows:
    """A table that keeps its relative accuracy for risks from `least_risk` up."""
    model, count = phase.models[0], phase.limit

    def running(offsets: Floats, origins: Floats) -> Floats:
        return np.asarray(model.cycle_rows(offsets, origins, count)[0])

    _check_accuracy(model, least_risk)
    with work.stage(0.0, 0.1):
        span = span_of(
            running if count else model.survival, model.breakpoints(), 1, least_risk, model.noise, flows=True
        )
    with work.stage(0.1, 1.0):
        table = phase.tabulate(span.panels, least_risk, LATE_SHARE)
    table.converged &= not model.noise or least_risk > ROUGH_NOISY_RISK
    uptime = (model.known_uptime(count) if model.noise else None) or table.totals[0] + span.remainder(1)
    flows = _completed(phase, table, span, uptime)
    if not count:
        # With no count, the density must integrate to 1, which shows whether any of it was missed.
        table.converged &= abs(flows.end[1, 0] - 1) < 1e-8 + 1e3 * model.noise
        flows.end[1, 0] = 1.0
    return flows


def count_curves(model: Model, costs: Floats, least_risk: float, discount_rate: float) -> list[Curve]:
    """The curves of cycles that are stopped at the first, second... failure, from one table."""
    _check_accuracy(model, least_risk)
    span = span_of(model.survival, model.breakpoints(), 1, least_risk, model.noise, flows=True)
    counts, weightings = model.most_failures(model.last_time), 2 if discount_rate else 1
    dearest = costs.max(keepdims=True)
    shares = costs / (dearest[0] or 1.0)

    def rows(offsets: Floats, origins: Floats) -> Floats:
        blocks = model.count_rows(offsets, origins, shares, counts).reshape(3, counts, -1)
        plain = np.cumsum(blocks, axis=1).reshape(3 * counts, -1)
        if not discount_rate:
            return plain
        net = plain.copy()
        if dearest[0]:
            net[2 * counts :] -= discount_rate * model.owed_rows(offsets, origins, shares, counts).cumsum(
                axis=0
            )
        return _interleaved(plain, net * np.exp(-discount_rate * (origins + offsets)))

    table = model.integrate(rows, model.while_alive(span.panels), counts * weightings, least_risk, 1e-4)
    # A heavy tail carries uptime past the last failures that matter.
    heavy = span.tail_index < math.inf or span.end > 1e6 * table.totals[(counts - 1) * weightings]
    by_count = table.values.reshape(3, counts, weightings, -1, ORDER)
    curves: list[Curve] = []
    for count in range(1, counts + 1):
        work.spend(30 * work.PYTHON_STEP)
        own = IntegralTable(table.panels, by_count[:, count - 1].reshape(3 * weightings, -1, ORDER))
        uptime = own.totals[0]
        if model.noise:
            uptime = model.known_uptime(count) or uptime
        elif heavy:
            uptime = tabulate_cycle(Phase((model,), count, 0.0), 1e-3).end[0, 0]
        flows = _completed(Phase((model,), count, discount_rate), own, span, uptime)
        curves.append(flows.curve(dearest, least_risk))
    return curves


def _completed(phase: Phase, table: IntegralTable, span: Span, uptime: float) -> Flows:
    """The flows, given the mean uptime with the part of it that lies beyond the table."""
    end, rate = table.totals.reshape(-1, phase.weightings).copy(), phase.discount_rate
    beyond, end[0, 0] = uptime - end[0, 0], uptime
    if not rate:
        return Flows(phase, table, end, 0.0)
    end[0, 1] += math.exp(-rate * span.end) * (beyond if beyond < math.inf else span.last_survival / rate)
    return Flows(phase, table, end, max(float(1 - rate * end[0, 1] - end[1, 1]), 0.0) if phase.limit else 0.0)


def _interleaved(plain: Floats, discounted: Floats) -> Floats:
    return np.stack([plain, discounted], axis=1).reshape(2 * len(plain), -1)


def _check_accuracy(model: Model, least_risk: float) -> None:
    if model.noise and least_risk < LEAST_NOISY_RISK:
        raise NoFormula(
            "The exact method for this system cannot resolve the tiny risks that these prices or this bound "
            "call for. Bring the prices closer, or raise `max_failure_probability`.",
            ("method",),
        )
