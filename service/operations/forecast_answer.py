"""Write the engine's forecast out as the response of `/v1/forecast`."""

from collections.abc import Iterator

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.fleet import forecast as engine
from ..engine.fleet.summary import forecast_summary
from ..schemas.base import warnings_from
from ..schemas.calendar import dates_after, days_in
from ..schemas.forecast import (
    AssetError,
    BudgetEffect,
    ClassStock,
    CountRange,
    FleetStock,
    ForecastPeriod,
    ForecastResponse,
    ForecastTerms,
    PeriodFigures,
    Renewal,
)
from .fleet_assets import FleetAssets
from .forecast_assets import ForecastAssets

OPERATIONS_PER_ROW = 5_000


def answer(
    followed: ForecastAssets, terms: ForecastTerms, spares: engine.SparesWanted | None, made: engine.Forecast
) -> ForecastResponse:
    assets, prices, problems = followed.assets, followed.prices, followed.assets.problems()
    *periods, totals = _periods(assets, terms, made)
    notices = [
        *assets.cautions(problems, "the forecast leaves"),
        *followed.cautions(terms),
        *made.notices,
    ]
    return ForecastResponse(
        summary=forecast_summary(made, prices, totals.end, assets.time_unit, spares),
        periods=periods,
        totals=totals,
        present_value=made.figures.present_value if followed.fleet.discount_rate else None,
        renew_first=_work_list(followed, made),
        spares=_stock(followed, made) if spares else None,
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


def _periods(assets: FleetAssets, terms: ForecastTerms, made: engine.Forecast) -> Iterator[ForecastPeriod]:
    """Each period, and then all of them together."""
    work.spend(4 * OPERATIONS_PER_ROW * terms.periods)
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


def _work_list(followed: ForecastAssets, made: engine.Forecast) -> list[Renewal]:
    places, costs, probabilities = made.renew_first
    work.spend(OPERATIONS_PER_ROW * places.size)
    assets, indexes = followed.assets, followed.kept[places]
    waits = np.zeros(places.size) if made.budgeted else followed.fleet.states.due_in[places]
    columns = {
        "id": [assets.ids[index] for index in indexes.tolist()],
        "deferral_cost": costs.tolist(),
        "failure_probability": probabilities.tolist(),
        "price": followed.prices[places].tolist(),
        "index": indexes.tolist(),
        "present_age": np.nan_to_num(assets.solved.columns.ages[indexes]).tolist(),
        "due_in": waits.tolist(),
        "due_date": assets.dates_after(waits, indexes),
    }
    return [Renewal(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def _stock(followed: ForecastAssets, made: engine.Forecast) -> FleetStock:
    *by_class, whole = made.stocks or []
    work.spend(OPERATIONS_PER_ROW * len(by_class))
    assets, kept = followed.assets, followed.kept
    _, first, counts = np.unique(followed.spare_groups, return_index=True, return_counts=True)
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
