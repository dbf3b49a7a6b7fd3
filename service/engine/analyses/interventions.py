"""The importance of a component in a standby group, by taking it out of service and by making it perfect.

Its state says little by itself: a duty pump that still works may only have stood idle since its motor failed.
So Q(i failed) is the risk with it failed from the start, and Q(i perfect) the risk if it can never fail.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import work
from ..arrays import Floats
from ..lifetimes.base import Lifetime
from ..lifetimes.families import Exponential
from ..system.dependence import Standby
from ..system.description import KNOWN_FAILED
from ..system.situation import Situation

NEVER_FAILS = Exponential(0.0)


def standby_places(situation: Situation) -> list[int]:
    groups = situation.dependence.groups if isinstance(situation.dependence, Standby) else ()
    return [place for group in groups for place in group.components]


def risks_with_changes(situation: Situation, risk_of: Callable[[Situation], float]) -> Floats:
    """Q(i failed) and Q(i perfect) as two rows, for each of `standby_places`."""
    places, risks = standby_places(situation), []
    for done, place in enumerate(places):
        with work.stage(done / len(places), (done + 1) / len(places)):
            risks.append([risk_of(_changed(situation, place, each)) for each in (KNOWN_FAILED, NEVER_FAILS)])
    return np.array(risks).reshape(-1, 2).T


def _changed(situation: Situation, place: int, lifetime: Lifetime) -> Situation:
    """The component has this lifetime, and no common cause acts on it."""
    standby = situation.dependence
    assert isinstance(standby, Standby)
    causes = tuple(
        replace(cause, components=tuple(member for member in cause.components if member != place))
        for cause in standby.causes
    )
    lifetimes = (*situation.lifetimes[:place], lifetime, *situation.lifetimes[place + 1 :])
    return replace(situation, lifetimes=lifetimes, dependence=replace(standby, causes=causes))


def measures_of_changes(risk: float, changed: Floats) -> Floats:
    """Birnbaum importance, criticality, improvement potential, and the two risk worths."""
    if_down, if_up = changed
    return np.array([if_down - if_up, (risk - if_up) / risk, risk - if_up, if_down / risk, risk / if_up])


def errors_of_changes(risk: float, changed: Floats, error_of: Callable[[Floats], Floats]) -> Floats:
    """The standard errors of those measures by the delta method, for risks from independent samples."""
    (if_down, if_up), (down_error, up_error), error = changed, error_of(changed), error_of(np.array(risk))
    share_left_error = np.hypot(up_error, error * if_up / risk) / risk
    return np.array(
        [
            np.hypot(down_error, up_error),
            share_left_error,
            np.hypot(error, up_error),
            np.hypot(down_error, error * if_down / risk) / risk,
            share_left_error * (risk / if_up) ** 2,
        ]
    )
