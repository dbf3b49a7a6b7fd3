"""Count, over simulated systems, how each component's state goes with the system's."""

from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans, Floats
from ..structural.fussell_vesely import CutSetUnions
from .histories import Simulator

# Failed cut sets are looked for only within this many diagram nodes times samples.
MOST_NODES_TIMES_SAMPLES = 2_000_000_000


class ComponentTally(NamedTuple):
    """Numbers of systems. Components are the last axis."""

    # Those that are failed at the time.
    failures: int
    # At that time: both work; only the system is failed; only the component is; both are.
    states: Floats
    # Those in which it is then in a failed minimal cut set; None if that was not looked for.
    in_failed_cut: Floats | None
    # Those that fail, at whatever time, at the moment when it does.
    fatal: Floats


def tally_components(simulator: Simulator, time: float, unions: CutSetUnions | None) -> ComponentTally:
    size = simulator.size
    if simulator.situation.structure.diagram.nodes * simulator.samples > MOST_NODES_TIMES_SAMPLES:
        unions = None
    states, in_failed_cut, fatal = np.zeros((4, size)), np.zeros(size), np.zeros(size)
    for histories in simulator:
        work.spend(20 * histories.times.size)
        times, life = np.empty(histories.times.shape), histories.life[:, None]
        np.put_along_axis(times, histories.order, histories.times, axis=1)
        down, stopped = times <= time, life <= time
        states += [(it & system).sum(axis=0) for it in (~down, down) for system in (~stopped, stopped)]
        fatal += ((times == life) & (life < np.inf)).sum(axis=0)
        if unions and stopped.any():
            in_failed_cut += _in_failed_cuts(unions, down[stopped[:, 0]])
    return ComponentTally(int(states[1::2, 0].sum()), states, in_failed_cut if unions else None, fatal)


def _in_failed_cuts(unions: CutSetUnions, down: Booleans) -> Floats:
    """Each distinct state (systems × components) is looked at once."""
    packed = np.packbits(down, axis=1)
    _, first, repeats = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True)
    distinct = down[first].T.astype(float)
    return np.asarray(unions(1 - distinct, distinct) @ repeats)
