"""Rows from the text of a CSV file."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from ..engine.notices import Notice
from ..schemas.problem import Unreadable
from .cells import Grid, Row
from .header import SEARCHED_ROWS
from .spaced import has_ragged_tabs, spaced_grids

SEPARATORS = ",;\t|"
# Excel's own way to name the separator.
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*+)"\s*')
_CODE_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)


def text_grids(text: str, notices: list[Notice]) -> list[Grid]:
    """The text cut at each separator that it may have; the header will tell which is right."""
    declared = _SEPARATOR_LINE.match(text)
    separators = declared[1] if declared and declared[1] not in '"\r ' else SEPARATORS
    if "```" in text:
        text = _CODE_FENCE.sub("", text)
    lines = _lines(text)
    readings = [lines]
    # A spreadsheet that expected another separator holds each row in one cell, and saves it in quotes.
    if any(map(_QUOTED_LINE.fullmatch, lines[:SEARCHED_ROWS])):
        readings.append([_unquoted(line) for line in lines])
    if has_ragged_tabs(lines):
        separators = separators.replace("\t", "")
    return [
        Grid(partial(_rows, each, separator, notices), separator=separator)
        for each in readings
        for separator in separators
    ] + spaced_grids(lines)


def _lines(text: str) -> list[str]:
    # splitlines is quicker and needs no copy of the text, but it breaks at more than line ends.
    if any(mark in text for mark in "\v\f\x1c\x1d\x1e\x85\u2028\u2029"):
        return io.StringIO(text, newline="").readlines()
    return text.splitlines(keepends=True)


def _unquoted(line: str) -> str:
    found = _QUOTED_LINE.fullmatch(line)
    return found[1].replace('""', '"') + "\n" if found else line


def _rows(lines: list[str], separator: str, notices: list[Notice], width: int) -> Iterator[Row]:
    """A `width` of 0 is a look for the header, when the separator may be wrong and quotes prove nothing."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = line = 0
    try:
        for number, row in enumerate(reader, start=1):
            if width and reader.line_num > line + 1:
                _check_quotes(lines[line : reader.line_num], separator, number, notices)
            line = reader.line_num
            yield row
    except csv.Error:
        if width:
            raise _unclosed(number + 1) from None


def _check_quotes(lines: list[str], separator: str, number: int, notices: list[Notice]) -> None:
    """A row of several lines may hold a note with line breaks, or the rows that a stray quote swallowed."""
    try:
        (row,) = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    except (csv.Error, ValueError):
        raise _unclosed(number) from None
    inner_lines = (line for cell in row for line in cell.splitlines()[1:])
    if not notices and any(0 < len(row) - 1 <= line.count(separator) for line in inner_lines):
        notices.append(
            Notice(
                "rows_within_quotes",
                f"A quoted cell in row {number} spans lines that look like rows. They were read as its text;"
                " if they are data, remove the stray quotation marks.",
            )
        )


def _unclosed(number: int) -> Unreadable:
    return Unreadable(
        f"Row {number} opens a quotation mark that is not closed, or has a cell that is far too long."
        " Close or remove the mark."
    )
