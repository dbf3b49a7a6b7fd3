"""Split the life of a system of exponential components at the moment it first becomes critical."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..errors import NoFormula
from ..system.situation import Situation
from .base import Model
from .chain import ChainModel
from .states import Level, constant_rates, levels_of


class CriticalStart(NamedTuple):
    """The life from then on, and the integrals of its `cycle_rows` over the time before."""

    model: Model
    before: Floats
    # The share of cycles that get there. A weight of 0 can stop the rest with no warning.
    share: float
    # The integral of its `owed_rows` over the time before; 0 if no costs are given.
    owed: float


def critical_start(
    situation: Situation, discount_rate: float = 0.0, costs: Floats | None = None
) -> CriticalStart:
    """A state is critical when one more failure could stop the system.

    With a discount rate, `before`, `share`, `owed` and the model's initial probabilities are present values.
    """
    if (rates := constant_rates(situation)) is None:
        raise NoFormula(
            "The critical_state policy is exact only for exponential components, with no copula, "
            "environment or common cause. Use `method: simulation`.",
            ("method",),
        )
    lumped = situation.identical and situation.structure.by_count_alone and not situation.failed
    levels = _counted_levels(situation, rates[0]) if lumped else levels_of(situation)
    entering, start, owed = np.ones(1), [], 0.0
    before = np.zeros(2 + levels[0].exposed.shape[0])
    for level in levels:
        critical = (level.fatal_rate > 0) & (level.time_scale > 0)
        start.append(np.where(critical, entering, 0.0))
        stay = np.where(critical, 0.0, entering / (level.total_rate + discount_rate * level.time_scale))
        before[0] += level.time_scale * stay.sum()
        before[1] += level.fatal_rate @ stay
        before[2:] += level.exposed @ stay
        if costs is not None:
            owed += float(level.time_scale * level.owed(costs) @ stay)
        entering = level.onward @ stay
    share = float(sum(chances.sum() for chances in start))
    # If no cycle gets there, any start will do, since it carries no weight.
    start = [chances / share for chances in start] if share else [np.ones(1), *start[1:]]
    first = next(depth for depth, chances in enumerate(start) if chances.any())
    return CriticalStart(
        ChainModel(levels[first:], start[first:], situation.structure.size), before, share, owed
    )


def _counted_levels(situation: Situation, rate: float) -> list[Level]:
    """One state for each number failed, with one row for all the components."""
    depth, size = situation.signature().depth, situation.structure.size
    one, none = sparse.csr_array(np.ones((1, 1))), sparse.csr_array((0, 1))
    levels = []
    for failed, time_scale in enumerate(situation.time_scales[:depth].tolist()):
        total, last = rate * (size - failed), failed == depth - 1
        moves = one * total
        fatal, owed = np.array([total * last]), partial(_mean_owed, failed)
        levels.append(Level(time_scale, moves, np.array([total]), fatal, none if last else moves, owed))
    return levels


def _mean_owed(failed: int, costs: Floats) -> Floats:
    return np.array([failed * costs.mean()])
