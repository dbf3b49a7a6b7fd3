"""Choose the exact model for a situation."""

from dataclasses import replace
from typing import assert_never

import numpy as np

from .. import work
from ..arrays import Floats
from ..errors import LimitExceeded, NoFormula
from ..lifetimes.base import Lifetime
from ..lifetimes.several import Distributions
from ..structural.exposure import exposure_of
from ..structural.log_signature import LogSignature
from ..structures.block_diagram import BlockDiagram
from ..system.common_cause import with_causes
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import Copula, LoadSharing
from ..system.environment import Conditions, SharedEnvironment, Steady
from ..system.situation import Situation
from .aged import AgedModel
from .base import Model
from .chain import ChainModel
from .common_cause import CommonCauseModel, WholeCauseModel
from .counts import Binomial, CountDistribution
from .death_chain import DeathChain
from .identical import IdenticalModel
from .load_sharing import LoadedCounts
from .non_identical import NonIdenticalModel
from .standby import standby_conditions
from .states import constant_rates, levels_of

# A diagram up to this size is worth a pass only to tell the components' spares apart.
SPARES_NODES = 400_000
# A standby group of more identical components than this is followed by its number of failures alone.
FEW_IN_STANDBY = 14


def model_of(
    situation: Situation, by_component: bool = False, signature: LogSignature | None = None
) -> Model:
    """Raises `NoFormula` or `LimitExceeded` where only simulation can answer.

    `by_component` asks for a model that tells identical components apart by position, if one is affordable.
    """
    model: Model
    match situation.dependence:
        case Independent() | Copula() | SharedOnset():
            model = _unloaded_model(situation, by_component, signature)
        case LoadSharing():
            model = _loaded_model(situation, by_component, signature)
        case CommonCauses():
            model = _common_cause_model(situation, by_component)
        case Standby():
            model = _standby_model(situation, situation.dependence)
        case _:
            assert_never(situation.dependence)
    return model if situation.survived is None else AgedModel(model, situation.survived)


def diagram_model(situation: Situation) -> NonIdenticalModel:
    """The model on the decision diagram, even if the components are identical.

    Each common cause is one more of its components.
    """
    conditions, structure = _conditions(situation), situation.structure
    if situation.causes:
        structure = with_causes(structure, [cause.components for cause in situation.causes])
    diagram = work.cached("diagram", structure.key, lambda: structure.diagram)
    return NonIdenticalModel(diagram, conditions, situation.copula)


def _conditions(situation: Situation, only: int | None = None) -> Conditions:
    """Those of every component and cause, or `only` of one that stands for the rest."""
    places = slice(None) if only is None else slice(only, only + 1)
    lifetimes = (*situation.lifetimes[places], *(cause.lifetime for cause in situation.causes))
    match dependence := situation.dependence:
        case Independent() | Copula() | CommonCauses():
            return Steady(Distributions(lifetimes))
        case SharedOnset(onset, severe):
            return SharedEnvironment(Distributions(lifetimes), Distributions(severe[places]), onset)
        case Standby():
            return standby_conditions(dependence, lifetimes)
        case LoadSharing():
            raise NoFormula("Load sharing has no exact method on the decision diagram.", ("method",))
        case _:
            assert_never(dependence)


def _unloaded_model(situation: Situation, by_component: bool, signature: LogSignature | None) -> Model:
    """Components that no failure affects: independent ones, or mixtures of such."""
    structure, first = situation.structure, situation.survivors[0]
    # Components that do not age need one pass over the diagram, and its signature would need n.
    one_pass = isinstance(structure, BlockDiagram) and not situation.lifetimes[first].has_density
    if not situation.identical or (one_pass and not signature):
        return diagram_model(situation)
    try:
        signature = signature or situation.signature()
    except LimitExceeded:
        return diagram_model(situation)
    conditions = _conditions(situation, first)
    counts = Binomial(len(situation.survivors), conditions, situation.theta)
    model = _identical_model(situation, signature, counts, by_component)
    if by_component and not model.splits_components and _diagram_is_cheap(situation):
        return diagram_model(situation)
    return model


def _diagram_is_cheap(situation: Situation) -> bool:
    try:
        steady = not isinstance(situation.dependence, SharedOnset)
        return steady and situation.structure.diagram.nodes <= SPARES_NODES
    except LimitExceeded:
        return False


def _identical_model(
    situation: Situation, signature: LogSignature, counts: CountDistribution, by_component: bool
) -> Model:
    structure = situation.structure
    transitive = structure.by_count_alone or structure.transitive
    exposure = exposure_of(structure) if by_component and not transitive else None
    return IdenticalModel(signature, counts, transitive, exposure)


def _loaded_model(situation: Situation, by_component: bool, signature: LogSignature | None) -> Model:
    if situation.identical:
        signature = signature or situation.signature()
        time_scales = situation.time_scales[len(situation.failed) :]
        counts = _loaded_counts(situation.lifetimes[situation.survivors[0]], time_scales, signature.depth)
        return _identical_model(situation, signature, counts, by_component)
    if constant_rates(situation) is None:
        raise NoFormula(
            "Load sharing among non-identical components has an exact method only when all are exponential. "
            "Use `method: simulation`.",
            ("method",),
        )
    return ChainModel.from_first_state(levels_of(situation), situation.structure.size)


def _loaded_counts(lifetime: Lifetime, time_scales: Floats, depth: int) -> CountDistribution:
    if lifetime.constant_rate:
        return DeathChain(lifetime.constant_rate, time_scales, depth)
    if not lifetime.has_density:
        raise NoFormula(
            "Load sharing with a 'fixed' lifetime has no exact method. Use `method: simulation`.", ("method",)
        )
    return LoadedCounts(lifetime, time_scales, depth)


def _common_cause_model(situation: Situation, by_component: bool) -> Model:
    structure, causes = situation.structure, situation.causes
    if len(causes[0].components) == structure.size and (causes[0].beta < 1 or not structure.has_layout):
        own = model_of(replace(situation, dependence=Independent(), survived=None), by_component)
        return WholeCauseModel(own, causes[0])
    return CommonCauseModel(structure, causes, diagram_model(situation))


def _standby_model(situation: Situation, standby: Standby) -> Model:
    """The groups' joint states if they are few; else one Markov chain, if every life is exponential."""
    structure = situation.structure
    if structure.size > FEW_IN_STANDBY and (model := _counted_standby(situation, standby)):
        return model
    try:
        mixture = diagram_model(situation)
    except (NoFormula, LimitExceeded):
        if constant_rates(situation) is None:
            raise
        return ChainModel.from_first_state(levels_of(situation), structure.size)
    return CommonCauseModel(structure, standby.causes, mixture) if standby.causes else mixture


def _counted_standby(situation: Situation, standby: Standby) -> Model | None:
    """A k-out-of-n system that is one group of identical exponential components is a pure death chain."""
    group, rates = standby.groups[0], constant_rates(situation)
    if rates is None or not situation.structure.symmetric or len(group.members) < situation.structure.size:
        return None
    if np.ptp(rates := rates[situation.survivors]):
        return None
    working = np.arange(rates.size, 0, -1)
    ageing = np.minimum(working, group.running + group.idle_rate * (working - group.running))
    signature = situation.signature()
    return IdenticalModel(
        signature, DeathChain(rates[0], working / ageing, signature.depth), transitive=False
    )
