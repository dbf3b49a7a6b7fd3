"""Why a request is refused. Each fault names the input that caused it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NamedTuple, Self

# The names and indexes that lead to an input, such as ("given", "failed", 0). Empty for the whole request.
Location = tuple[str | int, ...]

# How much of two words must match, from 0 to 1, before one is taken for a misspelling of the other.
SIMILAR = 0.7
MOST_LISTED = 20


class Fault(NamedTuple):
    """One thing wrong with a request, and how to mend it."""

    location: Location
    message: str


class Refusal(Exception):
    """A request that cannot be answered as it stands."""

    code = "invalid_request"

    def __init__(self, message: str, location: Location = (), others: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = [Fault(location, message), *others]

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> Self:
        """A fresh refusal with these faults, of which there is at least one."""
        return cls(faults[0].message, faults[0].location, faults[1:])


class Unsupported(Refusal):
    """A valid question that this model cannot honour."""

    code = "unsupported_combination"


class NoFormula(Refusal):
    """There is no exact answer, though simulation would give one."""

    code = "no_exact_method"


class LimitExceeded(Refusal):
    """Work past one of the stated limits."""

    code = "limit_exceeded"


def suggestion(unknown: str, known: Sequence[str]) -> str:
    """A sentence that names the known word nearest to a misspelt one, or lists them if none is near."""
    by_folded = {word.casefold(): word for word in known}
    folded = unknown[:100].casefold()
    nearest = get_close_matches(folded, by_folded, n=1, cutoff=SIMILAR) or [
        word for word in by_folded if min(len(word), len(folded)) > 3 and (word in folded or folded in word)
    ]
    if nearest:
        return f"The nearest known one is '{by_folded[nearest[0]]}'."
    names = list(by_folded.values())
    listed = ", ".join(f"'{name}'" for name in names[:MOST_LISTED])
    return f"The known ones {'include' if names[MOST_LISTED:] else 'are'} {listed}." if names else ""


@contextmanager
def relocated(old: Location, new: Location) -> Iterator[None]:
    """Move the faults of a refusal from under `old` to under `new`, for a request of another layout."""
    try:
        yield
    except Refusal as refusal:
        refusal.faults = [
            Fault((*new, *location[len(old) :]) if location[: len(old)] == old else location, message)
            for location, message in refusal.faults
        ]
        raise
