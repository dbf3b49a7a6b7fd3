"""What the library raises."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.errors import Refusal
from ..schemas.problem import Problem, ProblemError

# With any other status, the request itself may be sound.
_CALLERS_FAULT = {400, 413, 415, 422}


class OverhaulError(Exception):
    """There is no answer. The message and the attributes are those of the API's problem."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.status: int = problem.status
        self.code: str = problem.code
        self.detail: str = problem.detail
        self.errors: list[ProblemError] = problem.errors

    def __str__(self) -> str:
        return self.detail


class InvalidRequest(OverhaulError, ValueError):
    """The input is wrong or past a limit. Each of `errors` has the `pointer` of a field and a cure."""


class ServiceError(OverhaulError):
    """The server could not be reached, refused the key, or could not do the work."""


def error_of(problem: Problem) -> OverhaulError:
    return (InvalidRequest if problem.status in _CALLERS_FAULT else ServiceError)(problem)


@contextmanager
def public_errors() -> Iterator[None]:
    """Raise the block's refusal as the library's error."""
    try:
        yield
    except Refusal as refusal:
        raise error_of(Problem.of(refusal)) from None
