"""/v1/arrangement: which component goes in which position."""

import numpy as np

from ..engine.arrays import Floats
from ..engine.diagrams.guards import STRUCTURE
from ..engine.errors import Refusal, relocated
from ..engine.notices import Notice
from ..engine.structural.arrangement import best_arrangement
from ..engine.structural.relevance import irrelevant_notices
from ..schemas.arrangement import ArrangementRequest, ArrangementResponse
from ..schemas.base import warnings_from
from .operation import Operation

NOT_PROVEN = Notice(
    "not_proven_optimal",
    "There are too many arrangements to compare them all. This is the best that a local search found.",
)


def arrangement(request: ArrangementRequest) -> ArrangementResponse:
    """Place non-identical components in a structure so that it is most reliable at a given time.

    Up to 10 positions, or more where candidates are identical, every arrangement is compared. Beyond that a
    search guided by Birnbaum importance gives a good one, and `proven_optimal` is false.
    """
    with relocated(STRUCTURE, ("structure",)):
        structure = request.structure.build()
        _check_candidates(request, structure.size)
        best = best_arrangement(structure, _cumulative_hazards(request))
        notices = irrelevant_notices(structure)
    chosen = [request.candidates[candidate].name for candidate in best.candidates]
    return ArrangementResponse(
        assignment=dict(zip(structure.names, chosen, strict=True)),
        reliability=best.reliability,
        unreliability=best.unreliability,
        proven_optimal=best.proven,
        warnings=warnings_from(notices if best.proven else [*notices, NOT_PROVEN]),
    )


def _check_candidates(request: ArrangementRequest, positions: int) -> None:
    if len(request.candidates) != positions:
        message = f"Give one candidate for each of the {positions} positions, not {len(request.candidates)}."
        raise Refusal(message, ("candidates",))
    seen = set()
    for place, candidate in enumerate(request.candidates):
        if candidate.name in seen:
            message = f"Two candidates are named '{candidate.name}'. Give each its own name."
            raise Refusal(message, ("candidates", place, "name"))
        seen.add(candidate.name)
    if request.time is None and any(candidate.lifetime.type != "fixed" for candidate in request.candidates):
        raise Refusal("Add the field 'time': the time at which the system is to be most reliable.", ("time",))


def _cumulative_hazards(request: ArrangementRequest) -> Floats:
    time = np.array([request.time or 0.0])
    return np.array([candidate.lifetime.build().at(time)[0][0] for candidate in request.candidates])


ARRANGEMENT = Operation(
    name="arrangement",
    operation_id="arrange_components",
    summary="Find which component goes best in which position",
    tag="Studies",
    request=ArrangementRequest,
    response=ArrangementResponse,
    run=arrangement,
)
