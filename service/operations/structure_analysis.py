"""/v1/signature, /v1/survival-signature and /v1/minimal-sets: what follows from a structure alone."""

from itertools import count, islice, product
from math import exp, fsum

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.errors import Refusal
from ..engine.lifetimes.base import Lifetime
from ..engine.lifetimes.composite import Fixed
from ..engine.lifetimes.several import Distributions
from ..engine.structural.minimal_sets import minimal_sets
from ..engine.structural.relevance import irrelevant_notices
from ..engine.structural.signature import signature_of
from ..engine.structural.survival_signature import survival_signature
from ..engine.structures.base import Structure
from ..schemas.base import warnings_from
from ..schemas.structure_analysis import (
    ComponentGroup,
    MinimalSetsRequest,
    MinimalSetsResponse,
    SignatureRequest,
    SignatureResponse,
    SurvivalSignatureRequest,
    SurvivalSignatureResponse,
    SurvivalSignatureRow,
)
from ..schemas.system import SystemSchema
from .listing import check_limit, cut_short, within_listing
from .operation import Operation


def signature(request: SignatureRequest) -> SignatureResponse:
    """Find the chance that the j-th component failure is the one that stops the system.

    It depends on the structure alone, and is all that matters of it when the components are identical.
    """
    structure = request.system.build_structure()
    request.system.refuse_groups("A signature")
    found = signature_of(structure)
    fractions = found.fractions
    return SignatureResponse(
        n=structure.size,
        components=list(structure.names),
        signature=found.mass.tolist(),
        fractions=fractions and list(map(str, fractions)),
        survival=found.survival.tolist(),
        expected_failures=found.expected_failures,
        warnings=warnings_from(irrelevant_notices(structure)),
    )


def survival(request: SurvivalSignatureRequest) -> SurvivalSignatureResponse:
    """Find the chance that the system works, given how many components of each type work.

    A component's type is its `group`. Those with none are grouped by equal lifetime.
    """
    structure = request.system.build_structure()
    request.system.refuse_groups("A survival signature")
    group_of = _group_names(request.system, structure)
    members: dict[str, list[str]] = {group: [] for group in sorted(set(group_of))}
    for component, group in zip(structure.names, group_of, strict=True):
        members[group].append(component)
    numbers = {group: number for number, group in enumerate(members)}
    table = survival_signature(structure, [numbers[group] for group in group_of])
    work.spend(4 * work.PYTHON_STEP * table.size)
    rows = zip(product(*map(range, table.shape)), table.ravel().tolist(), strict=True)
    return SurvivalSignatureResponse(
        groups=[ComponentGroup(name=group, components=names) for group, names in members.items()],
        table=[SurvivalSignatureRow(working=list(working), probability=chance) for working, chance in rows],
        warnings=warnings_from(irrelevant_notices(structure)),
    )


def _group_names(system: SystemSchema, structure: Structure) -> list[str]:
    """Each component's group. Made-up names sort in order of first appearance, and avoid those sent."""
    default = system.lifetime.build() if system.lifetime else None
    kinds: dict[str, str | Lifetime | None] = dict.fromkeys(structure.names, default)
    for name, part in system.components.items():
        kinds[name] = part.group or (part.lifetime.build() if part.lifetime else default)
    distinct = dict.fromkeys(kinds.values())
    spare = (
        name for number in count(1) if (name := f"type {number:0{len(str(len(distinct)))}}") not in distinct
    )
    names = {kind: kind if isinstance(kind, str) else next(spare) for kind in distinct}
    return [names[kind] for kind in kinds.values()]


def list_minimal_sets(request: MinimalSetsRequest) -> MinimalSetsResponse:
    """Count the minimal cut sets or path sets, and list the smallest or the likeliest.

    Those cut sets are the system's weakest points. The count is exact however large it is.
    """
    structure, cuts = request.system.build_structure(), request.kind == "cut"
    request.system.refuse_groups("A list of minimal sets")
    check_limit(request.limit, "sets")
    ranked = request.order == "probability"
    log_chances = _log_chances(request) if ranked or request.time is not None else None
    total, sets = minimal_sets(structure, cuts, log_chances if ranked else None)
    rows = list(within_listing(islice(sets, request.limit)))
    listed = [[structure.names[component] for component in row] for row in rows]
    return MinimalSetsResponse(
        count=total,
        sets=listed,
        probabilities=None if log_chances is None else [exp(fsum(log_chances[list(row)])) for row in rows],
        truncated=len(listed) < total,
        warnings=warnings_from(
            [*irrelevant_notices(structure), *cut_short(len(listed), request.limit, total)]
        ),
    )


def _log_chances(request: MinimalSetsRequest) -> Floats:
    """The logarithm of each component's chance of having failed, or for path sets of working."""
    system = request.system.build()
    system.allow_only(subject="A set's probability")
    if request.time is None and not all(isinstance(lifetime, Fixed) for lifetime in system.lifetimes):
        raise Refusal("Add `time`: the age at which to compare the sets' probabilities.", ("time",))
    cumulative_hazard = Distributions(system.lifetimes).at(np.array([request.time or 0.0]))[0][:, 0]
    with np.errstate(divide="ignore"):
        logs: Floats = np.log(-np.expm1(-cumulative_hazard)) if request.kind == "cut" else -cumulative_hazard
    return logs


SIGNATURE = Operation(
    name="signature",
    operation_id="compute_signature",
    summary="Find a structure's signature",
    tag="Structure",
    request=SignatureRequest,
    response=SignatureResponse,
    run=signature,
)
SURVIVAL_SIGNATURE = Operation(
    name="survival-signature",
    operation_id="compute_survival_signature",
    summary="Find the survival signature, for several types of component",
    tag="Structure",
    request=SurvivalSignatureRequest,
    response=SurvivalSignatureResponse,
    run=survival,
)
MINIMAL_SETS = Operation(
    name="minimal-sets",
    operation_id="list_minimal_sets",
    summary="Count and list minimal cut sets or path sets",
    tag="Structure",
    request=MinimalSetsRequest,
    response=MinimalSetsResponse,
    run=list_minimal_sets,
)
