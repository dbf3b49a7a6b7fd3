"""The query parameters of each route that takes a table."""

from typing import Annotated, Literal

from .base import ANY_CASE, NonNegative
from .files import FileOptions, Text
from .fit import FitQuery


class FitFileOptions(FileOptions, FitQuery):
    """Query parameters for a file of failure records."""

    time: Text | None = None
    """The header of the ages, if it is not `time`, `age`, `hours` or `lifetime`."""
    failed: Text | None = None
    """The header of the column that says whether a unit failed."""
    censored: Text | None = None
    """The header of a column that says whether a unit did not fail."""
    entry: Text | None = None
    """The header of the ages at which observation began."""
    count: Text | None = None
    """The header of the number of units in each row."""
    installed: Text | None = None
    """The header of the dates of installation."""
    ended: Text | None = None
    """The header of the dates of failure or removal, which are empty for units that still run."""
    as_of: Text | None = None
    """The day on which the units with no end were known to run, such as 2024-03-31."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], ANY_CASE] | None = None
    """The order of day, month and year, where the dates do not tell."""
    failed_values: Text | None = None
    """The statuses that mean a failure, separated by commas. Any other is then a suspension."""


class FleetFileOptions(FileOptions):
    """Query parameters for a register of single units."""

    id: Text | None = None
    """The header of the assets' names."""
    shape: Text | None = None
    """The header of the lifetimes' shapes."""
    scale: Text | None = None
    """The header of the lifetimes' scales."""
    location: Text | None = None
    """The header of the lifetimes' failure-free periods."""
    preventive: Text | None = None
    """The header of the costs of a planned renewal."""
    failure: Text | None = None
    """The header of the costs of a corrective renewal."""
    age: Text | None = None
    """The header of the assets' present ages."""
    distribution: Text | None = None
    """The header of a column that says weibull, gamma or loglogistic. Without one, all are Weibull."""
    as_of: Text | None = None
    """Today's date, such as 2024-03-31. Ages are counted up to it, and due dates from it."""
    discount_rate: NonNegative = 0.0
    """The continuous rate at which later costs are discounted, per unit of time."""
