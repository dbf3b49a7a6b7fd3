"""Charts of a fit and of a fleet."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engine.arrays import Floats
from ..schemas.lifetimes import LIFETIMES
from .drawing import (
    BLUE,
    GREY,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    number,
    say_instead,
    spans_decades,
    unit_of,
    whole_ticks,
)
from .tables import Result

MOST_NAMED_ASSETS = 25


def fit_chart(figure: Figure, result: Result) -> str:
    """Each fitted law over the Kaplan–Meier curve and its band."""
    axes, curve = figure.subplots(), result["kaplan_meier"]
    start, end = curve["start"], curve["end"]
    ages = [start, *curve["times"], end]
    steps, low, high = (
        drawable([1, *curve[name], curve[name][-1]]) for name in ("reliability", "low", "high")
    )
    axes.fill_between(ages, low, high, step="post", color=GREY, alpha=0.15, linewidth=0, label="95% band")
    axes.step(ages, steps, where="post", color="black", linewidth=1.2, label="Kaplan–Meier")
    grid = np.union1d(np.linspace(start, end, 200), ages[:: len(ages) // 100 + 1])
    if spans_decades(np.array(ages[1:])):
        grid = np.union1d(grid, np.geomspace(ages[1], end, 200))
        axes.set_xscale("log")
        axes.set_xlim(max(start, ages[1] / 2), end * 1.2)
    for each in sorted(
        (each for each in result["candidates"] if each["rank"]), key=lambda each: each["rank"]
    ):
        cumulative, _ = LIFETIMES.validate_python(each["lifetime"]).build().at(grid)
        style = {"linewidth": 2.2, "zorder": 3} if each["rank"] == 1 else {"linewidth": 1, "linestyle": "--"}
        axes.plot(
            grid,
            np.exp(cumulative[0] - cumulative),
            label=f"{each['family']}, AIC {each['aic']:,.1f}",
            **style,
        )
    given = f", if working at age {number(start)}" if start else ""
    label_axes(axes, f"Age ({unit_of(result)})", f"Reliability{given}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    counts = "{failures:,} of {total:,} units failed".format_map(result["records"])
    if not result["best"]:
        return f"No law fits; {counts}"
    distribution = result["best"]["lifetime"]
    parameters = ", ".join(
        f"{name} {number(value)}" for name, value in distribution.items() if name != "type"
    )
    return f"Best fit: {distribution['type']}, {parameters}; {counts}"


def fleet_chart(figure: Figure, result: Result) -> str:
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
