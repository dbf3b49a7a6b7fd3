"""The chart of a system's reliability and hazard."""

import numpy as np
from matplotlib.figure import Figure

from ..answer import Result
from ..plotting import (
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

_BAND = "95% range, from the uncertainty of the fit"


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
    bands = result.get("uncertainty")
    if bands:
        # The hazard's band can flare without bound at either end, and must not flatten the curve.
        bottom, top = lower.get_ylim()
        for axes, name, colour in ((upper, "reliability", BLUE), (lower, "hazard", RED)):
            low, high = (drawable(bands[name][end])[order] for end in ("low", "high"))
            axes.fill_between(times[order], low, high, color=colour, alpha=0.18, linewidth=0, label=_BAND)
        lower.set_ylim(bottom, min(lower.get_ylim()[1], 3 * top))
        upper.legend(loc="best", framealpha=0.9)
    if lower.get_yscale() == "linear":
        lower.set_ylim(0, None)
    label_axes(lower, f"Time ({unit_of(result)})", f"Hazard ({per_unit(result)})")
    if not (mean := result["mttf"]):
        return "Reliability and hazard"
    title = f"Reliability and hazard; mean time to failure {number(mean)} {unit_of(result)}"
    if bands and (low := bands["mttf"]["low"]):
        high = bands["mttf"]["high"]
        title += f" (95% range: {number(low, 3)} {f'to {number(high, 3)}' if high else 'or more'})"
    return title
