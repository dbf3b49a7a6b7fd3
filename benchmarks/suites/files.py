"""Large files: work orders from bytes to fit, and a register from bytes to assets."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Measured, cold, once
from benchmarks.report import duration, factor, megabytes, require, rounded, table, verdict
from overhaul.files.register import read_register
from overhaul.operations.fit_file import fit_file
from overhaul.schemas.file_options import FitFileOptions, FleetFileOptions

SHAPE, SCALE, PLANNED_AGE = 2.5, 400.0, 550.0
JOBS_PER_ASSET = 20
MOST_SECONDS, MOST_BYTES = 15, 1.5e9
ASSETS = 100_000


def _work_orders(count: int) -> bytes:
    """A synthetic log in order of time, with a time of day on each job."""
    random = np.random.default_rng(1)
    lives = SCALE * random.weibull(SHAPE, (count // JOBS_PER_ASSET, JOBS_PER_ASSET))
    seconds = (86_400 * np.cumsum(np.minimum(lives, PLANNED_AGE), axis=1)).astype(np.int64).ravel()
    order = np.argsort(seconds)
    moments = (np.datetime64("1995-01-01T00:00:00") + seconds[order]).astype(str).tolist()
    kinds = np.where(lives.ravel()[order] < PLANNED_AGE, "Corrective", "Preventive").tolist()
    rows = (
        f"WO{number},P-{asset},1995-01-01,{moment},{kind},{number % 23 + 1}\n"
        for number, (asset, moment, kind) in enumerate(
            zip((order // JOBS_PER_ASSET).tolist(), moments, kinds, strict=True)
        )
    )
    return ("Work order,Asset,Install date,Date,Work type,Labour hours\n" + "".join(rows)).encode()


def _fitted(count: int) -> tuple[int, Measured]:
    body = _work_orders(count)
    measured = once(cold(fit_file, body, FitFileOptions()))
    best = measured.answer.best
    require(measured.answer.records.total == count, "some work orders gave no life")
    require(best.family == "weibull" and abs(best.lifetime.shape / SHAPE - 1) < 0.03, "the fit is wrong")
    return len(body), measured


def _log_rows() -> Iterator[list[str]]:
    fit_file(_work_orders(1000), FitFileOptions())
    runs = {count: _fitted(count) for count in (100_000, 300_000, 1_000_000)}
    least = min(runs)
    for count, (size, measured) in runs.items():
        growth = measured.over(runs[least][1]) * least / count
        met = measured.seconds < MOST_SECONDS and measured.peak_bytes < MOST_BYTES
        figures = [
            megabytes(size),
            duration(measured.seconds),
            factor(growth),
            megabytes(measured.peak_bytes),
        ]
        yield [rounded(count), *figures, verdict("15 s and 1.5 GB", met)]


def _register_rows() -> Iterator[list[str]]:
    random = np.random.default_rng(2)
    figures = (
        random.uniform((1.2, 200, 100, 2000, 0), (4, 900, 900, 9000, 800), (ASSETS, 5)).round(2).tolist()
    )
    own = "".join(f"P-{at},{','.join(map(str, row))}\n" for at, row in enumerate(figures))
    dated = "".join(f"P-{at},{np.datetime64('1980-01-01') + at % 15_000}\n" for at in range(ASSETS))
    shared = {"shape": "3.5", "scale": "55", "preventive": "1", "failure": "5", "time_unit": "years"}
    registers = {
        "Each asset has its own lifetime and costs": ("id,shape,scale,preventive,failure,age\n" + own, {}),
        "Install dates, and the rest from the query": (
            "id,installed\n" + dated,
            shared | {"as_of": "2025-01-01"},
        ),
    }
    for name, (text, options) in registers.items():
        measured = once(cold(read_register, text.encode(), FleetFileOptions(**options)))
        require(
            len(measured.answer.assets) == ASSETS and not measured.answer.table.problems, "rows were lost"
        )
        yield [name, duration(measured.seconds), megabytes(measured.peak_bytes)]


def tables() -> Iterator[str]:
    header = ("Work orders", "CSV", "Time", "Time per row, against the first", "Memory", "Target")
    yield table("A work-order log, read and fitted with five families", header, _log_rows())
    yield table("Reading a register of 100,000 assets", ("Register", "Time", "Memory"), _register_rows())
