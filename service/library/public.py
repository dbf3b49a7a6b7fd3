"""Every name that `overhaul` exports. These are promised to later releases; the modules beneath are not."""

from ..schemas.arrangement import ArrangementRequest
from ..schemas.availability import AvailabilityRequest
from ..schemas.drawing import DrawingRequest
from ..schemas.failure_paths import FailurePathsRequest
from ..schemas.fit import FitRequest
from ..schemas.fleet import FleetRequest
from ..schemas.forecast import ForecastRequest
from ..schemas.importance import ImportanceRequest
from ..schemas.importing import ImportRequest
from ..schemas.plan import Costs, Durations, PlanRequest
from ..schemas.reliability import FailedComponentsRequest, ReliabilityRequest
from ..schemas.schedule import ScheduleRequest
from ..schemas.structure_analysis import MinimalSetsRequest, SignatureRequest, SurvivalSignatureRequest
from ..schemas.sweep import SweepRequest
from ..schemas.system import Component
from ..schemas.system import GivenSchema as Given
from ..schemas.system import SystemSchema as System
from .answers import (
    ArrangementAnswer,
    AvailabilityAnswer,
    DrawingAnswer,
    FailedComponentsAnswer,
    FailurePathsAnswer,
    FitAnswer,
    FleetAnswer,
    ForecastAnswer,
    ImportanceAnswer,
    ImportAnswer,
    MinimalSetsAnswer,
    PlanAnswer,
    ReliabilityAnswer,
    ScheduleAnswer,
    SignatureAnswer,
    SurvivalSignatureAnswer,
    SweepAnswer,
)
from .client import Client
from .distributions import (
    Competing,
    Distribution,
    Exponential,
    Fixed,
    Gamma,
    Loglogistic,
    Lognormal,
    Mixture,
    Weibull,
)
from .errors import InvalidRequest, OverhaulError, ServiceError
from .local import (
    arrangement,
    availability,
    drawing,
    failed_components,
    failure_paths,
    fit,
    fleet,
    forecast,
    import_model,
    importance,
    minimal_sets,
    plan,
    reliability,
    schedule,
    signature,
    survival_signature,
    sweep,
)

__all__ = [
    "ArrangementAnswer",
    "ArrangementRequest",
    "AvailabilityAnswer",
    "AvailabilityRequest",
    "Client",
    "Competing",
    "Component",
    "Costs",
    "Distribution",
    "DrawingAnswer",
    "DrawingRequest",
    "Durations",
    "Exponential",
    "FailedComponentsAnswer",
    "FailedComponentsRequest",
    "FailurePathsAnswer",
    "FailurePathsRequest",
    "FitAnswer",
    "FitRequest",
    "Fixed",
    "FleetAnswer",
    "FleetRequest",
    "ForecastAnswer",
    "ForecastRequest",
    "Gamma",
    "Given",
    "ImportAnswer",
    "ImportRequest",
    "ImportanceAnswer",
    "ImportanceRequest",
    "InvalidRequest",
    "Loglogistic",
    "Lognormal",
    "MinimalSetsAnswer",
    "MinimalSetsRequest",
    "Mixture",
    "OverhaulError",
    "PlanAnswer",
    "PlanRequest",
    "ReliabilityAnswer",
    "ReliabilityRequest",
    "ScheduleAnswer",
    "ScheduleRequest",
    "ServiceError",
    "SignatureAnswer",
    "SignatureRequest",
    "SurvivalSignatureAnswer",
    "SurvivalSignatureRequest",
    "SweepAnswer",
    "SweepRequest",
    "System",
    "Weibull",
    "arrangement",
    "availability",
    "drawing",
    "failed_components",
    "failure_paths",
    "fit",
    "fleet",
    "forecast",
    "import_model",
    "importance",
    "minimal_sets",
    "plan",
    "reliability",
    "schedule",
    "signature",
    "survival_signature",
    "sweep",
]
