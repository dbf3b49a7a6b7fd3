"""Exchangeable components: every figure is a sum over the signature and the distribution of N(t)."""

import math
from functools import cached_property

import numpy as np

from ..arrays import Floats, product, quiet
from ..numerics.edges import Breakpoints
from ..structural.log_signature import LogSignature
from ..system.environment import CHUNK
from .base import FAR, FailedCounts, Model
from .counts import CountDistribution


class IdenticalModel(Model):
    """`exposure[i, j]` is the chance that component i is the (j+1)-th to fail, in a system still working.

    Without it one row serves all components, which is right when `transitive` says that all positions are
    equivalent.
    """

    def __init__(
        self,
        signature: LogSignature,
        distribution: CountDistribution,
        transitive: bool = True,
        exposure: Floats | None = None,
    ) -> None:
        self.size = signature.survival.size - 1
        self._logs, self._distribution, self._transitive = signature, distribution, transitive
        self._working, self._down, self._fatal = (np.exp(logs) for logs in signature)
        self._exposure = self._working[None, :-1] if exposure is None else exposure

    @property
    def noise(self) -> float:
        return self._distribution.noise

    @property
    def has_density(self) -> bool:
        return self._distribution.has_density

    @property
    def splits_components(self) -> bool:
        return self._transitive or len(self._exposure) > 1

    def breakpoints(self) -> Breakpoints:
        return self._breakpoints

    @cached_property
    def _breakpoints(self) -> Breakpoints:
        return self._distribution.breakpoints()

    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        def figures(mass: Floats, flow: Floats) -> Floats:
            rows = [self._working[: len(mass)] @ mass, self._down[: len(mass)] @ mass]
            if density:
                # Leaving out the counts that cannot be fatal keeps an infinite hazard at time 0 from
                # spoiling the sum.
                fatal = np.flatnonzero(self._fatal[: len(flow)])
                rows.append(self._fatal[fatal] @ flow[fatal])
            return np.array(rows)

        return self._distribution.expect(figures, times, origin)

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        counts = min(limit or self.size, self._logs.depth)
        by_flow = np.concatenate([self._fatal[None, :counts], self._exposure[:, :counts]])

        def figures(mass: Floats, flow: Floats) -> Floats:
            return np.concatenate([self._working[None, :counts] @ mass[:counts], by_flow @ flow[:counts]])

        return self._distribution.expect(figures, times, origin)

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        cost = (costs if len(self._exposure) > 1 else costs.mean(keepdims=True)) @ self._exposure
        working, fatal, cost = (weights[:counts, None] for weights in (self._working, self._fatal, cost))

        def figures(mass: Floats, flow: Floats) -> Floats:
            return np.concatenate([working * mass[:counts], fatal * flow[:counts], cost * flow[:counts]])

        return self._distribution.expect(figures, times, origin)

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        failed = np.arange(min(counts or self.size, self.size))
        working = self._working[: failed.size]
        if len(self._exposure) > 1:
            # With j failed, a component that works is the next to fail one time in n − j.
            owed = costs @ (working - (self.size - failed) * self._exposure[:, : failed.size])
            owed[0] = 0.0
        else:
            owed = costs.sum() / self.size * failed * working

        def figures(mass: Floats, _: Floats) -> Floats:
            rows = owed[: len(mass), None] * mass[: owed.size]
            return rows if counts else rows.sum(axis=0, keepdims=True)

        return self._distribution.expect(figures, times, origin)

    def most_failures(self, time: float) -> int:
        return int((self._working > 1e-18).sum())

    @quiet
    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        cumulative, hazard = super().far_tail(times, origin)
        depth, size = self._logs.depth, CHUNK // self.size
        fatal_share = np.exp(self._logs.fatal[:depth] - self._logs.survival[:depth])[:, None]
        for start in range(0, times.size, size):
            part = slice(start, start + size)
            if not (far := self._distribution.far_tail(times[part], origin[part])):
                break
            logs = self._logs.survival[:depth, None] + far[0][:depth]
            largest = logs.max(axis=0)
            shares = np.exp(logs - largest)
            total = shares.sum(axis=0)
            possible = largest > -1e289
            cumulative[part] = np.where(possible, -largest - np.log(total), np.inf)
            hazard[part] = np.where(
                possible, product(shares * fatal_share, far[1][:depth]).sum(axis=0) / total, np.nan
            )
        return cumulative, hazard

    def known_uptime(self, limit: int | None) -> float | None:
        return self._distribution.mean_time(self._working[: min(limit or self.size, self._logs.depth)])

    def known_moments(self) -> tuple[float, float] | None:
        mean, square = (
            self.known_uptime(None),
            self._distribution.mean_square(self._fatal[: self._logs.depth]),
        )
        if mean is None or square is None:
            return None
        return mean, math.sqrt(max(square - mean**2, 0.0)) if math.isfinite(mean) else math.inf

    @quiet
    def failed_counts(self, time: float) -> FailedCounts:
        times = np.array([time])
        mass = self._distribution.expect(lambda mass, _: mass, times, 0.0)[:, 0]
        at_failure = np.append(0.0, self._fatal[:-1])
        working = self._working[: mass.size] * mass
        failed = at_failure[: mass.size] * np.cumsum(mass[::-1])[::-1]
        if min(abs(working.sum()), abs(failed.sum())) < FAR and (
            far := self._distribution.far_tail(times, 0.0)
        ):
            log_mass = far[0][:, 0]
            working = _rescaled(self._logs.survival + log_mass)
            reached = np.logaddexp.accumulate(log_mass[::-1])[::-1]
            failed = _rescaled(np.append(-np.inf, self._logs.fatal[:-1]) + reached)
        return (
            FailedCounts(at_failure, working, failed)
            if self.has_density
            else FailedCounts(None, working, None)
        )


def _rescaled(logs: Floats) -> Floats:
    return np.exp(logs - logs.max()) if logs.max() > -1e289 else np.zeros(logs.size)
