"""The request and the response of `/v1/schedule`."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from ..engine.errors import Refusal
from ..engine.repairable.plant import Plant
from ..engine.repairable.policies import Durations, Inspection
from ..engine.repairable.schedule.problem import Choice, Goal, Problem
from ..engine.wording import number
from .availability import AvailabilityRequest, AvailabilityResponse, PartAnswer
from .base import ANY_CASE, Answer, Positive
from .maintenance import Assignment

MOST_INTERVALS = 100


class ScheduleRequest(AvailabilityRequest):
    """When should each part be serviced? Every `age` or `interval` that is left out is chosen."""

    objective: Annotated[Literal["cost", "availability"], ANY_CASE] = "cost"
    """Whether to seek the least long-run cost per unit of time, or the least downtime."""
    min_availability: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The long-run availability that the schedule must keep, such as 0.995."""
    intervals: Annotated[list[Positive], Field(min_length=1, max_length=MOST_INTERVALS)] | None = None
    """The only values that a chosen age or interval may take, such as a site's monthly, quarterly and yearly
    rounds. Without it, several calendar intervals become whole multiples of one base interval."""

    def problem(self) -> Problem:
        """What is to be chosen, and to what end."""
        plant, assignments = self.assign()
        allowed = tuple(sorted(set(self.intervals))) if self.intervals else None
        problem = Problem(
            plant, _choices(plant, assignments), Goal(self.objective, self.min_availability), allowed
        )
        if problem.choices:
            self._check_aim(problem)
        for choice, stop in zip(problem.choices, problem.longest_stops, strict=True):
            if allowed and allowed[-1] <= stop:
                name = plant.system.structure.names[choice.members[0]]
                raise Refusal(
                    f"No listed interval is longer than the stop of {number(stop)} that '{name}' needs. Add "
                    "a longer one or shorten the stop; all times share one unit.",
                    ("intervals",),
                )
        return problem

    def _check_aim(self, problem: Problem) -> None:
        """Refuse a request under which every schedule is as good as any other."""
        maintenance = problem.plant.maintenance
        if self.objective == "availability":
            if all(
                own.durations == Durations() and not isinstance(own.policy, Inspection) for own in maintenance
            ):
                raise Refusal(
                    'The objective availability needs `durations`, such as {"preventive": 8, "failure": 72}.',
                    ("maintenance", "durations"),
                )
        elif not (problem.plant.part_prices.any() or any(self.costs.model_dump().values())):
            raise Refusal(
                'Nothing has a price. Add `costs`, such as {"preventive": 1, "failure": 5}, or set '
                "`objective` to 'availability'.",
                ("maintenance", "costs"),
            )


def _choices(plant: Plant, assignments: Sequence[Assignment]) -> tuple[Choice, ...]:
    """Components share a value if they take their policy from one group, or are staggered together.

    So do those of a structure that is known only by its signature, which cannot tell them apart.
    """
    staggered = {source for own, source, _ in assignments if getattr(own.policy, "stagger", 0)}
    members: dict[object, list[int]] = {}
    for place, (_, source, free) in enumerate(assignments):
        if free and plant.system.lifetimes[place].has_density:
            shared = source[1] == "groups" or source in staggered or not plant.system.structure.has_layout
            members.setdefault(source if shared else place, []).append(place)
    sources = (assignments[places[0]].source for places in members.values())
    groups = (str(source[2]) if source[1] == "groups" else None for source in sources)
    return tuple(map(Choice, map(tuple, members.values()), groups))


class TaskRange(Answer):
    """The values that lose under 1% and keep `min_availability`, while the other choices are held."""

    low: float | None
    """The start of the range; null if only running to failure is that good."""
    high: float | None
    """Its end; null if running to failure is within it."""


class Rises(Answer):
    """How much worse the system would do."""

    cost_rate: float
    """The rise in its cost per unit of time."""
    unavailability: float
    """The rise in its unavailability."""


class TaskWorth(Rises):
    """What would be lost if this task alone were dropped, on all the components that share it."""

    standard_error: Rises | None
    """Null unless these figures are simulated."""


class ScheduledPart(PartAnswer):
    """A component, with the task that it was given."""

    optimised: bool
    """Whether its age or interval was chosen here."""
    group: str | None
    """The entry of `maintenance.groups` whose members share that choice."""
    task_price: float | None
    """The price of one planned renewal or test; null if it has neither."""
    task_duration: float | None
    """The mean time for which one keeps it down."""
    near_optimal: TaskRange | None
    """Null if its value was given, or was found by simulation."""
    worth: TaskWorth | None
    """Null if it has no chosen task, or one that cannot be dropped, such as a test."""


class WorkPackage(Answer):
    """Calendar tasks that always fall together, and so share a visit and an outage."""

    interval: float
    """The time between its visits."""
    offset: float
    """Its visits fall at offset + k × interval, though never at time 0."""
    components: list[str]
    """The components that are renewed or tested."""


class BaselineErrors(Answer):
    """Standard errors."""

    cost_rate: float | None
    """That of the cost rate."""
    availability: float | None
    """That of the availability."""


class Baseline(Answer):
    """The system with no planned renewals. Tests are kept, and a patched part is only ever patched."""

    cost_rate: float | None
    """Its cost per unit of time; null if that grows without bound or cannot be simulated."""
    availability: float | None
    """The share of time that it is up; null if that cannot be simulated."""
    standard_error: BaselineErrors | None
    """Null if the figures are exact."""


class ScheduleResponse(AvailabilityResponse):
    """The best ages and intervals, and the system's figures under them."""

    components: list[ScheduledPart]  # type: ignore[assignment]
    """In the system's order. An `age` or `interval` of null means that running to failure is best."""
    objective: Literal["cost", "availability"]
    """What was optimised."""
    feasible: bool
    """False if `min_availability` is not met. The schedule then has the least downtime that was found."""
    per_uptime: bool
    """True if standing still was cheapest, so that the cost per unit of uptime was optimised instead."""
    proven_optimal: bool
    """True if every combination of `intervals` was compared. Otherwise it is the best that was found."""
    run_to_failure: Baseline
    """What the schedule is compared with."""
    saving: float | None
    """The share of that cost rate that is saved; null if it has no steady value."""
    packages: list[WorkPackage]
    """Every calendar task, chosen or given, by when it falls due."""
