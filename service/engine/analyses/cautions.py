"""Warnings that every analysis of a system shares."""

import numpy as np

from ..arrays import Floats
from ..exact.choice import model_of
from ..notices import Notice
from ..numerics.edges import edges_from
from ..numerics.panels import NODES, Panels
from ..structural.relevance import irrelevant_notices
from ..system.description import Copula
from ..system.situation import Situation

UNCONVERGED = Notice(
    "reduced_accuracy", "An integral did not reach its usual accuracy. Trust only the leading digits."
)
INFINITE_MEAN = Notice(
    "infinite_mean", "The system's mean life is infinite, so the figures that depend on it are null or 0."
)
NEGATIVE = Notice(
    "negative_probability", "With this theta some probabilities are negative or above 1. Do not act on them."
)
RISING = Notice(
    "rising_reliability", "With this theta the reliability rises with time at some ages. Do not act on it."
)


def cautions(situation: Situation, times: Floats | None = None) -> list[Notice]:
    """Irrelevant components, and what an improper copula does to the system at any age or at `times`."""
    notices = irrelevant_notices(situation.structure)
    size = situation.structure.size
    if not situation.improper:
        return notices
    low, high = Copula.proper_range(size)
    message = (
        f"theta lies outside the copula's range of {low:.6g} to {high:.6g}, so these figures are not true "
        "probabilities: some may be negative, and reliability may rise."
    )
    model = model_of(situation)
    panels = Panels.between(edges_from(model.breakpoints()))
    grid = (panels.origin[:, None] + panels.points(NODES)[0]).ravel()
    reliability, unreliability, density = model.life_rows(
        grid if times is None else np.append(grid, times), 0.0, True
    )
    negative, rising = (reliability < 0).any() or (unreliability < 0).any(), (density < 0).any()
    return [
        *notices,
        Notice("improper_copula", message),
        *[NEGATIVE] * bool(negative),
        *[RISING] * bool(rising),
    ]
