"""The chart of what stops a system, what that costs, and its availability from new."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..answer import Result
from ..plotting import (
    BLUE,
    GREY,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    number,
    per_unit,
    say_instead,
    unit_of,
)

MOST_NAMED_PARTS = 12
_COSTS = {
    "preventive": "planned renewals",
    "repair": "repairs",
    "inspection": "tests",
    "downtime": "downtime",
    "system_failure": "system failures",
    "visit": "visits",
}


def chart(figure: Figure, result: Result) -> str:
    """The parts that stop the system beside the costs by kind, above any point availability."""
    parts = [*result["components"], *result["common_causes"]]
    height = 1.2 + 0.26 * max(min(len(parts), MOST_NAMED_PARTS), len(_COSTS))
    if result["times"]:
        figure.set_size_inches(WIDTH, height + 3.2)
        grid = figure.add_gridspec(2, height_ratios=[height, 2.8])
        upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        _from_new(lower.subplots(), result)
        left, right = upper.subplots(1, 2)
    else:
        figure.set_size_inches(WIDTH, height + 0.4)
        left, right = figure.subplots(1, 2)
    errors = result["standard_error"]
    _stops(left, parts, simulated=bool(errors))
    _costs(right, result)
    down = result["unavailability"]
    digits = int(np.clip(2 - np.log10(down), 4, 10)) if down else 4
    cost = f"; cost {number(result['cost_rate'])} {per_unit(result)}" if result["cost_rate"] else ""
    if errors and errors["unavailability"] and not down:
        return f"The simulation never saw the system down{cost}"
    error = f" ± {number(errors['unavailability'], 2)}, simulated" if errors else ""
    up = number(100 * result["availability"], digits)
    return f"Availability {up}% (unavailability {number(down, 3)}{error}){cost}"


def _stops(axes: Axes, parts: list[Result], simulated: bool) -> None:
    shares = drawable(part["failure_share"] for part in parts)
    if np.isnan(shares).all():
        say_instead(axes, "No stop by failure was seen." if simulated else "No failure stops the system.")
        return
    order = np.argsort(-shares.round(9), kind="stable")[:MOST_NAMED_PARTS]
    named_bars(axes, [parts[place]["name"] for place in order], 100 * shares[order], "Share of stops (%)")
    shown = f" (the first {order.size} of {len(parts):,})" if order.size < len(parts) else ""
    axes.set_title(f"Failures that stop the system{shown}")


def _costs(axes: Axes, result: Result) -> None:
    costs = {label: result["cost_rates"][kind] for kind, label in _COSTS.items()}
    paid = {label: cost for label, cost in costs.items() if cost != 0}
    if not paid:
        say_instead(axes, "Nothing is priced.")
        return
    named_bars(axes, list(paid), drawable(paid.values()), f"Cost {per_unit(result)}")
    axes.set_title("Cost by kind")


def _from_new(axes: Axes, result: Result) -> None:
    order = np.argsort(result["times"])
    times, points = drawable(result["times"])[order], drawable(result["point_availability"])[order]
    axes.plot(times, points, color=BLUE, marker="o" if times.size <= 15 else None, label="at each time")
    if errors := result["standard_error"]:
        spread = 2 * drawable(errors["point_availability"])[order]
        low, high = np.clip([points - spread, points + spread], 0, 1)
        axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0, label="± 2 standard errors")
    axes.axhline(result["availability"], color=GREY, linestyle="--", linewidth=1.2, label="long-run mean")
    axes.set_title("From new")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    label_axes(axes, f"Time ({unit_of(result)})", "Availability")
