"""The chart of a system's reliability and hazard."""

import numpy as np
from matplotlib.figure import Figure

from ..answer import Result
from ..drawing import (
    BLUE,
    RED,
    WIDTH,
    drawable,
    label_axes,
    number,
    per_unit,
    spans_decades,
    unit_of,
)


def chart(figure: Figure, result: Result) -> str:
    """Reliability above the hazard, over one axis of time."""
    figure.set_size_inches(WIDTH, 5.5)
    upper, lower = figure.subplots(2, sharex=True)
    times = drawable(result["times"])
    order = np.argsort(times)
    if spans_decades(times[times > 0]):
        lower.set_xscale("log", nonpositive="mask")
    marker = "o" if len(times) <= 15 else None
    upper.plot(times[order], drawable(result["reliability"])[order], color=BLUE, marker=marker)
    upper.set_ylim(-0.03, 1.03)
    label_axes(upper, "", "Reliability (probability)")
    hazard = drawable(result["hazard"])
    if spans_decades(hazard[hazard > 0]) and lower.get_xscale() == "log":
        lower.set_yscale("log", nonpositive="mask")
    lower.plot(times[order], hazard[order], color=RED, marker=marker)
    if lower.get_yscale() == "linear":
        lower.set_ylim(0, None)
    label_axes(lower, f"Time ({unit_of(result)})", f"Hazard ({per_unit(result)})")
    mean = result["mttf"]
    return "Reliability and hazard" + (
        f"; mean time to failure {number(mean)} {unit_of(result)}" if mean else ""
    )
