"""What a caller should know about an answer, though it is no error."""

from typing import NamedTuple


class Notice(NamedTuple):
    """Becomes one of a response's `warnings`."""

    code: str
    message: str
