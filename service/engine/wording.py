"""Numbers as a planner would write them."""

import math

import numpy as np


def number(value: float) -> str:
    """About four significant figures, with thousands separated."""
    if not value or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.4g}"
    decimals = 3 - math.floor(math.log10(abs(value)))
    text = f"{value:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text


def percent(share: float) -> str:
    """Two figures of a small share, with no exponent. A share short of the whole never reads 100%."""
    if 0 < abs(share) < 0.01:
        return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return f"{100 * share:.1f}%" if share else "0%"


def ordinal(count: int) -> str:
    suffix = "th" if 11 <= count % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{count}{suffix}"


def singular(unit: str) -> str:
    """'days' becomes 'day', while symbols such as 'ms' stay."""
    return unit.removesuffix("s") if len(unit) > 3 else unit
