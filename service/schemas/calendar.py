"""The units of time that a calendar can count in."""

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
