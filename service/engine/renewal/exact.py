"""Renewal cycles from an exact model. Its flows are integrated once, and then serve any prices.

Under a discount rate, other component costs need another table.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..analyses.cautions import NEGATIVE, UNCONVERGED
from ..arrays import Floats, quiet
from ..errors import NoFormula
from ..exact.base import Model
from ..exact.choice import model_of
from ..exact.critical import critical_start
from ..exact.non_identical import NonIdenticalModel
from ..lifetimes.families import Weibull
from ..structural.log_signature import LogSignature
from ..system.dependence import Independent
from ..system.situation import Situation
from .curves import Curve
from .cycles import (
    CycleMeans,
    Cycles,
    ReplacementRule,
    check_critical_states,
    count_in_time,
    curves_in_time,
)
from .economics import USUAL_LEAST_RISK, Economics
from .flows import Flows, Phase, count_curves, tabulate_cycle
from .hazard_scale import STANDARD, rescalable, rescaled
from .owed import Owed
from .positions import Positions, positions_of
from .single_unit import UnitModel
from .weibull_unit import WeibullUnitCurve

# A probability this far outside 0 to 1 comes from an improper copula, and not from the integration.
ROUNDING = 1e-9
# The cycles of identical components may outlive their request, up to this size and with this many tables.
LARGEST_KEPT, TABLES_KEPT = 400, 6

# The rule's count and clock, the least risk, the discount rate, whether prices differ, how it was made, and
# the component costs if it holds their present value.
_TableKey = tuple[int | None, bool, float, float, bool, bool, bytes]


class _Standard(NamedTuple):
    """The cycles of the structure over the cumulative hazard, and the lifetime that turns that into time."""

    cycles: "ExactCycles"
    lifetime: Weibull


class ExactCycles(Cycles):
    """`by_component` asks for each component's share of the failures, even where all have one price."""

    def __init__(
        self, situation: Situation, by_component: bool, signature: LogSignature | None = None
    ) -> None:
        self._situation, self._by_component, self._signature = situation, by_component, signature
        self._tables: dict[_TableKey, Flows] = {}
        self._models: dict[bool, Model] = {}
        self._last_curve: tuple[Flows, bytes, Curve] | None = None
        # Where a formula splits the failures by position, one row of the tables serves all components.
        self._positions: Positions | None = None
        self._standard: _Standard | None = None
        structure, plain = situation.structure, _is_plain(situation) and situation.identical
        weibull = rescalable(situation.lifetimes[0]) if plain and 1 < structure.size <= LARGEST_KEPT else None
        if weibull:
            self._standard = _Standard(_standard_cycles(situation, by_component, signature), weibull)
            self._positions = self._standard.cycles._positions
        elif plain and by_component:
            self._positions = positions_of(structure)
        # A situation that has no exact model is refused here, not at first use.
        self._splits: bool = (self._standard.cycles if self._standard else self)._model().splits_components

    def _model(self, economics: Economics | None = None) -> Model:
        """The simplest model that can tell apart the components whose prices differ."""
        apart = bool(self._positions and economics and economics.has_non_identical_costs)
        if (model := self._models.get(apart)) is None:
            situation = self._situation
            if _is_single_unit(situation):
                model = UnitModel(situation.lifetimes[0])
            else:
                model = model_of(
                    situation, apart or (self._by_component and not self._positions), self._signature
                )
            self._models[apart] = model
        return model

    def _flows(
        self, economics: Economics, count: int | None, from_critical: bool, rescale: bool = True
    ) -> Flows:
        """With `rescale`, a Weibull lifetime's table may come from the standard one."""
        rate, least_risk = economics.discount_rate, economics.least_risk
        standard = self._standard if rescale and _is_usual(economics) and not from_critical else None
        costs = economics.component_costs
        priced = costs.tobytes() if rate and costs.any() else b""
        key = (
            count,
            from_critical,
            least_risk,
            rate,
            economics.has_non_identical_costs,
            standard is None,
            priced,
        )
        if (flows := self._tables.get(key)) is not None:
            return flows
        if standard:
            flows = rescaled(standard.cycles._flows(economics, count, False), standard.lifetime)
        else:
            owed = Owed.of(self._situation, costs) if priced else None
            phase = (
                self._from_critical(rate, owed) if from_critical else self._from_now(economics, count, owed)
            )
            flows = tabulate_cycle(phase, least_risk)
        self._tables = dict([*self._tables.items(), (key, flows)][-TABLES_KEPT:])
        return flows

    @quiet
    def _from_now(self, economics: Economics, count: int | None, owed: Owed | None) -> Phase:
        model = self._model(economics)
        at_start = owed.at(model, np.zeros(1), 0.0).item() if owed else 0.0
        return Phase((model,), count, economics.discount_rate, owed=owed, owed_at_start=at_start)

    def _from_critical(self, rate: float, owed: Owed | None) -> Phase:
        check_critical_states(self._situation)
        starts = [critical_start(self._situation)]
        starts += [critical_start(self._situation, rate, owed.costs if owed else None)] if rate else []
        models, integrals, shares, owed_before = zip(*starts, strict=True)
        before, at_start = np.column_stack(integrals), 0.0
        if owed:
            at_start = owed.arising(before[2:, 1:]).item() - rate * owed_before[1]
            before[2:, 1] = 0.0
        return Phase(models, None, rate, before, np.array(shares), owed, at_start)

    def _prices(self, economics: Economics, rows: int) -> Floats:
        """The price that goes with each of a table's component rows."""
        costs = economics.component_costs
        if rows == costs.size:
            return costs
        if not economics.has_non_identical_costs:
            return costs[:1]
        costs = costs[self._situation.survivors] if self._situation.failed else costs
        if not (self._splits or self._positions) and costs.min() != costs.max():
            raise NoFormula(
                "This system is too large to tell exactly how often each position fails, which its differing "
                "component costs need. Use `method: simulation`.",
                ("method",),
            )
        return np.array([costs.mean()])

    def _curve(self, economics: Economics, count: int | None, from_critical: bool) -> Curve:
        flows = self._flows(economics, count, from_critical)
        prices, last = self._prices(economics, flows.component_rows), self._last_curve
        if last is None or last[0] is not flows or last[1] != prices.tobytes():
            last = self._last_curve = flows, prices.tobytes(), flows.curve(prices, economics.least_risk)
        return last[2]

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        return self._curve(economics, count_in_time(self._situation, count), from_critical=False)

    def by_delay(self, economics: Economics) -> Curve:
        return self._curve(economics, None, from_critical=True)

    @quiet
    def by_count(self, economics: Economics) -> list[Curve]:
        costs, least_risk, rate = economics.component_costs, economics.least_risk, economics.discount_rate
        # This refuses prices that the model cannot tell apart.
        self._prices(economics, rows=1)
        key = (self._situation.key, costs.tobytes(), least_risk, rate)
        curves = work.cached(
            "counts", key, lambda: count_curves(self._count_model(economics), costs, least_risk, rate)
        )
        return curves_in_time(self._situation, curves)

    @quiet
    def owed(self, economics: Economics, times: Floats) -> Floats:
        if not economics.component_costs.any():
            return np.zeros(times.size)
        owed = Owed.of(self._situation, economics.component_costs)
        return owed.unit * owed.at(self._model(economics), times, 0.0)

    def _count_model(self, economics: Economics) -> Model:
        """The model for counts of failures. Identical components use the signature, which is quicker."""
        if (
            self._situation.identical
            and isinstance(self._model(), NonIdenticalModel)
            and not economics.has_non_identical_costs
        ):
            return model_of(self._situation)
        return self._model(economics)

    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        count = count_in_time(self._situation, rule.count)
        flows = self._flows(economics, count, rule.from_critical)
        if not (covered := flows.covers(rule.time, economics.least_risk)):
            flows = (
                self._flows(economics, count, rule.from_critical, rescale=False) if self._standard else flows
            )
        rows, planned, converged = flows.until(rule.time, covered)
        notices = [] if converged else [UNCONVERGED]
        if not self._situation.improper:
            # Interest on what was owed from the start makes a discounted component row negative.
            rows, signed = np.maximum(rows, 0.0), rows
            if flows.phase.owed:
                rows[2, 1] = signed[2, 1]
            rows[1, 0] = min(rows.item(1, 0), 1.0)
        elif min(rows[:2].min(), rows[:, 0].min()) < -ROUNDING or rows[1, 0] > 1 + ROUNDING:
            notices.append(NEGATIVE)
        totals = flows.phase.totals(rows, self._prices(economics, flows.component_rows), planned)
        failed, size = rows[2:, 0], self._situation.structure.size
        expected = math.fsum(failed.tolist())
        if failed.size == size:
            return CycleMeans(totals, expected, failed, notices)
        if self._positions:
            by_position = self._positions.failed(self._situation.lifetimes[0], rule.time, count)
            return CycleMeans(totals, expected, by_position, notices)
        return CycleMeans(totals, expected, np.full(size, expected / size) if self._splits else None, notices)


