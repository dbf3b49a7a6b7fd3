"""How far each value can move at little loss, and what each task is worth, with the others held."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, quiet
from .problem import Appraisal, Goal, Problem

# Within this share of the best loss, a value is near optimal.
NEAR = 0.01
# An end of the range is sought at these distances, in doublings, and then by this many halvings.
_LADDER, HALVINGS = np.array([1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 5, 8, 16, 40]), 7

# From values (choices × columns) to the cost and unavailability when each alone is taken (2 × the same).
Moved = Callable[[Floats], Floats]


@quiet
def _excess(goal: Goal, now: Floats, figures: Floats) -> Floats:
    """Above 0 for figures that lose more than 1%, or miss a target that `now` meets."""
    best = goal.loss(*now[:, None])[0]
    excess: Floats = (goal.loss(*figures) - (1 + NEAR) * best) / (best or 1.0)
    if goal.is_met(now[1]):
        excess = np.maximum(excess, figures[1] / goal.most_downtime - 1)
    elif goal.objective == "cost":
        return _excess(Goal("availability"), now, figures)
    return excess


def _worth(problem: Problem, values: Floats, now: Floats, dropped: Floats) -> Floats:
    return np.where(problem.optional & np.isfinite(values), dropped - now[:, None], np.nan)


@quiet
def over_range(problem: Problem, values: Floats, bounds: Floats, now: Floats, moved: Moved) -> Appraisal:
    """For values that are free between their `bounds` (choices × 2). `now` is their cost and downtime."""
    goal, (lowest, highest) = problem.goal, bounds.T[..., None]
    dropped = moved(np.where(problem.optional, np.inf, values)[:, None])[..., 0]
    centres = np.minimum(values[:, None], highest)
    ladders = (centres[..., None] * np.exp2(np.outer([-1, 1], _LADDER))).clip(
        lowest[..., None], highest[..., None]
    )
    excesses = _excess(goal, now, moved(ladders.reshape(len(values), -1))).reshape(ladders.shape)
    first = (excesses > 0).argmax(axis=2)[..., None]
    inner = np.take_along_axis(np.dstack([centres.repeat(2, axis=1), ladders]), first, axis=2)[..., 0]
    outer, outer_excess = (np.take_along_axis(each, first, axis=2)[..., 0] for each in (ladders, excesses))
    inner_excess = np.full(inner.shape, np.nan)
    for _ in range(HALVINGS):
        middle = np.sqrt(inner * outer)
        excess = _excess(goal, now, moved(middle))
        inner, inner_excess = np.where(excess > 0, (inner, inner_excess), (middle, excess))
        outer, outer_excess = np.where(excess > 0, (middle, excess), (outer, outer_excess))
    ends = inner + np.nan_to_num(inner_excess / (inner_excess - outer_excess)) * (outer - inner)
    ends = np.where((excesses > 0).any(axis=2), ends, ladders[..., -1])
    endless = problem.optional & (_excess(goal, now, dropped) <= 0) & (excesses[:, 1] <= 0).all(axis=1)
    ends[endless | np.isinf(values), 1] = np.inf
    ends[np.isinf(values) & (_excess(goal, now, moved(centres))[:, 0] > 0), 0] = np.inf
    ends[np.isnan(excesses).any(axis=(1, 2))] = np.nan
    return Appraisal(ends.T, _worth(problem, values, now, dropped))


def over_options(
    problem: Problem, values: Floats, options: Floats, now: Floats, figures: Floats
) -> Appraisal:
    """For values out of the rising `options`, of which the last is infinite.

    `figures` (2 × choices × options) are those when each is taken alone, and NaN where it may not be.
    """
    ends = np.array([values, values])
    for choice, excesses in enumerate(_excess(problem.goal, now, figures)):
        value, far = values[choice], options[excesses > 0]
        below, above = far[far < value].max(initial=0.0), far[far > value].min(initial=np.inf)
        near = np.append(options[(excesses <= 0) & (options > below) & (options <= above)], value)
        ends[:, choice] = near.min(), near.max()
    return Appraisal(ends, _worth(problem, values, now, figures[..., -1]))
