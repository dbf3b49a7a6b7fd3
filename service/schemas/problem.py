"""The body of every error: an RFC 9457 problem."""

from http import HTTPStatus
from typing import Self

from ..engine.errors import Refusal
from .base import Answer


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
        return cls(
            type="about:blank",
            title=HTTPStatus(refusal.status).phrase,
            status=refusal.status,
            code=refusal.code,
            detail=refusal.detail,
            errors=[ProblemError(pointer=pointer, message=message) for pointer, message in refusal.faults],
        )
