"""A due list, and a forecast, in words."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

import numpy as np

from ..arrays import Floats
from ..wording import counted, in_full, listed, number, percent, rounded, rounded_down, singular
from .forecast import Forecast, SparesWanted, UnderBudget
from .spares import Stock

# A mean backlog under this is not worth a mention.
NO_BACKLOG = 0.05


def fleet_summary(statuses: list[str], first: list[tuple[str, float, date | None]], unit: str | None) -> str:
    """`first` has the name, the wait and the due date of the most urgent few."""
    counts = Counter(statuses)
    phrases = {
        "due_now": ("is due now", "are due now"),
        "due_later": ("is due later", "are due later"),
        "run_to_failure": ("is best run to failure", "are best run to failure"),
        "age_unknown": ("has a best age but no present age", "have a best age but no present age"),
        "error": ("has an error", "have an error"),
    }
    parts = [
        f"{counts[state]:,} {words[counts[state] > 1]}" for state, words in phrases.items() if counts[state]
    ]
    sentence = f"Of {counted(len(statuses), 'asset')}, {listed(parts)}."
    if not first:
        return sentence
    if now := [name for name, wait, _ in first if not wait]:
        return f"{sentence} Start with {', then '.join(now)}."
    name, wait, day = first[0]
    when = f"in {_duration(rounded_down(wait), unit)}"
    return f"{sentence} The first is {name}, {f'on {day}' if day else when}."


def _duration(length: float, unit: str | None) -> str:
    unit = unit or "time units"
    return f"{in_full(length)} {singular(unit) if length == 1 else unit}"


def forecast_summary(
    made: Forecast, prices: Floats, span: float, unit: str | None, spares: SparesWanted | None
) -> str:
    """`prices` are those of each asset's planned renewal, and `span` is the length of all the periods."""
    figures, (low, high) = made.figures, made.ranges[-1]
    likely = f"most likely {low:,}" if low == high else f"likely {low:,} to {high:,}"
    planned = f"{counted(total, 'planned renewal')} and " if (total := figures.preventive.sum()) else ""
    sentences = [
        f"Over the next {_duration(rounded(span), unit)}, expect {planned}"
        f"{counted(figures.failures.sum(), 'failure')} ({likely}), at a cost of {number(figures.cost.sum())}."
    ]
    first = made.renew_first.assets
    if made.budgeted:
        sentences += _of_budget(made, made.budgeted, prices)
    elif first.size:
        falls = "falls" if first.size == 1 else "fall"
        sentences.append(
            f"{counted(first.size, 'asset')} {falls} due in the first period, "
            f"at a price of {number(prices[first].sum())}."
        )
    if spares and made.stocks:
        sentences += _of_spares(made.stocks, spares, unit)
    return " ".join(sentences)


def _of_spares(stocks: list[Stock], spares: SparesWanted, unit: str | None) -> Iterator[str]:
    *classes, whole = stocks
    shared = ", shared by all the assets," if len(classes) > 1 else ""
    # A computed probability of 1 is no certainty.
    probability = percent(min(whole.probability, 0.9999))
    yield (
        f"A stock of {counted(whole.stock, 'spare')}{shared} covers the failures of the next "
        f"{_duration(rounded(spares.lead_time), unit)} with a probability of {probability}."
    )
    if shared:
        yield (
            f"For each of the {len(classes):,} classes to reach the service level by itself, they need "
            f"{sum(each.stock for each in classes):,} in all."
        )


def _of_budget(made: Forecast, under: UnderBudget, prices: Floats) -> Iterator[str]:
    budget = f"The budget of {in_full(rounded(under.budget, 12))} a period"
    worth, bought = under.worth_renewing, made.renew_first.assets.size
    extra = _extra_failures(made, under)
    effect = (
        f"It costs {extra} against renewing each asset when due."
        if extra
        else "The simulation shows no clear rise in failures against renewing each asset when due."
    )
    if worth.size > bought:
        yield (
            f"{budget} renews {bought:,} of the {worth.size:,} assets that are worth renewing now."
            if worth.size > 1
            else f"{budget} does not cover the one asset that is worth renewing now."
        )
        yield effect
        needed = in_full(_rounded_up(float(prices[worth].sum())))
        yield f"A budget of {needed} in the first period would clear the backlog; {_cleared(under.backlog)}."
        return
    yield f"Renew {counted(bought, 'asset')} now." if bought else "No asset is worth renewing now."
    if under.backlog.max() >= NO_BACKLOG:
        worst, peak = int(under.backlog.argmax()), under.without_budget.planned_spending.max()
        yield f"{budget} leaves about {counted(under.backlog[worst], 'asset')} waiting in period {worst + 1}."
        yield effect
        yield f"With no budget, the dearest period would need {number(peak)}."
        return
    yield f"{budget} covers the work."
    if extra:
        yield f"Doing it only as a period begins costs {extra} against renewing each asset when due."


def _extra_failures(made: Forecast, under: UnderBudget) -> str | None:
    """With their cost; None unless they stand clear of the simulation's noise and the forecast's error."""
    noise = np.zeros(3) if made.errors is None else 2 * made.errors[:, -1]
    if under.extra_failures <= noise[1] + 1e-3 * made.figures.failures.sum():
        return None
    money = f", and {number(under.extra_cost)} more in all," if under.extra_cost > noise[2] else ""
    return f"{counted(under.extra_failures, 'extra failure')}{money}"


def _rounded_up(money: float) -> float:
    """So that the sum that is named is enough."""
    return next(each for digits in range(4, 18) if (each := rounded(money, digits)) >= money * (1 - 1e-12))


def _cleared(backlog: Floats) -> str:
    """A mean under a half makes an empty backlog more likely than not."""
    if backlog[-1] >= 0.5:
        waiting = counted(int(backlog[-1] + 0.5), "asset")
        return f"on this one about {waiting} would be waiting in the last period"
    period = np.flatnonzero(backlog >= 0.5)[-1] + 2
    return f"on this one it is likely to be gone from period {period}, as the assets are renewed or fail"
