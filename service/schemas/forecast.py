"""The request and the response of `/v1/forecast`."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..engine.simulation.histories import Sampling
from .base import ANY_CASE, Answer, Count, NonNegative, Positive, Schema, Whole, field_error
from .file_options import FleetFileOptions
from .files import FileResponse
from .fleet import FleetRequest
from .method import MethodUsed
from .problem import Problem

Policy = Annotated[Literal["best_age", "run_to_failure"], ANY_CASE]
ServiceLevel = Annotated[float, Field(gt=0, le=0.999999)]
Histories = Annotated[Count, Field(ge=10, le=20_000_000)]
Seed = Annotated[Whole, Field(le=2**64)]


class Spares(Schema):
    """A question about the stock of spares."""

    lead_time: Positive
    """How long the stock must last from now: the time that a new order takes to arrive."""
    service_level: ServiceLevel
    """The probability with which it must cover the failures of that time, such as 0.95."""


class BudgetSimulation(Schema):
    """How to simulate a budget."""

    samples: Histories | None = None
    """How many histories of the whole fleet. By default, enough for a standard error of 1% on the total
    failures."""
    seed: Seed = 0
    """The same seed gives the same answer."""


class ForecastTerms(Schema):
    """What a forecast asks, apart from its assets."""

    period: Positive
    """The length of a period, in the assets' unit of time."""
    periods: Count
    """How many periods to forecast."""
    policy: Policy = "best_age"
    """`best_age` renews each asset at its best age, and an overdue one now. `run_to_failure` plans none."""
    budget: NonNegative | None = None
    """The money for planned renewals in each period; failures are paid from elsewhere. Planned work is then
    done only as a period begins, the most urgent first."""
    spares: Spares | None = None
    """Asks for the stock of spares to hold."""
    simulation: BudgetSimulation | None = None
    """The size and seed of the simulation of a budget."""

    @model_validator(mode="after")
    def _budget_has_work_to_buy(self) -> Self:
        if self.budget is not None and self.policy == "run_to_failure":
            raise field_error(
                "`run_to_failure` plans no renewals to pay for. Leave one of the two out.", "budget"
            )
        return self

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.simulation.samples, self.simulation.seed) if self.simulation else Sampling()


class ForecastRequest(ForecastTerms, FleetRequest):
    """What will a fleet need and cost in each period, from today's ages?"""


class ForecastFileOptions(FleetFileOptions):
    """Query parameters for a forecast from a register."""

    period: Positive | None = None
    """The length of a period, in the register's unit of time. A register needs it."""
    periods: Count | None = None
    """How many periods to forecast. A register needs it."""
    policy: Policy | None = None
    """`best_age` by default, or `run_to_failure`."""
    budget: NonNegative | None = None
    """The money for planned renewals in each period."""
    lead_time: Positive | None = None
    """With `service_level`: how long the stock of spares must last."""
    service_level: ServiceLevel | None = None
    """With `lead_time`: the probability with which the stock must cover the failures."""
    samples: Histories | None = None
    """How many histories of the fleet to simulate under a budget."""
    seed: Seed | None = None
    """The seed of that simulation."""


class CountRange(Answer):
    """The 2.5% and 97.5% points of a count. They are approximate: most come from its mean and variance."""

    low: int
    """The count is below this with a probability of about 2.5% at most."""
    high: int
    """The count is above this with a probability of about 2.5% at most."""


class PeriodFigures(Answer):
    """What happens in a span of time."""

    preventive: float
    """Planned renewals."""
    failures: float
    """Failures. Each brings a corrective renewal."""
    cost: float
    """The cost of both, not discounted."""


class ForecastPeriod(PeriodFigures):
    """The expected values in one period, or in all. A period includes its start and not its end."""

    end: float
    """The time from now at which it ends."""
    end_date: date | None
    """With `as_of`: the day of that time."""
    failures_range: CountRange
    """How many failures there may turn out to be."""
    planned_spending: float
    """The part of `cost` that a budget pays: the planned renewals at `costs.preventive`."""
    backlog: float | None
    """Under a budget: the assets that are worth renewing as the period begins, but must wait. In `totals`,
    those of the last period."""
    standard_error: PeriodFigures | None
    """The standard error of each figure; null if nothing was simulated."""


class Renewal(Answer):
    """One job of the first period."""

    id: str | None
    """The asset's name."""
    deferral_cost: float
    """The expected extra cost of leaving it for one more period."""
    failure_probability: float
    """The probability that it fails within the period, if it is left."""
    price: float
    """The price of its planned renewal."""
    index: int
    """Its place in the request, from 0."""
    present_age: float
    """Its age now."""
    due_in: float
    """When to renew it. Under a budget this is always now."""
    due_date: date | None
    """With `as_of`: the day on which to renew it."""


class SpareStock(Answer):
    """A stock of spares."""

    stock: int
    """The least stock that reaches the service level."""
    probability: float
    """The probability that it covers every failure within the lead time."""
    expected_failures: float
    """The mean number of those failures."""


class ClassStock(SpareStock):
    """The stock for one class of asset."""

    name: str
    """Its `group`, or else the name of its first asset."""
    assets: int
    """How many assets it has."""


class FleetStock(SpareStock):
    """The stock for the whole fleet, if any spare fits any asset."""

    classes: list[ClassStock]
    """The stock that each class needs by itself, in the order of their first assets."""


class BudgetEffect(Answer):
    """What the budget does, against renewing each asset when it is due."""

    amount: float
    """The money for each period, as it was sent."""
    extra_failures: float
    """The failures that it adds over all the periods."""
    extra_cost: float
    """What it adds to their cost. It can be negative where work is pushed past the last period."""
    worth_renewing: int
    """How many assets are worth renewing now."""
    to_clear_backlog: float
    """The first period's budget that would renew them all."""


class AssetError(Answer):
    """An asset that the forecast leaves out."""

    index: int
    """Its place in the request, from 0."""
    id: str | None
    """Its name."""
    error: Problem
    """Why it has no answer."""


class ForecastResponse(FileResponse):
    """Planned renewals, failures and spending in each period, and the work to start with."""

    summary: str
    """The forecast in words."""
    periods: list[ForecastPeriod]
    """Each period in turn."""
    totals: ForecastPeriod
    """All the periods together."""
    present_value: float | None
    """With `discount_rate`: the cost of all the periods, discounted to now."""
    renew_first: list[Renewal]
    """The first period's work, by deferral cost over price. Ties keep the order of the request."""
    spares: FleetStock | None
    """Null unless `spares` was sent."""
    budget: BudgetEffect | None
    """Null unless `budget` was sent."""
    errors: list[AssetError]
    """The bad assets."""
    method: MethodUsed
    """`simulation` under a budget, or if the life of some system had to be simulated."""
    samples: int | None
    """How many histories of the fleet were simulated under the budget."""
    as_of: date | None
    """The day from which the dates count."""
