"""What all charts share: the page, the style, and text and numbers that are safe to draw."""

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from ..engine.arrays import Floats
from ..engine.wording import singular
from .answer import Result, warning_codes

# Draws a result on an empty figure, and gives the chart's title.
Chart = Callable[[Figure, Result], str]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
GREY = "#5f6368"
WIDTH = 8.0

_STYLE: dict[Any, Any] = {
    # Text stays text: it is not turned into outlines, nor read as mathematics.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "overhaul",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PINK, SKY, "black", GREY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#e8e8e8",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.8,
}
# The style is global to the process.
_DRAWING = threading.Lock()
_NOT_IN_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Axis arithmetic overflows well before a float does.
_LARGEST_DRAWN = 1e100


def draw_svg(chart: Chart, result: Result) -> bytes:
    """A chart as a self-contained SVG document, the same for the same result."""
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The viewer's fonts draw the text, so a glyph that matplotlib's own font lacks is no loss.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(WIDTH, 4.5), layout="constrained")
        title = textwrap.fill(plain(chart(figure, result), 400), 88)
        head = figure.suptitle(title, x=0.012, ha="left", fontsize=11)
        words = plain(_foot(result), 115)
        foot = figure.supxlabel(words, x=0.012, ha="left", size=8, color=RED) if words else None
        page = io.BytesIO()
        figure.savefig(page, format="svg", metadata={"Title": title, "Date": None, "Creator": None})
        view = _plot_view(figure, head, foot)
    return page.getvalue().replace(b"</svg>", view.encode() + b"\n</svg>")


def _plot_view(figure: Figure, head: Text, foot: Text | None) -> str:
    """The SVG view `#plot`, which leaves out the title and the foot, for a page that words those itself."""
    width, height = 72 * figure.get_size_inches()
    top = height - head.get_window_extent(dpi=72).y0
    bottom = height - (foot.get_window_extent(dpi=72).y1 if foot else 0)
    return f' <view id="plot" viewBox="0 {top + 1:.0f} {width:.0f} {bottom - top - 2:.0f}"/>'


def _foot(result: Result) -> str:
    codes = ", ".join(warning_codes(result))
    simulated = "Estimated by simulation. " if result.get("method") == "simulation" else ""
    return (simulated + (codes and f"Warnings: {codes}")).strip()


def plain(text: object, longest: int = 40) -> str:
    """A user's text, short enough to fit and free of what XML forbids."""
    shown = _NOT_IN_XML.sub(" ", str(text))
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def _short_name(name: str) -> str:
    """Long names in a register tend to share their start, so the cut is in the middle."""
    shown = _NOT_IN_XML.sub(" ", name)
    return shown if len(shown) <= 30 else f"{shown[:12]}…{shown[-17:]}"


def drawable(values: Iterable[Any]) -> Floats:
    """Numbers, with NaN, which leaves a gap, for anything else."""
    numbers = np.array([each if isinstance(each, int | float) else math.nan for each in values], dtype=float)
    numbers[abs(numbers) > _LARGEST_DRAWN] = math.nan
    numbers[abs(numbers) < 1 / _LARGEST_DRAWN] = 0.0
    return numbers


def number(value: float, digits: int = 4) -> str:
    """A figure for a label, such as 12,500 or 0.0125."""
    whole_digits = len(f"{abs(value):.0f}") if abs(value) < 1e12 else 0
    return f"{value:,.{max(digits, whole_digits)}g}"


def unit_of(result: Result) -> str:
    """The unit of time, or words to stand for it."""
    return plain(result.get("time_unit") or "time units")


def per_unit(result: Result) -> str:
    """The unit of a rate: "per day" for days, but "per ms" for ms."""
    return f"per {singular(unit_of(result))}"


def label_axes(axes: Axes, horizontal: str, vertical: str) -> None:
    """Name both axes, and write their ticks in full. Call it once the scales are set."""
    axes.set(xlabel=horizontal, ylabel=vertical)
    write_ticks(axes.xaxis)
    write_ticks(axes.yaxis)


def write_ticks(axis: Axis) -> None:
    """Plain numbers, with no offset or power of ten set apart in a corner."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 10)))
    axis.set_minor_formatter(NullFormatter())


def whole_ticks(axis: Axis) -> None:
    """For an axis of counts."""
    axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def spans_decades(values: Floats) -> bool:
    """Whether positive values are so spread that a linear axis would crowd most of them at its start."""
    known = values[np.isfinite(values)]
    return len(known) > 2 and known.min() > 0 and bool(np.median(known) < known.max() / 30)


def named_bars(axes: Axes, names: list[str], values: Floats, label: str, zero: str = "0") -> None:
    """A bar for each name, from the top down, with its value at its end."""
    rows, lengths = np.arange(len(names)), np.nan_to_num(values)
    texts = ["undefined" if math.isnan(value) else number(value, 3) if value else zero for value in values]
    axes.bar_label(axes.barh(rows, lengths, color=BLUE, height=0.65), texts, padding=3, color=GREY)
    axes.set_yticks(rows, list(map(_short_name, names)))
    axes.set(
        xlabel=label, xlim=(min(lengths.min(), 0), 1.2 * lengths.max() or 1), ylim=(len(names) - 0.4, -0.6)
    )
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]) if lengths.any() else FixedLocator([0]))
    write_ticks(axes.xaxis)


def say_instead(axes: Axes, message: str) -> None:
    """Fill a panel that has nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, message, ha="center", va="center", color=GREY, transform=axes.transAxes)
