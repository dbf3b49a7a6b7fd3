"""Warnings about planned stops that defeat a redundancy, and about fields that have no effect."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from ..notices import Notice
from ..structural.relevance import irrelevant_notices
from .calendars import Round
from .plant import Plant
from .policies import Age, Block, Calendar, Inspection, MinimalRepair, Policy, RunToFailure

MOST_NAMED = 3
# Entries of the table of states in which coinciding stops are looked for.
MOST_STATES = 1_000_000
# With more block calendars than this, only tasks of one calendar are looked at together.
MOST_CALENDARS = 20
# Parts with one planned age stay in step for many cycles if they are this likely to reach it unfailed.
IN_STEP = 0.8


def cautions(plant: Plant) -> list[Notice]:
    """What a reader should know of this plant, however its figures are reached."""
    return [*irrelevant_notices(plant.system.structure), *_coinciding_stops(plant), *_unused(plant)]


def _named(plant: Plant, places: Sequence[int]) -> str:
    more = f" and {len(places) - MOST_NAMED:,} more" if places[MOST_NAMED:] else ""
    return ", ".join(f"'{plant.part_names[place]}'" for place in places[:MOST_NAMED]) + more


def _coinciding_stops(plant: Plant) -> Iterator[Notice]:
    """The first set of components whose planned stops together stop the system, though none does alone."""
    structure = plant.system.structure
    if not structure.has_layout or plant.crews == 1:
        return
    sharing: dict[Policy, list[int]] = {}
    for place, (_, own) in enumerate(plant.parts[: structure.size]):
        by_age = isinstance(own.policy, Age | MinimalRepair) and not plant.system.standby
        if own.durations.preventive and (by_age or isinstance(own.policy, Block)):
            sharing.setdefault(own.policy, []).append(place)
    room = MOST_STATES
    for places, message in chain(_due_together(sharing), _in_step(plant, sharing)):
        room -= structure.size * max(len(places) + 1, 100)
        if room < 0:
            return
        up = np.ones((structure.size, len(places)), bool)
        up[places, np.arange(len(places))] = False
        # One that stops the system by itself makes the outage unavoidable.
        if structure.works(up).all() and not structure.works(np.asarray(up.all(axis=1))[:, None])[0]:
            yield Notice("planned_stops_coincide", f"{_named(plant, places)} {message}")
            return


def _due_together(sharing: dict[Policy, list[int]]) -> Iterator[tuple[list[int], str]]:
    """Sets of components whose block tasks fall on one instant, whether or not they share an interval."""
    rounds = [
        (Round.steady(policy), places) for policy, places in sharing.items() if isinstance(policy, Block)
    ]
    if len(rounds) > MOST_CALENDARS:
        sets = [places for _, places in rounds]
    else:
        sets = []
        for first in rounds:
            # Calendars all meet at some instant if each two of them do.
            met = [first]
            for other in rounds:
                if other is not first and all(other[0].meets(each) for each, _ in met):
                    met.append(other)
            sets += [first[1], sorted(place for _, places in met for place in places)]
    for places in dict.fromkeys(tuple(places) for places in sets if len(places) > 1):
        yield (
            list(places),
            "are renewed at the same moments, which stops the system. Spread them with `stagger` or "
            "`offset` if it should keep running.",
        )


def _in_step(plant: Plant, sharing: dict[Policy, list[int]]) -> Iterator[tuple[list[int], str]]:
    """Sets of components that share an age, and seldom fail before it."""
    for policy, places in sharing.items():
        if len(places) > 1 and isinstance(policy, Age | MinimalRepair) and policy.age < math.inf:
            lifetimes = {plant.parts[place].lifetime for place in places}
            if all(lifetime.survival(np.array([policy.age]))[0] > IN_STEP for lifetime in lifetimes):
                yield (
                    places,
                    "share one age. If they start new together, their renewals fall together for many "
                    "cycles and stop the system, which the long-run figures do not show. Ask for a "
                    "`horizon` to see that, or put the first renewals apart.",
                )


def unused_prices(plant: Plant) -> Iterator[Notice]:
    """Prices for work that no component's policy calls for, which suggests a policy was forgotten."""
    policies = {type(own.policy) for own in plant.maintenance}
    if policies == {RunToFailure} and plant.part_prices[0].any():
        yield Notice(
            "unused_field",
            "Every component runs to failure, so no preventive price is used. Planned renewals need a "
            "`maintenance.policy`.",
        )
    if Inspection not in policies and plant.part_prices[2].any():
        yield Notice(
            "unused_field",
            "No component has the policy `inspection`, so every failure is seen at once and no test is "
            "paid for.",
        )


def _unused(plant: Plant) -> Iterator[Notice]:
    parts = plant.parts[: plant.system.size]
    kept = [part.maintenance for part in parts]
    if fixed := [place for place, part in enumerate(parts) if not part.lifetime.has_density]:
        yield Notice(
            "fixed_lifetime",
            "A 'fixed' lifetime is a constant probability of being up, which no maintenance changes. So no "
            f"policy, price or duration is used for {_named(plant, fixed)}.",
        )
    if not any(part.can_be_down for part in parts):
        yield Notice(
            "no_durations",
            "No stop takes any time, so the system is never down. Give `maintenance.durations.failure`.",
        )
    # A value that also serves a planned renewal is a default which the tested part merely inherits.
    renewed = [own for own in kept if isinstance(own.policy, Age | MinimalRepair | Block)]
    prices = {0.0, *(own.prices.preventive for own in renewed)}
    lengths = {0.0, *(own.durations.preventive for own in renewed)}
    if tested := [
        place
        for place, own in enumerate(kept)
        if isinstance(own.policy, Inspection)
        and not (own.prices.preventive in prices and own.durations.preventive in lengths)
    ]:
        yield Notice(
            "unused_field",
            "A test takes no time and is no planned renewal, so no preventive price or duration is used for "
            f"{_named(plant, tested)}. A test is priced by `costs.inspection`.",
        )
    if late := [
        place
        for place, own in enumerate(kept)
        if isinstance(own.policy, Age) and own.policy.age <= own.policy.opportunity_age < math.inf
    ]:
        yield Notice(
            "unused_field",
            f"The `opportunity_age` of {_named(plant, late)} is no less than the `age`, so it brings no "
            "renewal forward.",
        )
    if plant.prices.visit and not any(isinstance(own.policy, Calendar) for own in kept):
        yield Notice(
            "unused_field",
            "`costs.visit` is paid for `block` and `inspection` tasks, and no component has one.",
        )
