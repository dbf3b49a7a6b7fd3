"""The request of `/v1/availability`."""

from typing import Annotated

from pydantic import Field

from ..engine import work
from ..engine.errors import Refusal, Unsupported
from ..engine.repairable.plant import Plant, SystemPrices
from ..engine.repairable.policies import Calendar
from ..engine.system.description import CommonCause, LoadSharing, StandbyGroup
from .base import Count, NonNegative, Positive, Schema
from .maintenance import Assignment, MaintenanceSchema
from .method import SystemRequest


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
