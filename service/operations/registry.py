"""Every computing route, in the order that Swagger UI shows them."""

from .arrangement import ARRANGEMENT
from .availability import AVAILABILITY
from .drawing import DRAWING
from .failure_paths import FAILURE_PATHS
from .fit import FIT
from .fleet import FLEET
from .forecast import FORECAST
from .importance import IMPORTANCE
from .importing import IMPORT
from .operation import Operation
from .plan import PLAN
from .reliability import FAILED_COMPONENTS, RELIABILITY
from .schedule import SCHEDULE
from .structure_analysis import MINIMAL_SETS, SIGNATURE, SURVIVAL_SIGNATURE
from .sweep import SWEEP

_ALL: list[Operation] = [
    PLAN,
    AVAILABILITY,
    SCHEDULE,
    RELIABILITY,
    FAILED_COMPONENTS,
    IMPORTANCE,
    DRAWING,
    IMPORT,
    SIGNATURE,
    SURVIVAL_SIGNATURE,
    MINIMAL_SETS,
    FAILURE_PATHS,
    SWEEP,
    ARRANGEMENT,
    FIT,
    FLEET,
    FORECAST,
]

# The routes that people start from, which Swagger UI shows first.
STARTING = [PLAN, FIT, AVAILABILITY, SCHEDULE, FLEET, FORECAST]

OPERATIONS = {operation.name: operation for operation in _ALL}
