"""Whole operations that count failed components, and small requests that are hard for their method."""

from collections.abc import Iterator

from benchmarks import systems
from benchmarks.measure import cold, once
from benchmarks.report import duration, factor, megabytes, table
from benchmarks.systems import COSTS, Json, weibull

Case = tuple[str, str, Json]


def _plan(system: Json, policy: str = "age", **more: Json) -> Json:
    return {"system": system, "costs": COSTS, "policies": [{"type": policy}], **more}


def _counting_rows() -> Iterator[list[str]]:
    """Each is set against the age plan of the same system, which counts nothing."""
    grid, line = systems.non_identical(systems.grid(10)), systems.identical(systems.line(10_000))
    cases = {
        "10×10 grid, non-identical": (grid, ["failed-components", "failure_count", "age_or_count"]),
        "Line of 10,000, identical": (line, ["failure_count"]),
    }
    # This pays for loading the compiled loops.
    systems.answer("plan", _plan(systems.non_identical(systems.grid(9)), "failure_count"))
    for name, (system, questions) in cases.items():
        plain = once(cold(systems.answer, "plan", _plan(system)))
        for question in questions:
            counts_only = question == "failed-components"
            request = {"system": system, "time": 500} if counts_only else _plan(system, question)
            found = once(
                cold(systems.answer, question if counts_only else "plan", request | {"method": "exact"})
            )
            shown = duration(found.seconds), factor(found.over(plain)), megabytes(found.peak_bytes)
            yield [name, f"`{question}`", *shown]


def _hard_cases() -> Iterator[Case]:
    environment = {"onset": {"type": "exponential", "mean": 500}, "severe": weibull(17, 350)}
    for scope in ("per_component", "shared"):
        system = {"structure": systems.k_out_of_n(2, 3), "lifetime": weibull(2)}
        steep = system | {"environment": environment | {"scope": scope}}
        yield f"2-out-of-3, a severe Weibull shape of 17, `{scope}`", "plan", _plan(steep)
    pair = {"structure": systems.k_out_of_n(1, 2), "lifetime": weibull(3)}
    loaded, old = pair | {"dependence": {"type": "load_sharing", "weights": 0.5}}, {"age": 1900}
    yield "A load-sharing pair of great age", "plan", _plan(loaded, given=old)
    yield "A load-sharing pair of great age", "reliability", {"system": loaded, "given": old}
    yield (
        "A cold standby pair with wear",
        "plan",
        _plan(pair | {"standby": [{"members": [1, 2], "running": 1}]}),
    )


def _hard_row(name: str, route: str, request: Json) -> list[str]:
    seconds = once(cold(systems.answer, route, request)).seconds
    return [name, f"`/v1/{route}`", duration(seconds), f"3 s: {'met' if seconds < 3 else 'missed'}"]


def tables() -> Iterator[str]:
    header = ("System", "Question", "Time", "Against its age plan", "Memory")
    yield table("Counting failed components", header, list(_counting_rows()))
    rows = [_hard_row(*case) for case in _hard_cases()]
    yield table("Small requests that are hard", ("Request", "Route", "Time", "Target"), rows)
