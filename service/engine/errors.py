"""Why a request is refused. Each fault points at its field, in the layout of a plan request."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NamedTuple, Self


class Fault(NamedTuple):
    """One thing wrong with a request: a JSON pointer, and how to mend it."""

    pointer: str
    message: str


class Refusal(Exception):
    """A request that cannot be answered as it stands."""

    code = "invalid_request"
    status = 422

    def __init__(self, message: str, pointer: str = "", others: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = [Fault(pointer, message), *others]

    @classmethod
    def of(cls, faults: Sequence[Fault]) -> Self:
        """A fresh refusal with these faults, of which there is at least one."""
        return cls(faults[0].message, faults[0].pointer, faults[1:])

    @property
    def detail(self) -> str:
        """The first fault as a sentence, with a count of the rest."""
        pointer, message = self.faults[0]
        more = f" ({len(self.faults) - 1} more in `errors`.)" if len(self.faults) > 1 else ""
        return f"{pointer}: {message}{more}" if pointer else f"{message}{more}"


class Unreadable(Refusal):
    """A body that is not the JSON or the file that it claims to be."""

    code = "unreadable_body"
    status = 400


class Unsupported(Refusal):
    """A valid question that this model cannot honour."""

    code = "unsupported_combination"


class NoFormula(Refusal):
    """There is no exact answer, though simulation would give one."""

    code = "no_exact_method"


class LimitExceeded(Refusal):
    """Work past one of the stated limits."""

    code = "limit_exceeded"


def pointer_to(*parts: str | int) -> str:
    """Join keys into an RFC 6901 pointer."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)


def suggestion(unknown: str, known: Sequence[str]) -> str:
    """A sentence that names the known word nearest to a misspelt one."""
    by_folded = {word.casefold(): word for word in known}
    nearest = get_close_matches(unknown[:100].casefold(), by_folded, n=1, cutoff=0.0)
    return f"The nearest known one is '{by_folded[nearest[0]]}'." if nearest else ""


@contextmanager
def relocated(old: str, new: str) -> Iterator[None]:
    """Move the pointers of a refusal from under `old` to under `new`, for a request of another layout."""
    try:
        yield
    except Refusal as refusal:
        refusal.faults = [
            Fault(new + pointer.removeprefix(old), message)
            if pointer.startswith(old)
            else Fault(pointer, message)
            for pointer, message in refusal.faults
        ]
        raise
