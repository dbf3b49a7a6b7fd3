"""Array types and small helpers that the whole engine uses."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
# Real, or complex where a derivative is taken by a complex step.
Numbers = NDArray[Any]

Function = TypeVar("Function", bound=Callable[..., Any])


def quiet(function: Function) -> Function:
    """Let zeros and infinities pass without NumPy's warnings: in the tails they are the right values."""
    return np.errstate(all="ignore")(function)


def product(weight: Numbers, value: Numbers) -> Numbers:
    """weight × value, where a weight of 0 wins over an infinite value."""
    result: Numbers = np.where(weight == 0, 0.0, weight * value)
    return result
