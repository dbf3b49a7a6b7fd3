"""Numbers as a planner would write them."""

import math


def number(value: float) -> str:
    """About four significant figures, with thousands separated."""
    if not value or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.4g}"
    decimals = 3 - math.floor(math.log10(abs(value)))
    text = f"{value:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text


def percent(share: float) -> str:
    return f"{100 * share:.1f}%" if abs(share) >= 0.01 else f"{100 * share:.2g}%"


def ordinal(count: int) -> str:
    suffix = "th" if 11 <= count % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{count}{suffix}"


def singular(unit: str) -> str:
    """'days' becomes 'day', while symbols such as 'ms' stay."""
    return unit.removesuffix("s") if len(unit) > 3 else unit
