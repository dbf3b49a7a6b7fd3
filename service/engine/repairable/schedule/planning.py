"""A whole schedule: its ages and intervals, its figures, and those of running to failure."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ... import work
from ...analyses.method import Method
from ...arrays import Booleans, Floats
from ...errors import LimitExceeded, NoFormula, Unsupported
from ...simulation.histories import Sampling
from ...structures.threshold import KOutOfN
from ...system.description import System
from ..exact import coupling, solve_exactly
from ..plant import Plant, SystemPrices
from ..policies import Age, Calendar, Inspection, Policy, with_parameter
from ..results import LongRun, Solution
from ..solving import solve
from ..steady import final_hazard
from .independent import best_schedule
from .problem import Found, Problem
from .simulated import SimulatedSearch
from .unpriced import best_running_schedule

# Simulated and independent unavailabilities within this factor of each other call for no second search.
CLOSE = 1.05


class Package(NamedTuple):
    """The calendar tasks that always fall together."""

    interval: float
    offset: float
    components: list[int]


@dataclass(frozen=True)
class Schedule:
    problem: Problem
    found: Found
    # The choices that would have kept their parts down for good, and so were settled on their own.
    parked: Booleans
    plant: Plant
    solution: Solution
    # With tests alone. None if a patched part would then never settle, and has no formula.
    baseline: Solution | None

    @property
    def figures(self) -> LongRun:
        return self.solution.figures.long_run

    @property
    def feasible(self) -> bool:
        """Whether the target is met, if there is one."""
        return self.problem.goal.is_met(self.figures.unavailability)

    @property
    def per_uptime(self) -> bool:
        """Whether any value has the least cost per unit of uptime, and not per unit of time."""
        return self.problem.goal.per_uptime or bool(self.parked.any())

    @property
    def saving(self) -> float | None:
        """The share of the cost of running to failure that is saved; None if that has no steady cost."""
        if self.baseline is None or wears_without_end(self.plant):
            return None
        before = self.baseline.figures.long_run.cost_rate
        return 1 - self.figures.cost_rate / before if 0 < before < math.inf else None

    @cached_property
    def packages(self) -> list[Package]:
        """The most frequent first."""
        members: dict[tuple[float, float], list[int]] = {}
        for place, (_, own) in enumerate(self.plant.parts[: self.plant.system.size]):
            if isinstance(calendar := own.policy, Calendar):
                offset = float(calendar.exact_offset % calendar.exact_interval)
                members.setdefault((calendar.interval, offset), []).append(place)
        return [Package(*key, members[key]) for key in sorted(members)]


def wears_without_end(plant: Plant) -> bool:
    """Whether some patched part would fail ever more often if it were never renewed."""
    patched = (part for part in plant.parts if part.maintenance.policy.name == "minimal_repair")
    return any(final_hazard(part.lifetime) == math.inf for part in patched)


def make_schedule(
    problem: Problem, times: Floats | None, horizon: float | None, method: Method, sampling: Sampling
) -> Schedule:
    """Search, and then price the result as an availability is priced: on fresh histories, if simulated."""
    coupled = coupling(problem.plant) is not None
    if coupled and method == "exact":
        solve_exactly(problem.plant, None, None)
    share = 0.1 if coupled else 0.85
    independent = replace(problem, plant=_uncoupled(problem.plant)) if coupled else problem
    with work.stage(0.0, share):
        try:
            independent, found, parked = best_running_schedule(independent)
        except (NoFormula, LimitExceeded):
            if method == "exact":
                raise
            # A structure too large for a formula is first taken for a series, which errs toward care.
            coupled, series = True, replace(problem, plant=_in_series(independent.plant))
            independent, found, parked = best_running_schedule(series)
    problem = replace(problem, goal=independent.goal)
    if coupled and problem.choices:
        with work.stage(share, share := max(share, 0.6)):
            search = SimulatedSearch(problem, found.values, sampling)
            found = search.run(lambda values, down: _retuned(independent, values, down))
    plant = problem.plant_with(found.values)
    with work.stage(share, (1 + share) / 2):
        solution = solve(plant, times, horizon, method, sampling)
    with work.stage((1 + share) / 2, 1.0):
        return Schedule(problem, found, parked, plant, solution, _baseline(plant, solution, method, sampling))


def _baseline(plant: Plant, solution: Solution, method: Method, sampling: Sampling) -> Solution | None:
    def unplanned(policy: Policy) -> Policy:
        if isinstance(policy, Inspection):
            return policy
        return Age(math.inf) if isinstance(policy, Age) else with_parameter(policy, math.inf)

    bare = replace(
        plant, maintenance=tuple(replace(own, policy=unplanned(own.policy)) for own in plant.maintenance)
    )
    if bare.maintenance == plant.maintenance:
        return solution
    try:
        return solve(bare, None, None, method, sampling, stream=1)
    except Unsupported:
        return None


def _uncoupled(plant: Plant) -> Plant:
    """With a crew for every job, no opportunities, and every part ageing at its usual pace."""
    maintenance = tuple(
        replace(own, policy=Age(own.policy.age)) if isinstance(own.policy, Age) else own
        for own in plant.maintenance
    )
    return Plant(replace(plant.system, dependence=None, standby=()), maintenance, plant.prices)


def _in_series(plant: Plant) -> Plant:
    system = plant.system
    return replace(plant, system=System(KOutOfN(system.structure.names, system.size), system.lifetimes))


def _retuned(problem: Problem, values: Floats, simulated: float) -> Floats:
    """The best values for independent parts, if their stops counted for as much as the simulation shows."""
    goal, prices = problem.goal, problem.plant.prices
    down = solve_exactly(problem.plant_with(values), None, None).figures.long_run.unavailability
    if not (down and simulated) or 1 / CLOSE < simulated / down < CLOSE or goal.objective != "cost":
        return values
    if (ratio := simulated / down) > 1 and not goal.is_met(down):
        return values
    plant = replace(
        problem.plant, prices=SystemPrices(ratio * prices.downtime, ratio * prices.failure, prices.visit)
    )
    if goal.min_availability:
        goal = replace(goal, min_availability=max(1 - goal.most_downtime / ratio / CLOSE, 0.0))
    return best_schedule(replace(problem, plant=plant, goal=goal)).values
