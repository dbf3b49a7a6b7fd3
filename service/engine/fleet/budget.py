"""Simulate a fleet whose planned renewals are bought from a budget as each period begins.

Assets compete for the money, so each history follows the whole fleet. Expected failures add up each life's
probability of failing, and not the failures that were drawn. The mean is the same and the noise far less,
most of all where failures are rare.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, Integers, quiet
from .columns import take
from .deferral import rough_deferral_costs, urgencies, within_budget
from .description import Fleet, States

RELATIVE_ERROR = 0.01
# A small fleet gets more histories than that error needs, up to this many asset-periods in all.
FEWEST_HISTORIES, MOST_HISTORIES, USUAL_STEPS = 48, 20_000, 5_000_000
ASSETS_AT_ONCE = 100_000
# The rows of a history's figures.
PREVENTIVE, FAILURES, COST, PLANNED_SPENDING, BACKLOG, PRESENT_VALUE, DRAWN_FAILURES = range(7)
CURE = "Forecast fewer periods, split the fleet, or leave out `budget`."


@dataclass(frozen=True)
class Budgeted:
    """A fleet under a budget. The first period's work is known, and has been done in `fleet`."""

    fleet: Fleet
    period: float
    periods: int
    budget: float
    # The failures within the lead time are counted for each group of assets.
    groups: Integers
    lead_time: float

    @property
    def span(self) -> int:
        """The periods to simulate."""
        return max(self.periods, math.ceil(self.lead_time / self.period - 1e-9))


@dataclass(frozen=True)
class Histories:
    """`figures` are by row, period and history. The others are by group and history."""

    figures: Floats
    drawn_in_lead_time: Floats
    expected_in_lead_time: Floats

    @property
    def count(self) -> int:
        return int(self.figures.shape[2])

    @property
    def relative_error(self) -> float:
        """That of the total failures."""
        totals = self.figures[FAILURES].sum(axis=0)
        return float(totals.std(ddof=1) / math.sqrt(self.count) / totals.mean()) if totals.any() else 0.0


def may_be_bought(states: States, period: float) -> Booleans:
    """Whether an asset falls due within the period.

    Where the hazard rises, every asset with a positive deferral cost does. Where it falls, a young asset
    has such a cost too, and yet renewing it would only bring its early failures back.
    """
    is_used: Booleans = (states.age > 0) | (states.life != states.asset_class)
    return (states.due_in < period) & is_used


def check_size(plan: Budgeted, expected_failures: float, samples: int | None) -> tuple[float, float]:
    """Refuse a simulation past the limits, or give one history's steps and the most histories allowed."""
    work.limits().check(
        "max_periods", plan.span, "periods", "Shorten the lead time.", ("spares", "lead_time")
    )
    steps = plan.fleet.size * plan.span + 3 * expected_failures * plan.span / plan.periods
    cure, where = (
        ("Lower `simulation.samples`.", ("simulation", "samples")) if samples else (CURE, ("periods",))
    )
    work.limits().check("max_forecast_steps", steps * (samples or FEWEST_HISTORIES), "steps", cure, where)
    stored = 7 * plan.span + 2 * (int(plan.groups.max()) + 1) * bool(plan.lead_time)
    work.limits().check("max_integral_values", stored * (samples or FEWEST_HISTORIES), "values", cure, where)
    return steps, min(work.limits().max_forecast_steps / steps, work.limits().max_integral_values / stored)


