"""Renewal cycles from an exact model. Its flows are integrated once, and then serve any prices."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from .. import work
from ..analyses.cautions import NEGATIVE, UNCONVERGED
from ..arrays import Floats, quiet
from ..errors import NoFormula
from ..exact.base import Model
from ..exact.choice import model_of
from ..exact.critical import critical_start
from ..exact.non_identical import NonIdenticalModel
from ..numerics.binomials import log_binomials
from ..structural.exposure import exposure_of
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
from .economics import Economics
from .flows import Flows, Phase, count_curves, tabulate_cycle, totals_of
from .single_unit import UnitModel

# A probability this far outside 0 to 1 comes from an improper copula, and not from the integration.
ROUNDING = 1e-9
# The cycles of identical components may outlive their request, up to this size and with this many tables.
LARGEST_KEPT, TABLES_KEPT = 400, 6

# The count, whether the clock starts at a critical state, the least risk, the discount rate, and the model.
_TableKey = tuple[int | None, bool, float, float, bool]


class ExactCycles(Cycles):
    """`by_component` asks for each component's share of the failures, even where all have one price."""

    def __init__(
        self, situation: Situation, by_component: bool, signature: LogSignature | None = None
    ) -> None:
        self._situation, structure = situation, situation.structure
        self._tables: dict[_TableKey, Flows] = {}
        self._last_curve: tuple[Flows, bytes, Curve] | None = None
        # Where a formula splits the failures by position, one row of the tables serves all components.
        positions_differ = not (structure.by_count_alone or structure.transitive)
        split = by_component and positions_differ and _is_plain(situation) and situation.identical
        self._exposure = exposure_of(structure) if split else None
        self._model: Model
        if _is_single_unit(situation):
            self._model = UnitModel(situation.lifetimes[0])
        else:
            self._model = model_of(situation, by_component and self._exposure is None, signature)

    @cached_property
    def _model_by_position(self) -> Model:
        return model_of(self._situation, by_component=True)

    def _model_for(self, economics: Economics) -> Model:
        apart = self._exposure is not None and economics.has_non_identical_costs
        return self._model_by_position if apart else self._model

    def _flows(self, economics: Economics, count: int | None, from_critical: bool) -> Flows:
        rate, least_risk, model = economics.discount_rate, economics.least_risk, self._model_for(economics)
        key = (count, from_critical, least_risk, rate, model is self._model)
        if (flows := self._tables.get(key)) is None:
            phase = self._from_critical(rate) if from_critical else Phase((model,), count, rate)
            flows = tabulate_cycle(phase, least_risk)
            self._tables = dict([*self._tables.items(), (key, flows)][-TABLES_KEPT:])
        return flows

    def _from_critical(self, rate: float) -> Phase:
        check_critical_states(self._situation)
        starts = [critical_start(self._situation, each) for each in ((0.0, rate) if rate else (0.0,))]
        models, before, shares = zip(*starts, strict=True)
        return Phase(models, None, rate, np.column_stack(before), np.array(shares))

    def _prices(self, economics: Economics, rows: int) -> Floats:
        """The price that goes with each of a table's component rows."""
        costs = economics.component_costs
        if rows == costs.size:
            return costs
        if not economics.has_non_identical_costs:
            return costs[:1]
        costs = costs[self._situation.survivors] if self._situation.failed else costs
        if not self._model_for(economics).splits_components and costs.min() != costs.max():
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

    def _count_model(self, economics: Economics) -> Model:
        """The model for counts of failures. Identical components use the signature, which is quicker."""
        if (
            self._situation.identical
            and isinstance(self._model, NonIdenticalModel)
            and not economics.has_non_identical_costs
        ):
            return model_of(self._situation)
        return self._model_for(economics)

    @quiet
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        count = count_in_time(self._situation, rule.count)
        flows = self._flows(economics, count, rule.from_critical)
        rows, planned, converged = flows.until(rule.time, economics.least_risk)
        notices = [] if converged else [UNCONVERGED]
        if not self._situation.improper:
            rows = np.maximum(rows, 0.0)
            rows[1, 0] = min(rows.item(1, 0), 1.0)
        elif rows.min() < -ROUNDING or rows[1, 0] > 1 + ROUNDING:
            notices.append(NEGATIVE)
        totals = totals_of(rows, self._prices(economics, flows.component_rows), planned)
        failed, size = rows[2:, 0], self._situation.structure.size
        expected = math.fsum(failed.tolist())
        if failed.size == size:
            return CycleMeans(totals, expected, failed, notices)
        if self._exposure is not None:
            return CycleMeans(totals, expected, self._by_position(self._exposure, rule.time, count), notices)
        shared = np.full(size, expected / size) if self._model.splits_components else None
        return CycleMeans(totals, expected, shared, notices)

    def _by_position(self, exposure: Floats, time: float, count: int | None) -> Floats:
        """Each component's probability of failing in the cycle: Σ exposure[i, j] P(N(time) > j)."""
        size, exposure = len(exposure), exposure[:, :count]
        if time == math.inf:
            return np.asarray(exposure.sum(axis=1))
        failed = -math.expm1(-self._situation.lifetimes[0].cumulative_hazard(np.array([time])).item())
        before = np.arange(size + 1.0)
        logs = log_binomials(size) + special.xlogy(before, failed) + special.xlog1py(size - before, -failed)
        reached = np.exp(logs)[:0:-1].cumsum()[::-1]
        return np.asarray(exposure.dot(reached[:count]))


def _is_plain(situation: Situation) -> bool:
    """Whether the components are independent, and their lifetimes say all that is known of them."""
    independent = isinstance(situation.dependence, Independent)
    return independent and not situation.failed and situation.survived is None


def _is_single_unit(situation: Situation) -> bool:
    return situation.structure.size == 1 and _is_plain(situation)


def exact_cycles(situation: Situation, by_component: bool = True) -> ExactCycles:
    """The cycles of a situation, with the tables of an earlier request for it if those are still at hand."""
    signature = situation.signature() if situation.identical and not _is_single_unit(situation) else None
    small = situation.identical and situation.structure.size <= LARGEST_KEPT
    key = (situation.key, by_component)
    return work.cached("cycles", key, lambda: ExactCycles(situation, by_component, signature), small)
