"""A table in which each row is a population, with its total running time and its number of failures."""

import numpy as np

from ..engine.fitting.records import Exposure
from ..schemas.file_options import FitFileOptions
from .ages import check_counts
from .labels import read_labels, unit_of_ages
from .lives import check_ages
from .numbers import read_numbers
from .opening import complain_of_formulas
from .record_columns import choose_exposure
from .table import Table


def read_exposure(table: Table, options: FitFileOptions) -> tuple[Exposure, str | None]:
    """The totals and their unit of time. Any bad row is noted in the table."""
    choose_exposure(table)
    complain_of_formulas(table)
    numbers = read_numbers(table, {"time": None, "failures": None}, options.decimal)
    check_ages(table, "time", numbers["time"], np.arange(len(table)))
    check_counts(table, "failures", numbers["failures"])
    exposure = Exposure(numbers["time"], numbers["failures"], read_labels(table, "group"))
    for index, role, message in exposure.contradictions():
        table.complain(index, role, message)
    return exposure, unit_of_ages(table, options.time_unit)
