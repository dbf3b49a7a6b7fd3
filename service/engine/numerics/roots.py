"""Solve many bracketed equations at once."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers, quiet

MOST_STEPS = 200


@quiet
def solve_rising(
    function: Callable[[Floats, Integers], Floats],
    bracket: tuple[Floats, Floats],
    values: tuple[Floats, Floats],
    tolerance: float,
) -> Floats:
    """Where each of several rising functions crosses 0, by Chandrupatla's method.

    `function(points, which)` evaluates the equations numbered `which`; `values` are its values at the
    bracket's ends. Infinite values are allowed, and make the step a bisection.
    """
    (newest, other), (at_newest, at_other) = bracket, values
    roots = np.empty_like(newest)
    which = np.arange(newest.size)
    secant = at_newest / (at_newest - at_other)
    step = np.where((secant > 0) & (secant < 1), secant, 0.5)
    for _ in range(MOST_STEPS):
        point = newest + step * (other - newest)
        value = function(point, which)
        same_side = (value < 0) == (at_newest < 0)
        oldest, at_oldest = np.where(same_side, newest, other), np.where(same_side, at_newest, at_other)
        other, at_other = np.where(same_side, other, newest), np.where(same_side, at_other, at_newest)
        newest, at_newest = point, value
        roots[which] = np.where(abs(at_newest) <= abs(at_other), newest, other)
        least_step = (tolerance + 4e-16 * abs(newest)) / abs(other - newest)
        going = (least_step < 0.5) & (at_newest != 0)
        if not going.any():
            break
        step = _interpolated_step((newest, other, oldest), (at_newest, at_other, at_oldest))
        step = np.clip(step, least_step, 1 - least_step)[going]
        newest, other, which = newest[going], other[going], which[going]
        at_newest, at_other = at_newest[going], at_other[going]
    return roots


def _interpolated_step(
    points: tuple[Floats, Floats, Floats], values: tuple[Floats, Floats, Floats]
) -> Floats:
    """Inverse quadratic interpolation where the three points make it safe, else a half."""
    (newest, other, oldest), (at_newest, at_other, at_oldest) = points, values
    along = (newest - other) / (oldest - other)
    rise = (at_newest - at_other) / (at_oldest - at_other)
    near = at_newest / (at_other - at_newest) * at_oldest / (at_other - at_oldest)
    far = at_newest / (at_oldest - at_newest) * at_other / (at_oldest - at_other)
    safe = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
    return np.where(safe, near + (oldest - newest) / (other - newest) * far, 0.5)
