"""Requests and responses of /v1/fleet."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal

from pydantic import Field, SkipValidation, with_config

from .base import Answer, AnswerWarning, Name, Schema
from .calendar import Day
from .files import FileResponse
from .plan import Costs, DiscountRate, Durations
from .problem import Problem
from .system import GivenSchema, SystemSchema


class FleetDefaults(Schema):
    """What an asset takes, whole, for each of these fields that it leaves out."""

    system: SystemSchema | None = None
    """The structure and its lifetimes, as in /v1/plan."""
    costs: Costs | None = None
    """The price of a preventive and of a corrective renewal, as in /v1/plan."""
    durations: Durations | None = None
    """How long each kind of renewal takes, as in /v1/plan."""
    given: GivenSchema | None = None
    """What is known of the asset now, such as its age. It is needed for `due_in`."""


class FleetAsset(FleetDefaults):
    """One system in the fleet. It needs `system` and `costs`, here or in `defaults`."""

    id: Name | None = None
    """Your name for it, which comes back with its answer."""
    group: Name | None = None
    """The class of assets whose spares it shares, in a forecast. By default, those with the same system."""


class FleetRequest(Schema):
    """Many assets, each planned under the age policy."""

    # Each is validated on its own, later, so that a bad one spoils no other.
    assets: Annotated[list[SkipValidation[FleetAsset]], Field(min_length=1)]
    """The assets. One that is invalid gets its own `error`, and the rest are still answered."""
    defaults: FleetDefaults | None = None
    """Fields for the assets that leave them out."""
    discount_rate: DiscountRate | None = None
    """The continuous rate at which future costs are discounted, per unit of time, as in /v1/plan."""
    as_of: Day | None = None
    """The day on which the assets have their ages, such as 2025-03-31. Dates count from it. They need a
    `time_unit` of h, days, weeks, months or years."""


# A fleet has very many of these, and a dataclass is made ten times as fast as a model.
@with_config(Answer.model_config)
@dataclass(slots=True)
class AssetPlan:
    """One asset's answer. If it has an `error`, its figures are null."""

    id: str | None
    """The asset's name."""
    age: float | None
    """The best age at which to renew it; null if running to failure is best."""
    cost_rate: float | None
    """Its long-run cost per unit of time."""
    saving: float | None
    """The share of the run-to-failure cost rate that is saved."""
    due_in: float | None
    """How long to wait from now: 0 to act now; null to run to failure, or if there is no `given`."""
    error: Problem | None
    """Why it has no answer."""
    warnings: list[AnswerWarning]
    """What to know before acting on its answer."""
    status: Literal["due_now", "due_later", "run_to_failure", "age_unknown", "error"] | None = None
    """What to do with it, in a word."""
    present_age: float | None = None
    """Its age now; null without `given`."""
    overdue_by: float | None = None
    """How far it is past its best age, else 0; null without `given`."""
    due_date: date | None = None
    """With `as_of`: the day on which `due_in` ends."""
    rank: int | None = None
    """Its place in the work list, from 1. Those due now come by `deferral_rate` over the price of their
    planned renewal, and the rest by `due_in`. Null if it has no due time."""
    deferral_rate: float | None = None
    """If it is due now: the expected extra cost, per unit of time, of waiting any longer."""
    present_value: float | None = None
    """With `discount_rate`: all the future costs of a new one, which is `cost_rate` over that rate."""


class FleetResponse(FileResponse):
    """When each asset is due, and what the fleet costs."""

    summary: str | None = None
    """The due list in words."""
    assets: list[AssetPlan]
    """One for each asset, in the order of the request."""
    total_cost_rate: float | None
    """The sum of the cost rates of the assets that have one; null if none has, or their units differ."""
    total_present_value: float | None = None
    """With `discount_rate`: `total_cost_rate` over that rate."""
    as_of: date | None = None
    """The day from which the due dates count."""
