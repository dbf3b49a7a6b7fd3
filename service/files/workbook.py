"""Rows from the sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from typing import Any

import openpyxl

from service.engine import work
from service.engine.errors import Refusal, Unreadable, suggestion
from service.files.cells import Cell, Grid, Row, quoted
from service.files.decoding import SAVE_AGAIN

# The size of a sheet in Excel, and how far to the right a header is looked for.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 1024
OPERATIONS_PER_BYTE = 150

# It warns of the styles and extensions that it passes over, none of which holds a value.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


def is_workbook(body: bytes) -> bool:
    """An xlsx file is a zip archive."""
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def sheet_grids(body: bytes, sheet: str | None) -> tuple[list[Grid], datetime]:
    """The named sheet, or else every visible one; and the day from which the workbook counts its dates."""
    with _damage_refused():
        _check_archive(body)
        book = openpyxl.load_workbook(io.BytesIO(body), read_only=True, data_only=True, keep_links=False)
        sheets = book.worksheets
    if sheet is None:
        chosen = [each for each in sheets if each.sheet_state == "visible"]
    else:
        chosen = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            nearest = suggestion(sheet, [each.title for each in sheets])
            raise Refusal(f"The option `sheet` is {quoted(sheet)}, but there is no such sheet. {nearest}")
    return [Grid(partial(_rows, each), sheet=each.title) for each in chosen], book.epoch


def _check_archive(body: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        members = archive.infolist()
    names = {member.filename for member in members}
    if "xl/workbook.bin" in names:
        raise Unreadable(f"This file is a binary Excel workbook (.xlsb). {SAVE_AGAIN}")
    if "content.xml" in names:
        raise Unreadable(f"This file is an OpenDocument file (.ods). {SAVE_AGAIN}")
    if not any(name.startswith("xl/") for name in names):
        raise Unreadable(f"This file is a zip archive that holds no workbook. {SAVE_AGAIN}")
    # The stated sizes can be trusted: zipfile never gives more of a member than its entry states.
    size = sum(member.file_size for member in members)
    cure = "Delete the sheets that are not needed, or save the table as CSV."
    work.limits().check("max_unpacked_bytes", size, "bytes once unpacked", cure, "")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Unreadable(f"This workbook is packed in a way that spreadsheets do not use. {SAVE_AGAIN}")
    work.spend(size * OPERATIONS_PER_BYTE)


def _rows(sheet: Any, width: int) -> Iterator[Row]:
    # Some programs state too small a size, which would hide rows.
    sheet.reset_dimensions()
    with _damage_refused():
        for number, row in enumerate(sheet.iter_rows(max_col=width or MOST_COLUMNS, values_only=True), 1):
            if number > MOST_ROWS:
                raise Unreadable(f"The sheet has more than the {MOST_ROWS:,} rows of xlsx. Save it as CSV.")
            yield [_cell(value) for value in row]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str | float | datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    # Whole numbers, truth values and times of day are the same as their text.
    return str(value)


@contextmanager
def _damage_refused() -> Iterator[None]:
    """A damaged workbook raises errors of almost any class from within openpyxl."""
    try:
        yield
    except (Refusal, MemoryError):
        raise
    except Exception as error:
        raise Unreadable(f"The workbook is damaged, or was cut short. {SAVE_AGAIN}") from error
