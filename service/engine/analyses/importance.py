"""Which components matter: the importance measures, exact or simulated.

Q(i failed) and Q(i perfect) are the system's unreliability given that component i is failed, and that it
works. For an independent component these are Q with its reliability set to 0 and to 1. For one in a standby
group they come from `interventions`.
"""

from itertools import count
from typing import NamedTuple, assert_never

import numpy as np

from .. import work
from ..arrays import Floats, Numbers, quiet
from ..errors import Unsupported
from ..exact.choice import diagram_model
from ..exact.common_cause import CommonCauseModel
from ..exact.non_identical import NonIdenticalModel
from ..notices import Notice
from ..numerics.span import span_of
from ..numerics.table import tabulate
from ..simulation.component_tally import ComponentTally, tally_components
from ..simulation.estimates import FEW, share_error
from ..simulation.histories import Sampling, Simulator
from ..structural.fussell_vesely import CutSetUnions, cut_set_unions
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import Copula, LoadSharing
from ..system.situation import Situation
from .cautions import UNCONVERGED, cautions
from .component_states import ConditionalRisks, exact_risks, failed_cut_sets
from .interventions import errors_of_changes, measures_of_changes, risks_with_changes, standby_places
from .method import Method, by_method

_NO_RISK = Notice(
    "no_risk", "The system cannot have failed by this time, so the measures relative to its risk are null."
)
_NO_FAILURE_TIMES = Notice(
    "no_failure_times",
    "Barlow–Proschan importance needs every component to age, so with a 'fixed' lifetime it is null.",
)
_NO_CUT_SETS = Notice(
    "too_many_cut_sets",
    "Fussell–Vesely importance is null: the system has too many minimal cut sets, or common causes, for it. "
    "Where failures are rare, `criticality` is close to it.",
)
_SLOW_CUT_SETS = Notice(
    _NO_CUT_SETS.code,
    "Fussell–Vesely importance is null: the system has too many minimal cut sets to find it quickly. Send "
    "`fussell_vesely: full` to wait for it. Where failures are rare, `criticality` is close to it.",
)
_NO_CONDITION = Notice(
    "undefined_condition",
    "At this time some component is surely working or surely failed, as far as can be resolved. The measures "
    "that are conditional on its other state are null.",
)
_FEW_FAILURES = Notice(
    "few_simulated_failures",
    "Hardly any simulated system had failed by this time, so the measures are uncertain. "
    "Raise `simulation.samples`.",
)


class Importances(NamedTuple):
    """Arrays over the components."""

    birnbaum: Floats
    criticality: Floats
    improvement_potential: Floats
    risk_achievement_worth: Floats
    risk_reduction_worth: Floats
    structural: Floats
    barlow_proschan: Floats
    fussell_vesely: Floats


class ImportanceReport(NamedTuple):
    """The last three are given if the figures are simulated."""

    measures: Importances
    reliability: float
    unreliability: float
    notices: list[Notice]
    errors: Importances | None = None
    unreliability_error: float = 0.0
    samples: int | None = None


@quiet
def importance_report(
    situation: Situation,
    time: float,
    method: Method = "auto",
    sampling: Sampling | None = None,
    all_cut_sets: bool = False,
) -> ImportanceReport:
    """The measures of a new system's components at the age `time`.

    `all_cut_sets` lets Fussell–Vesely importance take as long as the node limit allows.
    """
    _check_dependence(situation)
    structure = situation.structure
    with work.stage(0.0, 0.3):
        diagram = work.cached("diagram", structure.key, lambda: structure.diagram)
        half = np.full((structure.size, 1), 0.5)
        structural = diagram.conditionals(half, half, full=True).birnbaum[:, 0]
        unions = cut_set_unions(structure, all_cut_sets)
    notices = cautions(situation)
    with work.stage(0.3, 1.0):
        report = by_method(
            method,
            lambda: _exact(situation, time, structural, unions),
            lambda: _simulated(situation, sampling or Sampling(), time, structural, unions),
            notices,
        )
    cut_short = unions is None and not all_cut_sets
    notices += [_SLOW_CUT_SETS if cut_short and each == _NO_CUT_SETS else each for each in report.notices]
    notices += [_NO_FAILURE_TIMES] * (not _all_age(situation))
    notices += [_NO_CONDITION] * bool(np.isnan(report.measures.birnbaum).any())
    return report._replace(notices=notices)


def _check_dependence(situation: Situation) -> None:
    match situation.dependence:
        case Independent() | Copula() | SharedOnset() | CommonCauses() | Standby():
            return
        case LoadSharing():
            raise Unsupported(
                "Importance measures are not given under 'load_sharing' dependence. Remove it to rank the "
                "components as if independent.",
                ("system", "dependence"),
            )
        case _:
            assert_never(situation.dependence)


def _all_age(situation: Situation) -> bool:
    return all(distribution.has_density for distribution in set(situation.distributions))


def _from_risks(risks: ConditionalRisks) -> Numbers:
    """The first five of `Importances`."""
    improvement, risk = np.where(risks.down == 0, 0.0, risks.down * risks.birnbaum), risks.unreliability
    return np.array(
        [risks.birnbaum, improvement / risk, improvement, risks.if_down / risk, risk / risks.if_up]
    )


