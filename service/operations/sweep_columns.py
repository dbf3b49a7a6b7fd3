"""The columns of a sweep: which to show by default, and what to call them."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from ..engine.errors import Refusal
from ..engine.repairable.policies import Calendar
from ..engine.wording import number
from ..schemas.availability import AvailabilityRequest
from ..schemas.base import Response
from ..schemas.forecast import ForecastRequest
from ..schemas.importance import ImportanceRequest
from ..schemas.plan import PlanRequest
from ..schemas.pointers import value_at
from ..schemas.reliability import ReliabilityRequest
from ..schemas.schedule import ScheduleRequest

_FIGURES = {"cost": "cost_rate", "availability": "availability"}
# Default columns for the times, or the components, of one request.
MOST_DEFAULTS = 20


def default_columns(cell: Any, variants: Iterator[Any]) -> list[str]:
    """The headline figures of a request. `variants` are the cells with other objectives or policies."""
    match cell:
        case ImportanceRequest():
            places = range(min(cell.system.build_structure().size, MOST_DEFAULTS))
            return ["/reliability", *(f"/components/{place}/birnbaum" for place in places)]
        case ReliabilityRequest():
            places = range(min(len(cell.times or []), MOST_DEFAULTS))
            return ["/mttf", "/std", *(f"/reliability/{place}" for place in places)]
        case ScheduleRequest():
            return ["/cost_rate", "/availability", "/saving", *_free_parameters(cell)]
        case ForecastRequest():
            return ["/totals/failures", "/totals/cost", "/totals/preventive"]
        case AvailabilityRequest():
            return ["/cost_rate", "/availability", "/unavailability", "/failure_rate"]
        case _:
            return _plan_columns(cell, variants)


def _free_parameters(cell: ScheduleRequest) -> list[str]:
    try:
        assignments = cell.assign()[1]
    except Refusal:
        return []
    return [
        f"/components/{place}/policy/{'interval' if isinstance(maintenance.policy, Calendar) else 'age'}"
        for place, (maintenance, _, free) in enumerate(assignments)
        if free
    ][:MOST_DEFAULTS]


def _plan_columns(cell: PlanRequest, variants: Iterator[PlanRequest]) -> list[str]:
    figure = _FIGURES[cell.objective]
    figures, policies = {figure: None}, len(cell.policies)
    parameters: dict[str, None] = {}
    for each in chain([cell], variants):
        figures[_FIGURES[each.objective]] = None
        parameters |= {name: None for policy in each.policies for name, _ in policy}
        policies = min(policies, len(each.policies))
    names = [name for name in parameters if name not in ("type", "durations")]
    columns = [*figures, "policy/type", *(f"policy/{name}" for name in names), "failure_probability"]
    columns = [f"/recommended/{column}" for column in [*columns, *["saving"] * bool(cell.costs)]]
    columns += [f"/policies/{place}/{figure}" for place in range(policies)]
    return [*columns, f"/run_to_failure/{figure}", *["/next_maintenance/due_in"] * bool(cell.given)]


def item_names(answer: Response, steps: list[str]) -> dict[int, str]:
    """What each index on a path into this answer stands for, by its depth, where the answer tells."""
    names = {}
    for depth, step in enumerate(steps):
        if step.isdecimal() and isinstance(items := value_at(answer, steps[:depth]), list):
            item, times = items[int(step)], getattr(answer, "times", None) or []
            if name := getattr(item, "name", None):
                names[depth] = f"of {name}"
            elif policy := getattr(item, "policy", None):
                names[depth] = f"under the {policy.type.replace('_', ' ')} policy"
            elif share := getattr(item, "probability", None):
                names[depth] = f"at probability {number(share)}"
            elif len(items) == len(times):
                names[depth] = f"at time {number(times[int(step)])}"
    return names
