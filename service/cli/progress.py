"""A progress bar for a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Work that ends sooner than this shows no bar.
QUIET_SECONDS = 0.5
CELLS = 30


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None] | None]:
    """A function that draws the share done on standard error; None if that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    started, drawn = time.monotonic(), ""

    def draw(share: float) -> None:
        nonlocal drawn
        bar = f"[{'#' * int(share * CELLS):{CELLS}}] {share:4.0%}"
        if bar != drawn and time.monotonic() - started > QUIET_SECONDS:
            drawn = bar
            print(f"\r{bar}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if drawn:
            print(f"\r{' ' * len(drawn)}\r", end="", file=sys.stderr, flush=True)
