"""Every computing route, in the order that Swagger UI shows them."""

from service.operations.arrangement import ARRANGEMENT
from service.operations.failure_paths import FAILURE_PATHS
from service.operations.fit import FIT
from service.operations.operation import Operation
from service.operations.structure_analysis import MINIMAL_SETS, SIGNATURE, SURVIVAL_SIGNATURE

_ALL: list[Operation] = [
    SIGNATURE,
    SURVIVAL_SIGNATURE,
    MINIMAL_SETS,
    FAILURE_PATHS,
    ARRANGEMENT,
    FIT,
]

OPERATIONS = {operation.name: operation for operation in _ALL}
