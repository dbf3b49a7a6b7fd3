"""Renewal cycles from an exact model. Its flows are integrated once, and then serve any prices."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..analyses.cautions import NEGATIVE, UNCONVERGED
from ..arrays import Floats, quiet
from ..errors import NoFormula
from ..exact.base import Model
from ..exact.choice import model_of
from ..exact.critical import CriticalStart, critical_start
from ..exact.non_identical import NonIdenticalModel
from ..numerics.panels import Panels
from ..numerics.span import panels_until, span_of
from ..numerics.table import IntegralTable
from ..system.situation import Situation
from .curves import Curve, TableCurve
from .cycles import (
    CycleMeans,
    Cycles,
    ReplacementRule,
    check_critical_states,
    count_in_time,
    curves_in_time,
)
from .economics import Economics, Totals

# Integrals to the end keep their digits down to this share, since a saving of 1e-9 must be told from none.
LATE_SHARE = 1e-8
# A probability this far outside 0 to 1 comes from an improper copula, and not from the integration.
ROUNDING = 1e-9
# A model with an absolute error, such as one that inverts a Laplace transform, loses digits below the first
# of these values of `Economics.least_risk`, and has none left below the second.
ROUGH_NOISY_RISK, LEAST_NOISY_RISK = 1e-13, 1e-17
# The cycles of identical components may outlive their request, up to this size and with this many tables.
LARGEST_KEPT, TABLES_KEPT = 400, 6


class _Flows(NamedTuple):
    """A table of `Model.cycle_rows`, and each row's integral over all time."""

    table: IntegralTable
    end: Floats


class ExactCycles(Cycles):
    def __init__(self, situation: Situation, model: Model) -> None:
        self._situation, self._model = situation, model
        self._tables: dict[tuple[int | None, bool, float], _Flows] = {}

    @cached_property
    def _critical(self) -> CriticalStart:
        check_critical_states(self._situation)
        return critical_start(self._situation)

    def _flows(self, economics: Economics, rule: ReplacementRule) -> _Flows:
        key = (rule.count, rule.from_critical, economics.least_risk)
        if (flows := self._tables.get(key)) is None:
            model = self._critical.model if rule.from_critical else self._model
            flows = _tabulate_cycle(model, rule.count, economics.least_risk)
            self._tables = dict([*self._tables.items(), (key, flows)][-TABLES_KEPT:])
        return flows

    def _prices(self, economics: Economics, rows: int) -> Floats:
        """The price that goes with each of a table's component rows."""
        costs = economics.component_costs
        if rows == costs.size:
            return costs
        costs = costs[self._situation.survivors] if self._situation.failed else costs
        if not self._model.splits_components and costs.min() != costs.max():
            raise NoFormula(
                "This system is too large to tell exactly how often each position fails, which its differing "
                "component costs need. Use `method: simulation`.",
                ("method",),
            )
        return np.array([costs.mean()])

    def _curve(self, economics: Economics, rule: ReplacementRule) -> Curve:
        table, end = self._flows(economics, rule)
        weights = np.eye(3, end.size)
        weights[2, 2:] = prices = self._prices(economics, end.size - 2)
        start, share = self._critical[1:] if rule.from_critical else (np.zeros(end.size), 1.0)
        return TableCurve(
            table.combined(share * weights),
            economics.least_risk,
            _totals(start + share * end, prices),
            _totals(start, prices),
        )

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        return self._curve(economics, ReplacementRule(count=count_in_time(self._situation, count)))

    def by_delay(self, economics: Economics) -> Curve:
        return self._curve(economics, ReplacementRule(from_critical=True))

    @quiet
    def by_count(self, economics: Economics) -> list[Curve]:
        costs, least_risk = economics.component_costs, economics.least_risk
        if not self._model.splits_components:
            self._prices(economics, rows=1)
        key = (self._situation.key, costs.tobytes(), least_risk)
        curves = work.cached(
            "counts", key, lambda: _count_curves(self._count_model(economics), costs, least_risk)
        )
        return curves_in_time(self._situation, curves)

    def _count_model(self, economics: Economics) -> Model:
        """The model for counts of failures. Identical components use the signature, which is quicker."""
        if (
            self._situation.identical
            and isinstance(self._model, NonIdenticalModel)
            and not economics.has_non_identical_costs
        ):
            return model_of(self._situation)
        return self._model

    @quiet
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        rule = replace(rule, count=count_in_time(self._situation, rule.count))
        table, rows = self._flows(economics, rule)
        if rule.time == 0:
            rows = np.zeros(rows.size)
        elif rule.time < math.inf:
            rows = table.up_to(np.array([rule.time]))[:, 0]
            if rule.time > table.ends[-1] or (rows[:2] < economics.least_risk * table.totals[:2]).any():
                # The shared table holds too few digits this early, or does not reach this late.
                model = self._critical.model if rule.from_critical else self._model
                table = _tabulate(model, rule.count, panels_until(model.breakpoints(), rule.time), 1.0, 1.0)
                rows = table.totals
        rows = self._critical.before + self._critical.share * rows if rule.from_critical else rows
        if not self._situation.theta:
            rows = np.maximum(rows, 0.0)
            rows[1] = min(rows[1], 1.0)
        totals = _totals(rows, self._prices(economics, rows.size - 2))
        notices = [] if table.converged else [UNCONVERGED]
        if (rows < -ROUNDING).any() or rows[1] > 1 + ROUNDING:
            notices.append(NEGATIVE)
        return CycleMeans(totals, float(rows[2:].sum()), self._by_component(rows[2:]), notices)

    def _by_component(self, failed: Floats) -> Floats | None:
        size = self._situation.structure.size
        if failed.size == size:
            return failed
        return np.full(size, failed[0] / size) if self._model.splits_components else None


