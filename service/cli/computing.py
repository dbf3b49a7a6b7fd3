"""One command for each operation in the registry: `overhaul plan request.json`."""

import argparse
import inspect
import json
import os
import sys
from functools import partial
from pathlib import Path
from typing import Any

from .. import exports
from ..exports.text import printable, readable
from ..library.arguments import file_task
from ..library.client import Client
from ..library.errors import OverhaulError, public_errors
from ..library.local import Local
from ..operations.operation import Operation
from ..operations.registry import OPERATIONS
from ..runtime.tasks import Task
from ..settings import variable
from .flags import flag
from .progress import progress_bar

INTERRUPTED = 130


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    for operation in OPERATIONS.values():
        parser = commands.add_parser(
            operation.name,
            help=operation.summary,
            description=(inspect.getdoc(operation.run) or "").partition("\n\n")[0].replace("%", "%%"),
            usage="%(prog)s FILE [options]",
            allow_abbrev=False,
        )
        parser.set_defaults(_run=partial(_run, operation))
        files = ", or a file of data" if operation.file_input else ""
        parser.add_argument("_input", metavar="FILE", help=f"A request in JSON{files}; - for standard input.")
        parser.add_argument(
            "--format",
            dest="_format",
            type=str.lower,
            choices=_formats(operation),
            help="By default the suffix of --output, or else text: a summary and a rounded table.",
        )
        parser.add_argument("-o", "--output", dest="_output", metavar="FILE", help="Write the answer there.")
        for name, purpose in [("url", "Ask this server, and compute nothing here."), ("key", "Its API key.")]:
            purpose += f" Default: {variable(name)}."
            parser.add_argument(flag(name), dest=f"_{name}", metavar=name.upper(), help=purpose)
        group = parser.add_argument_group("options for a file of data")
        for name, description in _file_options(operation).items():
            group.add_argument(flag(name), dest=name, metavar="VALUE", help=description.replace("%", "%%"))
            if "_" in name:
                # Messages name an option as the API does, so that spelling works too.
                group.add_argument(f"--{name}", dest=name, help=argparse.SUPPRESS)


def _formats(operation: Operation) -> list[str]:
    return ["text", "json", *exports.EXPORTS.get(operation.name, ())]


def _file_options(operation: Operation) -> dict[str, str]:
    fields = operation.file_input.options.model_fields if operation.file_input else {}
    return {field.alias or name: field.description or "" for name, field in fields.items()}


def _run(operation: Operation, flags: dict[str, Any]) -> None:
    try:
        export = _export(operation, flags)
        result = _answer(_task(operation, flags), flags)
        _write(_rendered(operation.name, export, result), flags["_output"])
    except OverhaulError as error:
        others = (f"{each.pointer}: {each.message}".removeprefix(": ") for each in error.errors[1:])
        sys.exit("\n".join(f"overhaul: {printable(line)}" for line in [error.detail, *others]))
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.exit(f"overhaul: {printable(str(error.filename or 'The output'))}: {error.strerror}.")
    except MemoryError:
        sys.exit("overhaul: This needs more memory than the machine has. Make the request smaller.")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _export(operation: Operation, flags: dict[str, Any]) -> str:
    suffix = Path(flags["_output"] or "").suffix[1:].lower()
    export: str = flags["_format"] or (suffix if suffix in ("json", "csv", "svg") else "text")
    if export not in _formats(operation):
        sys.exit(f"overhaul: {operation.name} has no {export} form. Use {' or '.join(_formats(operation))}.")
    source, target = flags["_input"], flags["_output"]
    if target and source != "-" and Path(target).is_file() and Path(target).samefile(source):
        sys.exit("overhaul: --output would overwrite the input. Choose another file.")
    return export


def _task(operation: Operation, flags: dict[str, Any]) -> Task:
    content = sys.stdin.buffer.read() if flags["_input"] == "-" else Path(flags["_input"]).read_bytes()
    if not operation.file_input:
        return Task(operation.name, content)
    options = {name: flags[name] for name in _file_options(operation) if flags[name] is not None}
    return file_task(operation, content, options)


def _answer(task: Task, flags: dict[str, Any]) -> bytes:
    url, key = (flags[f"_{name}"] or os.environ.get(variable(name)) for name in ("url", "key"))
    with progress_bar() as progress, public_errors():
        try:
            calls = Client(url, key, progress=progress) if url else Local(progress)
        except ValueError as error:
            sys.exit(f"overhaul: {error}")
        return calls.respond(task)


def _rendered(route: str, export: str, text: bytes) -> bytes:
    result = json.loads(text)
    if export == "text":
        return f"{readable(route, result)}\n".encode()
    if export == "json":
        return f"{json.dumps(result, indent=2, ensure_ascii=False)}\n".encode()
    # A table or a chart holds only the warnings' codes.
    for warning in result["warnings"]:
        print(f"overhaul: warning: {printable(warning['message'])}", file=sys.stderr)
    return exports.render(route, export, result)


def _write(content: bytes, output: str | None) -> None:
    if output and output != "-":
        Path(output).write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
