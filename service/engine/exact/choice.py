"""Choose the exact model for a situation."""

from typing import assert_never

from .. import work
from ..arrays import Floats
from ..errors import LimitExceeded, NoFormula
from ..lifetimes.base import Lifetime
from ..lifetimes.several import Distributions
from ..structural.exposure import exposure_of
from ..structural.log_signature import LogSignature
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import Copula, LoadSharing
from ..system.environment import Conditions, SharedEnvironment, Steady
from ..system.situation import Situation
from .aged import AgedModel
from .base import Model
from .chain import ChainModel
from .counts import Binomial, CountDistribution
from .death_chain import DeathChain
from .identical import IdenticalModel
from .load_sharing import LoadedCounts
from .non_identical import NonIdenticalModel
from .states import constant_rates, levels_of

# A diagram up to this size is worth a pass only to tell the components' spares apart.
SPARES_NODES = 400_000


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
        case CommonCauses() | Standby():
            raise NoFormula("There is no exact method for these groups.", ("method",))
        case _:
            assert_never(situation.dependence)
    return model if situation.survived is None else AgedModel(model, situation.survived)


def diagram_model(situation: Situation) -> NonIdenticalModel:
    """The model on the decision diagram, even if the components are identical."""
    diagram = work.cached("diagram", situation.structure.key, lambda: situation.structure.diagram)
    return NonIdenticalModel(diagram, _conditions(situation, slice(None)), situation.copula)


def _conditions(situation: Situation, places: slice) -> Conditions:
    normal = Distributions(situation.lifetimes[places])
    if isinstance(shared := situation.dependence, SharedOnset):
        return SharedEnvironment(normal, Distributions(shared.severe[places]), shared.onset)
    return Steady(normal)


def _unloaded_model(situation: Situation, by_component: bool, signature: LogSignature | None) -> Model:
    """Components that no failure affects: independent ones, or mixtures of such."""
    if not situation.identical:
        return diagram_model(situation)
    first = situation.survivors[0]
    conditions = _conditions(situation, slice(first, first + 1))
    counts = Binomial(len(situation.survivors), conditions, situation.theta)
    model = _identical_model(situation, signature or situation.signature(), counts, by_component)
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
