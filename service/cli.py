"""The `overhaul` command."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress

from pydantic import ValidationError

from . import __version__
from .engine.errors import suggestion
from .runtime import logs
from .settings import PREFIX, Settings, variable

_COMMANDS = {
    "serve": ("Run the API and its job workers.", ["host", "port", "data_dir", "workers"]),
    "worker": ("Run one job worker, for OVERHAUL_REDIS_URL or for a data folder's server.", ["data_dir"]),
}
_THREAD_COUNTS = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. What keeps it from starting is told in one line, with exit status 1."""
    flags = vars(_parser().parse_args(arguments))
    command = flags.pop("command")
    if not hasattr(os, "fork"):
        sys.exit("overhaul: This needs Linux or macOS. On Windows, use WSL or `docker compose up`.")
    settings = _settings({name: value for name, value in flags.items() if value is not None})
    logs.configure(settings.log_level)
    _warn_of_unknown_variables()
    # One job takes one core. NumPy reads these as it loads, which is why the commands are imported late.
    for name in _THREAD_COUNTS:
        os.environ.setdefault(name, "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        _run(command, settings)


def _run(command: str, settings: Settings) -> None:
    from .runtime.embedded import StartupError

    try:
        if command == "serve":
            from .api.server import serve

            serve(settings)
        else:
            from .runtime import worker

            worker.main(settings)
    except StartupError as error:
        sys.exit(f"overhaul: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="overhaul", description="When to service a system of many components."
    )
    parser.add_argument("--version", action="version", version=f"overhaul {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for command, (purpose, names) in _COMMANDS.items():
        subparser = commands.add_parser(command, help=purpose, description=purpose)
        for name in names:
            field = Settings.model_fields[name]
            subparser.add_argument(
                _flag(name), help=f"{field.description} Default: {variable(name)}, or {field.default}."
            )
    return parser


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _settings(flags: dict[str, str]) -> Settings:
    try:
        return Settings(**flags)  # type: ignore[arg-type]
    except ValidationError as invalid:
        error = invalid.errors()[0]
        name = str(error["loc"][0])
        source = _flag(name) if name in flags else variable(name)
        sys.exit(f"overhaul: {source}: {error['msg'].removeprefix('Value error, ')}.")


def _warn_of_unknown_variables() -> None:
    known = [variable(name) for name in Settings.model_fields]
    for name in os.environ:
        if name.startswith(PREFIX) and name not in known:
            logs.log.warning("%s is no setting, and is passed over. %s", name, suggestion(name, known))
