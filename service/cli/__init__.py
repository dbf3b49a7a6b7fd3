"""The `overhaul` command: `serve`, `worker`, and one command for each operation."""

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__

_THREAD_COUNTS = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. What keeps it from working is told with no traceback, and with exit status 1."""
    # One job takes one core. NumPy reads these as it loads, which is why the commands are imported late.
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    from . import serving

    parser = argparse.ArgumentParser(
        prog="overhaul",
        description="When to service a system of many components, what it will cost, and which parts matter.",
        epilog="`overhaul COMMAND --help` describes one command.",
    )
    parser.add_argument("--version", action="version", version=f"overhaul {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    serving.add_commands(commands)
    arguments = sys.argv[1:] if arguments is None else arguments
    # A worker's health check runs every few seconds, and must not pay for loading the engine.
    if not (arguments and arguments[0] in serving.COMMANDS):
        from . import computing

        computing.add_commands(commands)
    flags = vars(parser.parse_args(arguments))
    flags.pop("_run")(flags)
