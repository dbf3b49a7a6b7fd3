"""Numbers as a planner would write them."""

import math

import numpy as np


def number(value: float) -> str:
    """About four significant figures, with thousands separated."""
    return in_full(rounded(value))


def in_full(value: float) -> str:
    """Every digit that the value has, with thousands separated."""
    if value and not 1e-4 <= abs(value) < 1e12:
        return np.format_float_scientific(value, trim="-")
    # Adding 0 drops the sign of a negative zero.
    return f"{float(value) + 0.0:,}".removesuffix(".0")


def rounded(value: float, digits: int = 4) -> float:
    """To this many significant figures, or to a whole number if that keeps more."""
    return round(float(value), _decimals(value, digits)) if value and math.isfinite(value) else value


def rounded_down(value: float, digits: int = 4) -> float:
    """The same for a positive value, but never above it by more than its own rounding error."""
    nearest, decimals = rounded(value, digits), _decimals(value, digits)
    return nearest if nearest <= value * (1 + 1e-13) else round(nearest - 10.0**-decimals, decimals)


def _decimals(value: float, digits: int) -> int:
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    return max(decimals, 0) if abs(value) < 1e12 else decimals


def percent(share: float, at_most: float = 1.0) -> str:
    """Two figures of a small share, and more if it would otherwise read as above `at_most`.

    A share short of the whole never reads 100%.
    """
    if 0.9995 <= share < 1:
        return "over 99.9%"
    if not share or not math.isfinite(share):
        return f"{100 * share + 0.0:g}%"
    value, small = 100 * float(share), abs(share) < 0.01
    decimals = _decimals(value, 2) if small else 1
    while share <= at_most < round(value, decimals) / 100 * (1 - 1e-12):
        decimals += 1
    if abs(share) < 1e-12:
        return f"{in_full(round(value, decimals))}%"
    text = f"{value:.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if small else text}%"


def chance(probability: float) -> str:
    """A probability that is known to about a percentage point, and so never reads as a certainty."""
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def ordinal(count: int) -> str:
    suffix = "th" if 11 <= count % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{count}{suffix}"


def singular(unit: str) -> str:
    """'days' becomes 'day', while symbols such as 'ms' stay."""
    return unit.removesuffix("s") if len(unit) > 3 else unit


def counted(count: float, noun: str) -> str:
    """A count, or an expected one to three figures, with its noun."""
    shown = in_full(rounded(count, 3))
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


def listed(items: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