def _totals(rows: Floats, prices: Floats) -> Totals:
    return Totals(float(rows[0]), float(rows[1]), float(prices @ rows[2:]))


def _tabulate(model: Model, count: int | None, panels: Panels, early: float, late: float) -> IntegralTable:
    def rows(offsets: Floats, origins: Floats) -> Floats:
        return model.cycle_rows(offsets, origins, count)

    return model.integrate(rows, panels, 1, early, late)


def _check_accuracy(model: Model, least_risk: float) -> None:
    if model.noise and least_risk < LEAST_NOISY_RISK:
        raise NoFormula(
            "The exact method for this system cannot resolve the tiny risks that these prices or this bound "
            "call for. Bring the prices closer, or raise `max_failure_probability`.",
            ("method",),
        )


@quiet
def _tabulate_cycle(model: Model, count: int | None, least_risk: float) -> _Flows:
    def running(offsets: Floats, origins: Floats) -> Floats:
        return np.asarray(model.cycle_rows(offsets, origins, count)[0])

    _check_accuracy(model, least_risk)
    with work.stage(0.0, 0.1):
        span = span_of(
            running if count else model.survival, model.breakpoints(), 1, least_risk, model.noise, flows=True
        )
    with work.stage(0.1, 1.0):
        table = _tabulate(model, count, span.panels, least_risk, LATE_SHARE)
    table.converged &= not model.noise or least_risk > ROUGH_NOISY_RISK
    end = table.totals.copy()
    end[0] = (model.known_uptime(count) if model.noise else None) or end[0] + span.remainder(1)
    if not count:
        # With no count, the density must integrate to 1, which shows whether any of it was missed.
        table.converged &= abs(end[1] - 1) < 1e-8 + 1e3 * model.noise
        end[1] = 1.0
    return _Flows(table, end)


def _count_curves(model: Model, costs: Floats, least_risk: float) -> list[Curve]:
    _check_accuracy(model, least_risk)
    span = span_of(model.survival, model.breakpoints(), 1, least_risk, model.noise, flows=True)
    counts = model.most_failures(model.last_time)

    def rows(offsets: Floats, origins: Floats) -> Floats:
        blocks = model.count_rows(offsets, origins, costs / (costs.max() or 1.0), counts).reshape(
            3, counts, -1
        )
        return np.cumsum(blocks, axis=1).reshape(3 * counts, -1)

    table = model.integrate(rows, model.while_alive(span.panels), counts, least_risk, 1e-4)
    # A heavy tail carries uptime past the last failures that matter.
    heavy = span.tail_index < math.inf or span.end > 1e6 * table.totals[counts - 1]
    curves: list[Curve] = []
    for count in range(counts):
        work.spend(20 * work.PYTHON_STEP)
        own = IntegralTable(
            table.panels, table.values[count::counts] * np.array([1.0, 1.0, costs.max()])[:, None, None]
        )
        end = own.totals.tolist()
        if model.noise:
            end[0] = model.known_uptime(count + 1) or end[0]
        elif heavy:
            end[0] = float(_tabulate_cycle(model, count + 1, 1e-3).end[0])
        curves.append(TableCurve(own, least_risk, Totals(*end)))
    return curves


def exact_cycles(situation: Situation, by_component: bool = True) -> ExactCycles:
    """The cycles of a situation, with the tables of an earlier request for it if those are still at hand."""
    signature = situation.signature() if situation.identical else None
    key = (situation.key, by_component)

    def make() -> ExactCycles:
        return ExactCycles(situation, model_of(situation, by_component, signature))

    small = signature is not None and situation.structure.size <= LARGEST_KEPT
    return work.cached("cycles", key, make, small)
