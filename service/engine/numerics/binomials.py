"""Binomial coefficients too large for a float."""

import numpy as np
from scipy import special

from ..arrays import Floats


def log_binomials(size: int) -> Floats:
    """log C(size, j) for j = 0..size."""
    chosen = np.arange(size + 1.0)
    logs: Floats = (
        special.gammaln(size + 1) - special.gammaln(chosen + 1) - special.gammaln(size - chosen + 1)
    )
    return logs
