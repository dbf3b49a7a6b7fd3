"""The ways in which people and programs write one date."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from .cells import Cell, folded
from .vocabulary import MONTHS

ORDERS = ("dmy", "mdy", "ymd")
# Years outside these are misprints.
YEARS = range(1901, 2200)
# What maintenance systems write for the end of a unit that still runs: a far year, zeros, or words.
_ENDLESS_YEARS = frozenset({2099, 2999, 4712, 9999})
_NO_END = re.compile(r"0+([-./]0+){2}( [0:]+)?|0{8}|(still )?(running|in service|active)|open|ongoing")
# The spreadsheet day numbers of 1927 to 2119. A smaller number is more likely a bare year.
SERIALS = (10_000, 80_000)

# Hours ahead of UTC.
_ZONES = {
    "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4,
    "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?|(?<=\d{4}):)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap])?(?(4)\.?m\.?)"
    rf" ?(?:z|utc|gmt|({'|'.join(_ZONES)}))?(?:([-+])(\d\d):?(\d\d)?)?$"
)
# Oracle and Db2 write a time of day as 08.30.00.000000.
_DOTTED_CLOCK = re.compile(r"(?<=[-/]\d\d)(\d\d)?[- ](\d\d)\.(\d\d)\.(?=\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日]")
_PART = re.compile(r"[0-9]+|[^\W\d]+|[^-/., ]")
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_YEAR = re.compile(r"([0-9]{4})(?:[.,]0+)?")
_YEAR_AND_MONTH = re.compile(r"([0-9]{4})(?:[-/. ]([0-9]{1,2}|[^\W\d]+)|([0-9]{2}))")
_MONTH_AND_YEAR = re.compile(r"([0-9]{1,2}|[^\W\d]+)\.?[-/. ]([0-9]{4})")

# A date as a count of days, under each order in which it is a date at all.
Readings = Mapping[str, float]
ENDLESS: Readings = dict.fromkeys(ORDERS, math.inf)


def readings_of(cell: Cell, epoch: datetime, chosen: str | None) -> Readings:
    """The cell as a date under each order; under the `chosen` one alone, where that matters."""
    if isinstance(cell, datetime):
        if cell.year in _ENDLESS_YEARS:
            return ENDLESS
        return dict.fromkeys(ORDERS, _days(cell)) if cell.year in YEARS else {}
    text = " ".join(folded(cell)[:100].split())
    if _NO_END.fullmatch(text) or text == "9999":
        return ENDLESS
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", "."))
        return dict.fromkeys(ORDERS, _days(epoch) + serial) if SERIALS[0] <= serial <= SERIALS[1] else {}
    if period := period_of(cell):
        return dict.fromkeys(ORDERS, sum(period) / 2)
    text, fraction = split_clock(text)
    readings = {}
    for order, (year, month, day) in _arrangements(text, chosen).items():
        try:
            moment = datetime(_full_year(year), int(month), int(day))
        except (ValueError, OverflowError):
            continue
        if moment.year in _ENDLESS_YEARS:
            return ENDLESS
        if moment.year in YEARS:
            readings[order] = moment.toordinal() + fraction
    return readings


def period_of(cell: Cell) -> tuple[int, int] | None:
    """For a year or a month alone: its first day, and the first day after it."""
    text = folded(cell)[:100]
    if found := _YEAR.fullmatch(text):
        year, first, months = int(found[1]), "1", 12
    elif found := _YEAR_AND_MONTH.fullmatch(text):
        year, first, months = int(found[1]), _month(found[2] or found[3]), 1
    elif found := _MONTH_AND_YEAR.fullmatch(text):
        year, first, months = int(found[2]), _month(found[1]), 1
    else:
        return None
    if year not in YEARS or not first.isdecimal() or not 1 <= int(first) <= 12:
        return None
    years, month = divmod(int(first) - 1 + months, 12)
    return datetime(year, int(first), 1).toordinal(), datetime(year + years, month + 1, 1).toordinal()


def _arrangements(text: str, chosen: str | None) -> Mapping[str, Sequence[str]]:
    """The year, month and day that the text would have under each order."""
    compact = _COMPACT.fullmatch(text)
    parts = compact.groups() if compact else _PART.findall(_ORDINAL.sub(" ", _WEEKDAY.sub("", text)))
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if first.isalpha():
        return dict.fromkeys(ORDERS, (third, _month(first), second))
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, _month(second), third))
    if second.isalpha() and chosen != "ymd":
        return dict.fromkeys(ORDERS, (third, _month(second), first))
    ways = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, _month(second), third),
    }
    # Unless the caller says so, dots mean that the day is first, and only dashes follow a short year.
    usual = ("dmy",) if "." in text else ORDERS if "-" in text else ("dmy", "mdy")
    return {order: ways[order] for order in ((chosen,) if chosen else usual)}


def _month(part: str) -> str:
    return str(MONTHS.get(part[:4]) or MONTHS.get(part[:3]) or part)


def _full_year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < 50 else 1900) if len(digits) == 2 else year


def split_clock(text: str) -> tuple[str, float]:
    """The date alone, and its time of day in days, in UTC if it names a zone."""
    text = _DOTTED_CLOCK.sub(r"\1 \2:\3:", text) if "." in text else text
    clock = _CLOCK.search(text)
    if not clock:
        return text, 0.0
    hours, minutes, seconds, half, zone_name, sign, zone_hours, zone_minutes = clock.groups("0")
    if int(hours) > (24 if half == "0" else 12) or int(minutes) > 59:
        return text, 0.0
    hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half == "p")
    zone = (60 * int(zone_hours) + int(zone_minutes)) * (-1 if sign == "-" else 1) + 60 * _ZONES.get(
        zone_name, 0
    )
    since_midnight = 60 * (60 * hour + int(minutes) - zone) + float(seconds.replace(",", "."))
    return text[: clock.start()], since_midnight / 86_400


def _days(moment: datetime) -> float:
    midnight = datetime(moment.year, moment.month, moment.day, tzinfo=moment.tzinfo)
    return moment.toordinal() + (moment - midnight) / timedelta(days=1)
