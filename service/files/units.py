"""Units of time and of money, as headers and cells name them."""

import re

from .cells import Cell, folded, words_of

TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs seconds",
        "min": "min mins minutes",
        "h": "h hr hrs hour hours",
        "days": "d day days",
        "weeks": "wk wks week weeks",
        "months": "mo month months",
        "years": "y yr yrs year years",
        "km": "km kilometres kilometers",
        "miles": "mi miles",
        "cycles": "cycle cycles",
    }.items()
    for spelling in spellings.split()
}
CURRENCY = r"(?:us|[acr])?\$|[€£¥₹]|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|aud|cad|brl|inr|cny|jpy|zar|kr\.?|zł"

_SIGNS = {"eur": "€", "gbp": "£", "inr": "₹", "pln": "zł", "cny": "¥", "jpy": "¥"}
_SIGNS |= dict.fromkeys(("usd", "aud", "cad", "brl", "us$", "a$", "c$", "r$"), "$")
_SIGNS |= dict.fromkeys(("sek", "nok", "dkk", "kr."), "kr")
_MONEY = re.compile(rf"(?<![a-z])(?:([ktm]) ?)?({CURRENCY})(?: ?([km]))?(?![a-z])")
_THOUSANDS = re.compile(r"(?<![\d.,])(?:1[,. ]?)?000(?![\d.,])|thousand")
_THOUSANDS_OF = {"kh": "h", "khr": "h", "khrs": "h", "kcycles": "cycles", "tkm": "km"}


def time_unit_in(text: Cell) -> str | None:
    """The unit of time in a text such as "Age (h)", "hours" or "Life (1000 km)"."""
    words = words_of(text)
    if words and words[-1] in _THOUSANDS_OF:
        return f"1000 {_THOUSANDS_OF[words[-1]]}"
    unit = next((TIME_UNITS[word] for word in words[-1:] + words[:1] if word in TIME_UNITS), None)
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
    return words in TIME_UNITS or words in _THOUSANDS_OF or _MONEY.fullmatch(folded(cell)) is not None
