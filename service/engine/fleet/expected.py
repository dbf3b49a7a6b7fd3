"""A fleet's expected renewals, failures and cost with no budget, from the renewal equation.

A failure starts an asset's history afresh. With ν the expected failures of a whole class over time, any
running total X is what its assets gather before their first failures, plus ν convolved with what a new asset
gathers before its own. The first term is exact. The second is found on a lattice, once for each class, and
the lattice is refined until the periods' figures settle.
"""

import math
from dataclasses import dataclass

import numpy as np

from .. import work
from ..arrays import Floats, Integers, quiet
from .columns import take
from .description import Fleet
from .first_failure import FromNew, FromNow
from .lattice import DistinctStates, Lattice, batches, convolved, masses, steps_to_resolve

FEWEST_STEPS, MOST_STEPS = 64, 2_000_000
# The first lattice has this many steps within a spread of life, and each next one this many times more.
STEPS_PER_SPREAD, REFINEMENT = 4, 3
# Two lattices agree within this share of a figure, or of a billionth of an event for each asset. The finer
# one's error is then at most half of that, and usually an eighth.
AGREEMENT, NEGLIGIBLE = 1.5e-4, 1e-9
CURE = "Forecast fewer periods, or split the fleet."


@dataclass(frozen=True)
class Expected:
    """The figures of each period."""

    preventive: Floats
    failures: Floats
    cost: Floats
    # What the planned renewals take from a budget.
    planned_spending: Floats
    present_value: float


def first_steps(fleet: Fleet, classes: Integers, period: float, periods: int) -> Integers:
    """The steps of each class's first lattice: a whole number to each period."""
    unit = periods * max(math.ceil(FEWEST_STEPS / periods), 2)
    return steps_to_resolve(fleet.spreads[classes], period * periods, STEPS_PER_SPREAD, unit)


@quiet
def expected(fleet: Fleet, period: float, periods: int) -> tuple[Expected, float]:
    """The figures, and the relative error that is left if the work ran out before they settled; else 0."""
    states = DistinctStates.of(fleet)
    steps = first_steps(fleet, states.classes, period, periods)
    states.check_work((1 + REFINEMENT) * steps, CURE, "periods")
    totals, doubts = np.zeros((2, 5, periods))
    allowed = work.limits().max_forecast_steps / float(steps.sum()) / states.counts.size * steps.size
    solver, done = _Solver(fleet, states, period, periods), 0
    for count, places in batches(REFINEMENT * steps):
        figures, doubt = solver.refined(states.classes[places], count, allowed * count / REFINEMENT)
        totals, doubts, done = totals + figures, doubts + doubt, done + places.size
        work.report(done / steps.size)
    error = float(np.max(np.where(doubts > 0, doubts / totals, 0.0)))
    preventive, failures, cost, planned_spending, present_value = totals
    figures_of_fleet = Expected(preventive, failures, cost, planned_spending, float(present_value[0]))
    return figures_of_fleet, error if error > AGREEMENT else 0.0


