"""The Aralia set of industrial fault trees, against SCRAM. The trees are not part of this project.

Each side reads the XML and finds the exact probability of the top event. Ours is all of /v1/import and
/v1/reliability but the JSON and HTTP. SCRAM's time includes starting its process.
"""

import math
import random
import re
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks import systems
from benchmarks.measure import Measured, cold, once
from benchmarks.report import duration, factor, megabytes, require, table, verdict
from benchmarks.systems import Json
from overhaul.engine.errors import LimitExceeded, Refusal

MOST_BYTES = 2e9
# SCRAM prints six digits.
AGREEMENT = 1e-5
SCRAM_SECONDS = 10
# Trees that take either side this long get a row of their own.
SHOWN_SECONDS = 0.25


class Result(NamedTuple):
    name: str
    scram_seconds: float
    written: Measured
    shuffled: Measured


def by_overhaul(path: Path, shuffle: bool) -> float | Refusal:
    try:
        system = systems.answer("import", {"xml": path.read_text()}).system
        if shuffle:
            system["structure"]["gates"] = _shuffled(system["structure"]["gates"])
        request = {"system": system, "times": [0], "method": "exact"}
        return float(systems.answer("reliability", request).unreliability[0])
    except Refusal as refusal:
        return type(refusal).of(refusal.faults)


def _shuffled(gates: Json) -> Json:
    sample = random.Random(0).sample
    return {
        name: {key: part if key == "at_least" else sample(part, len(part)) for key, part in gate.items()}
        for name, gate in sample(list(gates.items()), len(gates))
    }


def by_scram(path: Path) -> tuple[float | None, float]:
    """The probability, or None if it takes too long; and the processor seconds. `-l 1` skips the cut sets."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        subprocess.run(
            ["scram", "--bdd", "--probability", "true", "-l", "1", "-o", report, path],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (SCRAM_SECONDS, SCRAM_SECONDS)),
            check=False,
        )
        text = report.read_text() if report.exists() else ""
    found = re.search(r'<sum-of-products [^>]*probability="([^"]+)"', text)
    return float(found[1]) if found else None, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def _row(name: str, results: list[Result]) -> list[str]:
    theirs = sum(result.scram_seconds for result in results)
    written = sum(result.written.seconds for result in results)
    shuffled = sum(result.shuffled.seconds for result in results)
    peak = max(run.peak_bytes for result in results for run in (result.written, result.shuffled))
    targets = [verdict("1×", max(written, shuffled) <= theirs), verdict("2 GB", peak < MOST_BYTES)]
    times = map(duration, (theirs, written, shuffled))
    ratios = factor(theirs / written), factor(theirs / shuffled)
    return [name, *times, *ratios, megabytes(peak), "; ".join(targets) if len(results) > 1 else ""]


def tables(folder: Path | None = None) -> Iterator[str]:
    paths = sorted(folder.glob("*.xml")) if folder else []
    if not paths or not shutil.which("scram"):
        yield "The Aralia suite needs `scram` on the path, and its trees in `--aralia FOLDER`."
        return
    # A first, untimed call pays for imports.
    cold(by_overhaul, min(paths, key=lambda path: path.stat().st_size), False)()
    results, notes = [], []
    for path in paths:
        written = once(cold(by_overhaul, path, False))
        if isinstance(written.answer, Refusal) and not isinstance(written.answer, LimitExceeded):
            notes.append(f"{path.stem} is refused. {written.answer}")
            continue
        probability, seconds = by_scram(path)
        if probability is None:
            outcome = "refuse" if isinstance(written.answer, Refusal) else "solve"
            notes.append(
                f"SCRAM does not solve {path.stem} in {SCRAM_SECONDS} s; "
                f"we {outcome} it in {duration(written.seconds)}."
            )
            continue
        results.append(Result(path.stem, seconds, written, once(cold(by_overhaul, path, True))))
        for run in results[-1][2:]:
            agrees = isinstance(run.answer, float) and math.isclose(
                run.answer, probability, rel_tol=AGREEMENT
            )
            require(agrees, f"{path.stem}: we give {run.answer}, and SCRAM {probability}")
    slow = [each for each in results if max(each.scram_seconds, each.written.seconds) > SHOWN_SECONDS]
    header = ("Tree", "SCRAM", "Ours", "Ours, shuffled", "Ratio", "Ratio, shuffled", "Our memory", "Targets")
    rows = [*(_row(each.name, [each]) for each in slow), _row(f"All {len(results)}", results)]
    yield table("The Aralia fault trees", header, rows)
    yield " ".join(notes)
