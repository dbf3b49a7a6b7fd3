"""A fleet's renewals, failures and spending in each period, with or without a budget."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, Integers, quiet
from ..notices import Notice
from ..simulation.histories import Sampling
from ..wording import number, percent
from . import budget as simulation
from .columns import take
from .counts import dispersions, quantile_by_moments, quantile_of_sample
from .deferral import deferrals, urgencies, within_budget
from .description import Fleet
from .expected import Expected, expected
from .spares import Stock, stocks

RANGE = (0.025, 0.975)


class SparesWanted(NamedTuple):
    lead_time: float
    service_level: float
    # The group, from 0, whose spares each asset draws on.
    groups: Integers


class WorkList(NamedTuple):
    """Assets, most urgent first, with their deferral costs and their chances of failing within a period."""

    assets: Integers
    deferral_cost: Floats
    failure_probability: Floats

    def only(self, kept: Booleans) -> "WorkList":
        return WorkList(self.assets[kept], self.deferral_cost[kept], self.failure_probability[kept])


@dataclass(frozen=True)
class Forecast:
    figures: Expected
    # The low and the high count of failures in each period, and last in all of them.
    ranges: list[tuple[int, ...]]
    renew_first: WorkList
    # For each group, and last for the fleet.
    stocks: list[Stock] | None
    notices: list[Notice]
    # The standard errors of the preventive renewals, the failures and the cost: by period, and last in all.
    errors: Floats | None
    budgeted: "UnderBudget | None" = None


@dataclass(frozen=True)
class UnderBudget:
    """What a budget adds to a forecast."""

    budget: float
    histories: int
    # The assets that are worth renewing now; and how many such are left waiting in each period.
    worth_renewing: Integers
    backlog: Floats
    without_budget: Expected
    extra_failures: float
    extra_cost: float


@quiet
def forecast(fleet: Fleet, period: float, periods: int, spares: SparesWanted | None) -> Forecast:
    """With each asset renewed when it falls due."""
    with work.stage(0.0, 0.7):
        figures, notices = _expected(fleet, period, periods)
    means = [*figures.failures.tolist(), float(figures.failures.sum())]
    ranges = [
        tuple(quantile_by_moments(mean, dispersion, share)[0] for share in RANGE)
        for mean, dispersion in zip(means, dispersions(fleet, period, periods).tolist(), strict=True)
    ]
    due = _by_urgency(fleet, np.flatnonzero(fleet.states.due_in < period * (1 - 1e-9)), period)
    stocked = spares and stocks(fleet, spares.groups, spares.lead_time, spares.service_level)
    return Forecast(figures, ranges, due, stocked, notices, _errors_from_lives(fleet, figures))


@quiet
def forecast_under_budget(
    fleet: Fleet, period: float, periods: int, spares: SparesWanted | None, budget: float, sampling: Sampling
) -> Forecast:
    """With planned renewals bought as each period begins, the most urgent first."""
    due = _by_urgency(fleet, np.flatnonzero(simulation.may_be_bought(fleet.states, period)), period)
    due = due.only(due.deferral_cost > 0)
    prices = fleet.classes.price[fleet.states.asset_class[due.assets]]
    taken = within_budget(np.zeros(prices.size, dtype=np.int64), prices, budget)
    bought = due.only(taken)
    renewed = fleet.after_renewing(bought.assets)

    # A lead time within the first period sees no further planned work, so its stock needs no simulation.
    simulated = spares if spares and spares.lead_time > period else None
    groups = spares.groups if spares else np.zeros(fleet.size, dtype=np.int64)
    plan = simulation.Budgeted(
        renewed, period, periods, budget, groups, simulated.lead_time if simulated else 0.0
    )
    with work.stage(0.0, 0.1):
        unlimited, notices = _expected(fleet, period, periods)
    with work.stage(0.1, 1.0):
        histories = simulation.simulate(
            plan, float(unlimited.failures.sum()), sampling.seed, sampling.samples
        )
    cost = fleet.planned_costs(take(fleet.states, bought.assets)).sum()
    first_purchase = {
        simulation.PREVENTIVE: taken.sum(),
        simulation.PLANNED_SPENDING: prices[taken].sum(),
        simulation.BACKLOG: (~taken).sum(),
        simulation.COST: cost,
        simulation.PRESENT_VALUE: cost,
    }
    for row, amount in first_purchase.items():
        histories.figures[row, 0] += amount

    with_totals = np.concatenate([histories.figures, histories.figures.sum(axis=1, keepdims=True)], axis=1)
    means = with_totals.mean(axis=2)
    # Measured from the first history, a figure that never varies gets an error of exactly 0.
    errors = (with_totals[:3] - with_totals[:3, :, :1]).std(axis=2, ddof=1) / math.sqrt(histories.count)
    ranges = [
        tuple(quantile_of_sample(drawn, mean, share)[0] for share in RANGE)
        for drawn, mean in zip(
            with_totals[simulation.DRAWN_FAILURES], means[simulation.FAILURES], strict=True
        )
    ]
    if simulated:
        stocked: list[Stock] | None = _simulated_stocks(histories, simulated)
    else:
        stocked = spares and stocks(renewed.left_to_fail(), groups, spares.lead_time, spares.service_level)
    preventive, failures, costs, spending = means[:4, :-1]
    figures = Expected(preventive, failures, costs, spending, float(means[simulation.PRESENT_VALUE, -1]))
    extras = (
        float((figures.failures - unlimited.failures).sum()),
        float((figures.cost - unlimited.cost).sum()),
    )
    under = UnderBudget(
        budget, histories.count, due.assets, means[simulation.BACKLOG, :-1], unlimited, *extras
    )
    if (from_lives := _errors_from_lives(fleet, figures)) is not None:
        errors = np.hypot(errors, from_lives)
    notices += _budget_cautions(fleet, period, budget, histories.relative_error)
    return Forecast(figures, ranges, bought, stocked, notices, errors, under)


def _expected(fleet: Fleet, period: float, periods: int) -> tuple[Expected, list[Notice]]:
    figures, error = expected(fleet, period, periods)
    message = (
        f"The forecast reached its limit of work with a period's figure still uncertain by {percent(error)}. "
        "Forecast fewer periods, or fewer assets."
    )
    return figures, [Notice("unconverged", message)] if error else []


def _errors_from_lives(fleet: Fleet, figures: Expected) -> Floats | None:
    """A cautious estimate of the noise in lives that were themselves simulated; None if none were.

    A share p that is counted among n survivors has an error of at most √(p / n). Assets that share a life
    share its error, so their errors add up without cancelling.
    """
    states = fleet.states
    samples = np.minimum(fleet.lives.samples[states.life], fleet.lives.samples[states.asset_class])
    if not (simulated := np.isfinite(samples)).any():
        return None
    survival = np.exp(-fleet.lives.of(states.life).cumulative_hazard(states.age))
    share = float((1 / np.maximum(samples * survival, 1.0))[simulated].sum())
    counts = np.array([figures.preventive, figures.failures])
    counts = np.column_stack([counts, counts.sum(axis=1)])
    # Failures too rare to have been drawn at all are still uncertain by one in n.
    counts[1] += share
    errors = np.sqrt(share * counts)
    prices = np.array([fleet.classes.preventive_cost, fleet.classes.corrective_cost])[
        :, states.asset_class[simulated]
    ]
    return np.vstack([errors, prices.max(axis=1) @ errors])


def _by_urgency(fleet: Fleet, assets: Integers, period: float) -> WorkList:
    costs, probabilities = deferrals(fleet.only(assets), period)
    prices = fleet.classes.price[fleet.states.asset_class[assets]]
    order = np.argsort(-urgencies(costs, prices), kind="stable")
    return WorkList(assets[order], costs[order], probabilities[order])


def _simulated_stocks(histories: simulation.Histories, spares: SparesWanted) -> list[Stock]:
    """A group with few failures takes its variance from its assets' own, as if they were independent."""
    drawn, (means, pairs) = histories.drawn_in_lead_time, histories.moments_in_lead_time
    group_means, variances = (
        [*np.bincount(spares.groups, each).tolist(), float(each.sum())]
        for each in (means, np.maximum(pairs + means - means**2, 0.0))
    )
    return [
        Stock(*quantile_of_sample(counts, mean, spares.service_level, variance / (mean or 1.0)), mean)
        for counts, mean, variance in zip([*drawn, drawn.sum(axis=0)], group_means, variances, strict=True)
    ]


def _budget_cautions(fleet: Fleet, period: float, budget: float, error: float) -> list[Notice]:
    classes, own, notices = fleet.classes, fleet.states.asset_class, []
    if count := int((classes.best_age[own] < period).sum()):
        notices.append(
            Notice(
                "period_too_long",
                f"Under a budget, planned work is done only as a period begins, and {count:,} of the assets "
                f"have a best age under one period, down to {number(classes.best_age[own].min())}. They "
                "fail more often than they need. Shorten `period`.",
            )
        )
    if count := int(((classes.price[own] > budget * (1 + 1e-9)) & (classes.best_age[own] < np.inf)).sum()):
        notices.append(
            Notice(
                "price_above_budget",
                f"The planned renewal of {count:,} of the assets costs more than a whole period's budget, "
                "so they are left to fail. Unspent money is not carried over.",
            )
        )
    if error > simulation.RELATIVE_ERROR:
        notices.append(
            Notice(
                "simulation_imprecise",
                f"The standard error of the total failures is {percent(error)}, above the usual 1%. "
                "Raise `simulation.samples`, or forecast fewer periods.",
            )
        )
    return notices
