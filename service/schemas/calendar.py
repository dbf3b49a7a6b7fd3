"""Days of the calendar, and the units of time that a calendar can count in."""

from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator

from .base import field_error

DAYS_IN_A_YEAR = 365.25

_DAYS = {
    spelling: days
    for spellings, days in {
        "s sec secs second seconds": 1 / 86_400,
        "min mins minute minutes": 1 / 1440,
        "h hr hrs hour hours": 1 / 24,
        "d day days": 1.0,
        "wk wks week weeks": 7.0,
        "mo month months": DAYS_IN_A_YEAR / 12,
        "a y yr yrs year years": DAYS_IN_A_YEAR,
    }.items()
    for spelling in spellings.split()
}


def days_in(unit: str | None) -> float | None:
    """The length of a `time_unit` in days; None for one such as km, or for none."""
    return _DAYS.get((unit or "").strip().lower())


def _day(value: Any) -> date:
    try:
        return value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise field_error("Give a date as year, month and day, such as 2025-03-31.") from None


Day = Annotated[date, BeforeValidator(_day)]
