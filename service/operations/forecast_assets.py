"""The assets that a forecast can follow, as the engine takes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..engine.arrays import Floats, Integers
from ..engine.errors import LimitExceeded, Refusal
from ..engine.fleet.columns import distinct
from ..engine.fleet.description import Fleet
from ..engine.notices import Notice
from ..engine.wording import number
from ..schemas.forecast import (
    ForecastTerms,
)
from .fleet_assets import FleetAssets
from .fleet_columns import NO_UNIT
from .fleet_models import JsonTexts

# The most spreads of an asset's life, or renewals at its best age, that the periods may hold.
MOST_SPREADS, MOST_CYCLES = 20_000, 1e9


@dataclass(frozen=True)
class ForecastAssets:
    assets: FleetAssets
    fleet: Fleet
    # The place in the request of each asset of `fleet`.
    kept: Integers

    @classmethod
    def of(cls, assets: FleetAssets, terms: ForecastTerms) -> Self:
        """An asset that cannot be forecast gets an error. If none is left, the first error is raised."""
        solved, span = assets.solved, terms.period * terms.periods
        if len(assets.time_units) > 1:
            units = ", ".join(sorted(map(repr, assets.time_units))[:5])
            message = f"The assets' times are in different units: {units}. Convert them to one."
            raise Refusal(message, ("assets",))
        fleet, kept = solved.as_arrays(np.arange(len(assets.sent)), within_limit=True)
        fleet = fleet.left_to_fail() if terms.policy == "run_to_failure" else fleet
        own = fleet.states.asset_class
        fits = (fleet.spreads[own] * MOST_SPREADS > span) & (fleet.classes.best_age[own] * MOST_CYCLES > span)
        for index in kept[~fits].tolist():
            message = (
                f"The periods span {number(span)}, which is over {MOST_SPREADS:,} times the spread of this "
                "asset's life or a billion times its best age. Check that both are in one unit of time, "
                "or forecast less far."
            )
            solved.refuse(index, LimitExceeded(message, ("system",)))
        if not fits.any():
            raise assets.refusal_of(min(solved.errors))
        return cls(assets, fleet.only(np.flatnonzero(fits)), kept[fits])

    @cached_property
    def prices(self) -> Floats:
        """That of each asset's planned renewal."""
        return self.fleet.classes.price[self.fleet.states.asset_class]

    @cached_property
    def spare_groups(self) -> Integers:
        """Assets share spares by their `group`, or else by their system. Groups are numbered in order."""
        columns, parsed, kept = self.assets.solved.columns, self.assets.solved.parsed, self.kept
        units = distinct([columns.family[kept], *np.nan_to_num(columns.parameters[:, kept])])[1].tolist()
        texts = JsonTexts()
        numbers: dict[Any, int] = {}
        groups = []
        for index, unit in zip(kept.tolist(), units, strict=True):
            key: Any = ("group", columns.groups[index]) if columns.groups[index] else unit
            if not columns.groups[index] and columns.family[index] == NO_UNIT:
                key = texts.of(parsed[index].system)
            groups.append(numbers.setdefault(key, len(numbers)))
        return np.array(groups)

    def cautions(self, terms: ForecastTerms) -> Iterator[Notice]:
        columns, kept = self.assets.solved.columns, self.kept
        if (count := int(np.isnan(columns.ages[kept]).sum())) not in (0, kept.size):
            yield Notice("taken_as_new", f"{count:,} of the assets have no age, and are taken as new.")
        if columns.prices[-2:, kept].any():
            yield Notice(
                "stops_take_no_time",
                "A forecast's stops take no time on its calendar. `durations` still count toward the best "
                "ages, and their downtime toward `cost`.",
            )
        if terms.simulation and terms.budget is None:
            yield Notice("unused_field", "Only a `budget` is simulated, so `simulation` was not used.")
