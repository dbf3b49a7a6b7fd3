"""The chart of a sweep: its results over the longest axis, with a line for each value of the others."""

import json
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.arrays import Floats
from ...schemas.labels import label_of
from ..answer import Result
from ..plotting import (
    WIDTH,
    drawable,
    label_axes,
    number,
    per_unit,
    plain,
    say_instead,
    spans_decades,
    unit_of,
    whole_ticks,
)

MOST_PANELS = 4
MOST_LINES = 8
MOST_NAMED_TICKS = 12
_TIMES = {"age", "delay", "due_in", "mean_uptime", "mttf", "std", "time", "times", "mean_residual_life"}
_TIMES |= {"near_optimal", "durations", "scale", "mean", "location", "interval", "offset"}
_RATES = {
    "cost_rate",
    "spares_rate",
    "hazard",
    "density",
    "rate",
    "failure_rate",
    "preventive_rate",
    "discount_rate",
}


def chart(figure: Figure, result: Result) -> str:
    """A panel for each of the first results that are numbers."""
    pointers, varied = result["columns"], result["varied"]
    titles = result.get("labels") or list(map(label_of, pointers))
    columns = list(zip(*result["rows"], strict=True))
    labels = [[_label(value) for value in column] for column in columns[:varied]]
    numeric = [at for at in range(varied, len(columns)) if np.isfinite(drawable(columns[at])).any()]
    if not numeric:
        say_instead(figure.subplots(), "No result is a number that can be drawn.")
        return "Sweep"
    across = max(range(varied), key=lambda at: (len(set(labels[at])), at))
    others = [at for at in range(varied) if at != across and len(set(labels[at])) > 1]
    lines: dict[str, list[int]] = {}
    for row in range(len(result["rows"])):
        lines.setdefault(", ".join(labels[at][row] for at in others), []).append(row)

    shown = numeric[:MOST_PANELS]
    figure.set_size_inches(WIDTH, 1.6 + 1.9 * len(shown))
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    places, names = _places(panels[-1], columns[across], labels[across])
    for axes, at in zip(panels, shown, strict=True):
        _draw_lines(axes, places, drawable(columns[at]), lines, joined=not names)
        axes.set_title(_with_unit(plain(titles[at], 80), pointers[at], result))
        label_axes(axes, "", "")
    panels[-1].set_xlabel(_with_unit(plain(titles[across], 70), pointers[across], result))
    if names:
        ticks = range(0, len(names), len(names) // MOST_NAMED_TICKS + 1)
        panels[-1].set_xticks(ticks, [plain(names[at], 30) for at in ticks], rotation=20, ha="right")
    if others:
        legend = [plain(name, 30) for name in list(lines)[:MOST_LINES]]
        title = fill(plain(", ".join(titles[at] for at in others), 80), 20)
        figure.legend(panels[0].lines, legend, title=title, loc="outside right center")
    part = f"; the first {MOST_LINES} of {len(lines):,} lines" if len(lines) > MOST_LINES else ""
    return f"{plain(titles[across], 70)}: what difference it makes{part}"


def _places(axes: Axes, values: Sequence[Any], labels: list[str]) -> tuple[Floats, list[str]]:
    """Where each row lies on the horizontal axis; and, if the values are no numbers, their names."""
    places = drawable(values)
    if np.isnan(places).any():
        positions = {name: at for at, name in enumerate(dict.fromkeys(labels))}
        return drawable(map(positions.get, labels)), list(positions)
    if spans_decades(places):
        axes.set_xscale("log")
    elif all(isinstance(value, int) for value in values):
        whole_ticks(axes.xaxis)
    return places, []


def _draw_lines(
    axes: Axes, places: Floats, values: Floats, lines: dict[str, list[int]], joined: bool
) -> None:
    for rows in list(lines.values())[:MOST_LINES]:
        ordered = sorted(rows, key=lambda row: places[row])
        marker = "o" if len(rows) <= 60 or not joined else None
        axes.plot(
            places[ordered], values[ordered], marker=marker, markersize=4, linestyle="-" if joined else ":"
        )


def _label(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(map(_label, value.values()))
    if isinstance(value, float):
        return number(value, 12)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _with_unit(label: str, pointer: str, result: Result) -> str:
    words = set(pointer.split("/"))
    if words & _RATES:
        return f"{label} ({per_unit(result)})"
    return f"{label} ({unit_of(result)})" if words & _TIMES else label
