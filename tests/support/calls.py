"""Call a route's operation as the API would, without a server."""

from collections import namedtuple

import pytest

from overhaul.engine.errors import Refusal
from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.pointers import pointer_to
from overhaul.schemas.validation import parse

Refused = namedtuple("Refused", "pointer message")


def ask(route, /, **body):
    operation = OPERATIONS[route]
    return operation.run(parse(operation.request, body))


def refused(route, /, **body):
    """The pointer and the message of the first fault."""
    with pytest.raises(Refusal) as caught:
        ask(route, **body)
    location, message = caught.value.faults[0]
    return Refused(pointer_to(*location), message)


def codes(answer):
    return [warning.code for warning in answer.warnings]
