"""A probability plot: the share failed by each age, as the records give it and as the best fit does."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..arrays import Floats, quiet
from .kaplan_meier import KaplanMeier
from .maximum import Maximum
from .profile import Figures, intervals
from .turnbull import Turnbull

MOST_POINTS = 200
# The band is computed at every sixth point of the line, and interpolated between them.
LINE_POINTS, BAND_STRIDE = 37, 6


class Plot(NamedTuple):
    """The records' points, and the fit's line."""

    times: Floats
    probabilities: Floats
    # Columns of a probability, the fit's age at it, and that age's 95% interval.
    line: Floats


@quiet
def probability_plot(curve: KaplanMeier | Turnbull, start: float, maximum: Maximum, band: bool) -> Plot:
    """`start` is the earliest entry. The fit supplies the share that failed before it."""
    before = maximum.model.observed(maximum.point[None]).cumulative_hazard(np.array([start]))[0, 0]
    levels = before + _cumulative_hazards(curve, maximum)
    times, levels = curve.times[levels < 30], levels[levels < 30]
    shown = np.arange(len(times))
    if len(times) > MOST_POINTS:
        ranks = np.geomspace(1, len(times), MOST_POINTS // 2), np.linspace(1, len(times), MOST_POINTS // 2)
        shown = np.union1d(*np.round(ranks).astype(int)) - 1
    lowest = min(levels.min(initial=1.0) / 2, 0.05)
    highest = min(max(2 * levels.max(initial=0.5), 20 * lowest), 9.0)
    return Plot(times[shown], -np.expm1(-levels[shown]), _line(maximum, lowest, highest, band))


def _cumulative_hazards(curve: KaplanMeier | Turnbull, maximum: Maximum) -> Floats:
    """The middle of each step of the curve; for intervals, its value at their upper ends."""
    if isinstance(curve, Turnbull):
        return -np.log(curve.reliability)
    if len(maximum.condensed.entered.ages):
        # Nelson and Aalen's estimate, which does not end when the few units that have entered all fail.
        steps = curve.failures / curve.at_risk
        return np.cumsum(steps) - steps / 2
    return np.asarray(-np.log((curve.reliability + np.append(1.0, curve.reliability[:-1])) / 2))


def _line(maximum: Maximum, lowest: float, highest: float, band: bool) -> Floats:
    observed = logs = np.linspace(np.log(lowest), np.log(highest), LINE_POINTS)
    if system := maximum.model.system:
        logs = system.component_log_level(observed)
        observed = system.log_cumulative_hazard(logs)
    ages = Figures.of(0, np.exp(logs)).at(maximum.model, maximum.point[None])[:, 0]
    margins = np.full((2, LINE_POINTS), np.nan)
    if band:
        places = np.arange(0, LINE_POINTS, BAND_STRIDE)
        estimates, *ends = intervals(maximum, Figures.of(0, np.exp(logs[places])))
        for margin, gaps in zip(margins, ends - estimates, strict=True):
            if (known := np.isfinite(gaps)).sum() > 1:
                margin[:] = PchipInterpolator(places[known], gaps[known], extrapolate=False)(
                    range(LINE_POINTS)
                )
    return np.column_stack([-np.expm1(-np.exp(observed)), np.exp(ages), *np.exp(ages + margins)])
