"""Tables in Markdown, and the figures that go in them."""

import math
from collections.abc import Iterable, Sequence


class WrongAnswer(Exception):
    """An answer of ours is outside the promised accuracy, or the work was not what a row says."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise WrongAnswer(otherwise)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def rounded(number: float) -> str:
    """To two significant digits, or to a whole number."""
    return f"{number:,.0f}" if number >= 9.95 or not number else f"{number:#.2g}"


def duration(seconds: float) -> str:
    return f"{rounded(seconds)} s" if seconds >= 0.9995 else f"{rounded(1e3 * seconds)} ms"


def megabytes(size: float) -> str:
    return "not measured" if math.isnan(size) else f"{size / 1e6:,.0f} MB" if size >= 1e6 else "<1 MB"


def factor(ratio: float) -> str:
    return f"{rounded(ratio)}×"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"
