"""What the routes that take a file share: the options for reading it, and the account of how it was read."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from .base import ANY_CASE, LONGEST_NAME, Answer, Response, Schema, TimeUnit

Text = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
# Several names, separated by commas; or a piece of JSON.
LongText = Annotated[str, Field(min_length=1, max_length=20_000)]
RecordLayout = Literal["lives", "events", "exposure"]
FileLayout = Literal["lives", "events", "exposure", "register"]


class FileOptions(Schema):
    """Query parameters for a CSV or xlsx file. None is needed unless the file is ambiguous."""

    model_config = ConfigDict(strict=False)

    decimal: Annotated[Literal["point", "comma"], ANY_CASE] | None = None
    """Its decimal mark. `point` reads 1,234.5 and `comma` reads 1.234,5."""
    encoding: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,30}$")] | None = None
    """The code page of a text that is not Unicode, such as cp1251. By default cp1252."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], ANY_CASE] | None = None
    """The order of day, month and year, where the dates do not tell."""
    ignore: LongText | None = None
    """The headers of columns that are neither to be read nor warned of, separated by commas."""
    hidden_rows: Annotated[Literal["read", "skip"], ANY_CASE] | None = None
    """What to do with the rows that a workbook hides. By default they are read, with a warning."""
    units: Text | None = None
    """The header of a column that gives each row's unit of time."""
    sheet: Text | None = None
    """The workbook's sheet to read, if several hold a table."""
    time_unit: TimeUnit | None = None
    """The unit of its ages. Dates give ages in `days`, or else `h`, `weeks`, `months` or `years`."""


class FileReading(Answer):
    """How a file was read."""

    layout: FileLayout | None = None
    """What a row was taken to be: a unit's life, a job on an asset, a population's totals, or an asset."""
    sheet: str | None
    """The sheet that held the table; null for a CSV file."""
    encoding: str | None
    """The text's encoding; null for a workbook."""
    separator: str | None
    """What separates the cells; null for a workbook."""
    header_row: int
    """The number of the header's row. The rows above it were taken for a title. 0 if there is no header."""
    rows: int
    """The number of data rows."""
    headers: list[str] = Field(default_factory=list)
    """Every column's header, in the file's order. One that has none goes by its place, as "column 3"."""
    unused_columns: list[str]
    """The headers of the columns that were not read."""


class FileResponse(Response):
    """The response of a route that may take a file."""

    time_unit: str | None = None
    """The unit of every time in the answer, if it is known."""
    columns: dict[str, str] | None = None
    """For a file: the header of the column that was taken for each role. A role is named after its option."""
    file: FileReading | None = None
    """For a file: how it was read."""
