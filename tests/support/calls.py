"""Call a route's operation as the API would, without a server."""

import pytest

from service.engine.errors import Refusal
from service.operations.registry import OPERATIONS
from service.schemas.validation import parse


def ask(route, /, **body):
    operation = OPERATIONS[route]
    return operation.run(parse(operation.request, body))


def refused(route, /, **body):
    """The pointer and the message of the first fault."""
    with pytest.raises(Refusal) as caught:
        ask(route, **body)
    return caught.value.faults[0]


def codes(answer):
    return [warning.code for warning in answer.warnings]
