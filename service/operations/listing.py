"""Keep listings of sets and of paths within the limits."""

from collections.abc import Iterable, Iterator, Sequence

from ..engine import work
from ..engine.notices import Notice


def check_limit(limit: int, what: str) -> None:
    """Refuse a longer listing than the service gives."""
    work.limits().check(
        "max_table_rows", limit, what, "Lower `limit`; the count is exact anyway.", ("limit",)
    )


def within_listing(rows: Iterable[Sequence[int]]) -> Iterator[Sequence[int]]:
    """Rows of components, until the listing holds as many names as it may."""
    room = work.limits().max_listed_names
    for row in rows:
        room -= len(row)
        if room < 0:
            return
        work.spend(work.PYTHON_STEP + 100 * len(row))
        yield row


def cut_short(listed: int, limit: int, total: int) -> Iterator[Notice]:
    """A warning if the rows were so long that fewer are listed than were asked for."""
    if listed < min(limit, total):
        most = work.limits().max_listed_names
        yield Notice("listing_cut_short", f"Only {listed:,} fit in the limit max_listed_names of {most:,}.")
