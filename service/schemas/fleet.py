"""Requests and responses of /v1/fleet."""

from typing import Annotated

from pydantic import Field, SkipValidation

from .base import Answer, AnswerWarning, Name, Schema
from .files import FileResponse
from .plan import Costs, Durations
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


class FleetRequest(Schema):
    """Many assets, each planned under the age policy."""

    # Each is validated on its own, later, so that a bad one spoils no other.
    assets: Annotated[list[SkipValidation[FleetAsset]], Field(min_length=1)]
    """The assets. One that is invalid gets its own `error`, and the rest are still answered."""
    defaults: FleetDefaults | None = None
    """Fields for the assets that leave them out."""


class AssetPlan(Answer):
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


class FleetResponse(FileResponse):
    """When each asset is due, and what the fleet costs."""

    assets: list[AssetPlan]
    """One for each asset, in the order of the request."""
    total_cost_rate: float | None
    """The sum of the cost rates of the assets that have one; null if none has, or their units differ."""
