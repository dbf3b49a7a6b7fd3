"""Rows from the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import column_index_from_string

from ..engine import work
from ..engine.errors import Refusal, suggestion
from ..schemas.problem import Unreadable
from .cells import Cell, Covered, Grid, Row, Uncalculated, quoted
from .decoding import SAVE_AGAIN

# The size of a sheet in Excel, and how far to the right a header is looked for.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 1024
OPERATIONS_PER_BYTE = 150

# A program that cannot calculate its formulas saves no value, or saves 0 and asks to be recalculated.
_DOUBTFUL_FORMULA = re.compile(rb"f(?:>| [^<>]*/>|/>)\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v(?: ?/>|>0?<))")
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_ASKS_TO_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(?:1|true)")

# For each row in which merged cells begin: their positions, and the row in which each ends.
_Merges = dict[int, dict[int, int]]

# It warns of the styles and extensions that it passes over, none of which holds a value.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


def is_workbook(body: bytes) -> bool:
    """An xlsx file is a zip archive."""
    return body.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def sheet_grids(body: bytes, sheet: str | None) -> tuple[list[Grid], datetime]:
    """The named sheet, or else every visible one; and the day from which the workbook counts its dates."""
    with _damage_refused():
        _check_archive(body)
        book = _open(body, data_only=True)
        sheets, formulas = book.worksheets, _doubtful_formulas(body)
    if sheet is None:
        chosen = [each for each in sheets if each.sheet_state == "visible"]
    else:
        chosen = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            nearest = suggestion(sheet, [each.title for each in sheets])
            raise Refusal(f"The option `sheet` is {quoted(sheet)}, but there is no such sheet. {nearest}")
    with _damage_refused():
        grids = [
            Grid(partial(_shown_rows, each, formulas, _merges(body, each)), each.title) for each in chosen
        ]
    return grids, book.epoch


def _open(body: bytes, data_only: bool) -> Any:
    return openpyxl.load_workbook(io.BytesIO(body), read_only=True, data_only=data_only, keep_links=False)


class _Formulas(NamedTuple):
    """The workbook with formulas in place of their values."""

    book: Any
    zero_is_unsaved: bool

    def lacks_value(self, saved: Any) -> bool:
        """Whether a formula's saved cell was never calculated. One that gave "" is saved as a string."""
        if saved.value is None:
            return bool(saved.data_type != "str")
        # A zero in a cell that is formatted as a date is read as midnight.
        return self.zero_is_unsaved and saved.data_type != "b" and saved.value in (0, time())


def _doubtful_formulas(body: bytes) -> _Formulas | None:
    """Reading the formulas doubles the work, so it is done only if some may have no value."""
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        parts = [name for name in archive.namelist() if name.endswith(".xml")]
        if not any(_DOUBTFUL_FORMULA.search(archive.read(name)) for name in parts if "sheet" in name):
            return None
        asks = any(_ASKS_TO_RECALCULATE.search(archive.read(name)) for name in parts if "workbook" in name)
    return _Formulas(_open(body, data_only=False), asks)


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
    work.limits().check("max_unpacked_bytes", size, "bytes once unpacked", cure, ())
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Unreadable(f"This workbook is packed in a way that spreadsheets do not use. {SAVE_AGAIN}")
    work.spend(size * OPERATIONS_PER_BYTE)


def _merges(body: bytes, sheet: Any) -> _Merges:
    """openpyxl gives merged ranges only if it loads the whole sheet, which takes far more memory."""
    merges: _Merges = {}
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        for column, first, last in _MERGED.findall(archive.read(sheet._worksheet_path)):
            if int(last) > int(first):
                merges.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
    return merges


def _shown_rows(sheet: Any, formulas: _Formulas | None, merges: _Merges, width: int) -> Iterator[Row]:
    """A `width` of 0 is a look for the header, where a merged cell simply repeats its value."""
    covering: dict[int, tuple[int, Cell]] = {}
    for number, row in enumerate(_rows(sheet, formulas, width), start=1):
        if covering or number in merges:
            covering = {at: merge for at, merge in covering.items() if merge[0] >= number}
            for at, (_, value) in covering.items():
                row[at] = Covered.showing(value) if width else value
            covering |= {at: (last, row[at]) for at, last in merges.get(number, {}).items() if at < len(row)}
        yield row


def _rows(sheet: Any, formulas: _Formulas | None, width: int) -> Iterator[list[Cell]]:
    with _damage_refused():
        if formulas is None:
            for values in _read(sheet, width, values_only=True):
                yield [_cell(value) for value in values]
            return
        written = _read(formulas.book[sheet.title], width, values_only=False)
        for rows in zip(_read(sheet, width, values_only=False), written, strict=True):
            yield [
                Uncalculated("=…")
                if cell.data_type == "f" and formulas.lacks_value(saved)
                else _cell(saved.value)
                for saved, cell in zip(*rows, strict=True)
            ]


def _read(sheet: Any, width: int, values_only: bool) -> Iterator[Any]:
    # Some programs state too small a size, which would hide rows.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(max_col=width or MOST_COLUMNS, values_only=values_only), 1):
        if number > MOST_ROWS:
            raise Unreadable(f"The sheet has more than the {MOST_ROWS:,} rows of xlsx. Save it as CSV.")
        yield row


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str | float | datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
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
