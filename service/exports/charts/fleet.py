"""The chart of a fleet: the most urgent assets by name and, for a large fleet, how all fall due over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from ...engine.arrays import Floats
from ..answer import Result
from ..plotting import (
    BLUE,
    RED,
    WIDTH,
    drawable,
    label_axes,
    named_bars,
    per_unit,
    say_instead,
    spans_decades,
    unit_of,
    whole_ticks,
)

MOST_NAMED_ASSETS = 25


def chart(figure: Figure, result: Result) -> str:
    assets = result["assets"]
    # With no present ages there are no due times, but the renewal ages are still worth a chart.
    by_due = any(asset["due_in"] is not None for asset in assets)
    times = drawable(asset["due_in" if by_due else "age"] for asset in assets)
    order = np.lexsort([drawable(asset.get("rank") for asset in assets), times])[: np.isfinite(times).sum()]
    label = f"{'Due in' if by_due else 'Renewal age'} ({unit_of(result)})"
    first, due_now = order[:MOST_NAMED_ASSETS], int((times == 0).sum())
    height = 1.5 + 0.22 * max(len(first), 4)
    figure.set_size_inches(WIDTH, height + 2.6 * (len(order) > len(first)))
    panel: FigureBase = figure
    if len(order) > len(first):
        rows = figure.add_gridspec(2, height_ratios=[height, 2.6])
        panel, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        _running_count(below.subplots(), times[order], label)
    named = [assets[index] | {"id": assets[index]["id"] or f"asset {index}"} for index in first]
    if not named:
        say_instead(panel.subplots(), "No asset has a planned renewal.")
    elif named[0].get("deferral_rate") is not None:
        _ranked(panel, named, result, due_now)
    else:
        axes = panel.subplots()
        named_bars(axes, [asset["id"] for asset in named], times[first], label, zero="now")
        axes.set_title(f"The first {len(first)}" if len(order) > len(first) else "")
    bad = sum(bool(asset["error"]) for asset in assets)
    counts = {
        "due now": due_now,
        "due later" if by_due else "with a renewal age": int((times > 0).sum()),
        "with no due time": int(np.isnan(times).sum()) - bad,
        "with an error": bad,
    }
    return "Assets: " + ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _ranked(panel: FigureBase, assets: list[Result], result: Result, due_now: int) -> None:
    """Side by side: how overdue each asset is, or how soon it is due, and what waiting costs."""
    timing, waiting = panel.subplots(1, 2, width_ratios=[3, 2])
    names, is_due = [asset["id"] for asset in assets], [asset["due_in"] == 0 for asset in assets]
    lengths = drawable(asset["due_in"] or asset["overdue_by"] for asset in assets)
    kinds = "Overdue by" if all(is_due) else "Overdue by (red), or due in (blue)"
    named_bars(timing, names, lengths, f"{kinds} ({unit_of(result)})", zero="now")
    for bar, due in zip(timing.patches, is_due, strict=True):
        bar.set_color(RED if due else BLUE)
    rates = drawable(asset["deferral_rate"] or 0 for asset in assets)
    named_bars(waiting, [""] * len(names), rates, f"Cost of waiting {per_unit(result)}", zero="")
    for bar in waiting.patches:
        bar.set_color(RED)
    waiting.tick_params(axis="y", length=0)
    # Each bar has its figure, and long ticks would collide in so narrow a panel.
    waiting.set_xticks([])
    among = f" {len(assets)} of the {due_now:,} that are due now" if due_now > len(assets) else " first"
    timing.set_title(f"The most urgent{among}")


def _running_count(axes: Axes, times: Floats, label: str) -> None:
    shown = np.unique(np.linspace(0, len(times) - 1, 1000).astype(int))
    axes.step(times[shown], shown + 1, where="post", color=BLUE)
    if spans_decades(later := times[times > 0]):
        axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(np.quantile(later, 0.02))))
    axes.set(xlim=(0, None), ylim=(0, None))
    whole_ticks(axes.yaxis)
    label_axes(axes, label, "Assets due by then")
