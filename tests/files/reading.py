"""What the reader makes of a file, in a form that is easy to compare."""

import re
from typing import NamedTuple

import numpy as np

from overhaul.engine.fitting.events import Events
from overhaul.files.records import read_records
from overhaul.schemas.file_options import FitFileOptions
from overhaul.schemas.validation import parse


class Life(NamedTuple):
    time: float
    failed: bool = True
    count: int = 1
    after: float | None = None
    entry: float = 0
    group: str | None = None
    mode: str | None = None


def opened(body, **options):
    return read_records(body.encode() if isinstance(body, str) else body, parse(FitFileOptions, options))


def notices(body, **options):
    """The messages of each code, joined."""
    found = {}
    for code, message in opened(body, **options).table.notices:
        found[code] = f"{found.get(code, '')} {message}".strip()
    return found


def lives(body, **options):
    data = opened(body, **options).data
    records = data.lives(options.get("repair", "renews")).records if isinstance(data, Events) else data
    after = np.where(records.last_working < records.time, records.last_working, None)
    return [
        Life(
            round(records.time[at], 6),
            bool(records.failed[at]),
            records.count[at],
            after[at],
            round(records.entry[at], 6),
            records.group and records.group.name(at),
            records.mode.name(at) if records.mode and records.failed[at] else None,
        )
        for at in range(len(records.time))
    ]


def hint(message, cue):
    """The options that a message says to set, in the first clause that follows the cue."""
    clause = re.search(r"`.*?`(?=[.;]|,? or | to | if |, which)", message[message.index(cue) :])[0]
    return dict(re.findall(r"`(\w+)=([^`]+)`", clause))
