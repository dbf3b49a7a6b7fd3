"""The names of everything that is kept in Redis. docs/operations.md describes what each holds."""

QUEUE_NAME = "overhaul"
QUEUED, RUNNING, OUTCOMES = "overhaul:jobs:queued", "overhaul:jobs:running", "overhaul:jobs:outcomes"
# The queued jobs that the short lane has yet to try, by the time at which they were accepted.
UNTRIED = "overhaul:jobs:untried"

ENTRY_PREFIX = "overhaul:cache:"
# The cache's entries by expiry, their sizes, and the sum of the sizes.
LEDGER = ORDER, SIZES, TOTAL = "overhaul:ledger:order", "overhaul:ledger:sizes", "overhaul:ledger:total"

# Written to find out whether Redis takes writes, and how large a one. Neither is ever left in place.
WRITE_PROBE, ROOM_PROBE = "overhaul:probe:write", "overhaul:probe:room"


def job(job_id: str, part: str = "record") -> str:
    """Where a job's `record`, `request`, `answer` or `lease` is kept."""
    return f"overhaul:job:{job_id}:{part}"


def idempotency(owner: str, key_hash: str) -> str:
    """Where the id of the job with this Idempotency-Key is kept."""
    return f"overhaul:idempotency:{owner}:{key_hash}"
