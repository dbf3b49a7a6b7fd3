"""A what-if study: one request, answered over a grid of values for any of its fields."""

from typing import Annotated, Any, Literal

from pydantic import Field

from .base import ANY_CASE, Answer, Response, Schema

MOST_AXES, MOST_COLUMNS = 20, 100

Pointer = Annotated[str, Field(max_length=1000)]


class SweepAxis(Schema):
    """One field to vary."""

    pointer: Pointer
    """A JSON pointer into `request`, such as /costs/failure. It may name a field that the request
    leaves out."""
    values: Annotated[list[Any], Field(min_length=1)]
    """The values to put there: numbers, or whole objects such as lifetimes or structures."""


class SweepRequest(Schema):
    """How does the answer change with these inputs?"""

    route: Annotated[
        Literal["plan", "availability", "schedule", "forecast", "reliability", "importance"], ANY_CASE
    ]
    """The route that answers each cell."""
    request: dict[str, Any]
    """A request to that route."""
    vary: Annotated[list[SweepAxis], Field(min_length=1, max_length=MOST_AXES)]
    """The axes of the grid. They are applied in order, so a later one may vary a field of an
    earlier one's value."""
    select: Annotated[list[Pointer], Field(min_length=1, max_length=MOST_COLUMNS)] | None = None
    """JSON pointers into each answer, such as /recommended/cost_rate. By default, its headline figures."""


class SweepError(Answer):
    """Why a cell has no answer."""

    row: int
    """Its place in `rows`, from 0."""
    detail: str
    """What is wrong with that cell's request."""


class SweepResponse(Response):
    """A table with one row for each cell of the grid."""

    columns: list[str]
    """The varied pointers, then the selected ones."""
    labels: list[str] = Field(default_factory=list)
    """Each column's name in words."""
    varied: int
    """How many of the columns are varied."""
    rows: list[list[Any]]
    """The cells, with the last axis changing fastest. A bad cell's selected values are null."""
    errors: list[SweepError]
    """The bad cells."""
    time_unit: str | None
    """The system's `time_unit`."""
