"""Renewal cycles from an exact model. Its flows are integrated once, and then serve any prices."""

from dataclasses import replace

import numpy as np

from .. import work
from ..analyses.cautions import NEGATIVE, UNCONVERGED
from ..arrays import Floats, quiet
from ..errors import NoFormula
from ..exact.base import Model
from ..exact.choice import model_of
from ..exact.critical import critical_start
from ..exact.non_identical import NonIdenticalModel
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

# A probability this far outside 0 to 1 comes from an improper copula, and not from the integration.
ROUNDING = 1e-9
# The cycles of identical components may outlive their request, up to this size and with this many tables.
LARGEST_KEPT, TABLES_KEPT = 400, 6


class ExactCycles(Cycles):
    def __init__(self, situation: Situation, model: Model) -> None:
        self._situation, self._model = situation, model
        self._tables: dict[tuple[int | None, bool, float, float], Flows] = {}

    def _flows(self, economics: Economics, rule: ReplacementRule) -> Flows:
        rate, least_risk = economics.discount_rate, economics.least_risk
        key = (rule.count, rule.from_critical, least_risk, rate)
        if (flows := self._tables.get(key)) is None:
            flows = tabulate_cycle(self._phase(rule, rate), least_risk)
            self._tables = dict([*self._tables.items(), (key, flows)][-TABLES_KEPT:])
        return flows

    def _phase(self, rule: ReplacementRule, rate: float) -> Phase:
        if not rule.from_critical:
            return Phase((self._model,), rule.count, rate)
        check_critical_states(self._situation)
        starts = [critical_start(self._situation, each) for each in ((0.0, rate) if rate else (0.0,))]
        models, before, shares = zip(*starts, strict=True)
        return Phase(models, None, rate, np.column_stack(before), np.array(shares))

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
        flows = self._flows(economics, rule)
        return flows.curve(self._prices(economics, flows.component_rows), economics.least_risk)

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        return self._curve(economics, ReplacementRule(count=count_in_time(self._situation, count)))

    def by_delay(self, economics: Economics) -> Curve:
        return self._curve(economics, ReplacementRule(from_critical=True))

    @quiet
    def by_count(self, economics: Economics) -> list[Curve]:
        costs, least_risk, rate = economics.component_costs, economics.least_risk, economics.discount_rate
        if not self._model.splits_components:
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
        return self._model

    @quiet
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        if rule.count:
            rule = replace(rule, count=count_in_time(self._situation, rule.count))
        flows = self._flows(economics, rule)
        rows, planned, converged = flows.until(rule.time, economics.least_risk)
        notices = [] if converged else [UNCONVERGED]
        if not self._situation.improper:
            rows = np.maximum(rows, 0.0)
            rows[1, 0] = min(rows[1, 0], 1.0)
        elif rows.min() < -ROUNDING or rows[1, 0] > 1 + ROUNDING:
            notices.append(NEGATIVE)
        totals, failed = totals_of(rows, self._prices(economics, flows.component_rows), planned), rows[2:, 0]
        return CycleMeans(totals, float(failed.sum()), self._by_component(failed), notices)

    def _by_component(self, failed: Floats) -> Floats | None:
        size = self._situation.structure.size
        if failed.size == size:
            return failed
        return np.full(size, failed[0] / size) if self._model.splits_components else None


def exact_cycles(situation: Situation, by_component: bool = True) -> ExactCycles:
    """The cycles of a situation, with the tables of an earlier request for it if those are still at hand."""
    signature = situation.signature() if situation.identical else None
    key = (situation.key, by_component)

    def make() -> ExactCycles:
        return ExactCycles(situation, model_of(situation, by_component, signature))

    small = signature is not None and situation.structure.size <= LARGEST_KEPT
    return work.cached("cycles", key, make, small)