class WeibullUnitCycles(Cycles):
    """Closed forms where they serve, and otherwise the tables of any other system."""

    def __init__(self, situation: Situation, lifetime: Weibull) -> None:
        self._situation, self._lifetime = situation, lifetime
        self._curves: dict[float, WeibullUnitCurve] = {}

    @cached_property
    def _general(self) -> ExactCycles:
        return ExactCycles(self._situation, by_component=True)

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        if not _is_usual(economics):
            return self._general.by_age(economics, count)
        if (price := economics.component_costs.item()) not in self._curves:
            self._curves[price] = WeibullUnitCurve(self._lifetime, price)
        return self._curves[price]

    def by_count(self, economics: Economics) -> list[Curve]:
        return [self.by_age(economics)]

    def by_delay(self, economics: Economics) -> Curve:
        return self._general.by_delay(economics)

    def owed(self, economics: Economics, times: Floats) -> Floats:
        return np.zeros(times.size)

    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        if rule.from_critical or not _is_usual(economics):
            return self._general.means(economics, rule)
        curve = self.by_age(economics)
        totals = curve.totals_at(rule.time) if rule.time < math.inf else curve.end
        return CycleMeans(totals, totals.risk, np.array([totals.risk]))


def _is_usual(economics: Economics) -> bool:
    """Whether there is no discounting, and no optimum can lie at an extremely small risk."""
    return economics.least_risk == USUAL_LEAST_RISK and not economics.discount_rate


