"""A plant in which every free part has constant rates: exact for ages, and a first guess for calendars."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...arrays import Floats, product, quiet
from ..averaging import Profile
from ..lives import mean_of
from ..plant import Part
from ..policies import Block, Calendar, Inspection
from ..steady import SteadyParts
from .pricing import Metered, Pricing
from .problem import Problem

# The first axis of `TaskRates.at`.
DOWN, FAILURES, COST = range(3)
# Operations that the appraisal of groups may take in one call.
GROUP_OPERATIONS = 2e9


class TaskRates:
    """Each part's unavailability, failure rate and own cost rate, at any age or interval.

    A block renewal is taken for a renewal by age. A tested part of mean life μ is taken to lie failed for
    τ (μ + τ) / (2μ + τ), which is right for short and for long intervals. Either task also pays `visit`.
    """

    def __init__(self, parts: Sequence[Part], visit: float) -> None:
        self._steady = SteadyParts(parts)
        # The ages and intervals that the parts already have.
        self.given = self._steady.ages
        own = [part.maintenance for part in parts]
        self._tested = [row for row, each in enumerate(own) if isinstance(each.policy, Inspection)]
        stops = [
            mean_of(each.durations.preventive) if isinstance(each.policy, Block) else 0.0 for each in own
        ]
        tasks = [each.prices.preventive + visit * isinstance(each.policy, Calendar) for each in own]
        self._stops, self._task_prices, self._failure_prices = np.array(
            [stops, tasks, [each.prices.failure for each in own]]
        )[..., None]
        tests = [
            (mean_of(parts[row].lifetime), mean_of(own[row].durations.failure), own[row].prices.inspection)
            for row in self._tested
        ]
        self._lives, self._repairs, prices = np.array(tests).reshape(-1, 3).T[..., None].clip(max=1e100)
        self._task_prices[self._tested] = prices + visit

    @quiet
    def at(self, values: Floats) -> Floats:
        """3 × parts × columns."""
        _, down, failures, tasks = self._steady.rates(np.maximum(values - self._stops, 1e-6 * values))
        if rows := self._tested:
            intervals, lives = values[rows], self._lives
            stopped = intervals * (lives + intervals) / (2 * lives + intervals) + self._repairs
            failures[rows] = 1 / (lives + stopped)
            down[rows], tasks[rows] = stopped * failures[rows], 1 / intervals
        return np.array([down, failures, self._task_prices * tasks + product(self._failure_prices, failures)])


class Standing(NamedTuple):
    """Several schedules, along the last axis of each field."""

    cost: Floats
    down: Floats
    # The free parts' rates, as `TaskRates.at` gives them.
    own: Floats
    # The slopes of `Priced`, summed over the instants.
    slopes: Floats


class SteadyModel:
    """`held` gives the other parts at weighted instants, and `held_cost` their own cost and the visits'."""

    def __init__(
        self, problem: Problem, function: Metered, held: Profile, held_cost: float, visit: float = 0.0
    ) -> None:
        self.problem, self._held_cost = problem, held_cost
        self.pricing = Pricing(function, problem.plant.prices, held, problem.rows)
        self._rates = TaskRates([problem.plant.parts[place] for place in problem.rows], visit)

    @classmethod
    def approximate(cls, problem: Problem, function: Metered) -> Self:
        """With every calendar taken as steady, and the price of a visit shared among their parts."""
        plant = problem.plant
        calendars = sum(isinstance(part.maintenance.policy, Calendar) for part in plant.parts)
        visit = plant.prices.visit / max(calendars, 1)
        rates = TaskRates(plant.parts, visit)
        down, failures, costs = rates.at(rates.given)
        held_cost = float(np.delete(costs, problem.rows).sum())
        return cls(problem, function, Profile(np.ones(1), 1 - down, down, failures), held_cost, visit)

    def rates(self, values: Floats) -> Floats:
        """The free parts' rates under these values (choices × columns)."""
        return self._rates.at(values[self.problem.owners])

    def standing(self, own: Floats) -> Standing:
        """The system under each column of those rates."""
        cost, down, slopes = np.empty(own.shape[2]), np.empty(own.shape[2]), np.empty(own.shape)
        for batch in self.pricing.batches(cost.size):
            priced = self.pricing.at(own[:COST, :, batch, None], with_slopes=True)
            cost[batch], down[batch], slopes[..., batch] = (
                priced.cost,
                priced.down,
                priced.slopes.sum(axis=-1),
            )
        return Standing(cost + own[COST].sum(axis=0) + self._held_cost, down, own, slopes)

    def linear_changes(self, now: Standing, own: Floats) -> Floats:
        """The changes of cost and of unavailability (2 × choices × columns) if one choice alone takes the
        rates `own`, by the slopes of the one schedule `now`. They are exact for a choice of one part."""
        change, (by_down, by_failures, birnbaum) = own - now.own, now.slopes
        cost = by_down * change[DOWN] + by_failures * change[FAILURES] + change[COST]
        return np.array([self.problem.by_choice(each) for each in (cost, birnbaum * change[DOWN])])

    def moved(self, now: Standing, values: Floats) -> Floats:
        """The cost and unavailability (2 × choices × columns) when one choice alone takes another value.

        Each group needs passes of its own. Where there are too many, their figures are NaN.
        """
        own, problem = self.rates(values), self.problem
        figures: Floats = self.linear_changes(now, own) + np.array([now.cost, now.down])[..., None]
        groups, columns = np.flatnonzero(problem.sizes > 1), values.shape[1]
        if groups.size * columns * self.pricing.cost > GROUP_OPERATIONS:
            figures[:, groups] = math.nan
            return figures
        group, column = groups.repeat(columns), np.tile(np.arange(columns), groups.size)
        for batch in self.pricing.batches(group.size):
            tried = np.where(problem.owners[:, None] == group[batch], own[..., column[batch]], now.own)
            priced = self.pricing.at(tried[:COST, ..., None])
            cost = priced.cost + tried[COST].sum(axis=0) + self._held_cost
            figures[:, group[batch], column[batch]] = cost, priced.down
        return figures
