"""The chart of a fleet."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.arrays import Floats
from ..answer import Result
from ..drawing import (
    BLUE,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    say_instead,
    spans_decades,
    unit_of,
    whole_ticks,
)

MOST_NAMED_ASSETS = 25


def chart(figure: Figure, result: Result) -> str:
    """The assets due soonest by name and, for a large fleet, how all fall due over time."""
    assets = result["assets"]
    # With no present ages there are no due times, but the renewal ages are still worth a chart.
    by_due = any(asset["due_in"] is not None for asset in assets)
    times = drawable(asset["due_in" if by_due else "age"] for asset in assets)
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    label = f"{'Due in' if by_due else 'Renewal age'} ({unit_of(result)})"
    soonest = order[:MOST_NAMED_ASSETS]
    height = 1.5 + 0.22 * max(len(soonest), 4)
    if len(order) > len(soonest):
        figure.set_size_inches(WIDTH, height + 2.6)
        whole, named = figure.subplots(2, height_ratios=[2, height - 1])
        _running_count(whole, times[order], label)
        due_now = int((times == 0).sum())
        among = f" of the {due_now:,} that are due now" if due_now > len(soonest) else ""
        named.set_title(f"The first {len(soonest)}{among}")
    else:
        figure.set_size_inches(WIDTH, height)
        named = figure.subplots()
    if len(soonest):
        names = [assets[index]["id"] or f"asset {index}" for index in soonest]
        named_bars(named, names, times[soonest], label, zero="now")
    else:
        say_instead(named, "No asset has a planned renewal.")
    counts = {
        "due now": int((times == 0).sum()),
        "due later" if by_due else "with a renewal age": int((times > 0).sum()),
        "with no due time": int(np.isnan(times).sum()) - (bad := sum(bool(each["error"]) for each in assets)),
        "with an error": bad,
    }
    return "Assets: " + ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _running_count(axes: Axes, times: Floats, label: str) -> None:
    shown = np.unique(np.linspace(0, len(times) - 1, 1000).astype(int))
    axes.step(times[shown], shown + 1, where="post", color=BLUE)
    if spans_decades(later := times[times > 0]):
        axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(np.quantile(later, 0.02))))
    axes.set(xlim=(0, None), ylim=(0, None))
    whole_ticks(axes.yaxis)
    label_axes(axes, label, "Assets due by then")
