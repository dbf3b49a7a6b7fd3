"""Every computing route, in the order that Swagger UI shows them."""

from service.operations.arrangement import ARRANGEMENT
from service.operations.failure_paths import FAILURE_PATHS
from service.operations.fit import FIT
from service.operations.fleet import FLEET
from service.operations.importance import IMPORTANCE
from service.operations.operation import Operation
from service.operations.plan import PLAN
from service.operations.reliability import FAILED_COMPONENTS, RELIABILITY
from service.operations.structure_analysis import MINIMAL_SETS, SIGNATURE, SURVIVAL_SIGNATURE
from service.operations.sweep import SWEEP

_ALL: list[Operation] = [
    PLAN,
    RELIABILITY,
    FAILED_COMPONENTS,
    IMPORTANCE,
    SIGNATURE,
    SURVIVAL_SIGNATURE,
    MINIMAL_SETS,
    FAILURE_PATHS,
    SWEEP,
    ARRANGEMENT,
    FIT,
    FLEET,
]

OPERATIONS = {operation.name: operation for operation in _ALL}
