"""Read a request's bytes: JSON in any Unicode encoding, a file, or an upload of either."""

import codecs
import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from ..engine import work
from ..engine.errors import LimitExceeded, Location, Refusal
from ..operations.operation import FileInput
from ..schemas.problem import Unreadable
from .errors import UnknownMediaType

BYTES = "application/octet-stream"
UPLOAD = "multipart/form-data"
CSV = "text/csv"
_NEGATIVE_ZERO = re.compile(rb"-0\.0\b")
# What curl and most libraries send when they are told nothing.
_UNLABELLED = {"", "application/x-www-form-urlencoded"}
# What tools call a file whose kind they do not know.
_ANY_FILE = {*_UNLABELLED, BYTES, "text/plain"}
# Other labels of CSV and xlsx files. Windows labels a CSV file as an Excel one.
_TABLES = {
    "application/csv",
    "application/vnd.ms-excel",
    "application/vnd.ms-excel.sheet.macroenabled.12",
    "application/x-csv",
    "application/zip",
    "text/comma-separated-values",
    "text/tab-separated-values",
    "text/x-csv",
}
# A JSON text may hold this many objects and lists, and this many values in all. Decoded, `{},` takes
# 24 times its size, so the size of a body alone does not bound its memory.
MOST_CONTAINERS, MOST_VALUES = 6_000_000, 20_000_000


class Content(NamedTuple):
    """What a body holds, once any multipart wrapping is removed."""

    data: bytes
    is_file: bool = False
    # The code page that a file's Content-Type names, if the file needs one.
    encoding: str | None = None


def is_json(content_type: str) -> bool:
    """Whether a Content-Type says JSON."""
    return _media_type(content_type).endswith(("application/json", "+json"))


def _media_type(content_type: str) -> str:
    return content_type.partition(";")[0].strip().lower()


def unwrap(body: bytes, content_type: str, files: FileInput | None) -> Content:
    """The JSON text or the file that a body holds. `files` is None for a route that takes only JSON."""
    if is_json(content_type):
        return Content(body)
    media_type = _media_type(content_type)
    own_types = files.media_types if files else ()
    if files and media_type == UPLOAD:
        return _json_or_file(*_uploaded(body, content_type))
    if files and media_type in (*_ANY_FILE, *own_types, *(_TABLES if CSV in own_types else ())):
        return _json_or_file(body, content_type)
    if media_type in _UNLABELLED and _first_character(body) in ("{", "[", ""):
        return Content(body)
    as_file = f", or a file as {', as '.join(own_types)} or in a multipart upload"
    raise UnknownMediaType(
        f"This route does not read a body of the type '{media_type[:100] or 'unknown'}'. "
        f"Send JSON with Content-Type: application/json{as_file if files else ''}."
    )


def _json_or_file(data: bytes, content_type: str) -> Content:
    if _first_character(data) == "{":
        return Content(data)
    return Content(data, True, _code_page(data, content_type))


def _code_page(data: bytes, content_type: str) -> str | None:
    """The charset of a Content-Type, unless the bytes show it to be an HTTP library's careless default."""
    charset = parse_options_header(content_type)[1].get(b"charset", b"")
    try:
        name = codecs.lookup(charset.decode()).name
    except (LookupError, ValueError):
        return None
    is_workbook = data.startswith(b"PK\3\4")
    return None if name in ("utf-8", "ascii") or is_workbook or _is_utf8(data) else name


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def decode(body: bytes) -> Any:
    """The value of a JSON text, in which every number is finite and every string is real Unicode."""
    if not body or body.isspace():
        raise Unreadable("The body is empty. Send a JSON object; /docs has examples.")
    try:
        text = body.decode(json.detect_encoding(body))
        if len(text) > MOST_CONTAINERS:
            _check_counts(text)
        data = from_json(text, allow_inf_nan=False)
    except UnicodeDecodeError as error:
        raise Unreadable(f"Byte {error.start} of the body is not valid Unicode. Save it as UTF-8.") from None
    except ValueError as error:
        raise _not_json(str(error)) from None
    # A number such as 1e999 is read as infinity. Writing the value out finds one far faster than a walk.
    written = to_json(data)
    if b"Infinity" in written:
        for location in _infinities(data, ()):
            raise Refusal("This number is too large to hold. Send one below 1e308.", location)
    # Dividing by a negative zero would turn an infinite rate or time negative.
    return _without_negative_zeros(data) if _NEGATIVE_ZERO.search(written) else data


def _without_negative_zeros(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_negative_zeros(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_without_negative_zeros, value))
    return value + 0.0 if isinstance(value, float) else value


def _check_counts(text: str) -> None:
    """Refuse, before decoding it, a text that is larger than any request within the limits."""
    limits, defaults = work.limits(), work.DEFAULT_LIMITS
    scale = max(1, limits.max_records / defaults.max_records, limits.max_assets / defaults.max_assets)
    for marks, most, what in (("{[", MOST_CONTAINERS, "objects and lists"), (",", MOST_VALUES, "values")):
        if (count := sum(map(text.count, marks))) > most * scale:
            raise LimitExceeded(
                f"The body holds {count:,} {what}, past the {most * scale:,.0f} that the limits max_records "
                "and max_assets allow for. Send it in parts."
            )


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


def _uploaded(body: bytes, content_type: str) -> tuple[bytes, str]:
    """The one part of a multipart upload, and that part's own Content-Type."""
    parts: list[tuple[bytes, str]] = []

    def keep(part: Field | File) -> None:
        if isinstance(part, File):
            part.file_object.seek(0)
            parts.append((part.file_object.read(), part.content_type or ""))
        else:
            parts.append((part.value or b"", ""))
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
