"""/v1/failure-paths: the orders in which exponential components can fail until the system does."""

from math import fsum

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.errors import Unsupported
from ..engine.exact.choice import model_of
from ..engine.notices import Notice
from ..engine.structural.failure_paths import count_paths, likeliest_paths
from ..engine.structural.relevance import irrelevant_notices
from ..engine.structures.signature_only import no_layout
from ..engine.system.description import System
from ..engine.system.situation import situation_of
from ..schemas.base import warnings_from
from ..schemas.failure_paths import FailurePath, FailurePathsRequest, FailurePathsResponse
from ..schemas.system import SystemSchema
from .listing import check_limit, cut_short
from .operation import Operation

NOT_PROVEN = Notice(
    "paths_not_proven",
    "Too many paths are nearly as likely to rank them all. The count and each listed probability are exact, "
    "but a likelier path may be missing from the list.",
)


def failure_paths(request: FailurePathsRequest) -> FailurePathsResponse:
    """Count the orders in which components can fail until the system does, and list the likeliest.

    The components must be exponential. Load sharing speeds every survivor equally, so it changes
    `unreliability` but no path's probability.
    """
    request.system.refuse_groups("A list of failure paths")
    system, times = request.system.build(), request.times or []
    structure, rates = system.structure, _rates(request.system, system)
    _check_sizes(system.size, request.limit, len(times))
    with work.stage(0.0, 0.3):
        unreliability = (
            model_of(situation_of(system)).life(np.array(times)).unreliability.tolist() if times else []
        )
    with work.stage(0.3, 0.4):
        total = count_paths(structure)
    with work.stage(0.4, 1.0):
        paths, proven = likeliest_paths(structure, rates, min(request.limit, total))
    notices = [*irrelevant_notices(structure), *cut_short(len(paths), request.limit, total)]
    return FailurePathsResponse(
        count=total,
        paths=[
            FailurePath(order=[structure.names[at] for at in order], probability=chance, critical_step=step)
            for order, chance, step in paths
        ],
        truncated=len(paths) < total,
        listed_probability=min(fsum(path.probability for path in paths), 1.0),
        times=times,
        unreliability=unreliability,
        warnings=warnings_from(notices if proven else [*notices, NOT_PROVEN]),
    )


def _rates(sent: SystemSchema, system: System) -> Floats:
    """The failure rates, or a refusal that names what keeps the system from having constant ones."""
    if not system.structure.has_layout:
        raise no_layout()
    if system.environment:
        raise Unsupported(
            "Failure paths have no formula in an `environment`. Remove it.", ("system", "environment")
        )
    if system.theta:
        raise Unsupported(
            "Failure paths have no formula under 'fgm' dependence. Remove it, or use 'load_sharing'.",
            ("system", "dependence"),
        )
    rates = [distribution.constant_rate for distribution in system.lifetimes]
    if None not in rates:
        return np.array(rates)
    name = system.structure.names[rates.index(None)]
    own = name in sent.components and sent.components[name].lifetime
    raise Unsupported(
        f"Failure paths need exponential lifetimes with no `location`, and that of '{name}' is not one. "
        "For other distributions, /v1/importance tells which components cause the failures.",
        ("system", "components", name, "lifetime") if own else ("system", "lifetime"),
    )


def _check_sizes(components: int, limit: int, times: int) -> None:
    limits = work.limits()
    cure = "Use /v1/minimal-sets, or study a part of the system."
    limits.check("max_path_components", components, "components", cure, ("system", "structure"))
    limits.check("max_time_points", times, "times", "Send fewer.", ("times",))
    check_limit(limit, "paths")


FAILURE_PATHS = Operation(
    name="failure-paths",
    operation_id="list_failure_paths",
    summary="Count the ways to fail, and list the likeliest",
    tag="Structure",
    request=FailurePathsRequest,
    response=FailurePathsResponse,
    run=failure_paths,
)
