"""Reliability, mean life and importances of structures, against RePyability and relibmss."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
import relibmss
import surpyval
from repyability import Network, NonRepairableRBD, PerfectReliability

from benchmarks import systems
from benchmarks.comparison import HEADER, compared, errors
from benchmarks.measure import Call, cold, hushed, in_turn
from benchmarks.report import require, table
from benchmarks.systems import Json
from overhaul.engine.arrays import Floats
from overhaul.engine.exact.choice import model_of
from overhaul.engine.lifetimes.moments import Moments
from overhaul.engine.lifetimes.several import Distributions

PROMISED = 1e-8
TIMES = np.linspace(5.0, 1000.0, 200)
# When the importances are taken.
IMPORTANCE_TIME = 700.0

# R at each time; then, in a full analysis, the mean life and each component's Birnbaum importance.
Figures = tuple[Any, ...]
# From a structure and its components' distributions to RePyability's model.
Build = Callable[[Json, Json], Any]


def curve_by_overhaul(system: Json) -> Figures:
    return (model_of(systems.situation(system)).survival(TIMES),)


def by_overhaul(system: Json) -> Figures:
    situation = systems.situation(system)
    model = model_of(situation)
    levels = Distributions(situation.lifetimes).at(np.array([IMPORTANCE_TIME]))[0]
    given = situation.structure.diagram.conditionals(np.exp(-levels), -np.expm1(-levels))
    return model.survival(TIMES), Moments(model).mean, given.birnbaum[:, 0]


def by_route(system: Json) -> Figures:
    """The route gives no importances, but much else that RePyability is not asked for."""
    answer = systems.answer("reliability", {"system": system, "times": TIMES.tolist()})
    return answer.reliability, answer.mttf


def by_repyability(system: Json, names: tuple[str, ...], build: Build, ranks: bool = True) -> Figures:
    distribution = cache(lambda shape, scale: surpyval.Weibull.from_params([scale, shape]))
    model = build(
        system["structure"], {name: distribution(*_shape_and_scale(system, name)) for name in names}
    )
    if not ranks:
        return model.sf(TIMES), model.mean()
    importances = model.birnbaum_importance(IMPORTANCE_TIME)
    return model.sf(TIMES), model.mean(), [importances[name] for name in names]


def _shape_and_scale(system: Json, name: str) -> tuple[float, float]:
    lifetime = system.get("lifetime") or system["components"][name]["lifetime"]
    return lifetime["shape"], lifetime["scale"]


def _as_grid(structure: Json, distributions: Json) -> Network:
    links = [(edge["from"], edge["to"], PerfectReliability) for edge in structure["edges"]]
    return Network(dict(enumerate(links)), *structure["terminals"], nodes=distributions)


def _as_bridges(structure: Json, distributions: Json) -> NonRepairableRBD:
    """As a block diagram, which RePyability solves sooner than the same network."""
    names, edges = list(distributions), []
    for start in range(0, len(names), 5):
        upper_in, lower_in, cross, upper_out, lower_out = names[start : start + 5]
        for entering, leaving in ((upper_in, upper_out), (lower_in, lower_out)):
            edges += [(start, entering), (entering, leaving), (leaving, start + 5)]
            edges += [(entering, cross), (cross, leaving)]
    return NonRepairableRBD(edges, distributions | dict.fromkeys(range(5, len(names), 5), PerfectReliability))


def _as_vote(structure: Json, distributions: Json) -> NonRepairableRBD:
    edges = [edge for name in distributions for edge in (("in", name), (name, "out"))]
    return NonRepairableRBD(edges, distributions, k={"out": structure["k"]})


def by_relibmss(system: Json, names: tuple[str, ...]) -> Figures:
    """Its binary diagram, built node by node and heaviest first, which beats its sums over an MDD."""
    parts = sorted(zip(system["structure"]["weights"], names, strict=True))
    # Its first variable lies at the bottom.
    manager = relibmss.BDD()
    variables = [manager.defvar(name) for _, name in parts]
    totals = [0, *accumulate(weight for weight, _ in parts)]

    @cache
    def reaches(lightest: int, needed: int) -> Any:
        if not 0 < needed <= totals[lightest]:
            return manager.const(needed <= 0)
        if_up, if_down = reaches(lightest - 1, needed - parts[lightest - 1][0]), reaches(lightest - 1, needed)
        return variables[lightest - 1].ifelse(if_up, if_down)

    root = reaches(len(parts), system["structure"]["threshold"])
    shapes, scales = np.transpose([_shape_and_scale(system, name) for name in names])
    chances = np.exp(-((TIMES[:, None] / scales) ** shapes)).tolist()
    return ([root.prob(dict(zip(names, row, strict=True))) for row in chances],)


def _difference(ours: Figures, theirs: Figures) -> float:
    """The largest relative difference. An importance is measured against the largest of them."""
    gaps: list[Floats] = [errors(*pair) for pair in zip(ours[:2], theirs[:2], strict=True)]
    if len(ours) > 2:
        gaps.append(abs(ours[2] - np.ravel(theirs[2])) / ours[2].max())
    return float(np.max([gap.max() for gap in gaps]))


def _row(name: str, peer: str, our_call: Call, their_call: Call, target: float) -> list[str]:
    ours, theirs = in_turn(our_call, their_call)
    difference = _difference(ours.answer, theirs.answer)
    require(difference <= PROMISED, f"{name}: we and {peer} differ by {difference:.1e}")
    return [*compared(name, peer, theirs, ours, target), f"{difference:.0e}"]


def _kind(system: Json) -> str:
    return "identical" if "lifetime" in system else "non-identical"


def _rows() -> Iterator[list[str]]:
    # Each structure, with the targets for identical and for non-identical components.
    cases = [
        ("8×8 grid", systems.grid(8), _as_grid, (10, 5)),
        ("10 bridges in series", systems.bridges(10), _as_bridges, (8, 8)),
        ("50-out-of-100", systems.k_out_of_n(50, 100), _as_vote, (10, 10)),
    ]
    for name, structure, build, targets in cases:
        for describe, target in zip((systems.identical, systems.non_identical), targets, strict=True):
            system = describe(structure)
            theirs = hushed(by_repyability, system, systems.names_in(structure), build)
            label = f"{name}, {_kind(system)}: R, mean life and importances"
            yield _row(label, "RePyability", cold(by_overhaul, system), theirs, target)
    for describe in (systems.identical, systems.non_identical):
        system = describe(systems.bridges(10))
        theirs = hushed(by_repyability, system, systems.names_in(system["structure"]), _as_bridges, False)
        name = f"10 bridges in series, {_kind(system)}: all of `/v1/reliability`, against R and mean life"
        yield _row(name, "RePyability", cold(by_route, system), theirs, 8)
    system = systems.non_identical(systems.weighted(60, 100))
    theirs = hushed(by_relibmss, system, tuple(system["components"]))
    yield _row(
        "Weighted, 60 non-identical (R alone)", "relibmss", cold(curve_by_overhaul, system), theirs, 20
    )


def _next_grid() -> str:
    """What RePyability makes of a grid one larger than the one that is timed."""
    structure = systems.grid(9)
    try:
        by_repyability(systems.identical(structure), systems.names_in(structure), _as_grid)
    except NotImplementedError:
        return "RePyability refuses the 9×9 grid."
    return "RePyability solves the 9×9 grid."


def tables() -> Iterator[str]:
    yield table("Structures", [*HEADER, "Answers differ by"], _rows())
    yield (
        "Each side starts from the description, builds its model and gives R at 200 times. The "
        "importances are Birnbaum's, at one time. `/v1/reliability` gives none, so RePyability is asked for "
        "none in its rows. The route also gives the unreliability, density, hazard and mean residual life "
        "at each time, the standard deviation and three quantiles, which RePyability is not asked for. "
        + _next_grid()
    )
