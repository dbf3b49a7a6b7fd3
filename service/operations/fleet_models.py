"""Plan the assets that are no plain single units. The general planner solves each distinct model once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..engine import work
from ..engine.errors import Refusal
from ..engine.fleet.known_ages import plain_waits
from ..engine.fleet.lives import LifeTable
from ..engine.fleet.units import net_prices
from ..engine.lifetimes.families import Family
from ..engine.notices import Notice
from ..engine.renewal.age import Age
from ..engine.renewal.next_maintenance import next_maintenance, present_situation
from ..engine.renewal.planner import make_plan
from ..engine.renewal.solver import Solver
from ..engine.system.situation import situation_of
from ..schemas.base import Schema
from ..schemas.fleet import FleetAsset, FleetDefaults
from ..schemas.lifetimes import FamilyLifetime
from ..schemas.plan import Costs, Durations, PlanRequest
from ..schemas.system import GivenSchema, SystemSchema

_NO_STOPS = Durations()
# An asset whose cumulative hazard is within this of the end of its model's table gets a table of its own.
_EXACT_RESERVE, _SIMULATED_RESERVE = 7.0, 2.5
_STAND_IN = Notice(
    "risk_approximate",
    "Hardly any such system reaches this age and state, so its risk of failing is that of the nearest age "
    "that could be solved. The true risk and cost of waiting may be much higher.",
)


class RemainingLife(NamedTuple):
    """A life, and an asset's age on its clock."""

    table: LifeTable
    age: float = 0.0
    notices: tuple[Notice, ...] = ()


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

    @classmethod
    def of(cls, own: FleetAsset, defaults: FleetDefaults) -> "Asset":
        """Refuses an asset that still lacks a system or costs."""
        system, costs = own.system or defaults.system, own.costs or defaults.costs
        if system is None or costs is None:
            lacking = "costs" if system else "system"
            raise Refusal(f"Add `{lacking}`, here or under `defaults`.", (lacking,))
        return cls(
            system, costs, own.durations or defaults.durations or _NO_STOPS, own.given or defaults.given
        )

    @property
    def only_age_is_known(self) -> bool:
        given = self.given
        return not given or (given.failed is None and given.environment is None and not given.failed_at)

    def unit_distribution(self) -> Family | None:
        """The lifetime, if this is a plain single unit of a standard family."""
        system = self.system
        if not self.only_age_is_known or not isinstance(system.lifetime, FamilyLifetime):
            return None
        if any(value for name, value in system if name not in ("lifetime", "time_unit")):
            return None
        distribution = system.lifetime.build()
        return distribution if isinstance(distribution, Family) else None


def _aged(age: float) -> GivenSchema:
    return GivenSchema.model_validate({"age": age})


class JsonTexts:
    """Parts of a request as JSON, to group by. A shared default may be large, so each is written once."""

    def __init__(self) -> None:
        self._by_identity: dict[int, str] = {}

    def of(self, part: Schema) -> str:
        if id(part) not in self._by_identity:
            self._by_identity[id(part)] = part.model_dump_json()
        return self._by_identity[id(part)]


def by_model(assets: Mapping[int, Asset]) -> list[dict[int, Asset]]:
    """Group the assets that have equal systems, costs and durations."""
    texts = JsonTexts()
    groups: dict[tuple[str, ...], dict[int, Asset]] = {}
    for index, asset in assets.items():
        key = tuple(map(texts.of, (asset.system, asset.costs, asset.durations)))
        groups.setdefault(key, {})[index] = asset
    return list(groups.values())


class Model:
    """One system with its costs, planned once for all the assets that share it."""

    def __init__(self, asset: Asset, discount_rate: float) -> None:
        request = PlanRequest(
            system=asset.system, costs=asset.costs, durations=asset.durations, discount_rate=discount_rate
        )
        self._system = request.system.build()
        self._economics = request.build_economics(self._system.structure.names)
        with work.stage(0.0, 0.5):
            self._plan = make_plan(situation_of(self._system), self._economics, [Age()])
        best = self._plan.followed
        saving, notices = best.saving(self._plan.baseline), tuple(self._plan.notices)
        self._solution = Solution(best.policy.rule.time, best.cost_rate, saving, math.nan, notices)

    @property
    def class_figures(self) -> tuple[float, ...]:
        """The fields of the engine's `Classes`."""
        economics, rate = self._plan.wait_prices
        cost = replace(self._economics, discount_rate=0.0).cost_rate.numerator
        net = net_prices(economics.loss, rate, economics.discount_rate)
        return tuple(
            map(float, (self._solution.age, economics.preventive, cost.preventive, cost.corrective, *net))
        )

    @cached_property
    def table(self) -> LifeTable:
        """The life of a new system."""
        return self._table_by(self._plan.solver)

    def remaining_lives(self, members: Mapping[int, Asset]) -> dict[int, RemainingLife | Refusal]:
        """The lives that remain to those assets whose ages on `table` would not tell them."""
        last_age = self.table.age_with(_SIMULATED_RESERVE if self.table.samples else _EXACT_RESERVE)
        lives: dict[int, RemainingLife | Refusal] = {}
        by_given: dict[str, RemainingLife | Refusal | None] = {}
        ages: dict[int, float] = {}
        for index, asset in members.items():
            if not asset.given or (asset.only_age_is_known and asset.given.age <= last_age):
                continue
            key = asset.given.model_dump_json()
            if key not in by_given:
                by_given[key] = None if asset.only_age_is_known else self._life_from(asset.given)
            if life := by_given[key]:
                lives[index] = life
            else:
                ages[index] = asset.given.age
        by_age = self._lives_at(sorted(set(ages.values())))
        for index, age in ages.items():
            is_whole = members[index].only_age_is_known
            lives[index] = by_age[age] if is_whole else by_age[age]._replace(notices=(_STAND_IN,))
        return lives

    def _lives_at(self, ages: list[float]) -> dict[float, RemainingLife]:
        """For rising ages. Past those that can be solved the oldest stands in, so none ranks below it."""
        lives: dict[float, RemainingLife] = {}
        for age in ages:
            if not isinstance(life := self._life_from(_aged(age)), RemainingLife):
                break
            lives[age] = life
        else:
            return lives
        oldest, end = max(lives, default=0.0), float(self.table.times[-1])
        stand_in = lives.get(oldest, RemainingLife(self.table, end))
        if oldest < end and isinstance(life := self._life_from(_aged(end)), RemainingLife):
            stand_in = life
        return dict.fromkeys(ages, stand_in._replace(notices=(_STAND_IN,))) | lives

    def _life_from(self, given: GivenSchema) -> RemainingLife | Refusal | None:
        """None if hardly any system reaches that state."""
        try:
            now = present_situation(self._system, given.build(self._system))
            if isinstance(now, Refusal):
                return None
            by_component = self._economics.has_non_identical_costs
            solver = Solver(now, self._plan.method, self._plan.solver.sampling, [], by_component)
            return RemainingLife(self._table_by(solver))
        except Refusal as refusal:
            return refusal.with_traceback(None)

    def _table_by(self, solver: Solver) -> LifeTable:
        return solver.answer(lambda cycles: LifeTable.of(cycles, self._economics))

    def solve(self, members: Mapping[int, Asset]) -> Iterator[tuple[int, Solution | Refusal]]:
        """Each distinct `given` is searched once, and only if its wait is not plain."""
        searched: dict[str, Solution | Refusal] = {}
        ages = [
            each.given.age if each.given and each.only_age_is_known else math.nan for each in members.values()
        ]
        waits = self._plain_waits(ages)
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
