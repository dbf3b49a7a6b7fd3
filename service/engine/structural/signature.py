"""The signature: the chance that the j-th failure stops the system, when every order is as likely."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from .. import work
from ..arrays import Floats
from ..structures.base import Structure
from ..structures.counting import binomials
from ..structures.signature_only import SignatureOnly
from .entries import Entry

# Fractions are kept for systems of up to this many components.
MOST_EXACT = 200

Rational = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Signature:
    """Logarithms, each taken from exact integers, so that a value too small for a float keeps its digits."""

    # log S̄_j and log(1 − S̄_j) for j = 0..n, where S̄_j = P(works | j components have failed).
    log_survival: Floats
    log_failure: Floats
    # log s_j at index j − 1.
    log_mass: Floats
    # The s_j as fractions in hexadecimal, read only when asked for. Empty above MOST_EXACT components.
    exact: bytes

    @property
    def fractions(self) -> list[Fraction] | None:
        """The exact s_j, or None for a large system."""
        terms = [int(term, 16) for term in self.exact.split()]
        return list(map(Fraction, terms[::2], terms[1::2])) or None

    @property
    def mass(self) -> Floats:
        """The s_j, correctly rounded where the fractions are kept."""
        fractions = self.fractions
        return np.array(fractions, float) if fractions else np.exp(self.log_mass)

    @property
    def survival(self) -> Floats:
        """The S̄_j, correctly rounded where the fractions are kept."""
        if fractions := self.fractions:
            return np.array([1 - passed for passed in accumulate(fractions, initial=Fraction(0))], float)
        return np.exp(self.log_survival)

    @property
    def expected_failures(self) -> float:
        """The mean number of failed components when the system fails."""
        if fractions := self.fractions:
            return float(sum(j * chance for j, chance in enumerate(fractions, start=1)))
        return math.fsum(self.survival)


def signature_of(structure: Structure) -> Signature:
    """The structure's signature, from the cache if it is there."""
    entry, n = Entry("signature", structure), structure.size
    if (stored := entry.read(counted=True)) is not None:
        logs = np.frombuffer(stored, "<f8", 3 * n + 2)
        return Signature(logs[: n + 1], logs[n + 1 : 2 * n + 2], logs[2 * n + 2 :], stored[logs.nbytes :])
    signature = _compute(structure)
    logs = np.concatenate([signature.log_survival, signature.log_failure, signature.log_mass])
    entry.write(logs.astype("<f8").tobytes() + signature.exact)
    return signature


def fatal_steps(working: Sequence[int]) -> list[int]:
    """From the counts of working states, the ways for a j-th failure to stop the system, j = 1..n."""
    n = len(working) - 1
    return [working[j - 1] * (n - j + 1) - working[j] * j for j in range(1, n + 1)]


def _compute(structure: Structure) -> Signature:
    if isinstance(structure, SignatureOnly):
        total = sum(structure.shares)
        survival = [(total - passed, total) for passed in accumulate(structure.shares, initial=0)]
        return _from_ratios(survival, [(share, total) for share in structure.shares])
    working, states = structure.working_counts(), binomials(structure.size)
    mass = [(ways, j * states[j]) for j, ways in enumerate(fatal_steps(working), start=1)]
    return _from_ratios(list(zip(working, states, strict=True)), mass)


def _from_ratios(survival: Sequence[Rational], mass: Sequence[Rational]) -> Signature:
    work.spend(2 * work.PYTHON_STEP * len(mass))
    return Signature(
        np.array([_log_ratio(part, whole) for part, whole in survival]),
        np.array([_log_ratio(whole - part, whole) for part, whole in survival]),
        np.array([_log_ratio(part, whole) for part, whole in mass]),
        b" ".join(b"%x %x" % ratio for ratio in mass) if len(mass) <= MOST_EXACT else b"",
    )


def _log_ratio(part: int, whole: int) -> float:
    if part == 0:
        return -math.inf
    if 2 * part > whole:
        return math.log1p((part - whole) / whole)
    halvings = max(whole.bit_length() - part.bit_length() - 1000, 0)
    return math.log((part << halvings) / whole) - halvings * math.log(2)
