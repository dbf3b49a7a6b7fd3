"""A due list, and a forecast, in words."""

from collections import Counter
from datetime import date

import numpy as np

from ..arrays import Floats
from ..wording import in_full, number, percent, rounded, rounded_down
from .forecast import Forecast, SparesWanted, UnderBudget


def counted(count: float, noun: str) -> str:
    """A count, or an expected one to three figures, with its noun."""
    shown = in_full(rounded(count, 3))
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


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
    sentence = f"Of {counted(len(statuses), 'asset')}, {_listed(parts)}."
    if not first:
        return sentence
    if now := [name for name, wait, _ in first if not wait]:
        return f"{sentence} Start with {', then '.join(now)}."
    name, wait, day = first[0]
    when = f"in {in_full(rounded_down(wait))} {unit or 'time units'}"
    return f"{sentence} The first is {name}, {f'on {day}' if day else when}."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def forecast_summary(
    made: Forecast, prices: Floats, span: float, unit: str | None, spares: SparesWanted | None
) -> str:
    """`prices` are those of each asset's planned renewal, and `span` is the length of all the periods."""
    figures, (low, high), unit = made.figures, made.ranges[-1], unit or "time units"
    likely = f"most likely {low:,}" if low == high else f"likely {low:,} to {high:,}"
    planned = f"{counted(total, 'planned renewal')} and " if (total := figures.preventive.sum()) else ""
    sentences = [
        f"Over the next {number(span)} {unit}, expect {planned}{counted(figures.failures.sum(), 'failure')} "
        f"({likely}), at a cost of {number(figures.cost.sum())}."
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
        stock, probability, _ = made.stocks[-1]
        classes = sum(each.stock for each in made.stocks[:-1])
        apart = f", or {classes:,} in all if each class keeps its own" if len(made.stocks) > 2 else ""
        sentences.append(
            f"A stock of {counted(stock, 'spare')} covers the failures of the next "
            f"{number(spares.lead_time)} {unit} with a probability of {percent(probability)}{apart}."
        )
    return " ".join(sentences)


def _of_budget(made: Forecast, under: UnderBudget, prices: Floats) -> list[str]:
    budget, worth, bought = number(under.budget), under.worth_renewing, made.renew_first.assets.size
    if under.backlog.max() < 0.05:
        now = f"Renew {counted(bought, 'asset')} now" if bought else "No asset is worth renewing now"
        return [f"{now}. The budget of {budget} a period covers the work as it falls due."]
    extra, extra_cost = under.extra_failures, under.extra_cost
    noise = np.zeros(3) if made.errors is None else 2 * made.errors[:, -1]
    if extra > noise[1]:
        money = f", and {number(extra_cost)} more in all," if extra_cost > noise[2] else ""
        effect = f"It costs {counted(extra, 'extra failure')}{money} against renewing each asset when due."
    else:
        effect = "It costs no more failures than renewing each asset when due."
    if worth.size > bought:
        # Rounded up, so that the sum that is named does clear the backlog.
        needed = float(prices[worth].sum())
        needed = (
            rounded(needed) if rounded(needed) >= needed * (1 - 1e-12) else float(np.ceil(needed * 100) / 100)
        )
        return [
            f"The budget of {budget} a period renews {bought:,} of the {counted(worth.size, 'asset')} that "
            f"{'is' if worth.size == 1 else 'are'} worth renewing now.",
            effect,
            f"A budget of {in_full(needed)} in the first period would clear the backlog; "
            f"{_cleared(under.backlog)}.",
        ]
    worst, peak = int(under.backlog.argmax()), under.without_budget.planned_spending.max()
    return [
        f"The budget of {budget} a period covers the {counted(bought, 'asset')} worth renewing now, but "
        f"leaves about {counted(under.backlog[worst], 'asset')} waiting in period {worst + 1}.",
        effect,
        f"With no budget, the dearest period would need {number(peak)}.",
    ]


def _cleared(backlog: Floats) -> str:
    if (clear := np.flatnonzero(backlog < 0.5)).size:
        return f"on this one it is likely to be gone in period {clear[0] + 1}"
    return f"on this one about {counted(round(backlog[-1]), 'asset')} would still wait in the last period"
