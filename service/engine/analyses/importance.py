"""Which components matter, for independent components."""

from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..errors import Unsupported
from ..exact.choice import diagram_model
from ..exact.non_identical import NonIdenticalModel
from ..lifetimes.several import Distributions
from ..notices import Notice
from ..numerics.span import span_of
from ..numerics.table import tabulate
from ..system.dependence import Independent
from ..system.description import Copula, LoadSharing
from ..system.situation import Situation
from .cautions import UNCONVERGED, cautions


class Importances(NamedTuple):
    """Arrays over the components."""

    birnbaum: Floats
    criticality: Floats
    improvement_potential: Floats
    risk_achievement_worth: Floats
    risk_reduction_worth: Floats
    structural: Floats
    barlow_proschan: Floats


class ImportanceReport(NamedTuple):
    measures: Importances
    reliability: float
    unreliability: float
    notices: list[Notice]


@quiet
def importance_report(situation: Situation, time: float) -> ImportanceReport:
    _check_independent(situation)
    with work.stage(0.0, 0.3):
        model = diagram_model(situation)
    cumulative = Distributions(situation.lifetimes).at(np.array([time]))[0]
    half = np.full(cumulative.shape, 0.5)
    down = -np.expm1(-cumulative)
    with work.stage(0.3, 0.35):
        given = model.diagram.conditionals(
            np.hstack([np.exp(-cumulative), half]), np.hstack([down, half]), full=True
        )
    birnbaum, risk = given.birnbaum[:, 0], float(given.unreliability[0])
    notices = cautions(situation)
    if not risk:
        message = "The system cannot have failed by this time, so the measures relative to its risk are null."
        notices.append(Notice("no_risk", message))
    improvement = down[:, 0] * birnbaum
    with work.stage(0.35, 1.0):
        causes = _barlow_proschan(model, situation, notices)
    worths = (given.fails_if_down[:, 0] / risk, risk / given.fails_if_up[:, 0])
    measures = Importances(birnbaum, improvement / risk, improvement, *worths, given.birnbaum[:, 1], causes)
    return ImportanceReport(measures, float(given.reliability[0]), risk, notices)


def _check_independent(situation: Situation) -> None:
    if isinstance(situation.dependence, Copula | LoadSharing):
        raise Unsupported(
            "Importance measures are defined for independent components, and this system has a `dependence`. "
            "Remove it to rank the components as if independent.",
            ("system", "dependence"),
        )
    if not isinstance(situation.dependence, Independent):
        raise Unsupported(
            "Importance measures are defined for independent components, and a shared "
            "`environment` ties them "
            "together. Remove it, or use the scope per_component.",
            ("system", "environment"),
        )


def _barlow_proschan(model: NonIdenticalModel, situation: Situation, notices: list[Notice]) -> Floats:
    """The probability that each component's failure is the fatal one."""
    if not model.has_density:
        message = (
            "Barlow–Proschan importance needs every component to age, so with a 'fixed' lifetime it is null."
        )
        notices.append(Notice("no_failure_times", message))
        return np.full(model.size, np.nan)
    if situation.identical and (situation.structure.symmetric or situation.structure.transitive):
        return np.full(model.size, 1 / model.size)
    span = span_of(model.survival, model.breakpoints(), power=0, detail=1e-3)

    def rows(offsets: Floats, origins: Floats) -> Floats:
        causes = model.cause_rows(offsets, origins)
        # A cause far rarer than the rest is known only to the rounding of the rest.
        return np.asarray(causes + 1e-6 * causes.sum(axis=0))

    table = tabulate(rows, span.panels)

    shares = table.totals - 1e-6 * table.totals.sum() / (1 + 1e-6 * model.size)
    notices += [] if table.converged and abs(shares.sum() - 1) < 1e-8 else [UNCONVERGED]
    return np.where(shares > 1e-20, shares, 0.0)
