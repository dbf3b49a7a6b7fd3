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
ROWS = 7
PREVENTIVE, FAILURES, COST, PLANNED_SPENDING, BACKLOG, PRESENT_VALUE, DRAWN_FAILURES = range(ROWS)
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
        return _span(self.period, self.periods, self.lead_time)

    @property
    def counted_groups(self) -> int:
        return int(self.groups.max()) + 1 if self.lead_time else 0


@dataclass(frozen=True)
class Histories:
    """What the simulation found."""

    # By row, period and history.
    figures: Floats
    # The failures within the lead time, by group and history.
    drawn_in_lead_time: Floats
    # E[N] and E[N(N − 1)] of each asset's failures within the lead time.
    moments_in_lead_time: Floats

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


def _span(period: float, periods: int, lead_time: float) -> int:
    """The periods to simulate."""
    return max(periods, math.ceil(lead_time / period - 1e-9))


def check_request(assets: int, period: float, periods: int, lead_time: float, samples: int | None) -> None:
    """Refuse what is past the limits even if nothing fails. No asset need be planned to tell."""
    span = _span(period, periods, lead_time)
    work.limits().check("max_periods", span, "periods", "Shorten the lead time.", ("spares", "lead_time"))
    _most_histories(assets * span, ROWS * span, samples)


def _most_histories(steps: float, values: float, samples: int | None) -> float:
    """How many histories the limits allow, each of these steps and stored values. Too few are refused."""
    limits, fewest = work.limits(), samples or FEWEST_HISTORIES
    cure, where = ("Lower `samples`.", ("simulation", "samples")) if samples else (CURE, ("periods",))
    limits.check("max_forecast_steps", steps * fewest, "steps", cure, where)
    limits.check("max_integral_values", values * fewest, "values", cure, where)
    return min(limits.max_forecast_steps / steps, limits.max_integral_values / values)


def simulate(plan: Budgeted, expected_failures: float, seed: int, samples: int | None) -> Histories:
    """`samples` histories, or enough for the error. `expected_failures` is a guess, to size the work."""
    steps = plan.fleet.size * plan.span + 3 * expected_failures * plan.span / plan.periods
    most = _most_histories(steps, ROWS * plan.span + plan.counted_groups, samples)
    wanted = samples or int(
        np.clip(USUAL_STEPS / steps, FEWEST_HISTORIES, min(MOST_HISTORIES, most / 10 + FEWEST_HISTORIES))
    )
    generator, batches, done = np.random.default_rng(seed), [], 0
    moments = np.zeros((2, plan.fleet.size))
    while True:
        work.spend(100 * steps * (wanted - done))
        while done < wanted:
            count = min(max(ASSETS_AT_ONCE // plan.fleet.size, 1), wanted - done)
            run = _Run(plan, count, generator).histories()
            batches.append((run.figures, run.drawn_in_lead_time))
            moments += count * run.moments_in_lead_time
            done += count
            work.report(done / wanted)
        figures, drawn = (np.concatenate(each, axis=-1) for each in zip(*batches, strict=True))
        histories = Histories(figures, drawn, moments / done)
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
        self._figures = np.zeros((ROWS, self.plan.span, self.count))
        # Within the lead time: each asset's drawn failures in each history, and the sums for its moments.
        self._drawn, self._moments = np.zeros(self._asset.size), np.zeros((2, self._asset.size))
        shortest = float(fleet.spreads[fleet.states.asset_class].min())
        self._deferral_steps = 2 if self.plan.period < shortest / 4 else 8

    @quiet
    def histories(self) -> Histories:
        for number in range(self.plan.span):
            if number:
                self._buy(number)
            self._run_through(number)
        drawn = np.zeros((self.plan.counted_groups, self.count))
        if self.plan.lead_time:
            np.add.at(drawn, (self.plan.groups[self._asset], self._history), self._drawn)
        moments = self._moments.reshape(2, self.count, -1).mean(axis=1)
        return Histories(self._figures[:, : self.plan.periods], drawn, moments)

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
        cost = plan.fleet.planned_costs(take(self._states, bought))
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
            cost = self._cost_within(places, left, gained)
            self._add(FAILURES, number, places, -np.expm1(-gained))
            self._add(COST, number, places, cost)
            draws = self.generator.standard_exponential(places.size)
            fails = np.flatnonzero(draws < gained)
            failed = places[fails]
            ends = plan.fleet.lives.of(states.life[failed]).time_at(spent[fails] + draws[fails])
            lasted = np.where(spent[fails] < np.inf, np.clip(ends - ages[fails], 0.0, left[fails]), 0.0)
            self._add(DRAWN_FAILURES, number, failed)
            if rate:
                discounted = np.exp(-rate * (end - left)) * self._discounted(places, left, spent, cost)
                self._add(PRESENT_VALUE, number, places, discounted)
            if plan.lead_time > number * plan.period:
                inside = np.clip(plan.lead_time - (end - left), 0.0, left)
                risk = -np.expm1(-lives.gained(ages, inside, spent))
                # A failure makes two ordered pairs with each one before it.
                self._moments[:, places] += [risk, 2 * risk * self._drawn[places]]
                self._drawn[failed] += lasted < inside[fails]
            states.age[places] += left
            states.due_in[places] -= left
            self._renew(failed)
            places, left = failed, left[fails] - lasted

    def _cost_within(self, places: Integers, lengths: Floats, gained: Floats) -> Floats:
        """C: the expected cost of each present life's failure within the lengths, with its components."""
        fleet, states = self.plan.fleet, self._states
        parts = fleet.lives.of(states.life[places]).parts(states.age[places], lengths, gained)
        price: Floats = fleet.classes.corrective_cost[states.asset_class[places]]
        return parts - price * np.expm1(-gained)

    def _discounted(self, places: Integers, lengths: Floats, spent: Floats, cost: Floats) -> Floats:
        """That cost, discounted to the start of the length L, with no bias.

        By parts it is e^(−δL) C(L) + ∫₀ᴸ δe^(−δt) C(t) dt, and one drawn time stands for the integral.
        """
        fleet, states = self.plan.fleet, self._states
        weight = -np.expm1(-fleet.discount_rate * lengths)
        times = -np.log1p(-weight * self.generator.random(places.size)) / fleet.discount_rate
        gained = fleet.lives.of(states.life[places]).gained(states.age[places], times, spent)
        discounted: Floats = (1 - weight) * cost + weight * self._cost_within(places, times, gained)
        return discounted
