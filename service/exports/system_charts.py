"""Charts of a system's reliability, and of the importance of its components."""

import numpy as np
from matplotlib.figure import Figure

from .drawing import (
    BLUE,
    RED,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    number,
    per_unit,
    say_instead,
    spans_decades,
    unit_of,
)
from .tables import Result

MOST_NAMED_COMPONENTS = 25
_MEASURES = {
    "birnbaum": "Birnbaum importance\n(change in reliability, per unit change)",
    "criticality": "Criticality\n(share of the system's unreliability)",
}


def reliability_chart(figure: Figure, result: Result) -> str:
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


def importance_chart(figure: Figure, result: Result) -> str:
    """The components ranked by Birnbaum importance, with their criticality beside it."""
    components = result["components"]
    order = np.argsort(-drawable(each["birnbaum"] for each in components), kind="stable")
    shown = [components[index] for index in order[:MOST_NAMED_COMPONENTS]]
    figure.set_size_inches(WIDTH, 1.6 + 0.24 * max(len(shown), 4))
    panels = figure.subplots(1, len(_MEASURES), sharey=True)
    for axes, (measure, label) in zip(panels, _MEASURES.items(), strict=True):
        values = drawable(each[measure] for each in shown)
        if np.isnan(values).all() and axes is not panels[0]:
            say_instead(axes, f"The {measure} is undefined here.")
        else:
            named_bars(axes, [each["name"] for each in shown], values, label)
    part = f", the first {len(shown)} of {len(components):,}" if len(shown) < len(components) else ""
    when = "" if result["time"] is None else f" at age {number(result['time'])} {unit_of(result)}"
    return f"Components by importance{when}{part}"
