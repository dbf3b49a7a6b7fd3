"""Exact counts of working states, by the number of failed components."""

from collections import deque
from math import comb

from service.engine import work
from service.engine.structures.diagram import Diagram
from service.engine.structures.guards import check_operations, check_table_bytes
from service.engine.structures.layers import ROOT

# Python's integers work through this many bits in one operation.
BITS_PER_OPERATION = 30


def binomials(n: int) -> list[int]:
    """C(n, j) for j = 0..n."""
    work.spend(n * (n // BITS_PER_OPERATION + 50))
    row = [1]
    for j in range(n // 2):
        row.append(row[-1] * (n - j) // (j + 1))
    return row + row[: (n + 1) // 2][::-1]


def diagram_counts(diagram: Diagram) -> list[int]:
    """The counts of any structure. Each node's counts are packed side by side in one long integer."""
    n = len(diagram.layers)
    slot = n // 8 + 1
    sizes = [width * (n - position) * slot for position, width in enumerate(diagram.widths)]
    check_table_bytes(2 * max(sizes), "the signature")
    check_operations(sum(sizes) * 8 / BITS_PER_OPERATION + 100 * diagram.nodes, "the signature")
    packed, shift = [0, 1], 8 * slot
    for done, layer in enumerate(reversed(diagram.layers)):
        packed = [
            packed[up] + (packed[down] << shift) for up, down in zip(*layer.children.tolist(), strict=True)
        ]
        work.report(done / n)
    digits = packed[ROOT].to_bytes(slot * (n + 1), "little")
    return [int.from_bytes(digits[slot * j : slot * (j + 1)], "little") for j in range(n + 1)]


def short_run_counts(n: int, k: int) -> list[int]:
    """The ways for j of n in a line to fail with no k neighbours among them, j = 0..n.

    The n − j working components leave m = n − j + 1 gaps, so this is the coefficient of x^j in
    (1 + x + ... + x^(k−1))^m. The two methods take about n·k and n²/2k steps.
    """
    if k > n:
        return binomials(n)
    work.spend(n * min(k, n / (2 * k)) * (n / 10 + 100))
    return _by_sliding_window(n, k) if 2 * k * k < n else _by_overfull_gaps(n, k)


def _by_sliding_window(n: int, k: int) -> list[int]:
    """Keep the coefficients of x^(j−k)..x^j; the power's differential equation moves them on to m − 1."""
    counts = [0] * (n + 1)
    window = deque([0] * k + [1])
    for j in range(n - n // k + 1):
        counts[j] = window[-1]
        m = n - j + 1
        top = m * k
        ahead = (j + m) * window[-1] + (j - k + 1 - top) * window[1] + (top - m - j + k) * window[0]
        window.append(ahead // (j + 1))
        for power in range(j - k + 1, j + 2):
            lower = window.popleft()
            window.append(((top - power) * window[0] - (top - m - power + 1) * lower) // top)
        window.popleft()
        work.report(j / n)
    return counts


def _by_overfull_gaps(n: int, k: int) -> list[int]:
    """Σ_i (−1)^i C(m, i) C(n − ik, m − 1), with i the gaps that are made to hold k or more."""
    counts, last = [0] * (n + 1), n - n // k
    counts[: last + 1] = binomials(n)[: last + 1]
    for i in range(1, (n + 1) // (k + 1) + 1):
        term = (-1) ** i * comb(n - i * k + 1, i)
        for j in range(i * k, last + 1):
            counts[j] += term
            m = n - j + 1
            term = term * ((m - i) * (m - 1)) // (m * (j - i * k + 1))
        work.report(i * k / n)
    return counts
