"""The system's risk given each component's state at one time, which the importance measures are made from."""

from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Numbers, quiet
from ..exact.non_identical import NonIdenticalModel
from ..structural.fussell_vesely import CutSetUnions
from ..system.situation import Situation

# Fussell–Vesely importance sums over every state of the common causes, within these sizes.
MOST_CAUSES, MOST_NODES_TIMES_STATES = 12, 500_000_000


class ConditionalRisks(NamedTuple):
    """Q is the system's unreliability. The last four are arrays over the components."""

    reliability: Numbers
    unreliability: Numbers
    # The probability that the component is failed.
    down: Numbers
    # Q given that it is failed, Q given that it works, and the first less the second.
    if_down: Numbers
    if_up: Numbers
    birnbaum: Numbers


@quiet
def exact_risks(situation: Situation, model: NonIdenticalModel, time: float) -> ConditionalRisks:
    """`model` has the common causes as components. A risk given a state that cannot occur is undefined."""
    size, tied = situation.structure.size, situation.tied

    def figures(up: Numbers, down: Numbers, _: Numbers) -> Numbers:
        given = model.diagram.conditionals(up, down, full=True)
        rows = [down, given.fails_if_down, given.fails_if_up, given.birnbaum]
        if tied.any():
            # The component's working with the system's, and with its failure; and both failing.
            rows += [up, up * given.works_if_up, up * given.fails_if_up, down * given.fails_if_down]
        blocks = np.array(rows)[:, :size]
        for place, cause in enumerate(situation.causes, size):
            members, spared = list(cause.components), np.arange(len(up))[:, None] == place
            own = model.diagram.conditionals(
                np.where(spared, 1.0, up), np.where(spared, 0.0, down), full=True
            )
            works, alone = up[place] * up[members], up[place] * down[members]
            blocks[0, members] = down[place] + alone
            blocks[4:, members] = [
                works,
                works * own.works_if_up[members],
                works * own.fails_if_up[members],
                down[place] * given.fails_if_down[place] + alone * own.fails_if_down[members],
            ]
        return np.vstack([given.reliability, given.unreliability, blocks.reshape(-1, up.shape[1])])

    found = model.expect(figures, np.array([time]), 0.0)[:, 0]
    (reliability, risk), (down, *independent) = found[:2], found[2:].reshape(-1, size)
    if not tied.any():
        return ConditionalRisks(reliability, risk, down, *independent)
    up, both_work, fails_alone, both_fail = independent[3:]
    if_down, if_up = both_fail / down, fails_alone / up
    # Of the two equal differences, that between the smaller probabilities keeps more digits.
    birnbaum = if_down - if_up if risk < reliability else (both_work / up - reliability) / down
    return ConditionalRisks(
        reliability, risk, down, *np.where(tied, [if_down, if_up, birnbaum], independent[:3])
    )


def failed_cut_sets(
    situation: Situation, model: NonIdenticalModel, unions: CutSetUnions, time: float
) -> Floats | None:
    """P(some minimal cut set that holds each component has failed); None if there are too many causes."""
    size, causes = situation.structure.size, situation.causes
    states = 2 ** len(causes)
    if len(causes) > MOST_CAUSES or (causes and states * model.diagram.nodes > MOST_NODES_TIMES_STATES):
        return None
    struck = (np.arange(states) >> np.arange(len(causes))[:, None]) & 1 == 1
    lost = np.zeros((size, states), bool)
    for cause, in_states in zip(causes, struck, strict=True):
        lost[list(cause.components)] = in_states

    def figures(up: Numbers, down: Numbers, _: Numbers) -> Numbers:
        work.spend(10 * lost.size * up.shape[1])
        weights = np.where(struck[..., None], down[size:, None], up[size:, None]).prod(axis=0)
        chances = (
            np.where(lost[..., None], certain, own[:size, None]).reshape(size, -1)
            for certain, own in ((0.0, up), (1.0, down))
        )
        return np.asarray((unions(*chances).reshape(size, states, -1) * weights).sum(axis=1))

    return model.expect(figures, np.array([time]), 0.0, width=lost.size)[:, 0]
