"""`POST /v1/fleet`: the best renewal age of every asset, and a ranked list of when each is due."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from ..engine import work
from ..engine.arrays import Floats, Integers, quiet
from ..engine.fleet.deferral import deferral_rates, urgencies
from ..engine.fleet.summary import fleet_summary
from ..schemas.base import warnings_from
from ..schemas.file_options import FleetFileOptions
from ..schemas.fleet import AssetPlan, FleetRequest, FleetResponse
from .fleet_assets import FleetAssets
from .fleet_solving import SolvedFleet
from .operation import FileInput, Operation


def fleet(request: FleetRequest) -> FleetResponse:
    """Plans every asset under the age policy, says when each is due, and ranks them by urgency.

    The answers are those of /v1/plan. A bad asset gets its own `error`, and spoils no other. In place of
    JSON, send a CSV or xlsx register of single units, with the columns `id`, `shape`, `scale`,
    `preventive`, `failure` and `age`. The query may give a value for a column that the register lacks.
    """
    with work.stage(0.0, 0.8):
        return _response(FleetAssets.of_request(request))


def fleet_file(body: bytes, options: FleetFileOptions) -> FleetResponse:
    """The same, from a register."""
    with work.stage(0.0, 0.8):
        return _response(FleetAssets.of_register(body, options))


@quiet
def _response(assets: FleetAssets) -> FleetResponse:
    solved = assets.solved
    rates, urgency = _costs_of_waiting(solved)
    ages, due_in, size = solved.columns.ages, solved.due_in, solved.due_in.size
    overdue_by = np.maximum(ages - solved.best_age, 0.0)
    comparable = len(assets.time_units) <= 1
    order = _by_urgency(due_in, urgency, rates, overdue_by) if comparable else np.arange(0)
    ranks = np.full(size, None)
    ranks[order] = range(1, order.size + 1)
    status = _statuses(solved.best_age, due_in)
    dates = assets.dates_after(due_in)
    warnings: list[Any] = [[]] * size
    for index, notices in solved.notices.items():
        warnings[index] = warnings_from(notices)
    problems = assets.problems()
    errors: list[Any] = [problems.get(index) for index in range(size)] if problems else [None] * size
    present_values = solved.cost_rate / (solved.discount_rate or math.nan)
    columns: dict[str, list[Any]] = {
        "id": assets.ids,
        "age": _or_null(solved.best_age),
        "cost_rate": _or_null(solved.cost_rate),
        "saving": _or_null(solved.saving),
        "due_in": _or_null(due_in),
        "error": errors,
        "warnings": warnings,
        "status": status,
        "present_age": _or_null(ages),
        "overdue_by": _or_null(overdue_by),
        "due_date": dates,
        "rank": ranks.tolist(),
        "deferral_rate": _or_null(rates),
        "present_value": _or_null(present_values),
    }
    plans = list(map(AssetPlan, *(columns[field.name] for field in fields(AssetPlan))))
    known = solved.cost_rate[~np.isnan(solved.cost_rate)]
    total = math.fsum(known.tolist()) if known.size and comparable else None
    first = [(assets.name_of(index), float(due_in[index]), dates[index]) for index in order[:3].tolist()]
    return FleetResponse.model_validate(
        {
            "summary": fleet_summary(status, first, assets.time_unit),
            "assets": plans,
            "total_cost_rate": total,
            "total_present_value": total / solved.discount_rate
            if total is not None and solved.discount_rate
            else None,
            "as_of": assets.as_of,
            "warnings": warnings_from(assets.cautions(problems, "`total_cost_rate` leaves")),
            **assets.source,
        }
    )


def _costs_of_waiting(solved: SolvedFleet) -> tuple[Floats, Floats]:
    """The deferral rate of each asset that is due now, and that rate over its price."""
    rates, urgency = np.full(solved.due_in.size, math.nan), np.zeros(solved.due_in.size)
    for batch in solved.in_batches(np.flatnonzero(solved.due_in == 0)):
        described, due_now = solved.as_arrays(batch)
        if due_now.size:
            rates[due_now] = deferral_rates(described)
            prices = described.classes.price[described.states.asset_class]
            urgency[due_now] = urgencies(rates[due_now], prices)
    return rates, urgency


def _or_null(values: Floats) -> list[float | None]:
    listed: list[float | None] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed


def _by_urgency(due_in: Floats, urgency: Floats, rates: Floats, overdue_by: Floats) -> Integers:
    """The assets that have a due time. Those due now come by their cost of waiting over their price."""
    now, later = np.flatnonzero(due_in == 0), np.flatnonzero((due_in > 0) & (due_in < np.inf))
    # Free renewals are all infinitely urgent, so their costs of waiting decide among them.
    when_free = np.where(urgency == np.inf, rates, 0.0)
    # Single precision drops the rounding that would otherwise break a tie.
    now = now[np.lexsort(-np.array([overdue_by[now], when_free[now], urgency[now].astype(np.float32)]))]
    return np.concatenate([now, later[np.argsort(due_in[later], kind="stable")]])


def _statuses(best_age: Floats, due_in: Floats) -> list[str]:
    cases = {
        "error": np.isnan(best_age),
        "due_now": due_in == 0,
        "due_later": due_in < np.inf,
        "run_to_failure": (due_in == np.inf) | (best_age == np.inf),
        "age_unknown": np.isnan(due_in),
    }
    statuses: list[str] = np.array(list(cases), dtype=object)[
        np.argmax(list(cases.values()), axis=0)
    ].tolist()
    return statuses


FLEET = Operation(
    name="fleet",
    operation_id="plan_fleet",
    summary="When each asset of a fleet is due",
    tag="Data",
    request=FleetRequest,
    response=FleetResponse,
    run=fleet,
    file_input=FileInput(FleetFileOptions, fleet_file),
)
