"""The sheets of an xlsx workbook (ECMA-376, SpreadsheetML), and what their cells share."""

import posixpath
import re
from datetime import datetime
from functools import partial
from typing import NamedTuple

from ..engine.errors import Refusal, suggestion
from .archive import Archive, Attributes, damage_refused, refuse_past
from .cells import Grid, quoted
from .sheet import LONGEST_TEXT, Shared, TimeFormat, merged_ranges, sheet_rows

WINDOWS_EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)
MOST_SHEETS = 1000
MOST_STYLES = 200_000
MOST_SHARED_TEXTS = 5_000_000

_BUILT_IN: dict[int, TimeFormat] = dict.fromkeys(
    (*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "date"
)
_BUILT_IN[46] = "duration"
_DURATION = re.compile(r"\[(hh?|mm?|ss?)\]", re.IGNORECASE)
# Quoted text, escaped characters, padding, colours and locales.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_TRUE = ("1", "true")


class _Sheet(NamedTuple):
    title: str
    part: str
    visible: bool


def is_workbook(body: bytes) -> bool:
    """An xlsx file is a zip archive."""
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def sheet_grids(body: bytes, title: str | None) -> tuple[list[Grid], datetime]:
    """The named sheet, or else every visible one; and the day from which the workbook counts its dates."""
    with damage_refused():
        archive = Archive(body)
        sheets, shared = _open(archive)
        return [
            Grid(partial(sheet_rows, archive, part, shared, merged_ranges(archive, part)), name)
            for name, part, _ in _chosen(sheets, title)
        ], shared.epoch


def _chosen(sheets: list[_Sheet], title: str | None) -> list[_Sheet]:
    if title is None:
        return [sheet for sheet in sheets if sheet.visible]
    if chosen := [sheet for sheet in sheets if sheet.title.strip().casefold() == title.strip().casefold()]:
        return chosen
    nearest = suggestion(title, [sheet.title for sheet in sheets])
    raise Refusal(f"The option `sheet` is {quoted(title)}, but there is no such sheet. {nearest}", ("sheet",))


def _open(archive: Archive) -> tuple[list[_Sheet], Shared]:
    main = dict(_links(archive, "").values())["officeDocument"]
    links = _links(archive, main)
    sheets: dict[str, _Sheet] = {}
    epoch, stale = WINDOWS_EPOCH, False
    for tag, attributes in archive.elements(main):
        if tag == "sheet":
            link = next((value for name, value in attributes.items() if name.endswith(":id")), "")
            kind, part = links.get(link, ("", ""))
            if kind == "worksheet" and part in archive.names:
                visible = attributes.get("state", "visible") == "visible"
                sheets.setdefault(part, _Sheet(attributes["name"][:200], part, visible))
                refuse_past(len(sheets), MOST_SHEETS, "sheets")
        elif tag == "workbookPr" and attributes.get("date1904") in _TRUE:
            epoch = MAC_EPOCH
        elif tag == "calcPr":
            stale = attributes.get("fullCalcOnLoad") in _TRUE
    parts = {kind: part for kind, part in links.values() if part in archive.names}
    texts = _shared_texts(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
    formats = _time_formats(archive, parts["styles"]) if "styles" in parts else {}
    return list(sheets.values()), Shared(texts, formats, epoch, stale)


def _links(archive: Archive, source: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that `source` refers to, by the reference's id."""
    folder, name = posixpath.split(source)
    links = {}
    for tag, attributes in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship":
            part = posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/")
            links[attributes["Id"]] = attributes["Type"].rpartition("/")[2], part
            refuse_past(len(links), 10 * MOST_SHEETS, "links between its parts")
    return links


def _shared_texts(archive: Archive, part: str) -> list[str]:
    texts: list[str] = []
    runs, phonetic = "", False

    def start(tag: str, _: Attributes) -> None:
        nonlocal phonetic
        phonetic |= tag == "rPh"

    def end(tag: str, text: str) -> None:
        nonlocal runs, phonetic
        if tag == "t" and not phonetic:
            runs = (runs + text)[:LONGEST_TEXT]
        elif tag == "si":
            texts.append(runs)
            runs, phonetic = "", False

    for _ in archive.parse(part, start, end):
        refuse_past(len(texts), MOST_SHARED_TEXTS, "different texts")
    return texts


def _time_formats(archive: Archive, part: str) -> dict[str, TimeFormat]:
    """The styles that show a number as a date or a duration, by the index that cells give."""
    by_number: dict[int, TimeFormat | None] = dict(_BUILT_IN)
    numbers: list[int] = []
    section = ""
    for tag, attributes in archive.elements(part):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            by_number[int(attributes["numFmtId"])] = _time_format(attributes.get("formatCode", "")[:255])
        elif (section, tag) == ("cellXfs", "xf"):
            numbers.append(int(attributes.get("numFmtId", 0)))
        refuse_past(len(numbers) + len(by_number), MOST_STYLES, "styles")
    return {str(style): shown for style, number in enumerate(numbers) if (shown := by_number.get(number))}


def _time_format(code: str) -> TimeFormat | None:
    positive = code.partition(";")[0]
    if _DURATION.search(positive):
        return "duration"
    return "date" if re.search("[dmhys]", _LITERAL.sub("", positive).lower()) else None
