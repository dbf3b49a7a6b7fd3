"""The request and the response of `/v1/availability`."""

from typing import Annotated, Literal

from pydantic import Field

from ..engine import work
from ..engine.errors import Refusal, Unsupported
from ..engine.lifetimes.composite import Fixed
from ..engine.repairable.plant import Plant, SystemPrices
from ..engine.repairable.policies import Calendar
from ..engine.system.description import CommonCause, LoadSharing, StandbyGroup
from .base import Answer, Count, NonNegative, Positive, Response, Schema
from .maintenance import Assignment, MaintenanceSchema
from .method import MethodUsed, SimulationOptions, SystemRequest


class SystemCosts(Schema):
    """What the system's own stops and visits cost, beyond the work on its components."""

    downtime: NonNegative = 0.0
    """The price of each unit of time that the system is down, planned or not."""
    failure: NonNegative = 0.0
    """Paid each time that a component's failure stops the system, even for no time."""
    visit: NonNegative = 0.0
    """Paid once for each instant at which any calendar task is due."""


class AvailabilityRequest(SystemRequest):
    """How much of the time is the system up, and at what cost, when its parts are repaired in service?"""

    simulation: SimulationOptions | None = None
    """The size and seed of a simulation. Here `samples` is the number of histories from new, and of
    thousands of events for the long run. By default it runs until the standard errors are under 0.5%."""
    maintenance: MaintenanceSchema = Field(default_factory=MaintenanceSchema)
    """Each component's policy, prices and durations."""
    costs: SystemCosts = Field(default_factory=SystemCosts)
    """The system's own prices."""
    crews: Count | None = None
    """How many repairs and renewals can be under way at once, first come first served. Null means any."""
    ages_while_down: bool = True
    """If false, nothing ages or fails while the system is down."""
    times: Annotated[list[NonNegative], Field(min_length=1)] | None = None
    """Times at which to give the point availability, starting with everything new."""
    horizon: Positive | None = None
    """A length of time over which to give the mean availability, failures and cost, starting from new."""

    def assign(self) -> tuple[Plant, list[Assignment]]:
        """The plant, in which an age or interval that was left out is infinite, and its policies' sources."""
        work.limits().check("max_time_points", len(self.times or ()), "times", "Ask for fewer.", ("times",))
        system = self.system.build()
        system.allow_only(LoadSharing, StandbyGroup, CommonCause, subject="Repair in service")
        for name in (name for name, part in self.system.components.items() if part.cost is not None):
            raise Unsupported(
                "Here a component's prices stand under `maintenance`. Move this one to "
                "`maintenance.components`, as the component's `costs.failure`.",
                ("system", "components", name, "cost"),
            )
        for name, lifetime in zip(system.structure.names, system.lifetimes, strict=True):
            if not (lifetime.has_density or isinstance(lifetime, Fixed)):
                own = name in self.system.components and self.system.components[name].lifetime
                raise Unsupported(
                    "Repair in service cannot take a 'fixed' lifetime within another. Make it a component "
                    "of its own, in series.",
                    ("system", "components", name, "lifetime") if own else ("system", "lifetime"),
                )
        assignments = self.maintenance.assign(self.system, system.structure.names)
        plant = Plant(
            system,
            tuple(assignment.maintenance for assignment in assignments),
            SystemPrices(self.costs.downtime, self.costs.failure, self.costs.visit),
            self.crews,
            self.ages_while_down,
        )
        return plant, assignments

    def build(self) -> Plant:
        """The plant, whose every age and interval must be given."""
        plant, assignments = self.assign()
        for maintenance, source, free in assignments:
            if free:
                name = "interval" if isinstance(maintenance.policy, Calendar) else "age"
                raise Refusal(
                    f"Give this policy an `{name}`, or send the request to /v1/schedule to have one chosen.",
                    (*source, name),
                )
        return plant


