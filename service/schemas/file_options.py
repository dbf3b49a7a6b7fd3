"""The query parameters of each route that takes a table."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from .base import ANY_CASE, NonNegative
from .files import FileOptions, LongText, RecordLayout, Text
from .fit import FitQuery


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


TextOrNumber = Annotated[Text, BeforeValidator(_number_as_text)]


class FitFileOptions(FileOptions, FitQuery):
    """Query parameters for a file of failure records."""

    layout: Annotated[RecordLayout, ANY_CASE] | None = None
    """What a row is: a unit (`lives`), a job on an asset (`events`), or a population (`exposure`)."""
    time: Text | None = None
    """The header of the ages; for events, of the meter readings; for exposure, of the total running times."""
    failed: Text | None = None
    """The header of the status, or of the kind of work. A 1 in it marks a failure."""
    censored: Text | None = None
    """The header of a status in which a 1 marks a unit that did not fail."""
    entry: Text | None = None
    """The header of the ages at which observation began."""
    count: Text | None = None
    """The header of the number of units in each row."""
    after: Text | None = None
    """The header of the ages, or dates, at which units that were found failed were last seen working."""
    suspensions: Text | None = None
    """The header of the ages of units that did not fail; beside `failures`, of the number of such units."""
    failures: Text | None = None
    """The header of the number of failures in each row."""
    inspected: Text | None = None
    """The header of the number of units inspected once at each age, of which `failures` had failed."""
    installed: Text | None = None
    """The header of the dates of installation."""
    ended: Text | None = None
    """The header of the dates of failure or removal, which are empty for units that still run."""
    failure_date: Text | None = None
    """The header of the dates of failure, where `ended` holds those of removal."""
    asset: Text | None = None
    """For events: the header of the assets' names."""
    date: Text | None = None
    """For events: the header of the jobs' dates."""
    part: Text | None = None
    """For events: the header of the part that each job renewed. Each part is fitted on its own lives."""
    group: Text | None = None
    """The header of the kinds of unit. Each also gets its own fit."""
    mode: Text | None = None
    """The header of the failure modes. Each also gets its own fit."""
    as_of: TextOrNumber | None = None
    """The day on which the records end, such as 2024-03-31; for meter readings, the last reading."""
    since: TextOrNumber | None = None
    """The day on which the records begin. A unit that is older enters observation then."""
    failed_values: LongText | None = None
    """The statuses or kinds of work that mean a failure, separated by commas. No other then does."""
    preventive_values: LongText | None = None
    """For events: the kinds of work that renew an asset that had not failed. Other jobs are then left out."""
    ages: Annotated[Literal["exact", "inspections"], ANY_CASE] | None = None
    """With `inspections`, each failure happened between the file's previous age and its own."""
    start: Annotated[Literal["new", "first_job"], ANY_CASE] | None = None
    """For events: whether an asset's history is whole from `new`, or is known only from its `first_job`."""


class FleetFileOptions(FileOptions):
    """Query parameters for a register of single units. A number serves every row that has none of its own."""

    id: Text | None = None
    """The header of the assets' names."""
    group: Text | None = None
    """The header of a label for the assets that share spares."""
    distribution: Text | None = None
    """The header of the lifetimes' families, or one family for all, such as `gamma`. By default Weibull."""
    shape: TextOrNumber | None = None
    """The header of the lifetimes' shapes, or a number."""
    scale: TextOrNumber | None = None
    """The header of the lifetimes' scales, or a number."""
    mean: TextOrNumber | None = None
    """The header of the mean lives, or a number. It stands in for `scale`, `mu` or `rate`."""
    cv: TextOrNumber | None = None
    """The header of the lives' coefficients of variation, or a number. It goes with `mean`."""
    mu: TextOrNumber | None = None
    """The header of the lognormal lifetimes' `mu`, or a number."""
    sigma: TextOrNumber | None = None
    """The header of the lognormal lifetimes' `sigma`, or a number."""
    rate: TextOrNumber | None = None
    """The header of the exponential lifetimes' failure rates, or a number."""
    location: TextOrNumber | None = None
    """The header of the lifetimes' failure-free periods, or a number."""
    lifetime: LongText | None = None
    """A whole lifetime as JSON, such as a fit's `best.lifetime`; or the header of a column of them."""
    preventive: TextOrNumber | None = None
    """The header of the costs of a planned renewal, or a number."""
    failure: TextOrNumber | None = None
    """The header of the costs of a corrective renewal, or a number."""
    age: TextOrNumber | None = None
    """The header of the assets' present ages, or a number."""
    installed: Text | None = None
    """The header of the dates on which the assets were new. With `as_of`, it stands in for `age`."""
    as_of: Text | None = None
    """Today's date, such as 2024-03-31. Ages are counted up to it, and due dates from it."""
    discount_rate: NonNegative = 0.0
    """The continuous rate at which later costs are discounted, per unit of time."""
