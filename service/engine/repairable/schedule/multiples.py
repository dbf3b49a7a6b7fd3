"""Intervals as whole multiples of a base. A base is a short decimal, so that they fall together exactly."""

import math
from fractions import Fraction

import numpy as np

from ...arrays import Floats

# The significant digits of a base.
DIGITS = 4


def shortened(value: float, digits: int = DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def multiples_of(base: float, multiples: Floats) -> Floats:
    """The exact decimal products. An infinite multiple stays so."""
    exact = Fraction(repr(float(base)))
    return np.array([float(exact * int(each)) if each < math.inf else each for each in multiples])


def as_multiples(intervals: Floats) -> tuple[float, Floats]:
    """The greatest base of these intervals, and their multiples of it."""
    exact = [Fraction(repr(each)) for each in intervals.tolist() if each < math.inf] or [Fraction(1)]
    numerators, denominators = zip(*(each.as_integer_ratio() for each in exact), strict=True)
    base = math.gcd(*numerators) / math.lcm(*denominators)
    return base, np.round(intervals / base)
