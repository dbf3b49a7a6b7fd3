"""Solve a fleet's assets: single units together as arrays, and every other model once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache
from typing import NamedTuple

import numpy as np

from ..engine import work
from ..engine.errors import Refusal
from ..engine.fleet.known_ages import plain_waits
from ..engine.fleet.units import UnitPrices, best_ages, best_waits, take
from ..engine.lifetimes.families import Family
from ..engine.notices import Notice
from ..engine.renewal.age import Age
from ..engine.renewal.cautions import DOWNTIME_UNPRICED
from ..engine.renewal.next_maintenance import next_maintenance, present_situation
from ..engine.renewal.planner import make_plan
from ..engine.system.situation import situation_of
from ..schemas.fleet import FleetAsset, FleetDefaults
from ..schemas.lifetimes import FamilyLifetime
from ..schemas.plan import Costs, Durations, PlanRequest
from ..schemas.system import GivenSchema, SystemSchema

_NO_STOPS = Durations()
_PRICES = len(fields(UnitPrices))
_SHARED_FIELDS = tuple(FleetDefaults.model_fields)


class Solution(NamedTuple):
    """An asset's figures. An infinite time means running to failure; `due_in` is NaN with no `given`."""

    age: float
    cost_rate: float
    saving: float
    due_in: float
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True)
class Asset:
    """A valid asset, with the defaults filled in."""

    system: SystemSchema
    costs: Costs
    durations: Durations
    given: GivenSchema | None
    # The fields that it left to the defaults.
    inherited: tuple[str, ...]

    @classmethod
    def of(cls, own: FleetAsset, defaults: FleetDefaults) -> "Asset":
        """Refuses an asset that still lacks a system or costs."""
        system, costs = own.system or defaults.system, own.costs or defaults.costs
        if system is None or costs is None:
            lacking = "costs" if system else "system"
            raise Refusal(f"Add `{lacking}`, here or under `defaults`.", (lacking,))
        inherited = tuple(name for name in _SHARED_FIELDS if getattr(own, name) is None)
        durations = own.durations or defaults.durations or _NO_STOPS
        return cls(system, costs, durations, own.given or defaults.given, inherited)

    @property
    def plain_age(self) -> float:
        """The present age if nothing else is known, and otherwise NaN."""
        given = self.given
        return given.age if given and given.failed is None and given.environment is None else math.nan

    def unit_distribution(self) -> Family | None:
        """The lifetime, if this is a plain single unit of a standard family."""
        system = self.system
        if system.structure or system.components or system.dependence or system.environment:
            return None
        if system.standby or system.common_cause:
            return None
        distribution = system.lifetime.build() if isinstance(system.lifetime, FamilyLifetime) else None
        return distribution if isinstance(distribution, Family) else None

    def unit_prices(self) -> tuple[float, ...]:
        """The fields of `UnitPrices`."""
        costs, stops = self.costs, self.durations
        return (
            costs.preventive,
            costs.failure,
            costs.component,
            costs.downtime,
            stops.preventive,
            stops.failure,
        )


def solve_models(assets: Mapping[int, Asset]) -> dict[int, Solution | Refusal]:
    """By the general planner: each asset's solution, or the refusal that /v1/plan would give it."""
    results: dict[int, Solution | Refusal] = {}
    models = _by_model(assets)
    for done, members in enumerate(models):
        with work.stage(done / len(models), (done + 1) / len(models)):
            try:
                model = _Model(next(iter(members.values())))
                results.update(model.solve(members))
            except Refusal as refusal:
                results.update(dict.fromkeys(members, refusal.with_traceback(None)))
    return results


