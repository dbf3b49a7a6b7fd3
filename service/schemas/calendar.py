"""Days of the calendar, and the units of time that a calendar can count in."""

from datetime import date
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from ..engine.arrays import Floats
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


def dates_after(start: date, days: Floats) -> list[date | None]:
    """The day that lies each number of days after `start`; None past the calendar's end.

    A whole number of mean months ends on the same day of the month, or on the last day of a shorter one.
    """
    inside, first = days < (date.max - start).days - 40, np.datetime64(start)
    days = np.where(inside, days, 0.0)
    # A whole number of days must not round down to the day before.
    dates = first + np.floor(days + 1e-9).astype("timedelta64[D]")
    months = days * 12 / DAYS_IN_A_YEAR
    whole = np.flatnonzero(abs(months - months.round()) < 1e-9 * months)
    month = first.astype("datetime64[M]") + months[whole].round().astype("timedelta64[M]")
    same_day = month + np.timedelta64(start.day - 1, "D")
    dates[whole] = np.minimum(same_day, month + np.timedelta64(1, "M") - np.timedelta64(1, "D"))
    listed: list[date | None] = np.where(inside, dates, np.datetime64("NaT", "D")).tolist()
    return listed


def _day(value: Any) -> date:
    try:
        return value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise field_error("Give a date as year, month and day, such as 2025-03-31.") from None


Day = Annotated[date, BeforeValidator(_day)]
