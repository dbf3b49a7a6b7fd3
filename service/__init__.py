"""Overhaul: when to service a system of many components, what it will cost, and which parts matter.

    life = overhaul.fit("failures.csv").best.lifetime
    answer = overhaul.plan(system={"lifetime": life}, costs={"preventive": 1, "failure": 5})
    print(answer.summary)

Each route of the API is a function here, and a method of `Client`.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from .library.public import *  # noqa: F403
else:
    # The names load on first use, since the command must set its thread counts before NumPy loads.

    def __getattr__(name: str) -> Any:
        # Python asks here before it imports a module beneath, which must not load the library.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"{__name__}.{name}")):
            public = import_module(f"{__name__}.library.public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return ["__version__", *__getattr__("__all__")]
