"""The body of every error: an RFC 9457 problem."""

from http import HTTPStatus
from typing import Self

from ..engine.errors import Refusal
from .base import Answer
from .pointers import pointer_to


class StatusRefusal(Refusal):
    """A refusal with an HTTP status of its own. Any other has 422."""

    status: int


class Unreadable(StatusRefusal):
    """A body that is not the JSON or the file that it claims to be."""

    code = "unreadable_body"
    status = 400


def status_of(kind: type[Refusal]) -> int:
    return kind.status if issubclass(kind, StatusRefusal) else 422


def detail_of(refusal: Refusal) -> str:
    """The first fault as a sentence, with a count of the rest."""
    (location, message), *others = refusal.faults
    more = f" ({len(others)} more in `errors`.)" if others else ""
    return f"{pointer_to(*location)}: {message}{more}" if location else f"{message}{more}"


class ProblemError(Answer):
    """One thing wrong with a request."""

    pointer: str
    """A JSON pointer into the request as sent; empty for the request as a whole."""
    message: str
    """What is wrong there, and how to mend it."""


class Problem(Answer):
    """Why there is no answer."""

    type: str
    """Always `about:blank`: `code` tells the kinds apart."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """A stable name for this kind of problem."""
    detail: str
    """What went wrong, and how to mend the request."""
    errors: list[ProblemError]
    """Each fault that was found, with its place."""

    @classmethod
    def of(cls, refusal: Refusal) -> Self:
        """The problem that tells the caller of a refusal."""
        status = status_of(type(refusal))
        return cls(
            type="about:blank",
            title=HTTPStatus(status).phrase,
            status=status,
            code=refusal.code,
            detail=detail_of(refusal),
            errors=[
                ProblemError(pointer=pointer_to(*location), message=message)
                for location, message in refusal.faults
            ],
        )
