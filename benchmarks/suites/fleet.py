"""Whole /v1/fleet and /v1/forecast operations, against relife and at size."""

from collections.abc import Iterator

import numpy as np
from relife import lifetime_models, stochastic_processes

from benchmarks import systems
from benchmarks.comparison import HEADER, compared, errors
from benchmarks.measure import cold, hushed, in_turn, once
from benchmarks.report import duration, megabytes, require, table, verdict
from benchmarks.suites.units import PROMISED, by_relife, reference
from benchmarks.systems import Json, Units, weibull
from overhaul.engine.arrays import Floats

AGES, PERIOD, PERIODS = np.linspace(0.01, 19.99, 1000), 10.0, 5
# The steps with which relife is as accurate as a forecast is here, and as accurate as a forecast promises.
RELIFE_STEPS = {"as accurate as ours": (501, 5), "just within 1e-4": (31, None)}


def _due_list_row() -> list[str]:
    units = Units.drawn(10_000)
    ours, theirs = in_turn(cold(systems.answer, "fleet", units.fleet()), hushed(by_relife, units))
    found = np.transpose([(asset.age, asset.cost_rate) for asset in ours.answer.assets])
    own, other = (errors(each, reference(units)).max(axis=0) for each in (found, theirs.answer))
    require(own.max() < PROMISED, "a best age or its cost rate differs from the reference")
    row = compared("/v1/fleet, 10,000 different units", "relife", theirs, ours, 5)
    return [*row, f"{(other > PROMISED).sum():,} units over 1e-6", f"{own.max():.0e}"]


def _relife_failures(steps: int) -> Floats:
    process = stochastic_processes.RenewalProcess(lifetime_models.Weibull(3, 1 / 40))
    _, counts = process.renewal_function(PERIOD * PERIODS, steps, a0=AGES)
    counts = np.asarray(counts).reshape(-1, steps) if counts.shape[-1] == steps else np.transpose(counts)
    return np.diff(counts.sum(axis=0)[:: (steps - 1) // PERIODS])


def _forecast_rows() -> Iterator[list[str]]:
    request = {
        "defaults": {"system": {"lifetime": weibull(3, 40)}, "costs": {"preventive": 1, "failure": 5}},
        "assets": [{"id": str(place), "given": {"age": age}} for place, age in enumerate(AGES.tolist())],
        "policy": "run_to_failure",
        "period": PERIOD,
        "periods": PERIODS,
    }
    peers = (hushed(_relife_failures, steps) for steps, _ in RELIFE_STEPS.values())
    ours, *others = in_turn(cold(systems.answer, "forecast", request), *peers)
    true = (4 * _relife_failures(1001) - _relife_failures(501)) / 3
    own = errors([period.failures for period in ours.answer.periods], true).max()
    require(own < 1e-4, "a forecast differs from relife's, extrapolated to a step of 0")
    for (name, (steps, target)), theirs in zip(RELIFE_STEPS.items(), others, strict=True):
        row = compared(
            "/v1/forecast, 1,000 aged assets", f"relife at {steps} steps, {name}", theirs, ours, target
        )
        yield [*row, f"{errors(theirs.answer, true).max():.0e}", f"{own:.0e}"]


def _large_request() -> Json:
    generator, classes = np.random.default_rng(0), Units.drawn(20).each()
    assets = [
        {"id": str(place), **unit.request(), "given": {"age": generator.uniform(0, unit.scale)}}
        for place, unit in enumerate(classes * 5000)
    ]
    return {"assets": assets, "period": 1, "periods": 10, "spares": {"lead_time": 0.5, "service_level": 0.95}}


def _size_rows() -> Iterator[list[str]]:
    request = _large_request()
    for name, more in (("with no budget", {}), ("under a budget", {"budget": 12_000})):
        measured = once(cold(systems.answer, "forecast", request | more))
        totals, met = measured.answer.totals, measured.seconds < 60 and not measured.peak_bytes > 2e9
        error = f"{totals.standard_error.failures / totals.failures:.2%}" if more else "computed"
        target = verdict("60 s and 2 GB", met) if more else ""
        yield [name, duration(measured.seconds), megabytes(measured.peak_bytes), target, error]


def tables() -> Iterator[str]:
    header = [*HEADER, "Peer's error", "Our worst error"]
    yield table("Fleets and forecasts", header, [_due_list_row(), *_forecast_rows()])
    header = ["Forecast", "Time", "Memory", "Target", "Standard error of the total failures"]
    yield table("100,000 assets in 20 classes, over 10 periods, with spares", header, _size_rows())
