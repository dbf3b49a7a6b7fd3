"""The chart of the components that matter most."""

import numpy as np
from matplotlib.figure import Figure

from ..answer import Result
from ..plotting import (
    WIDTH,
    drawable,
    named_bars,
    number,
    say_instead,
    unit_of,
)

MOST_NAMED_COMPONENTS = 25
_MEASURES = {
    "birnbaum": "Birnbaum importance\n(risk if failed, less risk if working)",
    "criticality": "Criticality\n(share of the system's risk)",
    "fussell_vesely": "Fussell–Vesely\n(share with it in a failed cut set)",
}


def chart(figure: Figure, result: Result) -> str:
    """The components ranked by Birnbaum importance, with their shares of the risk beside it."""
    components = result["components"]
    order = np.argsort(-drawable(each["birnbaum"] for each in components), kind="stable")
    shown = [components[index] for index in order[:MOST_NAMED_COMPONENTS]]
    figure.set_size_inches(WIDTH, 1.6 + 0.24 * max(len(shown), 4))
    # A stored result may be older than some of the measures.
    measures = {measure: label for measure, label in _MEASURES.items() if measure in components[0]}
    panels = figure.subplots(1, len(measures), sharey=True)
    for axes, (measure, label) in zip(panels, measures.items(), strict=True):
        values = drawable(each[measure] for each in shown)
        if np.isnan(values).all() and axes is not panels[0]:
            say_instead(axes, f"{label.splitlines()[0]} is undefined here.")
        else:
            named_bars(axes, [each["name"] for each in shown], values, label)
    part = f", the first {len(shown)} of {len(components):,}" if len(shown) < len(components) else ""
    when = "" if result["time"] is None else f" at age {number(result['time'])} {unit_of(result)}"
    return f"Components by importance{when}{part}"
