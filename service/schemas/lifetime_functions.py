"""The functions of a lifetime distribution, for a Python caller who holds its description."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from ..engine.arrays import Floats, quiet
from ..engine.lifetimes.base import Lifetime
from ..engine.lifetimes.moments import Moments
from .lifetimes import LIFETIMES


class LifetimeFunctions(BaseModel):
    """A base for any model whose fields describe a lifetime.

    Each function takes a number or an array of any shape, and gives the same back.
    """

    def survival(self, times: ArrayLike) -> Any:
        """S(t): the probability of still working at each age."""
        return self._at(times, "reliability", before_birth=1.0)

    def failure_probability(self, times: ArrayLike) -> Any:
        """F(t) = 1 − S(t), which keeps its digits when it is tiny."""
        return self._at(times, "unreliability")

    def density(self, times: ArrayLike) -> Any:
        """f(t) = dF/dt."""
        return self._at(times, "density")

    def hazard(self, times: ArrayLike) -> Any:
        """f(t)/S(t): the failure rate of those that still work at each age."""
        return self._at(times, "hazard")

    @quiet
    def quantile(self, probabilities: ArrayLike) -> Any:
        """The age by which each share has failed. `quantile(0.1)` is the B10 life."""
        shares = np.asarray(probabilities, dtype=float)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError("Give probabilities from 0 to 1.")
        ages = self._distribution().time_at(-np.log1p(-shares.ravel()))
        return _shaped(np.where(shares.ravel() == 1, np.inf, ages), shares)

    def mean_life(self) -> float:
        """The mean time to failure, with any `location`. It may be infinite."""
        return float(Moments(self._distribution()).mean)

    def sample(self, count: int, seed: int = 0) -> Floats:
        """Random lives. The same seed gives the same ones."""
        return self._distribution().draw(np.random.default_rng(seed), count)

    def _distribution(self) -> Lifetime:
        return LIFETIMES.validate_python(self.model_dump(exclude_none=True, serialize_as_any=True)).build()

    def _at(self, times: ArrayLike, function: str, before_birth: float = 0.0) -> Any:
        ages = np.asarray(times, dtype=float)
        if np.isnan(ages).any():
            raise ValueError("One of the times is NaN. Give numbers.")
        values = getattr(self._distribution().life(np.maximum(ages.ravel(), 0.0)), function)
        return _shaped(np.where(ages.ravel() < 0, before_birth, values), ages)


def _shaped(values: Floats, like: Floats) -> Any:
    return values.reshape(like.shape) if like.ndim else float(values[0])
