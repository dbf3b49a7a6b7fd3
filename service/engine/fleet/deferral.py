"""What it costs to put a renewal off, and which renewals a limited budget should buy.

The deferral cost is the next-maintenance objective after one period, less its value now. For a unit with no
stops, remaining life T and best cost rate g:

    (c_failure − c_preventive) P(T ≤ Δ) − g E[min(T, Δ)]
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers, product, quiet
from .columns import distinct, take
from .description import Fleet, States
from .discounting import span_totals

# Prices that add up to the budget must fit in it, whatever their rounding.
ROUNDING = 1 + 1e-9
# Shares of a life's spread over which the cost of waiting is taken. A simulated life needs the longer one.
INSTANT, SHORT_WHILE = 1e-7, 0.1


class Deferrals(NamedTuple):
    cost: Floats
    failure_probability: Floats


@quiet
def deferrals(fleet: Fleet, period: float) -> Deferrals:
    """Each asset's deferral cost, and its chance of failing meanwhile. Equal states tie exactly."""
    first, numbers = distinct([fleet.states.asset_class, fleet.states.life, fleet.states.age])
    states = take(fleet.states, first)
    lives = fleet.lives.of(states.life)
    uptime, risk, _ = span_totals(lives, states.age, period, fleet.discount_rate)
    parts = _stepwise(fleet, states, period, 32)[2] if fleet.lives.has_parts else 0.0
    probability = -np.expm1(-lives.gained(states.age, period))
    return Deferrals(_net_cost(fleet, states, uptime, risk, parts)[numbers], probability[numbers])


@quiet
def rough_deferral_costs(fleet: Fleet, states: States, period: float, steps: int) -> Floats:
    """The same costs, quickly, with the hazard taken as constant within each of a few steps."""
    return _net_cost(fleet, states, *_stepwise(fleet, states, period, steps))


@quiet
def deferral_rates(fleet: Fleet) -> Floats:
    """The cost of waiting from now, per unit of time.

    A worn system that is known to have redundancy left runs no risk in the first instant, however soon it
    will fail. If that hides its urgency, the rate is taken over a short while instead.
    """
    states, spreads = fleet.states, fleet.spreads[fleet.states.asset_class]
    shares = np.where(fleet.lives.samples[states.life] == np.inf, INSTANT, SHORT_WHILE)
    rates = _mean_rates(fleet, states, np.maximum(shares * spreads, 1e-8 * states.age), 1)
    fails_soon = fleet.lives.of(states.life).gained(states.age, SHORT_WHILE * spreads) > 1
    hidden = np.flatnonzero((states.life != states.asset_class) & (fails_soon | (rates <= 0)))
    longer = _mean_rates(fleet, take(states, hidden), SHORT_WHILE * spreads[hidden], 32)
    rates[hidden] = np.maximum(rates[hidden], longer)
    return rates


def _mean_rates(fleet: Fleet, states: States, lengths: Floats, steps: int) -> Floats:
    uptime, risk, parts = _stepwise(fleet, states, lengths, steps)
    return _net_cost(fleet, states, uptime, risk, parts) / uptime


@quiet
def urgencies(costs: Floats, prices: Floats) -> Floats:
    """The cost of waiting over the price of acting, by which assets are ranked."""
    return np.where(costs == 0, 0.0, costs / prices)


def within_budget(histories: Integers, prices: Floats, budget: float) -> Booleans:
    """Take each renewal in turn that the rest of the money covers. Each history has the budget to itself.

    The renewals come sorted by history, and then by urgency.
    """
    taken, waiting = np.zeros(prices.size, dtype=bool), np.arange(prices.size)
    left = np.full(int(histories.max(initial=0)) + 1, budget * ROUNDING)
    while (waiting := waiting[prices[waiting] <= left[histories[waiting]]]).size:
        history, price = histories[waiting], prices[waiting]
        spent, leads = price.cumsum(), np.diff(history, prepend=-1) != 0
        spent -= (spent - price)[leads][leads.cumsum() - 1]
        fits = leads | (spent <= left[history])
        taken[waiting[fits]] = True
        left -= np.bincount(history[fits], price[fits], left.size)
        waiting = waiting[~fits]
    return taken


def _net_cost(fleet: Fleet, states: States, uptime: Floats, risk: Floats, parts: Floats | float) -> Floats:
    classes, own = fleet.classes, states.asset_class
    costs: Floats = classes.net_per_risk[own] * risk + classes.net_per_uptime[own] * uptime + parts
    return costs


def _stepwise(
    fleet: Fleet, states: States, length: Floats | float, steps: int
) -> tuple[Floats, Floats, Floats]:
    """Discounted U, P and C over the length. C is less what a renewal now would pay for components."""
    lives, step, discount = fleet.lives.of(states.life), length / steps, fleet.discount_rate * length / steps
    spent = lives.cumulative_hazard(states.age)
    uptime, risk, parts, before = np.zeros((4, states.age.size))
    owed = lives.owed(states.age)
    for done in range(steps):
        after = np.minimum(lives.gained(states.age, (done + 1) * step, spent), 1e300)
        weight, gained = np.exp(-before - done * discount), after - before
        decay = np.maximum(gained + discount, 1e-300)
        share = weight * -np.expm1(-decay) / decay
        uptime += share * step
        risk += product(share, gained)
        if fleet.lives.has_parts:
            # A failure pays for its components within the step. A survivor carries their cost to its end.
            ages = states.age + done * step
            later, lost = lives.owed(ages + step), -np.expm1(-gained)
            at_failure = np.where(lost > 0, product(share, gained) / lost, weight)
            parts += at_failure * lives.parts(ages, step, gained) + weight * (np.exp(-decay) * later - owed)
            owed = later
        before = after
    return uptime, risk, parts
