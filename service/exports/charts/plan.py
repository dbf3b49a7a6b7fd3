"""The chart of a plan: each policy's objective over its parameter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.arrays import Floats
from ...engine.uncertainty.summary import OPENING
from ...engine.wording import chance
from ..answer import Result
from ..plotting import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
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
    if not (uncertainty := result.get("uncertainty")):
        return f"{result['summary']}{part}"
    # The ranges are in the legend, and would make the title too long.
    advice, saving = result["summary"].rpartition(f" {OPENING}")[0], uncertainty["probability_of_saving"]
    if result["recommended"]["policy"]["type"] != "run_to_failure":
        advice += f" The chance that this beats running to failure is {chance(saving)}."
    return f"{advice}{part}"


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
    uncertainty = _uncertainty(policy, result)
    ends = drawable([uncertainty[figure_name][end] for end in ("low", "high")] if uncertainty else [])
    first = _frame(axes, objective, drawable([level, baseline]), by_cost, ends)
    if parameter == "count":
        whole_ticks(axes.xaxis)
    elif 0 < values[first] < np.nanmax(values) / 100:
        axes.set_xscale("log")
    if first:
        axes.set_xlim(left=values[first])
    _shade_near_optimal(axes, policy["near_optimal"], 0.15 if parameter == "count" else 0.0)
    if uncertainty:
        _show_ranges(axes, uncertainty if parameter == "age" else None, chosen, ends, digits - 1)
    cost = "Cost rate" if result["run_to_failure"].get("present_value") is None else "Discounted cost rate"
    vertical = f"{cost} ({per_unit(result)})" if by_cost else "Availability (share of time up)"
    label_axes(axes, _PARAMETERS[parameter].format(unit_of(result)), vertical)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", framealpha=0.9)


def _uncertainty(policy: Result, result: Result) -> Result | None:
    """The plan's uncertainty, if it is that of this policy's own figures."""
    advice = result["recommended"]
    same = advice and all(
        advice[name] == policy[name] for name in ("cost_rate", "availability", "mean_uptime")
    )
    return result.get("uncertainty") if same else None


def _show_ranges(axes: Axes, by_age: Result | None, chosen: float, ends: Floats, digits: int) -> None:
    """A bar for what the advice may give, and a strip along the bottom for where the best age may lie."""
    left, right = axes.get_xlim()
    label = f"95% range under this advice: {number(ends[0], digits)} to {number(ends[1], digits)}"
    if np.isfinite(chosen):
        axes.plot([chosen] * 2, ends, color=RED, linewidth=1.5, marker="_", markersize=9, label=label)
    else:
        axes.axhspan(*ends, color=GREY, alpha=0.12, linewidth=0, label=label)
    if by_age and (low := by_age["best_age"]["low"]) is not None:
        high = by_age["best_age"]["high"]
        label = (
            f"95% range of the best age: {number(low, 3)} to {'never' if high is None else number(high, 3)}"
        )
        start, end = np.clip([low, right if high is None else high], left, right)
        axes.axvspan(start, end, 0.0, 0.035, color=ORANGE, linewidth=0, label=label)
    axes.set_xlim(left, right)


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


def _frame(axes: Axes, objective: Floats, marks: Floats, by_cost: bool, ends: Floats) -> int:
    """Cut off the steep rise towards age 0, which would flatten the minimum. Gives the first point kept."""
    losses, marked, ends = (each if by_cost else 1 - each for each in (objective, marks, ends))
    levels = [*marked, np.nanmin(losses)]
    lowest, highest = np.nanmin(levels), np.nanmax(levels)
    span = max(highest - lowest, 0.3 * highest)
    bottom, top = max(lowest - 0.5 * span, 0), highest + 0.7 * span
    bottom, top = np.nanmin([bottom, *(0.8 * ends)]), np.nanmax([top, *(1.1 * ends)])
    if by_cost and 0 < lowest < highest / 30:
        # On a linear axis the minimum would be a flat line along the bottom.
        axes.set_yscale("log")
        axes.set_ylim(lowest / 2, top)
    elif span > (0 if by_cost else 1e-12):
        axes.set_ylim((bottom, top) if by_cost else (1 - top, 1 - bottom))
    return max(int((losses <= top).argmax()) - 1, 0)