class CostsByKind(Answer):
    """Cost per unit of time. The first three are the components' own prices; the rest are the system's."""

    preventive: float | None
    """Planned renewals."""
    repair: float | None
    """The renewals and patches that follow failures."""
    inspection: float | None
    """Tests for hidden failures."""
    downtime: float | None
    """The time that the system is down."""
    system_failure: float | None
    """Stops of the system that a failure sets off."""
    visit: float | None
    """Visits for calendar tasks."""


class PolicyInForce(Answer):
    """One component's policy. A field that its type does not have is null."""

    type: Literal["run_to_failure", "age", "minimal_repair", "block", "inspection"]
    """The kind of policy."""
    age: float | None = None
    """The age at which it is renewed."""
    opportunity_age: float | None = None
    """The age from which it is renewed when a failure stops the system."""
    interval: float | None = None
    """The time between its calendar tasks."""
    offset: float | None = None
    """The offset of its calendar, with any stagger."""


class PartFigures(Answer):
    """The long run of one component. With a common cause, it counts the component's own failures alone."""

    availability: float
    """The share of time that it is up."""
    failure_rate: float | None
    """Its failures per unit of time."""
    preventive_rate: float
    """Its planned renewals per unit of time."""
    cost_rate: float | None
    """What its own renewals, repairs and tests cost per unit of time."""
    failure_share: float | None
    """Its share of the failures that stop the system; null if there are none."""


class PartAnswer(PartFigures):
    """A component, or a common cause, in the long run."""

    name: str
    """The component."""
    policy: PolicyInForce
    """What is done to it."""
    downtime_share: float | None
    """The share of the system's downtime that would go if it were never down. With redundancy these add up
    to more than 1. Null in a simulation, or if the system is never down."""
    standard_error: PartFigures | None
    """The standard error of each simulated figure; null if they are exact."""


class CauseAnswer(PartAnswer):
    """A common cause, which counts as one more component."""

    components: list[str]
    """The components that it fails. It is maintained as the first of them is."""


class HorizonFigures(Answer):
    """From new up to the horizon."""

    availability: float
    """The share of that time that the system is up."""
    failures: float | None
    """The number of its stops that failures set off."""
    cost: float | None
    """The total cost."""


class HorizonPercentiles(Answer):
    """How much one history can differ from the mean. Each figure's percentiles are taken by themselves."""

    p10: HorizonFigures
    """The 10th percentile."""
    p50: HorizonFigures
    """The median."""
    p90: HorizonFigures
    """The 90th percentile."""


class HorizonAnswer(HorizonFigures):
    """The means from new up to the horizon."""

    horizon: float
    """The length of time."""
    percentiles: HorizonPercentiles | None
    """Null unless the answer is simulated."""


class SystemFigures(Answer):
    """The long run of the system."""

    availability: float
    """The share of time that it is up."""
    unavailability: float
    """The share of time that it is down, accurate when tiny. Under `inspection` it is IEC 61508's PFDavg."""
    failure_rate: float | None
    """Its stops that a component's failure sets off, per unit of time."""
    cost_rate: float | None
    """The total cost per unit of time."""
    cost_rates: CostsByKind
    """The parts of `cost_rate`."""
    point_availability: list[float] | None
    """The probability that it is up just after each of `times`, starting with everything new."""


class AvailabilityErrors(SystemFigures):
    """The standard error of each simulated figure."""

    over_horizon: HorizonFigures | None
    """Those of the means over the horizon."""


class AvailabilityResponse(SystemFigures, Response):
    """How much of the time the system is up, how often it stops, and what that costs."""

    summary: str
    """The answer in words."""
    times: list[float] | None
    """The times of `point_availability`."""
    over_horizon: HorizonAnswer | None
    """Null unless a `horizon` was given."""
    components: list[PartAnswer]
    """In the system's order."""
    common_causes: list[CauseAnswer]
    """One for each group of `system.common_cause` whose beta is above 0."""
    standard_error: AvailabilityErrors | None
    """Null if the figures are exact."""
    method: MethodUsed
    """How the figures were reached."""
    events: int | None
    """How many failures, planned tasks and ends of jobs were simulated; null if none were."""
    time_unit: str | None
    """The system's `time_unit`."""
