"""The chart of a schedule: its work packages on a calendar, its renewal ages, and what each task is worth."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..answer import Result
from ..plotting import (
    BLUE,
    GREY,
    SKY,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    number,
    per_unit,
    plain,
    say_instead,
    spans_decades,
    unit_of,
    write_ticks,
)

MOST_ROWS = 14
# A package with more visits than this in the span shown is drawn as a band.
MOST_MARKS = 150


def chart(figure: Figure, result: Result) -> str:
    """One panel for each of the three that has something to show."""
    tasks, measure = _tasks(result), "cost_rate" if result["objective"] == "cost" else "unavailability"
    tasks.sort(key=lambda task: -task["worth"][measure] if task["worth"] else 0.0)
    kinds: list[tuple[Callable[[Axes, list[Result], Result], str], list[Result]]] = [
        (_calendar, result["packages"]),
        (_ages, [task for task in tasks if task["policy"]["age"]]),
        (_worth, [task for task in tasks if task["worth"]]),
    ]
    panels = [(draw, rows) for draw, rows in kinds if rows]
    if not panels:
        say_instead(figure.subplots(), "No task is planned: every component runs to failure.")
        return _title(result)
    heights = [0.3 + 0.26 * min(len(rows), MOST_ROWS) for _, rows in panels]
    figure.set_size_inches(WIDTH, 0.6 + sum(heights) + 0.85 * len(panels))
    column = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (draw, rows) in zip(column, panels, strict=True):
        shown = f" (the first {MOST_ROWS} of {len(rows):,})" if rows[MOST_ROWS:] else ""
        axes.set_title(draw(axes, rows[:MOST_ROWS], result) + shown)
    return _title(result)


def _title(result: Result) -> str:
    down, cost, saving = result["unavailability"], result["cost_rate"], result["saving"]
    digits = int(np.clip(2 - np.log10(down), 4, 10)) if down else 4
    title = f"Schedule: availability {number(100 * result['availability'], digits)}%"
    title += "" if result["feasible"] else " (short of the target)"
    title += f", cost {number(cost)} {per_unit(result)}" if cost else ""
    if saving and abs(saving) >= 0.001:
        title += f", {abs(saving):.1%} {'less' if saving > 0 else 'more'} than running to failure"
    return title


def _tasks(result: Result) -> list[Result]:
    """The components, with those that share a group's choice as one."""
    members: dict[tuple[bool, str], list[Result]] = {}
    for part in result["components"]:
        members.setdefault((part["group"] is None, part["group"] or part["name"]), []).append(part)
    return [
        parts[0] | {"name": name if alone else f"{name} (all {len(parts):,})"}
        for (alone, name), parts in members.items()
    ]


def _name_rows(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)


def _calendar(axes: Axes, packages: list[Result], result: Result) -> str:
    span, names = 2 * max(package["interval"] for package in packages), []
    for row, package in enumerate(packages):
        interval, components = package["interval"], package["components"]
        if span > MOST_MARKS * interval:
            axes.hlines(row, 0, span, color=BLUE, linewidth=8)
        else:
            visits = np.arange(package["offset"] or interval, span * (1 + 1e-9), interval)
            axes.plot(visits, np.full(visits.size, row), "|", color=BLUE, markersize=12, markeredgewidth=2.5)
        more = f" +{len(components) - 1:,}" if components[1:] else ""
        names.append(f"{row + 1}. {plain(components[0], 18)}{more}, every {number(interval, 7)}")
    label_axes(axes, f"Time ({unit_of(result)})", "")
    _name_rows(axes, names)
    axes.set_xlim(0, 1.02 * span)
    return "Work packages"


def _ages(axes: Axes, tasks: list[Result], result: Result) -> str:
    ages = drawable(task["policy"]["age"] for task in tasks)
    ranges = [task["near_optimal"] or dict.fromkeys(("low", "high"), task["policy"]["age"]) for task in tasks]
    lows, highs = (drawable(each[end] for each in ranges) for end in ("low", "high"))
    end = 1.2 * min(np.nanmax([ages, highs]), 2 * ages.max())
    axes.hlines(range(ages.size), lows, np.nan_to_num(highs, nan=end), color=SKY, linewidth=7, alpha=0.6)
    axes.plot(ages, range(ages.size), "o", color=BLUE)
    if spans_decades(ages):
        axes.set(xscale="log", xlim=(ages.min() / 3, end))
    else:
        axes.set_xlim(0, end)
    axes.set_xlabel(f"Age ({unit_of(result)})")
    write_ticks(axes.xaxis)
    _name_rows(axes, [f"{plain(task['name'], 24)}, at {number(task['policy']['age'])}" for task in tasks])
    axes.grid(axis="y", visible=False)
    ranged = any(task["near_optimal"] for task in tasks)
    return "Renewal ages" + ", with the range that loses under 1%" * ranged


def _worth(axes: Axes, tasks: list[Result], result: Result) -> str:
    by_cost = result["objective"] == "cost"
    measure = "cost_rate" if by_cost else "unavailability"
    values = drawable(task["worth"][measure] for task in tasks)
    label = f"Cost saved {per_unit(result)}" if by_cost else "Unavailability saved"
    named_bars(axes, [task["name"] for task in tasks], values, label)
    if tasks[0]["worth"]["standard_error"]:
        spreads = 2 * drawable(task["worth"]["standard_error"][measure] for task in tasks)
        axes.errorbar(
            values, np.arange(values.size) + 0.33, xerr=spreads, fmt="none", color=GREY, linewidth=1
        )
    return "What each task is worth, with the others kept"
