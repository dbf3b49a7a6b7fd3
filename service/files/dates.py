"""Dates as people write them. Whether the day or the month comes first is settled by the whole file."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import Refusal
from ..engine.notices import Notice
from .cells import Cell, folded, has_no_value, quoted
from .table import BadCell, Table

ORDERS = ("dmy", "mdy", "ymd")
# Years outside these are misprints.
YEARS = range(1901, 2200)
# What maintenance systems write for the end of a unit that still runs: a far year, zeros, or words.
_ENDLESS_YEARS = frozenset({2099, 2999, 4712, 9999})
_NO_END = re.compile(r"0+([-./]0+){2}( [0:]+)?|0{8}|(still )?(running|in service|active)|open|ongoing")
# The spreadsheet day numbers of 1927 to 2119. A smaller number is more likely a bare year.
SERIALS = (10_000, 80_000)

# How the names of the months begin, in English and in other western languages.
_MONTH_NAMES = (
    "jan ene gen", "feb fév fev", "mar mär mrz mrt", "apr avr abr", "may mai mei mag", "jun juin giu",
    "jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic",
)  # fmt: skip
_MONTHS = {start: month for month, starts in enumerate(_MONTH_NAMES, start=1) for start in starts.split()}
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

# A date as a count of days, under each order in which it is a date at all.
Readings = Mapping[str, float]
_ENDLESS: Readings = dict.fromkeys(ORDERS, math.inf)


def read_dates(table: Table, roles: Sequence[str], order: str | None) -> dict[str, Floats]:
    """Counts of days, NaN where there is no date. With no `order`, the one that makes most dates is taken."""
    cells = dict.fromkeys(cell for role in roles for cell in table.cells[role])
    readings = {cell: _readings(cell, table.epoch, order) for cell in cells}
    order = order or _order(table, roles, readings)
    _warn_if_half_converted(table, readings)
    read = partial(_read, readings, order)
    return {role: np.array(table.convert(role, read, math.nan)) for role in roles}


def read_date_option(name: str, text: str, table: Table, order: str | None) -> float:
    """A date in the query, as a count of days."""
    readings = _readings(text, table.epoch, order)
    days = {day for each, day in readings.items() if order in (None, each)}
    if len(days) != 1 or readings is _ENDLESS:
        fault = "ambiguous" if len(days) > 1 else "not a date"
        raise Refusal(f"The option `{name}` is {quoted(text)}, which is {fault}. Write it like 2024-03-31.")
    return days.pop()


def _read(readings: Mapping[Cell, Readings], order: str, cell: Cell) -> float:
    if order in readings[cell]:
        return math.nan if readings[cell] is _ENDLESS else readings[cell][order]
    if has_no_value(cell):
        return math.nan
    if readings[cell]:
        raise BadCell(f"{quoted(cell)} is no date in the order {order} of the others. Write it like them.")
    raise BadCell(
        f"{quoted(cell)} is not a date from {YEARS[0]} to {YEARS[-1]}. Write it like 2024-03-31;"
        " a unit that still runs has an empty end."
    )


def _order(table: Table, roles: Sequence[str], readings: Mapping[Cell, Readings]) -> str:
    counts = {order: sum(order in each for each in readings.values()) for order in ORDERS}
    best, *rivals = (order for order in ORDERS if counts[order] == max(counts.values()))
    for cell, each in readings.items():
        for rival in rivals:
            if best in each and rival in each and each[best] != each[rival]:
                role = next(role for role in roles if cell in table.cells[role])
                one, other = (datetime.fromordinal(int(each[order])).date() for order in (best, rival))
                place = table.place(table.cells[role].index(cell), role)
                raise Refusal(
                    f"{place}: the date {quoted(cell)} is ambiguous,"
                    f" and no other date tells the order of day and month. Set `date_order={best}` in the"
                    f" query if it is {one}, or `date_order={rival}` if it is {other}."
                )
    return best


def _warn_if_half_converted(table: Table, readings: Mapping[Cell, Readings]) -> None:
    """A spreadsheet that opens dates of the other order swaps those it can, and leaves the rest as text."""
    days = [
        cell.day for cell, each in readings.items() if isinstance(cell, datetime) and each is not _ENDLESS
    ]
    texts = [each for cell, each in readings.items() if isinstance(cell, str) and each not in ({}, _ENDLESS)]
    if days and texts and max(days) <= 12 and all(len(each) == 1 for each in texts):
        message = (
            "Dates with a day past 12 are stored as text, and the rest as dates. The spreadsheet has probably"
            " swapped day and month in the rest. Send the original export in place of this workbook."
        )
        table.notices.append(Notice("dates_may_be_swapped", message))


def _readings(cell: Cell, epoch: datetime, chosen: str | None) -> Readings:
    if isinstance(cell, datetime):
        if cell.year in _ENDLESS_YEARS:
            return _ENDLESS
        return dict.fromkeys(ORDERS, _days(cell)) if cell.year in YEARS else {}
    text = " ".join(folded(cell)[:100].split())
    if _NO_END.fullmatch(text):
        return _ENDLESS
    if _SERIAL.fullmatch(text):
        serial = float(text.replace(",", "."))
        return dict.fromkeys(ORDERS, _days(epoch) + serial) if SERIALS[0] <= serial <= SERIALS[1] else {}
    text, fraction = _split_clock(text)
    readings = {}
    for order, (year, month, day) in _arrangements(text, chosen).items():
        try:
            moment = datetime(_full_year(year), int(month), int(day))
        except (ValueError, OverflowError):
            continue
        if moment.year in _ENDLESS_YEARS:
            return _ENDLESS
        if moment.year in YEARS:
            readings[order] = moment.toordinal() + fraction
    return readings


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
    return str(_MONTHS.get(part[:4]) or _MONTHS.get(part[:3]) or part)


def _full_year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < 50 else 1900) if len(digits) == 2 else year


def _split_clock(text: str) -> tuple[str, float]:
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
