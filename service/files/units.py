"""Units of time and of money, as headers and cells name them."""

import re

from ..engine.errors import Refusal
from ..schemas.calendar import days_in
from .cells import Cell, folded, quoted, words_of
from .vocabulary import MULTIPLES, TIME_UNITS

CURRENCY = r"(?:us|[acr])?\$|[€£¥₹]|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|aud|cad|brl|inr|cny|jpy|zar|kr\.?|zł"

_SIGNS = {"eur": "€", "gbp": "£", "inr": "₹", "pln": "zł", "cny": "¥", "jpy": "¥"}
_SIGNS |= dict.fromkeys(("usd", "aud", "cad", "brl", "us$", "a$", "c$", "r$"), "$")
_SIGNS |= dict.fromkeys(("sek", "nok", "dkk", "kr."), "kr")
_MONEY = re.compile(rf"(?<![a-z])(?:([ktm]) ?)?({CURRENCY})(?: ?([km]))?(?![a-z])")
_THOUSANDS = re.compile(r"(?<![\d.,])(?:1[,. ]?)?000(?![\d.,])|thousand")


def time_unit_in(text: Cell) -> str | None:
    """The unit of time in a text such as "Age (h)", "hours" or "Life (1000 km)"."""
    words = words_of(text)
    if words[-3:] == ["f", "or", "s"]:
        del words[-3:]
    if words and words[-1] in MULTIPLES:
        return MULTIPLES[words[-1]]
    unit = next((TIME_UNITS[word] for word in words[-1:] + words[:1] if word in TIME_UNITS), None)
    if unit and "hundreds" in words:
        return f"100 {unit}"
    if _THOUSANDS.search(folded(text)):
        return f"1000 {unit or 'units'}"
    return unit


def currency_in(text: Cell) -> str | None:
    """The sign of the currency in a text such as "Cost (EUR)"."""
    found = _MONEY.search(folded(text))
    return _SIGNS.get(found[2], found[2]) if found else None


def money_factor_in(text: Cell) -> int:
    """What a sum is counted in, by a text such as "k€" or "$ million"."""
    plain = folded(text)
    found = _MONEY.search(plain)
    letter = found and (found[1] or found[3])
    if letter == "m" or "million" in plain:
        return 1_000_000
    return 1000 if letter or _THOUSANDS.search(plain) else 1


def is_unit(cell: Cell) -> bool:
    """Whether the cell names a unit and nothing else."""
    words = " ".join(words_of(cell))
    return words in TIME_UNITS or words in MULTIPLES or _MONEY.fullmatch(folded(cell)) is not None


def units_per_day(unit: str) -> float:
    """How many of a calendar unit there are in a day."""
    days = days_in(TIME_UNITS.get(" ".join(words_of(unit)), unit))
    if days is None:
        known = "s, min, h, days, weeks, months, years"
        raise Refusal(f"Dates give no ages in {quoted(unit)}. Set `time_unit` to one of {known}.")
    return 1 / days