def _exact(
    situation: Situation, time: float, structural: Floats, unions: CutSetUnions | None
) -> ImportanceReport:
    model, undefined = diagram_model(situation), np.full(structural.size, np.nan)
    with work.stage(0.0, 0.2):
        risks = exact_risks(situation, model, time)
        cut = failed_cut_sets(situation, model, unions, time) if unions else None
    notices = [_NO_RISK] * (not risks.unreliability) + [_NO_CUT_SETS] * (cut is None)
    with work.stage(0.2, 0.5):
        changed = risks_with_changes(
            situation, lambda other: diagram_model(other).life_rows(np.array([time]), 0.0, False)[1, 0]
        )
    of_risk = _from_risks(risks)
    of_risk[:, standby_places(situation)] = measures_of_changes(float(risks.unreliability), changed)
    with work.stage(0.5, 1.0):
        fatal = _barlow_proschan(model, situation, notices) if _all_age(situation) else undefined
    shares = undefined if cut is None else cut / risks.unreliability
    shares = shares if situation.improper else np.minimum(shares, 1.0)
    measures = Importances._make([*of_risk, structural, fatal, shares])
    return ImportanceReport(measures, float(risks.reliability), float(risks.unreliability), notices)


def _barlow_proschan(model: NonIdenticalModel, situation: Situation, notices: list[Notice]) -> Floats:
    """∫ fᵢBᵢ: the probability that the system fails at the moment when each component does."""
    structure = situation.structure
    if situation.identical and (structure.symmetric or structure.transitive):
        return np.full(structure.size, 1 / structure.size)
    source = CommonCauseModel(structure, situation.causes, model) if situation.causes else model
    span = span_of(model.survival, model.breakpoints(), power=0, detail=1e-3)

    def rows(offsets: Floats, origins: Floats) -> Floats:
        flows = source.fatal_by_component(offsets, origins)
        # A flow far rarer than the rest is known only to the rounding of the rest.
        return np.asarray(flows + 1e-6 * flows.sum(axis=0))

    table = tabulate(rows, span.panels)
    shares = table.totals - 1e-6 * table.totals.sum() / (1 + 1e-6 * structure.size)
    # The shares add up to the probability of ever failing, or to more if components can fail together.
    excess = shares.sum() + model.survival(np.array([span.end]))[0] - 1
    complete = excess > -1e-8 if situation.causes else abs(excess) < 1e-8
    notices += [] if table.converged and complete else [UNCONVERGED]
    return np.where(shares > 1e-20, shares, 0.0)


def _simulated(
    situation: Situation, sampling: Sampling, time: float, structural: Floats, unions: CutSetUnions | None
) -> ImportanceReport:
    simulator, places = Simulator(situation, sampling), standby_places(situation)
    samples, runs, seeds = simulator.samples, 1 + 2 * len(places), count(sampling.seed + 1)
    work.limits().check(
        "max_simulated_lives",
        runs * samples * simulator.size,
        "simulated lives",
        "Lower `simulation.samples`.",
        ("simulation", "samples"),
    )

    def risk_of(other: Situation) -> float:
        chunks = Simulator(other, Sampling(samples, next(seeds)))
        return sum(int((histories.life <= time).sum()) for histories in chunks) / samples

    with work.stage(0.0, 1 / runs):
        tally = tally_components(simulator, time, unions)
    with work.stage(1 / runs, 1.0):
        risk, changed = tally.failures / samples, risks_with_changes(situation, risk_of)
    of_risk, risk_errors = _from_risks(_sampled_risks(tally.states)), _delta_errors(tally)
    of_risk[:, places] = measures_of_changes(risk, changed)
    risk_errors[:, places] = errors_of_changes(
        risk, changed, lambda share: share_error(share * samples, samples)
    )
    undefined, failures = np.full(structural.size, np.nan), np.array(tally.failures, float)
    fatal = tally.fatal if _all_age(situation) else undefined
    cut = undefined if tally.in_failed_cut is None else tally.in_failed_cut
    measures = [*of_risk, structural, fatal / samples, cut / failures]
    errors = [
        *risk_errors,
        0 * structural,
        share_error(fatal, samples),
        share_error(cut, tally.failures),
    ]
    return ImportanceReport(
        Importances._make(measures),
        1 - risk,
        risk,
        [_FEW_FAILURES] * (tally.failures < FEW) + [_NO_CUT_SETS] * (tally.in_failed_cut is None),
        Importances._make(np.where(np.isfinite(measures), errors, np.nan)),
        float(share_error(failures, samples)),
        samples,
    )


def _sampled_risks(states: Numbers) -> ConditionalRisks:
    both_work, only_system_fails, only_it_fails, both_fail = states / states.sum(axis=0)
    down, risk = only_it_fails + both_fail, only_system_fails + both_fail
    if_down, if_up = both_fail / down, only_system_fails / (both_work + only_system_fails)
    return ConditionalRisks(1 - risk, risk, down, if_down, if_up, if_down - if_up)


def _delta_errors(tally: ComponentTally) -> Floats:
    """The delta method, √Σ n (∂f/∂n)², by a complex step. One more of each state keeps errors above 0."""
    counts, step = tally.states + 1.0, 1e-20
    slopes = np.array([_from_risks(_sampled_risks(counts + 1j * step * unit[:, None])) for unit in np.eye(4)])
    return np.asarray(np.sqrt(((slopes.imag / step) ** 2 * counts[:, None]).sum(axis=0)))
