"""From a file's bytes to its text."""

import codecs
import re
from typing import NamedTuple

from ..engine.errors import Refusal
from ..schemas.problem import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
}
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta)", re.IGNORECASE)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")
SAVE_AGAIN = "Save it as CSV or as an .xlsx workbook, and send that."
# The code page of western Windows, and the guess for text that is not Unicode.
GUESSED = "cp1252"


class Decoded(NamedTuple):
    """A text, and how it was stored."""

    text: str
    encoding: str
    guessed: bool = False


def decode(body: bytes, encoding: str | None) -> Decoded:
    """The text of a CSV file. A byte-order mark outranks `encoding`."""
    for start, kind in _OTHER_KINDS.items():
        if body.startswith(start):
            raise Unreadable(f"This file is {kind}. {SAVE_AGAIN}")
    known = _marked_encoding(body) or encoding or _wide_encoding(body)
    decoded = _decode_as(body, known) if known else _decode_unmarked(body)
    # Padding, the end-of-file mark of DOS, and the marks inside files that were joined.
    text = decoded.text.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
    if not text or text.isspace():
        raise Unreadable("The file is empty. Send a header row, and the data below it.")
    if _JSON.match(text):
        raise Unreadable("This is JSON, not a CSV file. Send it as a body of the type application/json.")
    if _MARKUP.match(text):
        raise Unreadable(f"This file is an HTML or XML document. {SAVE_AGAIN}")
    if len(_CONTROLS.findall(text, 0, 2000)) > min(len(text), 2000) / 50:
        raise Unreadable(f"This file is neither text nor a workbook. {SAVE_AGAIN}")
    if "\n" not in text and "\r" not in text:
        raise Refusal(
            "The file has only one line. Send a header row, and the data below it. With curl, use"
            " --data-binary @FILE, since -d drops the line ends."
        )
    return decoded._replace(text=text)


def _marked_encoding(body: bytes) -> str | None:
    return next((name for mark, name in _MARKS if body.startswith(mark)), None)


def _wide_encoding(body: bytes) -> str | None:
    """UTF-16 with no mark shows itself by a zero in every other byte."""
    even, odd = body[0:400:2], body[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0) * 4:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) * 4 else None


def _decode_as(body: bytes, encoding: str) -> Decoded:
    if body.startswith(codecs.BOM_UTF8):
        return _decode_unmarked(body)
    try:
        text = body.decode(encoding)
        # A few codecs let half of a surrogate pair through.
        text.encode()
    except LookupError:
        raise Refusal("Unknown `encoding`. Use a name such as utf-8, cp1252, cp1251, gbk or cp932.") from None
    except ValueError as error:
        place = f" at byte {error.start:,}" if isinstance(error, UnicodeDecodeError) else ""
        raise Unreadable(f"The file is not valid {encoding}{place}. Save it as UTF-8.") from None
    return Decoded(text, encoding)


def _decode_unmarked(body: bytes) -> Decoded:
    """UTF-8, with the guessed code page for any other byte. That also mends a file that mixes the two."""
    try:
        return Decoded(body.decode(), "utf-8")
    except UnicodeDecodeError:
        strays = {0xDC00 + byte: bytes([byte]).decode(GUESSED, "replace") for byte in range(128, 256)}
        return Decoded(body.decode(errors="surrogateescape").translate(strays), GUESSED, guessed=True)
