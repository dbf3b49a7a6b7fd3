"""Exact where possible, simulated otherwise, and never simulated in silence."""

from collections.abc import Callable
from typing import Literal, TypeVar

from ..errors import LimitExceeded, NoFormula
from ..notices import Notice

Method = Literal["auto", "exact", "simulation"]
Result = TypeVar("Result")


def by_method(
    method: Method, exact: Callable[[], Result], simulated: Callable[[], Result], notices: list[Notice]
) -> Result:
    """The result by the method asked for. Where `auto` falls back to simulation, it says why in `notices`."""
    if method != "simulation":
        try:
            return exact()
        except (NoFormula, LimitExceeded) as refusal:
            if method == "exact":
                raise
            reason = refusal.faults[0].message.split(". ")[0].rstrip(".")
            notices.append(
                Notice("simulated", f"{reason}. The answer is simulated, and has standard errors.")
            )
    return simulated()
