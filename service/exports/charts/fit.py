"""The chart of a fit."""

import numpy as np
from matplotlib.figure import Figure

from ...schemas.lifetimes import LIFETIMES
from ..answer import Result
from ..drawing import (
    GREY,
    drawable,
    label_axes,
    number,
    spans_decades,
    unit_of,
)


def chart(figure: Figure, result: Result) -> str:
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
