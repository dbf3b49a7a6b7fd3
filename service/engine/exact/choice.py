"""Choose the exact model for a situation."""

import numpy as np

from .. import work
from ..arrays import Floats
from ..errors import LimitExceeded, NoFormula
from ..structural.exposure import exposure_of
from ..structural.log_signature import LogSignature
from ..system.situation import Situation
from .aged import AgedModel
from .base import Model
from .chain import ChainModel
from .counts import Binomial, CountDistribution
from .death_chain import DeathChain
from .identical import IdenticalModel
from .load_sharing import LoadedCounts
from .non_identical import NonIdenticalModel
from .states import Level, working_levels

# A diagram up to this size is worth a pass only to tell the components' spares apart.
SPARES_NODES = 400_000


def model_of(
    situation: Situation, by_component: bool = False, signature: LogSignature | None = None
) -> Model:
    """Raises `NoFormula` or `LimitExceeded` where only simulation can answer.

    `by_component` asks for a model that tells alike components apart by their position, if one is affordable.
    """
    if situation.identical:
        model = _identical_model(situation, signature or situation.signature(), by_component)
    elif situation.sharing:
        model = _chain_model(situation)
    else:
        model = diagram_model(situation)
    return model if situation.survived is None else AgedModel(model, situation.survived)


def _identical_model(situation: Situation, signature: LogSignature, by_component: bool) -> Model:
    structure = situation.structure
    transitive = structure.by_count_alone or structure.transitive
    exposure = exposure_of(structure) if by_component and not transitive else None
    if by_component and not transitive and exposure is None and _diagram_is_cheap(situation):
        return diagram_model(situation)
    return IdenticalModel(signature, _count_distribution(situation, signature.depth), transitive, exposure)


def _diagram_is_cheap(situation: Situation) -> bool:
    try:
        return (
            not (situation.sharing or situation.onset) and situation.structure.diagram.nodes <= SPARES_NODES
        )
    except LimitExceeded:
        return False


def _count_distribution(situation: Situation, depth: int) -> CountDistribution:
    first, lost = situation.survivors[0], len(situation.failed)
    distribution, time_scales = situation.lifetimes[first], situation.time_scales[lost:]
    if not situation.sharing:
        return Binomial(time_scales.size, situation.conditions([first]), situation.theta)
    if distribution.constant_rate:
        return DeathChain(distribution.constant_rate, time_scales, depth)
    if not distribution.has_density:
        raise NoFormula(
            "Load sharing with a 'fixed' lifetime has no exact method. Use `method: simulation`.", ("method",)
        )
    return LoadedCounts(distribution, time_scales, depth)


def _chain_model(situation: Situation) -> Model:
    if situation.rates is None:
        raise NoFormula(
            "Load sharing among unlike components has an exact method only when all are exponential. "
            "Use `method: simulation`.",
            ("method",),
        )
    levels = levels_of(situation, situation.rates)
    start = [np.full(level.total_rate.size, float(depth == 0)) for depth, level in enumerate(levels)]
    return ChainModel(levels, start, situation.structure.size)


def levels_of(situation: Situation, rates: Floats) -> list[Level]:
    """The working states of a situation whose components fail at these rates."""
    return work.cached(
        "levels",
        situation.key,
        lambda: working_levels(situation.structure, rates, situation.time_scales, situation.failed),
    )


def diagram_model(situation: Situation) -> NonIdenticalModel:
    """The model on the decision diagram, even if the components are alike."""
    likelihood_weights = (
        None if situation.likelihood_weights is None else np.array(situation.likelihood_weights)
    )
    diagram = work.cached("diagram", situation.structure.key, lambda: situation.structure.diagram)
    return NonIdenticalModel(diagram, situation.conditions(), situation.theta, likelihood_weights)