def solve_units(assets: Mapping[int, Asset]) -> Iterator[tuple[int, Solution]]:
    """The solutions that the array optimiser can vouch for."""
    families: dict[type[Family], dict[int, tuple[float, ...]]] = {}
    for index, asset in assets.items():
        if distribution := asset.unit_distribution():
            families.setdefault(type(distribution), {})[index] = (
                *asset.unit_prices(),
                *(getattr(distribution, name) for name in _parameters(type(distribution))),
            )
    for family, rows in families.items():
        places: dict[tuple[float, ...], int] = {}
        models = np.array([places.setdefault(row, len(places)) for row in rows.values()])
        columns = np.array(list(places)).T.copy()
        prices, distributions = (
            UnitPrices(*columns[:_PRICES]),
            family(**dict(zip(_parameters(family), columns[_PRICES:], strict=True))),
        )
        plans = take(best_ages(distributions, prices), models)
        ages = np.array([assets[index].plain_age for index in rows])
        waits = best_waits(take(distributions, models), take(prices, models), plans, ages)
        answers = (plans.settled, plans.age, plans.cost_rate, plans.saving, waits, plans.unpriced)
        for index, settled, age, rate, saving, wait, unpriced in zip(
            rows, *(each.tolist() for each in answers), strict=True
        ):
            if settled and not (math.isnan(wait) and assets[index].given):
                yield index, Solution(age, rate, saving, wait, (DOWNTIME_UNPRICED,) if unpriced else ())


@cache
def _parameters(family: type[Family]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(family))


def _by_model(assets: Mapping[int, Asset]) -> list[dict[int, Asset]]:
    """Group the assets that have equal systems, costs and durations."""
    # The default system may be large, so it is written out only once.
    texts: dict[int, str] = {}
    groups: dict[tuple[str, ...], dict[int, Asset]] = {}
    for index, asset in assets.items():
        parts = (asset.system, asset.costs, asset.durations)
        key = tuple(
            texts.get(id(part)) or texts.setdefault(id(part), part.model_dump_json()) for part in parts
        )
        groups.setdefault(key, {})[index] = asset
    return list(groups.values())


class _Model:
    """One system with its costs, planned once for all the assets that share it."""

    def __init__(self, asset: Asset) -> None:
        request = PlanRequest(system=asset.system, costs=asset.costs, durations=asset.durations)
        self._system = request.system.build()
        self._economics = request.build_economics(self._system.structure.names)
        with work.stage(0.0, 0.5):
            self._plan = make_plan(situation_of(self._system), self._economics, [Age()])
        best = self._plan.followed
        saving, notices = best.saving(self._plan.baseline), tuple(self._plan.notices)
        self._solution = Solution(best.policy.rule.time, best.cost_rate, saving, math.nan, notices)

    def solve(self, members: Mapping[int, Asset]) -> Iterator[tuple[int, Solution | Refusal]]:
        """Each distinct `given` is searched once, and only if its wait is not plain."""
        searched: dict[str, Solution | Refusal] = {}
        waits = self._plain_waits([asset.plain_age for asset in members.values()])
        for done, ((index, asset), wait) in enumerate(zip(members.items(), waits, strict=True)):
            if asset.given is None or not math.isnan(wait):
                yield index, self._solution._replace(due_in=wait)
                continue
            key = asset.given.model_dump_json()
            if key not in searched:
                with work.stage(*(0.5 + 0.5 * each / len(members) for each in (done, done + 1))):
                    searched[key] = self._search(asset.given)
            yield index, searched[key]

    def _plain_waits(self, ages: list[float]) -> list[float]:
        # The curve costs about as much as one search. A simulated one is too rough to read.
        if (
            np.isfinite(ages).sum() < 2
            or self._plan.baseline.means.samples
            or self._plan.outcomes[0].renews_at_once
        ):
            return [math.nan] * len(ages)
        curve = self._plan.solver.answer(lambda cycles: cycles.by_age(self._economics))
        economics, rate = self._plan.wait_prices
        waits: list[float] = plain_waits(curve, economics, self._solution.age, rate, np.array(ages)).tolist()
        return waits

    def _search(self, sent: GivenSchema) -> Solution | Refusal:
        try:
            given = sent.build(self._system)
            wait = next_maintenance(self._plan, self._system, given, present_situation(self._system, given))
        except Refusal as refusal:
            return refusal.with_traceback(None)
        return self._solution._replace(due_in=wait.due_in, notices=(*self._plan.notices, *wait.notices))
