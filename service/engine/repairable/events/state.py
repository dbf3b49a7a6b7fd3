"""The arrays that the compiled simulator works on. A plant is data here, so one compilation serves all."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers

# An array of one of the record types below.
Records = NDArray[Any]
# One of its records.
Record = Any


def arguments(*values: int) -> list[int]:
    """Constants to pass to compiled functions. For each plain integer numba would compile them anew."""
    return cast(list[int], list(np.array(values, np.int64)))


# What a part's failure and its calendar task lead to.
RENEWED, PATCHED, BLOCK, HIDDEN = range(4)
# A part's three random streams. The last two are also the jobs that a crew does.
LIFE, REPAIR, RENEWAL = arguments(0, 1, 2)
NO_JOB = LIFE
# What is tallied for each part. The system's own column holds its downtime, and its visits as TESTS.
DOWNTIME, RENEWALS, FAILURES, TESTS, STOPS = range(5)
TALLIES = 5
# The roots of the agenda's two trees.
FINISH, WEAR = arguments(2, 3)


def _record(reals: str = "", integers: str = "", places: str = "") -> np.dtype[np.void]:
    # An index with no sign spares numba a test for counting from the end.
    kinds = {"f8": reals, "i8": integers, "u4": places}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


def blank(record: np.dtype[np.void], *shape: int) -> Records:
    """Records of this type, all zero."""
    return np.zeros(shape, record)


RUN = _record(
    # `wear` is a second clock, on which parts age. A unit of it takes `time_scale` of real time.
    reals="now wear time_scale next_visit",
    integers="ages_while_down crews has_opportunities has_loops "
    "works components_down free_crews first_waiting waiting events",
    places="top_gate mark window",
)
PART = _record(
    # `age` stood so when the wear clock read `aged_at`. The part fails at the age `life`, where its
    # cumulative hazard is `level`. `pace` is 1 in service, and the idle rate in standby.
    reals="age_limit opportunity_age interval first_task start_age start_level "
    "age aged_at life level pace down_since next_task",
    # The duties are those that the part's state bears on.
    integers="policy first_duty last_duty up job has_crew tasks_done",
)
# A constant, or a quantile table: `cells` cells of equal width that start at the knot `first_knot`.
STREAM = _record(reals="constant", integers="counter first_knot cells", places="first_parabola")
PARABOLA = _record(reals="constant linear square")
# The k-th knot of a table also holds, as `guide`, the place in it of the knot at which cell k starts.
KNOT = _record(reals="log_level log_time slope", integers="guide")
# A gate works while `surplus`, its working inputs' weight less the weight `needed`, is not negative.
GATE = _record(integers="needed surplus is_component", places="first_link last_link")
LINK = _record(integers="weight", places="gate")
# A component of a standby group. `running` is set on a group's first, and `leads` on a train's first.
DUTY = _record(reals="idle_rate", integers="part train_gate leads running")
# A time at which each history is looked at. `downs` counts those found down.
MARK = _record(reals="time", integers="ends_window downs")


class State(NamedTuple):
    """A plant, the history under way, and what has been seen so far."""

    # One record.
    run: Records
    parts: Records
    # Parts × 3.
    streams: Records
    knots: Records
    parabolas: Records
    # The parts, a gate that always works, and then the structure's own.
    gates: Records
    links: Records
    # Room for the gates whose change has yet to be passed on.
    changed: NDArray[np.uint32]
    duties: Records
    # Entry j: the real time that a unit of wear takes while j components are down.
    time_scales: Floats
    # Two tournament trees: the ends of jobs in real time, and failures and age limits on the wear clock.
    agenda: Integers
    # The time that each of the agenda's leaves stands for.
    due: Floats
    # A ring of the parts that wait for a crew.
    queue: Integers
    # A history ends at the last mark.
    marks: Records
    # Windows × TALLIES × (the parts, then the system). Histories follow one another until all are filled.
    tallies: Floats
