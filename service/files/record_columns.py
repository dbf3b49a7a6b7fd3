"""Which columns of a file hold its failure records."""

from ..engine.errors import Refusal
from ..schemas.file_options import FitFileOptions
from .cells import mostly, quoted
from .header import Header, Layout
from .outcomes import is_outcome
from .table import Table
from .unit_column import find_unit_column
from .units import time_unit_in
from .unread import warn_of_rivals

DATES = ("installed", "ended")
_FAILURE_DATES = "failure date, date failed, failed on, failed at, failed date, date of failure"
LAYOUT = Layout(
    headers={
        "time": (
            "age, hours, lifetime, time to failure, ttf, failure time, time in service, age at failure",
            "life, operating hours, running hours, run hours, service hours, operating time, run time,"
            " running time, service life, hours run, state end time",
            "duration, cycles, days, km, miles, mileage",
        ),
        "installed": (
            "install date, installation date, installed date, date installed, installed on, installed at",
            "commissioned, in service date",
            "start, started, start date",
        ),
        "ended": (
            "end, end date, date ended, ended on, ended at",
            "removed, removal date, date removed, removed on",
            _FAILURE_DATES,
        ),
        "failed": ("event, status, is failed, has failed", "failure, outcome"),
        "censored": ("is censored, right censored", "suspended, suspension"),
        "entry": ("entry age, entry time, age at entry", "start age, age at start, left truncation"),
        "count": ("quantity, qty, number of units, number in state",),
    },
    needs=(("time",), DATES),
    limit="max_records",
    noun="records",
)
# These head a status column only if its cells are words such as F and S.
_VAGUE_STATUS = "state, state f or s, f or s, fs, censor, censoring, category, result, condition, type"
# These may head a role's column, but as often head something else.
_DOUBTFUL = {
    "count": "frequency, freq, n, weight, failures, number of failures",
    "entry": "start, start time, truncation, age at installation",
}
# What a meter counts, and a calendar does not.
_METERED = ("h", "km", "miles", "cycles")


def choose_columns(options: FitFileOptions, header: Header) -> dict[str, int]:
    """The position of the column for each role that is read."""
    ranks = {role: match.rank for role, match in header.matches.items()}
    by_dates = _goes_by_dates(options, header)
    outcomes = {role: ranks[role] for role in ("failed", "censored") if role in ranks}
    roles = [
        *(DATES if by_dates else ["time"]),
        *(role for role, rank in outcomes.items() if rank == min(outcomes.values())),
        *(role for role in ("entry", "count") if role in ranks),
    ]
    positions = {role: header.position(role) for role in roles}
    if not outcomes:
        for position in header.columns_named(_VAGUE_STATUS, positions.values()):
            if mostly(is_outcome, header.sample(position)):
                positions.setdefault("failed", position)
    if by_dates and not options.ended:
        for position in header.columns_named(_FAILURE_DATES, positions.values())[:1]:
            positions["failure_date"] = position
    return positions if by_dates else positions | find_unit_column(header, positions.values())


def _goes_by_dates(options: FitFileOptions, header: Header) -> bool:
    if options.time or not header.has(DATES):
        return False
    start, end = (header.cells[header.matches[role].positions[0]] for role in DATES)
    if time_unit_in(start) in _METERED and time_unit_in(end) in _METERED:
        if "time" in header.matches:
            return False
        raise Refusal(
            f"The columns {quoted(start)} and {quoted(end)} hold no dates. If they are ages from new, name"
            " them in the query, as `entry=HEADER&time=HEADER`. If they are a meter's readings, add a column"
            " `time` with their difference."
        )
    # Beside dates, a vague header such as "duration" is more likely that of the repair.
    is_vague = "time" not in header.matches or header.matches["time"].rank >= 2
    return is_vague or bool(options.installed or options.ended or options.as_of)


def warn_of_other_columns(table: Table) -> None:
    """Name the unread columns that may be the right ones."""

    def rivals(role: str) -> str:
        return ",".join((role, *LAYOUT.headers[role]))

    warn_of_rivals(table, {"time": rivals("time")}, numeric=True)
    warn_of_rivals(table, {role: rivals(role) for role in ("failed", *DATES) if role in table.cells})
    warn_of_rivals(
        table, {role: names for role, names in _DOUBTFUL.items() if role not in table.cells}, numeric=True
    )