def _is_plain(situation: Situation) -> bool:
    """Whether the components are independent, and their lifetimes say all that is known of them."""
    independent = isinstance(situation.dependence, Independent)
    return independent and not situation.failed and situation.survived is None


def _is_single_unit(situation: Situation) -> bool:
    return situation.structure.size == 1 and _is_plain(situation)


def _standard_cycles(situation: Situation, by_component: bool, signature: LogSignature | None) -> ExactCycles:
    """The cycles of the same structure with the standard exponential lifetime."""
    structure = situation.structure

    def make() -> ExactCycles:
        return ExactCycles(Situation(structure, (STANDARD,) * structure.size), by_component, signature)

    return work.cached("standard cycles", (structure.key, by_component), make, small=True)


def exact_cycles(situation: Situation, by_component: bool = True) -> Cycles:
    """The cycles of a situation, with the tables of an earlier request for it if those are still at hand."""
    if _is_single_unit(situation) and (weibull := rescalable(situation.lifetimes[0])):
        return WeibullUnitCycles(situation, weibull)
    signature = situation.signature() if situation.identical and not _is_single_unit(situation) else None
    small = situation.identical and situation.structure.size <= LARGEST_KEPT
    key = (situation.key, by_component)
    return work.cached("cycles", key, lambda: ExactCycles(situation, by_component, signature), small)
