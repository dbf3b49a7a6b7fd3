"""Every computing route, in the order that Swagger UI shows them."""

from service.operations.fit import FIT
from service.operations.operation import Operation

_ALL: list[Operation] = [
    FIT,
]

OPERATIONS = {operation.name: operation for operation in _ALL}
