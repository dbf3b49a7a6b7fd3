"""`POST /v1/forecast`: a fleet's renewals, failures and spending in each period."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..engine import work
from ..engine.arrays import Floats, Integers
from ..engine.errors import LimitExceeded, Refusal, relocated
from ..engine.fleet import forecast as engine
from ..engine.fleet.columns import distinct
from ..engine.fleet.description import Fleet
from ..engine.fleet.summary import forecast_summary
from ..engine.notices import Notice
from ..engine.wording import number
from ..schemas.base import warnings_from
from ..schemas.calendar import dates_after, days_in
from ..schemas.forecast import (
    AssetError,
    BudgetEffect,
    ClassStock,
    CountRange,
    FleetStock,
    ForecastFileOptions,
    ForecastPeriod,
    ForecastRequest,
    ForecastResponse,
    ForecastTerms,
    PeriodFigures,
    Renewal,
)
from ..schemas.validation import parse
from .fleet_assets import FleetAssets
from .fleet_columns import NO_UNIT
from .operation import FileInput, Operation

# The most spreads of an asset's life, or renewals at its best age, that the periods may hold.
MOST_SPREADS, MOST_CYCLES = 20_000, 1e9
_NESTED = {"spares": ("lead_time", "service_level"), "simulation": ("samples", "seed")}


def forecast(request: ForecastRequest) -> ForecastResponse:
    """Forecasts a fleet's planned renewals, failures and spending in each period, from today's ages.

    Under a `budget` it also says which assets to renew first, and what the budget costs in extra failures.
    It takes the assets, or the CSV or xlsx register, of /v1/fleet.
    """
    _check_size(request)
    with work.stage(0.0, 0.2):
        assets = FleetAssets.of_request(request)
    return _response(assets, request)


def forecast_file(body: bytes, options: ForecastFileOptions) -> ForecastResponse:
    """The same, from a register. The query has no nested fields, so neither have its pointers."""
    sent = options.model_dump(include={"period", "periods", "policy", "budget"}, exclude_none=True)
    for name, fields in _NESTED.items():
        if nested := options.model_dump(include=set(fields), exclude_none=True):
            sent[name] = nested
    with relocated(("spares",), ()), relocated(("simulation",), ()):
        terms = parse(ForecastTerms, sent)
        _check_size(terms)
        with work.stage(0.0, 0.2):
            assets = FleetAssets.of_register(body, options)
        return _response(assets, terms)


def _check_size(terms: ForecastTerms) -> None:
    work.limits().check("max_periods", terms.periods, "periods", "Use fewer and longer ones.", ("periods",))


def _response(assets: FleetAssets, terms: ForecastTerms) -> ForecastResponse:
    fleet, kept = _described(assets, terms)
    groups, spares = np.arange(0), None
    if terms.spares:
        groups = _spare_groups(assets, kept)
        spares = engine.SparesWanted(terms.spares.lead_time, terms.spares.service_level, groups)
    with work.stage(0.2, 1.0):
        if terms.budget is None:
            made = engine.forecast(fleet, terms.period, terms.periods, spares)
        else:
            made = engine.forecast_under_budget(
                fleet, terms.period, terms.periods, spares, terms.budget, terms.sampling
            )
    prices, problems = fleet.classes.price[fleet.states.asset_class], assets.problems()
    *periods, totals = _periods(assets, terms, made)
    notices = [
        *assets.cautions(problems, "the forecast leaves"),
        *_cautions(assets, kept, terms),
        *made.notices,
    ]
    return ForecastResponse(
        summary=forecast_summary(made, prices, totals.end, assets.time_unit, spares),
        periods=periods,
        totals=totals,
        present_value=made.figures.present_value if fleet.discount_rate else None,
        renew_first=_work_list(assets, kept, fleet, made, prices),
        spares=_stock(assets, kept, groups, made) if spares else None,
        budget=_effect(made, prices),
        errors=[
            AssetError(index=index, id=assets.ids[index], error=error) for index, error in problems.items()
        ],
        method="exact" if made.errors is None else "simulation",
        samples=made.budgeted.histories if made.budgeted else None,
        as_of=assets.as_of,
        warnings=warnings_from(notices),
        **assets.source,
    )


def _described(assets: FleetAssets, terms: ForecastTerms) -> tuple[Fleet, Integers]:
    """The assets that can be forecast, and their places in the request."""
    solved, span = assets.solved, terms.period * terms.periods
    if len(assets.time_units) > 1:
        units = ", ".join(sorted(map(repr, assets.time_units))[:5])
        raise Refusal(f"The assets' times are in different units: {units}. Convert them to one.", ("assets",))
    fleet, kept = solved.as_arrays(np.arange(len(assets.sent)))
    fleet = fleet.left_to_fail() if terms.policy == "run_to_failure" else fleet
    own = fleet.states.asset_class
    fits = (fleet.spreads[own] * MOST_SPREADS > span) & (fleet.classes.best_age[own] * MOST_CYCLES > span)
    for index in kept[~fits].tolist():
        message = (
            f"The periods span {number(span)}, which is over {MOST_SPREADS:,} times the spread of this "
            "asset's life or a billion times its best age. Check that both are in one unit of time, or "
            "forecast less far."
        )
        solved.refuse(index, LimitExceeded(message, ("system",)))
    if not fits.any():
        raise assets.refusal_of(min(solved.errors))
    return fleet.only(np.flatnonzero(fits)), kept[fits]


def _spare_groups(assets: FleetAssets, kept: Integers) -> Integers:
    """Assets share spares by their `group`, or else by their system. Groups count in order of appearance."""
    columns, parsed = assets.solved.columns, assets.solved.parsed
    units = distinct([columns.family[kept], *np.nan_to_num(columns.parameters[:, kept])])[1].tolist()
    texts: dict[int, str] = {}
    numbers: dict[Any, int] = {}
    groups = []
    for index, unit in zip(kept.tolist(), units, strict=True):
        key: Any = ("group", columns.groups[index]) if columns.groups[index] else unit
        if not columns.groups[index] and columns.family[index] == NO_UNIT:
            system = parsed[index].system
            key = texts.get(id(system)) or texts.setdefault(id(system), system.model_dump_json())
        groups.append(numbers.setdefault(key, len(numbers)))
    return np.array(groups)


def _periods(assets: FleetAssets, terms: ForecastTerms, made: engine.Forecast) -> Iterator[ForecastPeriod]:
    """Each period, and then all of them together."""
    figures, days = made.figures, days_in(assets.time_unit)
    ends = terms.period * np.minimum(np.arange(1.0, terms.periods + 2), terms.periods)
    dates = dates_after(assets.as_of, ends * days) if assets.as_of and days else [None] * ends.size
    rows = np.array([figures.preventive, figures.failures, figures.cost, figures.planned_spending])
    for place, (preventive, failures, cost, spending) in enumerate([*rows.T, rows.sum(axis=1)]):
        errors = (
            None
            if made.errors is None
            else dict(zip(PeriodFigures.model_fields, made.errors[:, place], strict=True))
        )
        yield ForecastPeriod(
            end=ends[place],
            end_date=dates[place],
            preventive=preventive,
            failures=failures,
            failures_range=CountRange(low=made.ranges[place][0], high=made.ranges[place][1]),
            cost=cost,
            planned_spending=spending,
            backlog=made.budgeted.backlog[min(place, terms.periods - 1)] if made.budgeted else None,
            standard_error=PeriodFigures(**errors) if errors else None,
        )


def _work_list(
    assets: FleetAssets, kept: Integers, fleet: Fleet, made: engine.Forecast, prices: Floats
) -> list[Renewal]:
    places, costs, probabilities = made.renew_first
    indexes, waits = kept[places], np.zeros(places.size) if made.budgeted else fleet.states.due_in[places]
    columns = {
        "id": [assets.ids[index] for index in indexes.tolist()],
        "deferral_cost": costs.tolist(),
        "failure_probability": probabilities.tolist(),
        "price": prices[places].tolist(),
        "index": indexes.tolist(),
        "present_age": np.nan_to_num(assets.solved.columns.ages[indexes]).tolist(),
        "due_in": waits.tolist(),
        "due_date": assets.dates_after(waits, indexes),
    }
    return [Renewal(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def _stock(assets: FleetAssets, kept: Integers, groups: Integers, made: engine.Forecast) -> FleetStock:
    *by_class, whole = made.stocks or []
    _, first, counts = np.unique(groups, return_index=True, return_counts=True)
    classes = [
        ClassStock(
            name=assets.solved.columns.groups[index] or assets.name_of(index), assets=count, **stock._asdict()
        )
        for index, count, stock in zip(kept[first].tolist(), counts.tolist(), by_class, strict=True)
    ]
    return FleetStock(classes=classes, **whole._asdict())


def _effect(made: engine.Forecast, prices: Floats) -> BudgetEffect | None:
    if not (under := made.budgeted):
        return None
    return BudgetEffect(
        amount=under.budget,
        extra_failures=under.extra_failures,
        extra_cost=under.extra_cost,
        worth_renewing=under.worth_renewing.size,
        to_clear_backlog=prices[under.worth_renewing].sum(),
    )


def _cautions(assets: FleetAssets, kept: Integers, terms: ForecastTerms) -> Iterator[Notice]:
    columns = assets.solved.columns
    if (count := int(np.isnan(columns.ages[kept]).sum())) not in (0, kept.size):
        yield Notice("taken_as_new", f"{count:,} of the assets have no age, and are taken as new.")
    if columns.prices[-2:, kept].any():
        yield Notice(
            "stops_take_no_time",
            "A forecast's stops take no time on its calendar. `durations` still count toward the best ages, "
            "and their downtime toward `cost`.",
        )
    if terms.simulation and terms.budget is None:
        yield Notice("unused_field", "Only a `budget` is simulated, so `simulation` was not used.")


FORECAST = Operation(
    name="forecast",
    operation_id="forecast_fleet",
    summary="A fleet's renewals, failures and spending, period by period",
    tag="Data",
    request=ForecastRequest,
    response=ForecastResponse,
    run=forecast,
    file_input=FileInput(ForecastFileOptions, forecast_file),
)