def simulate(plan: Budgeted, expected_failures: float, seed: int, samples: int | None) -> Histories:
    """`samples` histories, or enough for the error. `expected_failures` is a guess, to size the work."""
    steps, most = check_size(plan, expected_failures, samples)
    wanted = samples or int(
        np.clip(USUAL_STEPS / steps, FEWEST_HISTORIES, min(MOST_HISTORIES, most / 10 + FEWEST_HISTORIES))
    )
    generator, batches, done = np.random.default_rng(seed), [], 0
    while True:
        work.spend(100 * steps * (wanted - done))
        while done < wanted:
            count = min(max(ASSETS_AT_ONCE // plan.fleet.size, 1), wanted - done)
            batches.append(_Run(plan, count, generator).histories())
            done += count
            work.report(done / wanted)
        histories = Histories(*(np.concatenate(each, axis=-1) for each in zip(*batches, strict=True)))
        wanted = int(min(1.2 * done * (histories.relative_error / RELATIVE_ERROR) ** 2, most))
        if samples or histories.relative_error <= RELATIVE_ERROR or wanted <= done:
            return histories


@dataclass
class _Run:
    """Some histories side by side. Each array of states holds one history after another."""

    plan: Budgeted
    count: int
    generator: np.random.Generator
    _states: States = field(init=False)

    def __post_init__(self) -> None:
        fleet, size = self.plan.fleet, self.plan.fleet.size
        self._history, self._asset = np.divmod(np.arange(self.count * size), size)
        self._states = take(fleet.states, self._asset)
        self._figures = np.zeros((7, self.plan.span, self.count))
        groups = int(self.plan.groups.max()) + 1 if self.plan.lead_time else 0
        self._in_lead_time = np.zeros((2, groups, self.count))
        shortest = float(fleet.spreads[fleet.states.asset_class].min())
        self._deferral_steps = 2 if self.plan.period < shortest / 4 else 8

    @quiet
    def histories(self) -> tuple[Floats, Floats, Floats]:
        for number in range(self.plan.span):
            if number:
                self._buy(number)
            self._run_through(number)
        return self._figures[:, : self.plan.periods], self._in_lead_time[0], self._in_lead_time[1]

    def _add(self, row: int, number: int, places: Integers, values: Floats | None = None) -> None:
        self._figures[row, number] += np.bincount(self._history[places], values, self.count)

    def _renew(self, places: Integers) -> None:
        states, classes = self._states, self._states.asset_class[places]
        states.life[places], states.age[places] = classes, 0.0
        states.due_in[places] = self.plan.fleet.classes.best_age[classes]

    def _buy(self, number: int) -> None:
        plan, classes = self.plan, self.plan.fleet.classes
        places = np.flatnonzero(may_be_bought(self._states, plan.period))
        costs = rough_deferral_costs(
            plan.fleet, take(self._states, places), plan.period, self._deferral_steps
        )
        places, costs = places[costs > 0], costs[costs > 0]
        prices = classes.price[self._states.asset_class[places]]
        order = np.lexsort([-urgencies(costs, prices), self._history[places]])
        places, prices = places[order], prices[order]
        taken = within_budget(self._history[places], prices, plan.budget)
        bought = places[taken]
        cost = classes.preventive_cost[self._states.asset_class[bought]]
        self._add(PREVENTIVE, number, bought)
        self._add(PLANNED_SPENDING, number, bought, prices[taken])
        self._add(COST, number, bought, cost)
        self._add(
            PRESENT_VALUE, number, bought, cost * math.exp(-plan.fleet.discount_rate * number * plan.period)
        )
        self._add(BACKLOG, number, places[~taken])
        self._renew(bought)

    def _run_through(self, number: int) -> None:
        """Follow every asset to the period's end. One that fails starts another life within it."""
        plan, states, rate = self.plan, self._states, self.plan.fleet.discount_rate
        places, left = np.arange(states.age.size), np.full(states.age.size, plan.period)
        end = (number + 1) * plan.period
        while places.size:
            lives, ages = plan.fleet.lives.of(states.life[places]), states.age[places]
            spent = lives.cumulative_hazard(ages)
            gained = lives.gained(ages, left, spent)
            risk, price = -np.expm1(-gained), plan.fleet.classes.corrective_cost[states.asset_class[places]]
            cost = price * risk + lives.parts(ages, left, gained)
            self._add(FAILURES, number, places, risk)
            self._add(COST, number, places, cost)
            draws = self.generator.standard_exponential(places.size)
            fails = np.flatnonzero(draws < gained)
            failed = places[fails]
            ends = plan.fleet.lives.of(states.life[failed]).time_at(spent[fails] + draws[fails])
            lasted = np.where(spent[fails] < np.inf, np.clip(ends - ages[fails], 0.0, left[fails]), 0.0)
            self._add(DRAWN_FAILURES, number, failed)
            if rate:
                # Each cost is discounted from the middle of its span; the drawn failures correct for that.
                middle = np.exp(-rate * (end - left / 2))
                at_failure = np.exp(-rate * (end - left[fails] + lasted))
                self._add(PRESENT_VALUE, number, places, cost * middle)
                self._add(PRESENT_VALUE, number, failed, price[fails] * (at_failure - middle[fails]))
            if plan.lead_time > number * plan.period:
                inside = np.clip(plan.lead_time - (end - left), 0.0, left)
                self._count_spares(0, failed, (lasted < inside[fails]).astype(float))
                self._count_spares(1, places, -np.expm1(-lives.gained(ages, inside, spent)))
            states.age[places] += left
            states.due_in[places] -= left
            self._renew(failed)
            places, left = failed, left[fails] - lasted

    def _count_spares(self, row: int, places: Integers, values: Floats) -> None:
        totals = self._in_lead_time[row]
        cells = self.plan.groups[self._asset[places]] * self.count + self._history[places]
        totals += np.bincount(cells, values, totals.size).reshape(totals.shape)
