"""Start a process that cannot outlive its parent.

`python -m overhaul.runtime.child PARENT ROLE` ties itself to PARENT and then takes up its role: `worker`,
`helper`, or `program` followed by a command line. The tie comes before any slow import.
"""

import ctypes
import importlib
import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1


def command(role: str, *arguments: str) -> list[str]:
    """The command line of a child of this process. Start it from a thread that lives as long as it."""
    # -P keeps a folder named `overhaul` in the working directory from standing in for this package.
    return [sys.executable, "-P", "-m", "overhaul.runtime.child", str(os.getpid()), role, *arguments]


def die_with(parent: int) -> None:
    """End this process when its parent ends, even by SIGKILL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _main(parent: str, role: str, *arguments: str) -> None:
    die_with(int(parent))
    if role == "program":
        os.execv(arguments[0], arguments)
    from ..settings import Settings
    from . import logs

    settings = Settings()
    logs.configure(settings.log_level)
    importlib.import_module(f"overhaul.runtime.{role}").main(settings)


if __name__ == "__main__":
    _main(*sys.argv[1:])
