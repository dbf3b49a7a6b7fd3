"""Choices that each take one of a few options, tabulated so that a schedule is priced in one pass.

A schedule is held as picks: for each choice, the place of its option.
"""

from dataclasses import replace

import numpy as np

from ... import work
from ...arrays import Booleans, Floats, Integers
from ..averaging import Profile
from ..calendars import Round
from ..plant import Part
from ..policies import Block, Calendar, Duration, with_parameter
from .judge import Judge
from .pricing import Pricing
from .problem import Problem
from .steady_model import COST, TaskRates
from .timeline import Timeline

# Numbers in the table of options, and in one schedule's parts × cells.
TABLE_NUMBERS, SCHEDULE_NUMBERS = 6_000_000, 200_000


class Menu:
    """`options` rise to an infinite one. `offered` (choices × options) says which each choice may take."""

    def __init__(self, judge: Judge, options: Floats, offered: Booleans, fineness: float = 1.0) -> None:
        self.judge, self.options, self.offered = judge, options, offered
        self.problem = problem = judge.problem
        parts, rows = problem.plant.parts, problem.rows
        held = {
            place: parts[place]
            for place in np.delete(np.arange(len(parts)), rows).tolist()
            if isinstance(parts[place].maintenance.policy, Calendar)
        }
        tasks = _calendar_options(problem, options, offered)
        cells = fineness * min(TABLE_NUMBERS / (rows.size * options.size), SCHEDULE_NUMBERS / len(parts))
        scheduled = [*held.values(), *tasks.values()]
        rounds = list(dict.fromkeys(map(_round, scheduled)))
        self._timeline = timeline = Timeline(rounds, list(map(_first_stop, scheduled)), int(cells))
        self.is_whole, size = timeline.is_whole, timeline.weights.size
        values = 2 * size * (rows.size * options.size + len(parts))
        cure = "Give fewer distinct offsets, or allow fewer intervals."
        work.limits().check("max_curve_points", values, "values", cure, ("maintenance",))

        rates = TaskRates(parts, 0.0)
        steady = rates.at(rates.given)
        others, self._held_due = steady[:COST].repeat(size, axis=2), np.zeros(timeline.visit_rates.size, bool)
        for place, part in held.items():
            others[:, place], steady[COST, place] = self._tabulate(part)
            self._held_due |= timeline.due(_round(part))
        self._held_cost = float(np.delete(steady[COST], rows).sum())
        profile = Profile(timeline.weights, 1 - others[0], *others)
        self.pricing = Pricing(judge.function, problem.plant.prices, profile, rows)

        own = TaskRates([parts[place] for place in rows], 0.0).at(np.tile(options, (rows.size, 1)))
        own = np.where(offered[problem.owners], own, 0.0)
        # Unavailabilities and failure rates: 2 × rows × options × cells.
        self._table = own[:COST, ..., None].repeat(size, axis=3)
        self._due = np.zeros((*offered.shape, self._held_due.size), bool)
        for done, ((row, option), part) in enumerate(tasks.items()):
            self._table[:, row, option], own[COST, row, option] = self._tabulate(part)
            self._due[problem.owners[row], option] |= timeline.due(_round(part))
            work.report(done / len(tasks))
        self._costs = problem.by_choice(own[COST])
        self._visit_costs = problem.plant.prices.visit * timeline.visit_rates
        judge.function.spent += len(tasks) * (100 * size + 200_000)

    def _tabulate(self, part: Part) -> tuple[Floats, float]:
        """A part with a calendar, cell by cell, and its own cost rate."""
        each, own = _round(part), part.maintenance
        means, failures = self._timeline.means(self.judge.courses.cycle(part), each)
        price = own.prices.preventive if isinstance(own.policy, Block) else own.prices.inspection
        return means, price / float(each.interval) + own.prices.failure * failures

    def figures(self, picks: Integers) -> Floats:
        """The cost rate and the unavailability of each column of picks."""
        figures, choices = np.empty((2, picks.shape[1])), np.arange(len(picks))[:, None]
        for batch in self.pricing.batches(picks.shape[1]):
            own = picks[:, batch]
            priced = self.pricing.at(self._rows(own))
            visits = (self._due[choices, own].any(axis=0) | self._held_due) @ self._visit_costs
            figures[:, batch] = priced.cost + self._costs[choices, own].sum(axis=0) + visits, priced.down
        figures[0] += self._held_cost
        return figures

    def _rows(self, picks: Integers) -> Floats:
        owners = self.problem.owners
        return self._table[:, np.arange(owners.size)[:, None], picks[owners]]

    def moved(self, pick: Integers, now: Floats, with_groups: bool) -> Floats:
        """The figures (2 × choices × options) when one choice alone changes; NaN where it may not.

        They follow from the slopes, which is exact for a choice of one part. A group is priced in full only
        `with_groups`, since each of its options takes a pass.
        """
        problem, choices = self.problem, np.arange(pick.size)
        slopes = self.pricing.at(self._rows(pick[:, None]), with_slopes=True).slopes[:, :, 0, :, None]
        down, failures = self._table
        self.judge.function.spent += 3 * down.size
        cost = problem.by_choice((down @ slopes[0] + failures @ slopes[1])[..., 0]) + self._costs
        due = self._due[choices, pick]
        unshared = (due.sum(axis=0) + self._held_due - due) == 0
        cost += np.einsum("cov,cv->co", self._due, unshared * self._visit_costs)
        scores = np.array([cost, problem.by_choice((down @ slopes[2])[..., 0])])
        figures = scores - scores[:, choices, pick, None] + now[:, None, None]
        if with_groups:
            group, option = np.nonzero(self.offered & (problem.sizes > 1)[:, None])
            figures[:, group, option] = self.figures(
                np.where(choices[:, None] == group, option, pick[:, None])
            )
        return np.where(self.offered, figures, np.nan)

    @property
    def groups_cost(self) -> float:
        """The operations that `with_groups` adds."""
        return float(self.offered[self.problem.sizes > 1].sum() * self.pricing.cost)


def offers(problem: Problem, options: Floats) -> Booleans:
    """The options that each choice can take at all."""
    return (options > problem.longest_stops[:, None]) & (np.isfinite(options) | problem.optional[:, None])


def _calendar_options(problem: Problem, options: Floats, offered: Booleans) -> dict[tuple[int, int], Part]:
    """By row and option, each part that would follow a calendar."""
    found = {}
    wanted = (offered & problem.is_calendar[:, None] & np.isfinite(options))[problem.owners]
    for row, option in np.argwhere(wanted).tolist():
        lifetime, own = problem.plant.parts[problem.rows[row]]
        policy = with_parameter(own.policy, float(options[option]))
        found[row, option] = Part(lifetime, replace(own, policy=policy))
    return found


def _round(part: Part) -> Round:
    policy = part.maintenance.policy
    assert isinstance(policy, Calendar)
    return Round.steady(policy)


def _first_stop(part: Part) -> Duration:
    """The stop that begins at a task: a block renewal, or the repair of what a test finds."""
    own = part.maintenance
    return own.durations.preventive if isinstance(own.policy, Block) else own.durations.failure