@dataclass(frozen=True)
class _Solver:
    fleet: Fleet
    states: DistinctStates
    period: float
    periods: int

    def refined(self, classes: Integers, steps: int, most_steps: float) -> tuple[Floats, Floats]:
        """The classes' summed figures, and how far those that never settled last moved."""
        totals, doubts, settled_moves = np.zeros((3, 5, self.periods))
        coarse = self._figures(classes, steps // REFINEMENT)
        while classes.size:
            parts = [
                self._figures(classes[places], steps) for _, places in batches(np.full(classes.size, steps))
            ]
            fine = np.concatenate(parts, axis=2)
            moved = abs(fine - coarse)
            unsettled = (moved > AGREEMENT * fine + self._floors(classes)).any(axis=(0, 1))
            # Only the sums are reported, and many classes settle together long before each does alone.
            if (settled_moves + moved.sum(axis=2) <= AGREEMENT * (totals + fine.sum(axis=2))).all():
                unsettled = np.zeros(classes.size, dtype=bool)
            settled_moves += moved[..., ~unsettled].sum(axis=2)
            steps *= REFINEMENT
            if unsettled.any() and steps > min(most_steps, MOST_STEPS):
                return totals + fine.sum(axis=2), moved[..., unsettled].sum(axis=2)
            # Richardson's extrapolation removes the error in the square of the step.
            extrapolated = np.maximum(fine + (fine - coarse) / (REFINEMENT**2 - 1), 0.0)
            totals += extrapolated[..., ~unsettled].sum(axis=2)
            classes, coarse = classes[unsettled], fine[..., unsettled]
        return totals, doubts

    def _floors(self, classes: Integers) -> Floats:
        rows, places = self.states.of_classes(classes)
        events = NEGLIGIBLE * np.bincount(places, self.states.counts[rows])
        prices = take(self.fleet.classes, classes)
        money = events * (prices.corrective_cost + prices.preventive_cost + 1e-300)
        return np.array([events, events, money, money, money])[:, None]

    def _figures(self, classes: Integers, steps: int) -> Floats:
        """The fields of `Expected`, by period and by class. The present value is repeated in each period."""
        fleet, rate, step = self.fleet, self.fleet.discount_rate, self.period * self.periods / steps
        work.spend(600 * steps * classes.size)
        new, prices = FromNew(fleet, classes), take(fleet.classes, classes)
        lattice = Lattice(new, step, steps)
        times, ends = lattice.times, slice(None, None, steps // self.periods)
        # Until the first failure, at the periods' ends: renewals, failures, and the parts that each of those
        # pays for, the failures' first. Then the same on the lattice.
        first = np.zeros((4, self.periods + 1, classes.size))
        mean_failures, mean_parts = np.zeros((2, steps, classes.size))
        discounted_renewals, discounted_parts = np.zeros((2, 1, classes.size))
        for rows, places in self.states.chunks(classes, steps):
            now, counts = FromNow(fleet, take(self.states.states, rows)), self.states.counts[rows]
            additions = [
                (first[0], now.renewals(times[ends])),
                (first[1], now.failures(times[ends])),
                (mean_failures, now.mean_failures(step, steps)),
            ]
            if fleet.lives.has_parts:
                additions += [(first[2], now.parts(times[ends])), (first[3], now.planned_parts(times[ends]))]
                additions += [(discounted_parts, now.planned_parts(times[-1:], rate))] if rate else []
                additions += [(mean_parts, now.parts(times[1:] - step / 2))] if rate else []
            additions += [(discounted_renewals, now.renewals(times[-1:], rate))] if rate else []
            starts = np.flatnonzero(np.diff(places, prepend=-1))
            for total, values in additions:
                total[:, places[starts]] += np.add.reduceat(values * counts, starts, axis=1)

        failures = convolved(masses(mean_failures), lattice.renewal_sequence, steps)
        later = np.zeros((4, steps + 1, classes.size))
        later[1] = _after(failures, lattice.failed)
        if (new.best_age < times[-1] + step).any():
            later[0] = _after(failures, new.renewals(times, step))
        if fleet.lives.has_parts:
            later[2], later[3] = _after(failures, new.parts(times)), new.owed * later[0]
        later[:, 0] = 0.0
        by_period = np.maximum(np.diff(first, axis=1) + np.diff(later[:, ends], axis=1), 0.0)
        unit_costs = np.array([prices.preventive_cost, prices.corrective_cost, *np.ones((2, classes.size))])[
            :, None
        ]
        cost = (unit_costs * by_period).sum(axis=0)
        present_value = np.zeros(classes.size)
        if rate:
            # By parts: ∫e^(−δt) dX = e^(−δT) X(T) − ∫X de^(−δt). The first renewals are discounted exactly.
            later_cost, factors = (unit_costs * later).sum(axis=0), np.exp(-rate * times[:, 0])
            means = (
                (later_cost[1:] + later_cost[:-1]) / 2 + prices.corrective_cost * mean_failures + mean_parts
            )
            at_end = later_cost[-1] + (unit_costs[1:3, 0] * first[1:3, -1]).sum(axis=0)
            present_value = factors[-1] * at_end - np.diff(factors) @ means
            present_value += prices.preventive_cost * discounted_renewals[0] + discounted_parts[0]
        return np.array([*by_period[:2], cost, prices.price * by_period[0], present_value + 0 * cost])


def _after(failures: Floats, gathered: Floats) -> Floats:
    """The running total that follows from these failures, given what a new asset gathers."""
    totals = convolved(failures, gathered, len(gathered))
    # The transforms' rounding must not leave a trace where nothing can happen.
    return np.where(totals > 1e-14 * failures.sum(axis=0) * gathered[-1], totals, 0.0)
