"""The chart of a forecast: spending against the budget, and failures, in each period."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.arrays import Floats
from ...engine.wording import singular
from ..answer import Result
from ..plotting import BLUE, GREY, ORANGE, RED, WIDTH, drawable, label_axes, number, unit_of, whole_ticks

# With more periods than this, the bars touch and the ranges become a band.
MOST_APART = 60


def chart(figure: Figure, result: Result) -> str:
    periods, totals, budget = result["periods"], result["totals"], result["budget"]
    waits = budget and any(period["backlog"] >= 0.05 for period in periods)
    figure.set_size_inches(WIDTH, 6.6 if waits else 5.4)
    panels = figure.subplots(3 if waits else 2, sharex=True, height_ratios=[3, 3, 1.6][: 3 if waits else 2])
    places = np.arange(1, len(periods) + 1)
    width = 0.75 if len(periods) <= MOST_APART else 1.0

    def column(name: str) -> Floats:
        return drawable(period[name] for period in periods)

    planned = column("planned_spending")
    panels[0].bar(places, planned, width, color=BLUE, label="Planned renewals")
    panels[0].bar(
        places, column("cost") - planned, width, planned, color=ORANGE, label="Failures and downtime"
    )
    if budget and budget["amount"] < 3 * np.nanmax(column("cost"), initial=0):
        panels[0].axhline(
            budget["amount"], color="black", ls="--", lw=1.2, label="Budget for planned renewals"
        )
    _failures(panels[1], places, column("failures"), periods)
    if waits:
        panels[2].bar(places, column("backlog"), width, color=GREY)
    length, unit = periods[0]["end"], unit_of(result)
    period_label = f"Period ({number(length)} {unit if length != 1 else singular(unit)} each"
    period_label += f", from {result['as_of']})" if result["as_of"] else ")"
    for axes, label in zip(panels, ("Expected cost", "Failures", "Assets waiting"), strict=False):
        label_axes(axes, period_label if axes is panels[-1] else "", label)
        axes.set(xlim=(0.4, len(periods) + 0.6), ylim=(0, None))
        axes.grid(axis="x", visible=False)
    for axes in panels[:2]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0.1)
    whole_ticks(panels[-1].xaxis)
    if len(periods) <= 20:
        panels[-1].set_xticks(places)
    under = f"Budget {number(budget['amount'])} a period" if budget else "Forecast"
    return (
        f"{under}: {number(totals['preventive'], 3)} planned renewals and {number(totals['failures'], 3)} "
        f"failures, costing {number(totals['cost'])}"
    )


def _failures(axes: Axes, places: np.ndarray, expected: Floats, periods: list[Result]) -> None:
    low, high = (drawable(period["failures_range"][end] for period in periods) for end in ("low", "high"))
    if len(periods) <= MOST_APART:
        axes.bar(places, high - low, 0.3, low, color=RED, alpha=0.22, label="95% range")
        axes.plot(places, expected, "o-", color=RED, ms=4, lw=1.2, label="Expected")
    else:
        axes.fill_between(places, low, high, color=RED, alpha=0.22, lw=0, step="mid", label="95% range")
        axes.plot(places, expected, color=RED, lw=1.2, label="Expected")
