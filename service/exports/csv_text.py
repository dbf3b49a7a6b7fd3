"""Write rows as CSV that a spreadsheet opens safely."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe leads.
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r\n]")
# Some spreadsheets split at semicolons and tabs too.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def write_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """RFC 4180 text. Excel takes it for UTF-8 only by a byte-order mark, which plain ASCII does not need."""
    text = "".join(",".join(map(_field, row)) + "\r\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    text = _CONTROLS.sub("\ufffd", value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
