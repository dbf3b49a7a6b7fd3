"""The chart of a fit: a Weibull probability plot, and each family over the records' own reliability curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator

from ...engine.arrays import Floats, quiet
from ...schemas.lifetimes import LIFETIMES
from ..answer import Result
from ..plotting import (
    GREY,
    WIDTH,
    drawable,
    label_axes,
    number,
    per_unit,
    plain,
    spans_decades,
    unit_of,
    write_ticks,
)

MOST_SERIES, MOST_RATES = 6, 20
_PERCENTS = [*(10.0**power for power in range(-10, 0)), 1, 2, 5, 10, 20, 40, 63.2, 90, 99, 99.9]


def chart(figure: Figure, result: Result) -> str:
    """A result of the first release has no probability plot, and gets the second panel alone."""
    if not result["kaplan_meier"]:
        _rates(figure.subplots(), result)
    elif series := _series(result):
        figure.set_size_inches(WIDTH, 8.0)
        upper, lower = figure.subplots(2, height_ratios=[3, 2])
        _probability_plot(upper, series, result)
        _reliability(lower, result)
    else:
        _reliability(figure.subplots(), result)
    return _title(result)


def _title(result: Result) -> str:
    records, best = result["records"], result["best"]
    counts = f"{records['failures']:,} " + (
        f"of {records['total']:,} units failed" if records["total"] else "failures"
    )
    if not best:
        return f"No distribution fits; {counts}"
    values = best["lifetime"].items()
    parameters = "".join(
        f", {name} {number(value)}" for name, value in values if isinstance(value, int | float)
    )
    lead = (
        "One-sided 95% bound"
        if not records["failures"]
        else "Pooled fit"
        if result.get("groups")
        else "Best fit"
    )
    whose = " of a component" if result.get("of_component") else ""
    return f"{lead}{whose}: {best['family']}{parameters}; {counts}"


def _parts(result: Result, most: int) -> list[Result]:
    """The groups, or else the modes, with the most failures, in order of name."""
    parts = result.get("groups") or result.get("modes") or []
    return sorted(
        sorted(parts, key=lambda part: -part["records"]["failures"])[:most], key=lambda part: part["name"]
    )


def _series(result: Result) -> list[Result]:
    parts = [part for part in _parts(result, MOST_SERIES) if part["probability_plot"]]
    return parts or ([result] if result.get("probability_plot") else [])


@quiet
def _height(probabilities: Floats) -> Floats:
    """ln(−ln(1 − F)), against which a Weibull distribution is a straight line in ln(age)."""
    return np.log(-np.log1p(-probabilities))


def _probability_plot(axes: Axes, series: list[Result], result: Result) -> None:
    axes.set_xscale("log")
    seen: list[float] = []
    for fit in series:
        plot = fit["probability_plot"]
        shares, ages, low, high = (
            drawable(point[name] for point in plot["line"]) for name in ("probability", "time", "low", "high")
        )
        label = (
            f"{plain(fit['name'], 24)}: {fit['best']['family']}" if "name" in fit else fit["best"]["family"]
        )
        # The space keeps a name that starts with an underscore in the legend.
        (line,) = axes.plot(ages, _height(shares), label=f" {label}")
        axes.fill_betweenx(_height(shares), low, high, color=line.get_color(), alpha=0.15, linewidth=0)
        heights = _height(drawable(plot["probabilities"]))
        axes.plot(plot["times"], heights, "o", color=line.get_color(), markersize=3.5, markeredgewidth=0)
        seen += plot["times"] or [result["kaplan_meier"]["end"]]
    axes.plot([], [], "o", color=GREY, markersize=3.5, label=" records")
    axes.fill_between([], [], color=GREY, alpha=0.15, linewidth=0, label=" 95% band")
    margin = min(max((max(seen) / min(seen)) ** 0.15, 1.0) * (1.02 if len(set(seen)) > 2 else 3), 10)
    axes.set_xlim(min(seen) / margin, max(seen) * margin)
    if 10 < max(seen) / min(seen) * margin**2 < 300:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif max(seen) / min(seen) * margin**2 <= 10:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    write_ticks(axes.xaxis)
    _percent_ticks(axes)
    whose = "Systems failed" if result.get("of_component") else "Failed"
    axes.set(xlabel=f"Age ({unit_of(result)})", ylabel=f"{whose} (%)", title="Weibull probability plot")
    total = len(result.get("groups") or result.get("modes") or ())
    title = f"{len(series)} of {total:,}" if "name" in series[0] and len(series) < total else None
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title=title)


def _percent_ticks(axes: Axes) -> None:
    bottom, top = axes.get_ylim()
    heights: list[float] = []
    labels = []
    for percent, height in zip(_PERCENTS, _height(np.array(_PERCENTS) / 100), strict=True):
        if bottom <= height <= top and (not heights or height - heights[-1] > (top - bottom) / 22):
            heights.append(height)
            labels.append(f"{percent:g}")
    axes.yaxis.set_major_locator(FixedLocator(heights))
    axes.set_yticklabels(labels)
    axes.yaxis.set_minor_locator(NullLocator())


def _reliability(axes: Axes, result: Result) -> None:
    curve = result["kaplan_meier"]
    start, end = curve["start"], curve["end"]
    ages = [start, *curve["times"], end]
    steps, low, high = (
        drawable([1, *curve[name], *(curve[name][-1:] or [1])]) for name in ("reliability", "low", "high")
    )
    if curve.get("after"):
        # Turnbull's estimate says nothing of where it falls within a cell, so a straight line joins the ends.
        corners = [start, *np.column_stack([curve["after"], curve["times"]]).ravel(), end]
        axes.plot(corners, np.repeat(steps[:-1], 2), color="black", linewidth=1.2, label="Turnbull")
    else:
        axes.fill_between(ages, low, high, step="post", color=GREY, alpha=0.15, linewidth=0, label="95% band")
        axes.step(ages, steps, where="post", color="black", linewidth=1.2, label="Kaplan–Meier")
    grid = np.union1d(np.linspace(start, end, 200), ages[:: len(ages) // 100 + 1])
    if spans_decades(np.array(ages[1:])):
        grid = np.union1d(grid, np.geomspace(ages[1], end, 200))
        axes.set_xscale("log")
        axes.set_xlim(max(start, ages[1] / 2), end * 1.2)
    # A component's reliability is not to be compared with a curve of whole systems.
    fitted = [] if result.get("of_component") else [each for each in result["candidates"] if each["rank"]]
    for each in sorted(fitted, key=lambda each: each["rank"]):
        cumulative, _ = LIFETIMES.validate_python(each["lifetime"]).build().at(grid)
        style = {"linewidth": 2.2, "zorder": 3} if each["rank"] == 1 else {"linewidth": 1, "linestyle": "--"}
        note = f"AIC {each['aic']:,.1f}" if result["records"]["failures"] else "lower bound"
        axes.plot(grid, np.exp(cumulative[0] - cumulative), label=f"{each['family']}, {note}", **style)
    if len(result.get("modes") or ()) > 1 and result["competing"]:
        cumulative, _ = LIFETIMES.validate_python(result["competing"]).build().at(grid)
        axes.plot(grid, np.exp(cumulative[0] - cumulative), linewidth=2.2, label="competing modes")
    given = f", if working at age {number(start)}" if start else ""
    label_axes(axes, f"Age ({unit_of(result)})", f"Reliability{given}")
    if result.get("of_component") or result.get("groups") or result.get("modes"):
        axes.set_title("Whole systems" if result.get("of_component") else "All records together")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _rates(axes: Axes, result: Result) -> None:
    """For totals of exposure: each rate with its interval."""
    fits = [fit for fit in [*_parts(result, MOST_RATES), result] if fit["best"]]
    rows = np.arange(len(fits))
    intervals = [fit["best"]["intervals"]["rate"] for fit in fits]
    axes.hlines(rows, [each["low"] or 0 for each in intervals], drawable(each["high"] for each in intervals))
    # With no failure the rate is only a bound, which the line's end shows.
    rates = (fit["best"]["lifetime"]["rate"] if fit["records"]["failures"] else None for fit in fits)
    axes.plot(drawable(rates), rows, "o")
    axes.set_yticks(rows, [plain(fit.get("name", "All"), 30) for fit in fits])
    axes.set(xlabel=f"Failures {per_unit(result)}, with the 95% interval", ylim=(len(fits) - 0.4, -0.6))
    axes.set_xlim(left=0)
    write_ticks(axes.xaxis)
