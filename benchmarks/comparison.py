"""The row that sets Overhaul beside a peer."""

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.measure import Measured
from benchmarks.report import duration, factor, megabytes, verdict

HEADER = ("Work", "Peer", "Peer's time", "Ours", "Ratio", "Target", "Peer's memory", "Our memory")


def compared(name: str, peer: str, theirs: Measured, ours: Measured, target: float | None) -> list[str]:
    ratio = theirs.over(ours)
    return [
        name,
        peer,
        duration(theirs.seconds),
        duration(ours.seconds),
        factor(ratio),
        verdict(f"{target}×", ratio >= target) if target else "",
        megabytes(theirs.peak_bytes),
        megabytes(ours.peak_bytes),
    ]


def errors(found: ArrayLike, true: ArrayLike) -> np.ndarray:
    """Relative errors; infinite for NaN."""
    found, true = np.asarray(found, float), np.asarray(true, float)
    with np.errstate(all="ignore"):
        return np.where(found == true, 0.0, np.nan_to_num(abs(found / true - 1), nan=np.inf))
