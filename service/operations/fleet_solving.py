"""Plan every asset of a fleet: single units together as arrays, and the rest by their models."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..engine import work
from ..engine.arrays import Floats, Integers
from ..engine.errors import Refusal
from ..engine.fleet.columns import distinct, take
from ..engine.fleet.description import Classes, Fleet, States
from ..engine.fleet.lives import Lives, check_tables
from ..engine.fleet.units import UnitPlans, UnitPrices, best_ages, best_waits, net_prices
from ..engine.lifetimes.families import Family
from ..engine.notices import Notice
from ..engine.renewal.cautions import DOWNTIME_UNPRICED, HEAVY_DISCOUNTING
from ..schemas.covariance import has_covariance
from ..schemas.fleet import FleetAsset, FleetDefaults
from ..schemas.validation import parse
from .fleet_columns import FAMILIES, NO_UNIT, read_columns
from .fleet_models import Asset, Model, by_model

OPERATIONS_PER_UNIT, OPERATIONS_PER_PARSED_ASSET = 2_500, 20_000
MODELS_AT_ONCE = 100


class _Units(NamedTuple):
    """The distinct single units of one family, and the assets that they settle."""

    distributions: Family
    prices: UnitPrices
    plans: UnitPlans
    assets: Integers
    # Each of those assets' place among the units.
    places: Integers


class SolvedFleet:
    """Each asset's figures, which are NaN where it has an error. An infinite time means running to failure.

    The faults of an error are located as in a plan.
    """

    def __init__(
        self,
        sent: Sequence[Any],
        defaults: FleetDefaults,
        discount_rate: float,
        unreadable: Mapping[int, str],
    ) -> None:
        work.spend(OPERATIONS_PER_UNIT * len(sent))
        self._sent, self._defaults, self.discount_rate = sent, defaults, discount_rate
        self.columns = read_columns(sent, defaults)
        self.best_age, self.cost_rate, self.saving, self.due_in = np.full((4, len(sent)), math.nan)
        self.errors: dict[int, Refusal] = {}
        self.notices: dict[int, tuple[Notice, ...]] = {}
        self.parsed: dict[int, Asset] = {}
        self._models: list[tuple[Model, list[int]]] = []
        self._parse(np.flatnonzero(self.columns.family == NO_UNIT).tolist())
        for index, why in unreadable.items():
            self.refuse(index, Refusal(why))
        work.report(0.3)
        self._units = [self._solve_units(number) for number in set(self.columns.family.tolist()) - {NO_UNIT}]
        work.report(0.4)
        left = [
            index for index in np.flatnonzero(np.isnan(self.best_age)).tolist() if index not in self.errors
        ]
        self._parse([index for index in left if index not in self.parsed])
        with work.stage(0.4, 1.0):
            self._solve_models({index: self.parsed[index] for index in left})

    @property
    def has_covariance(self) -> bool:
        systems = {id(asset.system): asset.system for asset in self.parsed.values()}
        return has_covariance([self._defaults.system, *systems.values()])

    def refuse(self, index: int, refusal: Refusal) -> None:
        # A copy lets go of the traceback and all that it holds.
        self.errors[index] = refusal.of(refusal.faults)
        self.notices.pop(index, None)
        self.columns.family[index] = NO_UNIT
        for figures in (self.best_age, self.cost_rate, self.saving, self.due_in, self.columns.ages):
            figures[index] = math.nan

    def _parse(self, indexes: list[int]) -> None:
        """Validate these assets one by one, and enter them in the columns."""
        work.spend(OPERATIONS_PER_PARSED_ASSET * len(indexes))
        columns, numbers = self.columns, {kind: at for at, (_, kind) in enumerate(FAMILIES.values())}
        for index in indexes:
            try:
                asset = self.parsed[index] = Asset.of(parse(FleetAsset, self._sent[index]), self._defaults)
            except Refusal as refusal:
                self.refuse(index, refusal)
                continue
            columns.ages[index] = asset.given.age if asset.given else math.nan
            if unit := asset.unit_distribution():
                columns.family[index] = number = numbers[type(unit)]
                names = _parameter_names(number)
                columns.parameters[:, index] = [*(getattr(unit, name) for name in names), 0.0][:3]

    def _solve_units(self, family: int) -> _Units:
        columns, assets = self.columns, np.flatnonzero(self.columns.family == family)
        first, places = distinct([*columns.parameters[:, assets], *columns.prices[:, assets]])
        parameters = zip(_parameter_names(family), columns.parameters[:, assets[first]], strict=False)
        distributions = list(FAMILIES.values())[family][1](**dict(parameters))
        prices = replace(UnitPrices(*columns.prices[:, assets[first]]), discount_rate=self.discount_rate)
        plans = best_ages(distributions, prices)
        own, ages = take(plans, places), columns.ages[assets]
        waits = best_waits(take(distributions, places), take(prices, places), own, ages)
        kept = own.settled & (np.isnan(ages) | ~np.isnan(waits))
        own, assets = take(own, np.flatnonzero(kept)), assets[kept]
        self.best_age[assets], self.cost_rate[assets], self.saving[assets] = (
            own.age,
            own.cost_rate,
            own.saving,
        )
        self.due_in[assets] = waits[kept]
        for holds, notice in ((own.heavily_discounted, HEAVY_DISCOUNTING), (own.unpriced, DOWNTIME_UNPRICED)):
            for index in assets[holds].tolist():
                self.notices[index] = (*self.notices.get(index, ()), notice)
        return _Units(distributions, prices, plans, assets, places[kept])

    def _solve_models(self, assets: Mapping[int, Asset]) -> None:
        groups = by_model(assets)
        for done, members in enumerate(groups):
            with work.stage(done / len(groups), (done + 1) / len(groups)):
                try:
                    model = Model(next(iter(members.values())), self.discount_rate)
                    solutions = dict(model.solve(members))
                    self._models.append((model, list(members)))
                except Refusal as refusal:
                    solutions = dict.fromkeys(members, refusal)
            for index, solution in solutions.items():
                if isinstance(solution, Refusal):
                    self.refuse(index, solution)
                    continue
                self.best_age[index], self.cost_rate[index], self.saving[index] = solution[:3]
                self.due_in[index] = solution.due_in
                if solution.notices:
                    self.notices[index] = solution.notices

    def in_batches(self, wanted: Integers) -> Iterator[Integers]:
        """The wanted assets of a few models at a time, and the single units with the first."""
        batch = np.zeros(len(self._sent), dtype=np.int64)
        for number, (_, members) in enumerate(self._models):
            batch[members] = number // MODELS_AT_ONCE
        return (wanted[batch[wanted] == number] for number in np.unique(batch[wanted]))

    def as_arrays(self, wanted: Integers, within_limit: bool = False) -> tuple[Fleet, Integers]:
        """The engine's description of the wanted assets that have no error, and which assets those are.

        An asset with no age is taken as new. `within_limit` refuses lives that would take too much memory.
        """
        size = len(self._sent)
        is_wanted, (asset_class, life) = np.isin(np.arange(size), wanted), np.zeros((2, size), dtype=np.int64)
        ages = np.nan_to_num(self.columns.ages)
        figures: list[Floats] = [np.empty((6, 0))]
        for units in self._units:
            life[units.assets] = asset_class[units.assets] = (
                sum(each.shape[1] for each in figures) + units.places
            )
            figures.append(_class_figures(units))
        models = [
            (model, own)
            for model, members in self._models
            if (own := [index for index in members if is_wanted[index] and index not in self.errors])
        ]
        first = sum(each.shape[1] for each in figures)
        tables, numbers = [model.table for model, _ in models], dict[int, int]()
        for number, (model, members) in enumerate(models, first):
            figures.append(np.array(model.class_figures)[:, None])
            life[members] = asset_class[members] = number
            numbers[id(model.table)] = number
            for index, remaining in model.remaining_lives({at: self.parsed[at] for at in members}).items():
                if isinstance(remaining, Refusal):
                    self.refuse(index, remaining)
                    continue
                if id(remaining.table) not in numbers:
                    numbers[id(remaining.table)] = first + len(tables)
                    tables.append(remaining.table)
                life[index], ages[index] = numbers[id(remaining.table)], remaining.age
                if remaining.notices:
                    self.notices[index] = (*self.notices.get(index, ()), *remaining.notices)
        due_in = self.due_in.copy()
        due_in[np.isnan(due_in)] = self.best_age[np.isnan(due_in)]
        assets = np.flatnonzero(is_wanted & ~np.isnan(self.best_age))
        if within_limit:
            check_tables(tables)
        lives = Lives([units.distributions for units in self._units], tables)
        states = take(States(asset_class, life, ages, due_in), assets)
        return Fleet(lives, Classes(*np.hstack(figures)), states, self.discount_rate), assets


def _parameter_names(family: int) -> tuple[str, ...]:
    return ("location", *list(FAMILIES.values())[family][0].forms[0])


def _class_figures(units: _Units) -> Floats:
    prices, plain = units.prices, replace(units.prices, discount_rate=0.0)
    with np.errstate(invalid="ignore"):
        net = net_prices(prices.cost_rate, units.plans.cost_rate, prices.discount_rate)
    return np.array([units.plans.age, prices.preventive, plain.preventive_cost, plain.corrective_cost, *net])
