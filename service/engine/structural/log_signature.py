"""The signature in logarithms, which do not underflow in a large system."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats


class LogSignature(NamedTuple):
    """Logarithms of S̄_j, 1 − S̄_j and s_(j+1) for j = 0..n, where S̄_j = P(works | j failed)."""

    survival: Floats
    failure: Floats
    fatal: Floats

    @property
    def depth(self) -> int:
        """The number of failures by which the system is surely down."""
        return int(np.isfinite(self.survival).sum())

    def after(self, failures: int) -> "LogSignature":
        """The signature of the survivors, in a system that works after this many failures."""
        survival, fatal = (logs[failures:] - self.survival[failures] for logs in (self.survival, self.fatal))
        return LogSignature(survival, np.append(-np.inf, np.logaddexp.accumulate(fatal[:-1])), fatal)
