"""From the tallies of independent histories to figures and their standard errors."""

import numpy as np

from ...arrays import Floats, quiet
from ...notices import Notice
from ...simulation.estimates import FEW
from ...wording import number
from ..plant import Plant
from ..policies import Calendar, Inspection
from ..results import CostRates, LongRun, Rates
from .simulator import Simulator
from .state import DOWNTIME, FAILURES, RENEWALS, STOPS, TESTS

# By default a run ends once its relative standard errors are below TARGET, or after this many events.
TARGET, DEFAULT_EVENTS = 0.005, 100_000_000
# The columns of `totals`.
TIME_DOWN, FAILURE_COUNT, COST = range(3)


class Running:
    """The mean of the rows seen so far and its variance, by Chan's update. The rows are not kept."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Floats = np.zeros(())
        self._squares: Floats = np.zeros(())

    def add(self, rows: Floats) -> None:
        mean, count = rows.mean(axis=0), self.count + len(rows)
        step = mean - self.mean
        between = step**2 * (self.count * len(rows) / count)
        self._squares = self._squares + ((rows - mean) ** 2).sum(axis=0) + between
        self.mean, self.count = self.mean + step * (len(rows) / count), count

    @property
    def variance(self) -> Floats:
        return self._squares / (self.count * (self.count - 1))

    @property
    def error(self) -> Floats:
        return np.sqrt(self.variance)


def totals(plant: Plant, tallies: Floats) -> Floats:
    """The system's downtime, failures and cost in each window, along a new last axis."""
    downtime, visits = tallies[..., DOWNTIME, -1], tallies[..., TESTS, -1]
    failures, prices = tallies[..., STOPS, :].sum(axis=-1), plant.prices
    cost = np.einsum("...kp,kp->...", tallies[..., RENEWALS : TESTS + 1, :-1], plant.part_prices)
    cost = cost + prices.downtime * downtime + prices.failure * failures + prices.visit * visits
    return np.stack([downtime, failures, cost], axis=-1)


def priced(plant: Plant, rates: Floats) -> LongRun:
    """The figures that follow from one window's tallies, per unit of time."""
    down, own = np.minimum(rates[DOWNTIME], 1.0), rates[:, :-1]
    system = 1 - float(down[-1]), float(down[-1]), float(rates[TESTS, -1])
    return LongRun.priced(
        plant, Rates(*system, 1 - down[:-1], own[FAILURES], own[RENEWALS], own[TESTS], own[STOPS])
    )


@quiet
def one_event(simulator: Simulator, time: float) -> LongRun:
    """How far one more event could move each figure of a run that watched for this long.

    It is added to each standard error in quadrature. That is negligible for what was seen often, and keeps
    the error above 0 for what was not seen but can happen. For the system's downtime and costs it is the
    largest effect of any part, of which one too slow to stop even once counts by its chance of doing so.
    """
    plant, outages = simulator.plant, simulator.outages
    policies = [part.maintenance.policy for part in plant.parts]
    tested = [isinstance(policy, Inspection) for policy in policies]
    prices = plant.part_prices * np.array([simulator.planned, np.ones(len(policies)), tested])
    weights = np.sqrt(np.minimum(time / simulator.uptimes, 1.0)) / time
    down = min(float((weights * outages).max()), 1.0)
    visit = plant.prices.visit * any(isinstance(policy, Calendar) for policy in policies)
    shared = plant.prices.downtime * down, plant.prices.failure / time, visit / time
    costs = CostRates._make([*(weights * prices).max(axis=1).tolist(), *shared])
    return LongRun(
        availability=down,
        unavailability=down,
        failure_rate=1 / time,
        cost_rate=max(costs[:3]) + sum(shared),
        cost_rates=costs,
        part_availability=np.minimum(outages / time, 1.0),
        part_failure_rate=np.full(len(policies), 1 / time),
        part_preventive_rate=simulator.planned / time,
        part_cost_rate=prices.max(axis=0) / time,
        part_failure_share=np.full(len(policies), 1 / time),
    )


def total_errors(simulator: Simulator, seen: Running, length: float) -> Floats:
    """The standard errors of the mean of `totals` per unit of time, over windows of this length."""
    floor = one_event(simulator, seen.count * length)
    errors: Floats = np.hypot(seen.error, [floor.unavailability, floor.failure_rate, floor.cost_rate])
    return errors


@quiet
def relative_error(means: Floats, errors: Floats) -> float:
    """The larger of those of the downtime and the cost. A figure that must be 0 has none."""
    return float(np.where(errors > 0, errors / means, 0.0)[[TIME_DOWN, COST]].max())


def shortfalls(subject: str, failures: float, time: float, error: float | None) -> list[Notice]:
    """Warnings about a run that saw this many system failures. `error` is None if its size was chosen."""
    notices = []
    if error is not None and error > TARGET:
        size = f"of up to {100 * error:.2g}%" if error < 0.95 else "as large as the figures"
        notices.append(
            Notice(
                "simulation_imprecise",
                f"The simulation {subject} stopped at its default size with standard errors {size}, not "
                f"{TARGET:.1%}, for the downtime and the cost. Set `simulation.samples` for a longer run.",
            )
        )
    if (seen := round(failures)) < FEW:
        finding = (
            f"only {seen} system failure{'s' * (seen > 1)}, so the figures that rest on them are rough"
            if seen
            else "no system failure. That does not make their rate 0: with 95% confidence it is below "
            + number(3 / time)
        )
        notices.append(Notice("few_events", f"The simulation {subject} saw {finding}."))
    return notices
