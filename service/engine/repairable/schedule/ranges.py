"""The values over which each age or interval is searched."""

import numpy as np

from ... import work
from ...arrays import Floats, quiet
from ..lives import mean_of
from ..plant import Part
from ..policies import Age, Block, Calendar, Inspection
from .problem import Problem

# Values evenly spread in log time, and values at quantiles of the lifetimes, which follow a sharp wear-out.
SPREAD, QUANTILES = 40, 56
POINTS = SPREAD + QUANTILES
# The cumulative hazards at those quantiles. The last stands for the characteristic life.
_LEVELS = np.concatenate([np.geomspace(1e-7, 3e-3, 14), np.geomspace(5e-3, 30, QUANTILES - 15), [1.0]])
# A patched part may be kept until it has had this many failures.
MOST_PATCHES = 1e6
# The shortest value and the longest intervals, in characteristic lives.
SHORTEST, LONGEST_BLOCK, LONGEST_TEST = 1e-8, 3.0, 20.0
LONGEST_TIME = 1e30


def grids(problem: Problem) -> Floats:
    """Rising values for each choice (choices × POINTS). The first and the last bound its search."""
    choices = range(len(problem.choices))
    return np.array([_grid(problem.parts(at), problem.longest_stops[at]) for at in choices])


def typical_life(problem: Problem, choice: int) -> float:
    """The shortest characteristic life of a choice's parts."""
    lives = (float(part.lifetime.time_at(np.ones(1))[0]) for part in problem.parts(choice))
    return min(*lives, LONGEST_TIME)


@quiet
def _grid(parts: list[Part], longest_stop: float) -> Floats:
    policy, levels = parts[0].maintenance.policy, np.append(MOST_PATCHES, _LEVELS)
    lifetimes = {part.lifetime for part in parts}
    work.spend(100 * work.PYTHON_STEP * len(lifetimes))
    times = np.array([lifetime.time_at(levels) for lifetime in lifetimes]).clip(
        1 / LONGEST_TIME, LONGEST_TIME
    )
    lives, quantiles = times[:, -1], np.sort(times[:, 1:], axis=None)
    planned = [mean_of(part.maintenance.durations.preventive) for part in parts]
    lowest = SHORTEST * lives.min()
    if isinstance(policy, Calendar):
        lowest = max(lowest, 1.001 * max(longest_stop, max(planned) * isinstance(policy, Block)))
        reach = LONGEST_TEST if isinstance(policy, Inspection) else LONGEST_BLOCK
        highest = reach * max(lives.max(), lowest)
    else:
        highest = quantiles[-1] if isinstance(policy, Age) else times[:, 0].max()
    kept = quantiles[np.linspace(0, quantiles.size - 1, QUANTILES).astype(int)].clip(lowest, highest)
    return np.sort(np.append(np.geomspace(lowest, highest, SPREAD), kept))
