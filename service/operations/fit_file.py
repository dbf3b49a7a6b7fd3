"""/v1/fit, from a CSV or xlsx file."""

from ..engine import work
from ..files.records import read_records
from ..schemas.file_options import FitFileOptions
from ..schemas.fit_answer import FitResponse
from .fit_data import fit_data


def fit_file(body: bytes, options: FitFileOptions) -> FitResponse:
    """Read the file, and fit what it holds."""
    with work.stage(0.0, 0.5):
        data, table, time_unit, layout = read_records(body, options)
    source = {"time_unit": time_unit, "columns": table.columns, "file": table.reading(layout)}
    notices = table.notices
    # The cells of a large file are let go before the fit takes its own memory.
    del table
    with work.stage(0.5, 1.0):
        return fit_data(data, options, notices, (), **source)
