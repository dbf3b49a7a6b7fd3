"""Lay a plant out as the arrays of `State`."""

import math
from functools import cache

import numpy as np

from ...arrays import Floats
from ...lifetimes.base import Lifetime
from ...system.description import LoadSharing, System
from ..plant import Plant
from ..policies import Age, Block, Calendar, Duration, Inspection, MinimalRepair, Policy
from . import state
from .circuit import Circuit
from .quantiles import CELLS, PARABOLAS, PATCHED_CELLS, QuantileTable
from .state import Records, State, blank

# A constant time, or the table that it is drawn from.
Source = float | QuantileTable

_KINDS: dict[type[Policy], int] = {MinimalRepair: state.PATCHED, Block: state.BLOCK, Inspection: state.HIDDEN}
# Stands for a load-sharing weight of 0, under which the survivors' lives run out at once.
_SHORTEST_TIME_SCALE = 1e-200


def tabulate(plant: Plant) -> list[tuple[QuantileTable, Source, Source]]:
    """Each part's life, repair and planned renewal. Equal distributions share a table."""
    table = cache(QuantileTable)

    def source(duration: Duration) -> Source:
        return table(duration, CELLS) if isinstance(duration, Lifetime) else duration

    return [
        (
            table(lifetime, PATCHED_CELLS if isinstance(maintenance.policy, MinimalRepair) else CELLS),
            source(maintenance.durations.failure),
            source(maintenance.durations.preventive),
        )
        for lifetime, maintenance in plant.parts
    ]


def assemble(plant: Plant, sources: list[tuple[QuantileTable, Source, Source]]) -> State:
    """The plant's state, still without its policies, marks and tallies."""
    size, circuit = len(sources), Circuit(plant.system)
    parts = blank(state.PART, size)
    duties = _duties(plant.system, circuit, parts)
    gates, links = circuit.records()
    run = blank(state.RUN, 1)
    run["ages_while_down"], run["crews"] = plant.ages_while_down, min(plant.crews or size, size)
    run["has_loops"], run["top_gate"] = circuit.has_loops, circuit.top
    streams, knots, parabolas = _streams([source for own in sources for source in own])
    # Node k of the agenda has the children 2k and 2k + 1. Each tree's leaves are a power of 2 in number.
    nodes = 4 << (size - 1).bit_length()
    return State(
        run=run,
        parts=parts,
        streams=streams.reshape(size, 3),
        knots=knots,
        parabolas=parabolas,
        gates=gates,
        links=links,
        changed=np.zeros(len(gates) + 1, np.uint32),
        duties=duties,
        time_scales=_time_scales(plant.system),
        agenda=np.full(nodes, np.iinfo(np.int64).max),
        due=np.zeros(nodes),
        queue=np.zeros(size, np.int64),
        marks=blank(state.MARK, 0),
        tallies=np.zeros((0, state.TALLIES, size + 1)),
    )


def write_policies(plant: Plant, into: State) -> None:
    """Give each part its policy."""
    policies = [part.maintenance.policy for part in plant.parts]
    parts = into.parts
    parts["policy"] = [_KINDS.get(type(policy), state.RENEWED) for policy in policies]
    parts["age_limit"] = [
        each.age if isinstance(each, Age | MinimalRepair) else math.inf for each in policies
    ]
    parts["opportunity_age"] = [
        each.opportunity_age if isinstance(each, Age) else math.inf for each in policies
    ]
    parts["interval"] = [each.interval if isinstance(each, Calendar) else math.inf for each in policies]
    into.run["has_opportunities"] = plant.takes_opportunities


def _streams(sources: list[Source]) -> tuple[Records, Records, Records]:
    """The streams, and the knots and parabolas of their tables."""
    streams, knots = blank(state.STREAM, len(sources)), 0
    starts: dict[QuantileTable, tuple[int, int]] = {}
    for stream, source in zip(streams, sources, strict=True):
        if not isinstance(source, QuantileTable):
            stream["constant"] = source
            continue
        if source not in starts:
            starts[source] = knots, PARABOLAS * len(starts)
            knots += len(source.knots)
        stream["first_knot"], stream["first_parabola"], stream["cells"] = *starts[source], source.cells
    return (
        streams,
        np.concatenate([table.knots for table in starts], dtype=state.KNOT),
        np.concatenate([table.parabolas() for table in starts], dtype=state.PARABOLA),
    )


def _duties(system: System, circuit: Circuit, parts: Records) -> Records:
    """The standby groups' components, in order of preference. Each part is told which it bears on."""
    rows: list[tuple[float, int, int, bool, int]] = []
    for group in system.standby:
        first, components = len(rows), list(group.components)
        for train in group.members:
            # A gate of its own even for one component, since a part's gate keeps no surplus.
            gate = circuit.at_least(len(train), [circuit.components[place] for place in train])
            for place in train:
                running = group.running if len(rows) == first else 0
                rows.append((group.idle_rate, place, gate, place == train[0], running))
        parts["first_duty"][components], parts["last_duty"][components] = first, len(rows)
    # A common cause may stop trains of any group.
    parts["last_duty"][system.size :] = len(rows)
    return np.array(rows, state.DUTY)


def _time_scales(system: System) -> Floats:
    if not isinstance(system.dependence, LoadSharing):
        return np.ones(system.size + 1)
    return np.maximum(system.dependence.time_scales(system.size + 1), _SHORTEST_TIME_SCALE)
