"""Solve bracketed equations: many at once, or one whose slope is known."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers, quiet

MOST_STEPS = 200
# Where a function is read around a good guess. The points are uneven, so that no error cancels by symmetry.
_AROUND = np.array([-1.0, 0.9, -0.55, 0.45, -0.15, 0.1])
_DIAGONAL = np.eye(_AROUND.size, dtype=bool)


def newton_rising(function: Callable[[float], tuple[float, float]], low: float, high: float) -> float:
    """Where a rising function crosses 0, by Newton's method kept within a bracket of width near 1.

    `function` gives its value and its slope. If it does not change sign, the answer is the nearer end.
    """
    point = (low + high) / 2
    for _ in range(MOST_STEPS):
        value, slope = function(point)
        if value < 0:
            low = point
        else:
            high = point
        following = point - value / slope if slope > 0 else math.nan
        if low <= following <= high:
            # The error is squared at each step, so after one this short there is none left.
            if abs(following - point) < 1e-8:
                return following
            point = following
        else:
            point = (low + high) / 2
            if high - low < 1e-14:
                break
    return point


@quiet
def roots_near_zero(function: Callable[[Floats], Floats], reach: float, tolerance: float) -> Floats:
    """Where each of several rising functions crosses 0 within ±`reach`, by inverse interpolation.

    `function` is called once, and gives functions × points. A root is NaN unless it is bracketed, and the
    polynomial through all the points agrees with that through all but the last.
    """
    points = reach * _AROUND
    values = function(points)
    # factors[f, i, j] is the j-th factor of Lagrange's i-th polynomial, at 0.
    factors = np.where(_DIAGONAL, 1.0, values[:, None] / (values[:, None] - values[..., None]))
    roots, rougher = factors.prod(axis=2) @ points, factors[:, :-1, :-1].prod(axis=2) @ points[:-1]
    return np.where(
        (values[:, 0] < 0) & (values[:, 1] > 0) & (abs(roots - rougher) < tolerance), roots, np.nan
    )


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
