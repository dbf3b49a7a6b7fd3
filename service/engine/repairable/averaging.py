"""Time averages of the system's figures, by adaptive Gauss quadrature over its parts' courses.

The system is up with probability φ(a(t)), and part i stops it at the rate w_i(t) B_i(a(t)). It is these
that are averaged: the product of the parts' averages is wrong wherever their tasks fall together.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats
from .courses import Course
from .cycles import CURE
from .piecewise import RULE, Rule, distinct, split
from .steady import PartRates
from .system_function import SystemFunction

# A panel's roughness bounds its interpolation error. Its integral is far better than that.
TOLERANCE, MOST_ROUNDS = 1e-6, 16
# Numbers in one array of parts × times.
CHUNK = 1_000_000
# Operations to evaluate one course at one time.
COURSE_COST = 100


class Profile(NamedTuple):
    """The parts at weighted instants (parts × instants). The weights add up to 1."""

    weights: Floats
    up: Floats
    down: Floats
    # Failures per unit of time.
    failures: Floats


class Averages(NamedTuple):
    """Means over a span of time."""

    availability: float
    unavailability: float
    part_down: Floats
    part_failures: Floats
    part_stops: Floats
    part_downtime: Floats
    # The edges of the panels that were needed.
    edges: Floats


def sample(course: Course, low: Floats, high: Floats, rule: Rule) -> tuple[Floats, Floats]:
    """A part's probability of being down, and its failure rate, at the nodes of these panels.

    A cohort gives a row for each of its parts.
    """
    points = rule.points(low, high)
    work.spend(COURSE_COST * points.size)
    down, failures = course.at(points.ravel()).reshape(2, -1, *points.shape)
    rates = rule.rises(failures) / np.outer(high - low, rule.weights)
    shape = (len(down), -1) if len(down) > 1 else (-1,)
    return np.clip(down[..., 1:-1], 0.0, 1.0).reshape(shape), rates.reshape(shape)


def profile(
    courses: Mapping[int, Course], steady: PartRates, low: Floats, high: Floats, rule: Rule = RULE
) -> Profile:
    """The parts at the nodes of these panels. Those with no course keep their `steady` rates."""
    weights = np.outer(high - low, rule.weights).ravel()
    up, down, failures = (rates.repeat(weights.size, axis=1) for rates in steady[:3])
    sharing: dict[Course, list[int]] = {}
    for part, course in courses.items():
        sharing.setdefault(course, []).append(part)
    for course, parts in sharing.items():
        own, failures[parts] = sample(course, low, high, rule)
        up[parts], down[parts] = 1 - own, own
    return Profile(weights / weights.sum(), up, down, failures)


def edges_of(courses: Mapping[int, Course], span: float) -> Floats:
    """Edges from 0 to `span` that hold those of every course."""
    return distinct(np.concatenate([course.edges() for course in set(courses.values())]), span)


def average(
    function: SystemFunction, courses: Mapping[int, Course], steady: PartRates, span: float
) -> Averages:
    """The means from time 0 to `span`."""
    edges = edges_of(courses, span)
    low, high, size = edges[:-1], edges[1:], len(steady.up)
    cost = RULE.fractions.size * (function.cost + COURSE_COST * len(set(courses.values())))
    system, parts, starts = np.zeros(3), np.zeros((4, size)), []
    step = max(CHUNK // (size * RULE.weights.size), 8)
    for done in range(MOST_ROUNDS + 1):
        work.limits().check(
            "max_exact_operations", 3.0 * cost * low.size, "operations", CURE, ("maintenance",)
        )
        rough = np.zeros(low.size, bool)
        # Totals so far understate the whole, which only makes the test stricter.
        pending = np.zeros(3)
        for first in range(0, low.size, step):
            own = slice(first, first + step)
            widths = high[own] - low[own]
            work.report(1 - 0.5**done * (1 - first / low.size / 2))
            _, up, down, failures = profile(courses, steady, low[own], high[own])
            state = function.at(up, down)
            stops = failures * state.birnbaum
            values = np.array([state.up, state.down, stops.sum(axis=0)]).reshape(3, widths.size, -1)
            integrals = values @ RULE.weights * widths
            totals = system + pending + integrals.sum(axis=1)
            allowed = TOLERANCE * (abs(integrals) + abs(totals[:, None]) / (edges.size + 20))
            errors = RULE.roughness(values) * widths
            coarse = (errors > allowed).any(axis=0) & (widths > 1e-11 * high[own]) & (done < MOST_ROUNDS)
            # Splitting cannot remove a curve's own noise, so it stops once it has spread everywhere.
            coarse &= low.size < 50 * edges.size + 5000
            rough[own] = coarse
            system += integrals[:, ~coarse].sum(axis=1)
            pending += integrals[:, coarse].sum(axis=1)
            weights = np.outer(widths * ~coarse, RULE.weights).ravel()
            parts += [down @ weights, failures @ weights, stops @ weights, (down * state.birnbaum) @ weights]
        starts.append(low[~rough])
        if not rough.any():
            break
        low, high = split(low[rough], high[rough], np.isin(low[rough], edges) | (done > 2))
    found = np.append(np.sort(np.concatenate(starts)), span)
    works, stopped = (system[:2] / system[:2].sum()).tolist()
    down, failures, stops, downtime = np.maximum(parts / span, 0.0)
    return Averages(works, stopped, down, failures, stops, downtime, found)
