"""Make sense of a request's bytes: JSON in any Unicode encoding, a file, or an upload of either."""

import json
import math
from collections.abc import Iterator
from typing import Any

from pydantic_core import from_json, to_json
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from ..engine.errors import LimitExceeded, Location, Refusal
from ..schemas.problem import Unreadable
from .errors import UnknownMediaType

UPLOAD = "multipart/form-data"
CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# What curl and most libraries send when they are told nothing.
_UNLABELLED = {"", "application/x-www-form-urlencoded"}
# Windows labels a CSV file as an Excel one, and tools label what they do not know as bytes or text.
_FILES = {
    CSV,
    XLSX,
    "application/csv",
    "application/octet-stream",
    "application/vnd.ms-excel",
    "application/vnd.ms-excel.sheet.macroenabled.12",
    "application/x-csv",
    "application/zip",
    "text/comma-separated-values",
    "text/plain",
    "text/tab-separated-values",
    "text/x-csv",
}


def is_json(content_type: str) -> bool:
    """Whether a Content-Type says JSON."""
    return _media_type(content_type).endswith(("application/json", "+json"))


def _media_type(content_type: str) -> str:
    return content_type.partition(";")[0].strip().lower()


def unwrap(body: bytes, content_type: str, takes_files: bool) -> tuple[bytes, bool]:
    """The content of a body, and whether it is a file rather than JSON."""
    if is_json(content_type):
        return body, False
    media_type = _media_type(content_type)
    if takes_files and media_type == UPLOAD:
        body = _uploaded(body, content_type)
        return body, _first_character(body) != "{"
    if takes_files and (media_type in _FILES or media_type in _UNLABELLED):
        return body, _first_character(body) != "{"
    if media_type in _UNLABELLED and _first_character(body) in ("{", "[", ""):
        return body, False
    files = f", or a file as {CSV}, as {XLSX} or in a multipart upload" if takes_files else ""
    raise UnknownMediaType(
        f"This route does not read a body of the type '{media_type[:100] or 'unknown'}'. "
        f"Send JSON with Content-Type: application/json{files}."
    )


def decode(body: bytes) -> Any:
    """The value of a JSON text, in which every number is finite and every string is real Unicode."""
    if not body.strip():
        raise Unreadable("The body is empty. Send a JSON object; /docs has examples.")
    try:
        data = from_json(body.decode(json.detect_encoding(body)), allow_inf_nan=False)
    except UnicodeDecodeError as error:
        raise Unreadable(f"Byte {error.start} of the body is not valid Unicode. Save it as UTF-8.") from None
    except ValueError as error:
        raise _not_json(str(error)) from None
    # A number such as 1e999 is read as infinity. Writing the value out finds one far faster than a walk.
    if b"Infinity" in to_json(data):
        for location in _infinities(data, ()):
            raise Refusal("This number is too large to hold. Send one below 1e308.", location)
    return data


def _not_json(reason: str) -> Refusal:
    if "recursion limit" in reason:
        return LimitExceeded("The body is nested far past the limit max_nesting_depth. Flatten it.")
    return Unreadable(
        f"The body is not valid JSON: {reason}. Check its quotes, commas and escapes; "
        "NaN and Infinity are not JSON."
    )


def _infinities(value: Any, location: Location) -> Iterator[Location]:
    if isinstance(value, float) and math.isinf(value):
        yield location
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _infinities(item, (*location, key))


def _first_character(body: bytes) -> str:
    return body[:4096].decode(json.detect_encoding(body), errors="ignore").lstrip()[:1]


def _uploaded(body: bytes, content_type: str) -> bytes:
    parts: list[bytes] = []

    def keep(part: Field | File) -> None:
        if isinstance(part, File):
            part.file_object.seek(0)
            parts.append(part.file_object.read())
        else:
            parts.append(part.value or b"")
        if len(parts) > 1:
            raise Refusal("The upload has more than one part. Send one file, and put options in the query.")

    boundary = parse_options_header(content_type)[1].get(b"boundary")
    try:
        parser = FormParser(UPLOAD, keep, keep, boundary=boundary, config={"MAX_MEMORY_FILE_SIZE": len(body)})
        parser.write(body)
        parser.finalize()
    except FormParserError:
        parts.clear()
    if not parts:
        raise Unreadable("The upload holds no whole file. Send one, as `curl -F file=@records.csv` does.")
    return parts[0]
