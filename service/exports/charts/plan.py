"""The chart of a plan: each policy's objective over its parameter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.arrays import Floats
from ..answer import Result
from ..drawing import (
    BLUE,
    GREEN,
    GREY,
    RED,
    WIDTH,
    drawable,
    label_axes,
    number,
    per_unit,
    say_instead,
    unit_of,
    whole_ticks,
)

MOST_PANELS = 6
_PARAMETERS = {
    "age": "Age at renewal ({})",
    "count": "Failed components at renewal (count)",
    "delay": "Delay after the first critical state ({})",
}


def chart(figure: Figure, result: Result) -> str:
    """A panel for each policy that has a curve, under the plan's summary."""
    policies = [each for each in result["policies"] if each["curve"] and each["curve"]["values"]]
    shown = policies[:MOST_PANELS]
    if shown:
        figure.set_size_inches(WIDTH, 4.5 if len(shown) == 1 else 1 + 2.8 * len(shown))
        for axes, policy in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True):
            _panel(axes, policy, result)
            if len(policies) > 1:
                axes.set_title(_name(policy, result))
    else:
        say_instead(figure.subplots(), "No policy has a parameter to draw.")
    part = f" (The first {len(shown)} of {len(policies)} policies are shown.)" if shown != policies else ""
    return f"{result['summary']}{part}"


def _name(policy: Result, result: Result) -> str:
    chosen = policy["policy"] == (result["recommended"] or {}).get("policy")
    remark = " (recommended)" if chosen else "" if policy["feasible"] else " (infeasible)"
    return f"Policy: {policy['policy']['type']}{remark}"


def _panel(axes: Axes, policy: Result, result: Result) -> None:
    curve, by_cost = policy["curve"], result["objective"] == "cost"
    parameter, figure_name = curve["parameter"], "cost_rate" if by_cost else "availability"
    values, objective = drawable(curve["values"]), drawable(curve["objective"])
    if np.isnan(values + objective).all():
        say_instead(axes, "The objective is undefined for this policy.")
        return
    digits = 4 if by_cost else 6
    axes.plot(
        values, objective, color=BLUE, marker="o" if parameter == "count" and len(values) <= 40 else None
    )
    chosen, level, baseline = drawable(
        [policy["policy"].get(parameter), policy[figure_name], result["run_to_failure"][figure_name]]
    )
    if np.isfinite(baseline):
        axes.axhline(
            baseline,
            color=GREY,
            linestyle="--",
            linewidth=1.2,
            label=f"Run to failure: {number(baseline, digits)}",
        )
    if np.isfinite(chosen + level):
        word = _role(
            policy,
            values,
            objective if by_cost else 1 - objective,
            level if by_cost else 1 - level,
            figure_name,
        )
        label = f"{word}: {number(level, digits)} at {parameter} {number(chosen)}"
        axes.plot(chosen, level, "o", color=RED, markersize=7, zorder=3, label=label)
    first = _frame(axes, objective, drawable([level, baseline]), by_cost)
    if parameter == "count":
        whole_ticks(axes.xaxis)
    elif 0 < values[first] < np.nanmax(values) / 100:
        axes.set_xscale("log")
    if first:
        axes.set_xlim(left=values[first])
    _shade_near_optimal(axes, policy["near_optimal"], 0.15 if parameter == "count" else 0.0)
    cost = "Cost rate" if result["run_to_failure"].get("present_value") is None else "Discounted cost rate"
    vertical = f"{cost} ({per_unit(result)})" if by_cost else "Availability (share of time up)"
    label_axes(axes, _PARAMETERS[parameter].format(unit_of(result)), vertical)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", framealpha=0.9)


def _role(policy: Result, values: Floats, losses: Floats, loss: float, figure_name: str) -> str:
    """What the marked point is, judged by where the curve lies below it."""
    if policy.get("chosen_per_uptime"):
        return "Least cost per unit of uptime"
    # A simulated curve and its marked point come from different samples.
    loss -= 5 * ((policy["standard_error"] or {}).get(figure_name) or 0.0)
    allowed = losses[values <= ((policy["near_optimal"] or {}).get("high") or np.inf)]
    if (allowed < loss * (1 - 1e-6)).any() or not policy["feasible"]:
        return "As planned"
    # Only a bound on the risk keeps an optimum from a better value further on.
    return "Best within the risk bound" if (losses < loss * (1 - 1e-3)).any() else "Optimum"


def _shade_near_optimal(axes: Axes, near: Result | None, padding: float) -> None:
    if not near or near["low"] is None:
        return
    left, right = axes.get_xlim()
    low, high = near["low"], near["high"]
    extent = (
        f"from {number(low)} on" if high is None else " to ".join(dict.fromkeys(map(number, (low, high))))
    )
    start, end = np.clip([low - padding, right if high is None else high + padding], left, right)
    axes.axvspan(start, end, color=GREEN, alpha=0.15, linewidth=0, label=f"Within 1% of the best: {extent}")
    axes.set_xlim(left, right)


def _frame(axes: Axes, objective: Floats, marks: Floats, by_cost: bool) -> int:
    """Cut off the steep rise towards age 0, which would flatten the minimum. Gives the first point kept."""
    losses, marked = (objective, marks) if by_cost else (1 - objective, 1 - marks)
    levels = [*marked, np.nanmin(losses)]
    lowest, highest = np.nanmin(levels), np.nanmax(levels)
    span = max(highest - lowest, 0.3 * highest)
    bottom, top = max(lowest - 0.5 * span, 0), highest + 0.7 * span
    if by_cost and 0 < lowest < highest / 30:
        # On a linear axis the minimum would be a flat line along the bottom.
        axes.set_yscale("log")
        axes.set_ylim(lowest / 2, top)
    elif span > (0 if by_cost else 1e-12):
        axes.set_ylim((bottom, top) if by_cost else (1 - top, 1 - bottom))
    return max(int((losses <= top).argmax()) - 1, 0)
