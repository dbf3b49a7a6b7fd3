"""Run the suites that are named, or all, and print their tables as Markdown.

A missed target is marked in its row. A wrong answer of ours ends the run with status 1.
"""

import argparse
import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path
from pkgutil import iter_modules

from benchmarks.report import WrongAnswer

SUITES = [module.name for module in iter_modules([str(Path(__file__).with_name("suites"))])]
PACKAGES = ("numpy", "scipy", "repyability", "numba", "relife", "relibmss", "reliability")


def machine() -> str:
    """The hardware and the software, in one line."""
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}; Python {platform.python_version()}, "
        + ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of: {', '.join(SUITES)}")
    parser.add_argument(
        "--aralia", type=Path, metavar="FOLDER", help="the Aralia fault trees, as Open-PSA XML"
    )
    arguments = parser.parse_args()
    suites = arguments.suites or SUITES
    for unknown in set(suites) - set(SUITES):
        parser.error(f"there is no suite '{unknown}'; choose from {', '.join(SUITES)}")
    # One core each, as in the service. NumPy reads these as it loads, so the suites are imported late.
    for library in ("OPENBLAS", "OMP", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    print(machine(), flush=True)
    try:
        for suite in suites:
            inputs = [arguments.aralia] if suite == "aralia" else []
            for table in importlib.import_module(f"benchmarks.suites.{suite}").tables(*inputs):
                print(f"\n{table}", flush=True)
    except WrongAnswer as wrong:
        sys.exit(f"Wrong answer: {wrong}")


main()
