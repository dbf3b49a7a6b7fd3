"""The commands that run the service."""

import argparse
import os
import signal
import sys
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from ..engine.errors import suggestion
from ..runtime import logs
from ..settings import Settings, our_variables, variable
from .flags import CLIENT_VARIABLES, flag

COMMANDS = {
    "serve": ("Run the API and its job workers", ["host", "port", "data_dir", "workers"]),
    "worker": ("Run one job worker, for OVERHAUL_REDIS_URL or for a data folder's server", ["data_dir"]),
}


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    for command, (purpose, names) in COMMANDS.items():
        parser = commands.add_parser(command, help=purpose, description=f"{purpose}.")
        parser.set_defaults(_run=_start)
        for name in names:
            field = Settings.model_fields[name]
            parser.add_argument(
                flag(name), help=f"{field.description} Default: {variable(name)}, or {field.default}."
            )
        if command == "worker":
            purpose = "For a health check: exit with status 0 if a worker on this host is alive, else 1."
            parser.add_argument("--check", action="store_true", help=purpose)


def _start(flags: dict[str, Any]) -> None:
    command = flags.pop("command")
    command = "check" if flags.pop("check", False) else command
    if not hasattr(os, "fork"):
        sys.exit("overhaul: This needs Linux or macOS. On Windows, use WSL or `docker compose up`.")
    settings = _settings({name: value for name, value in flags.items() if value is not None})
    logs.configure(settings.log_level)
    _warn_of_unknown_variables()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        _run(command, settings)


def _run(command: str, settings: Settings) -> None:
    from ..runtime.embedded import StartupError

    try:
        if command == "serve":
            from ..api.server import serve

            serve(settings)
        elif command == "check":
            from ..runtime.health import check_worker

            check_worker(settings)
        else:
            from ..runtime import worker

            worker.main(settings)
    except StartupError as error:
        sys.exit(f"overhaul: {error}")


def _settings(flags: dict[str, str]) -> Settings:
    try:
        return Settings(**flags)  # type: ignore[arg-type]
    except ValidationError as invalid:
        error = invalid.errors()[0]
        name = str(error["loc"][0])
        source = flag(name) if name in flags else variable(name)
        sys.exit(f"overhaul: {source}: {error['msg'].removeprefix('Value error, ')}.")


def _warn_of_unknown_variables() -> None:
    known = [variable(name) for name in [*Settings.model_fields, *CLIENT_VARIABLES]]
    for name in our_variables(os.environ):
        if name not in known:
            logs.log.warning("%s is no setting, and is passed over. %s", name, suggestion(name, known))
