"""Renewal cycles from simulated histories.

Rules are compared on common random numbers. An optimum is chosen on one sample and priced on another,
since the least of many noisy estimates is too low.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Integers, quiet
from ..notices import Notice
from ..simulation.estimates import FEW, SimulatedLives
from ..simulation.histories import Histories, Sampling, Simulator
from ..structural.smallest_cut import smallest_cut
from ..system.situation import Situation
from .curves import Curve, SampledCurve
from .cycles import (
    CycleMeans,
    Cycles,
    ReplacementRule,
    check_critical_states,
    count_in_time,
    curves_in_time,
)
from .economics import Economics, Totals

GRID_POINTS = 400
_FEW_FAILURES = Notice(
    "few_simulated_failures",
    "Under a policy, hardly any simulated cycle ended in failure, so its risk and its optimum are uncertain. "
    "Raise `simulation.samples`.",
)
_BOUND_UNRESOLVED = Notice(
    "bound_unresolved",
    "The simulation is too small to show that a risk keeps within `max_failure_probability`, so its answers "
    f"err on the safe side. Raise `simulation.samples` to well above {FEW} over that bound.",
)


class _Clocked(NamedTuple):
    """Histories on the clock of a rule: `times` count from `start`, and what came before it is at −∞."""

    histories: Histories
    start: Floats | float


class SimulatedCycles(Cycles):
    is_exact = False

    def __init__(self, situation: Situation, sampling: Sampling) -> None:
        self._simulator, self._seed = Simulator(situation, sampling), sampling.seed
        self._critical_steps: list[Integers] = []

    @cached_property
    def for_search(self) -> Cycles:
        """As many histories again, independent of these."""
        seed = int(np.random.SeedSequence([self._seed, 2]).generate_state(1, np.uint64)[0])
        return SimulatedCycles(self._simulator.situation, Sampling(self._simulator.samples, seed))

    @cached_property
    def _lives(self) -> SimulatedLives:
        return SimulatedLives(self._simulator)

    @cached_property
    def _smallest_cut(self) -> int:
        return smallest_cut(self._simulator.situation.structure)

    def _unseen_risk(self, rule: ReplacementRule) -> float:
        """One failure in the sample, unless the rule always acts before the system can fail."""
        count = self._last_count(rule.count)
        riskless = rule.time == 0 or (count < self._simulator.size and count < self._smallest_cut)
        return 0.0 if riskless else 1 / self._simulator.samples

    def _clocked(self, from_critical: bool) -> Iterator[_Clocked]:
        if from_critical:
            check_critical_states(self._simulator.situation)
        for index, histories in enumerate(self._simulator):
            work.spend(20 * histories.times.size)
            if not from_critical:
                # Components that are already down must be paid for even by a stop at time 0.
                before = np.arange(self._simulator.size) < len(self._simulator.situation.failed)
                yield _Clocked(histories._replace(times=np.where(before, -np.inf, histories.times)), 0.0)
                continue
            if index == len(self._critical_steps):
                self._critical_steps.append(self._simulator.critical_steps(histories))
            steps = self._critical_steps[index]
            start = histories.time_of(steps)
            before = np.arange(self._simulator.size) < steps[:, None]
            yield _Clocked(
                histories._replace(times=np.where(before, -np.inf, histories.times - start[:, None])), start
            )

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        return self._curves(economics, False, [self._last_count(count)])[0]

    def by_delay(self, economics: Economics) -> Curve:
        return self._curves(economics, True, [self._simulator.size])[0]

    def by_count(self, economics: Economics) -> list[Curve]:
        return curves_in_time(self._simulator.situation, self._curves(economics, False, None))

    def _last_count(self, count: int | None) -> int:
        return count_in_time(self._simulator.situation, count) or self._simulator.size

    @quiet
    def _curves(self, economics: Economics, from_critical: bool, counts: list[int] | None) -> list[Curve]:
        """One pass sorts every failure into a bin of time; sums of bins then give every rule at once."""
        size = self._simulator.size
        # With one count wanted, all the failures up to it share a row.
        rows = 1 if counts else size
        sums: Floats = np.empty(0)
        grid, lead, deepest = np.empty(0), 0.0, 1
        for histories, start in self._clocked(from_critical):
            if not grid.size:
                grid = _grid(histories)
                sums = np.zeros((5, rows * (grid.size + 1)))
            last = np.minimum(histories.fatal, counts[0]) if counts else histories.fatal
            system, rank = np.nonzero(np.arange(size) < last[:, None])
            times, fatal = histories.times[system, rank], rank + 1 == histories.fatal[system]
            ends = (rank + 1 == last[system]) & ~fatal if counts else ~fatal
            cells = grid.searchsorted(times, side="right") + (0 if counts else rank * (grid.size + 1))
            spent = np.maximum(times, 0.0)
            prices = economics.component_costs[histories.order[system, rank]]
            for total, weights in zip(sums, (ends, ends * spent, fatal, fatal * spent, prices), strict=True):
                total += np.bincount(cells, weights, total.size)
            lead, deepest = lead + float(np.sum(start)), max(deepest, int(last.max()))
        sums = np.cumsum(sums.reshape(5, rows, -1)[:, :deepest], axis=2) / self._simulator.samples
        stopped, stopped_time = sums[0], sums[1]
        failed, failed_time, cost = (np.cumsum(block, axis=0) for block in sums[2:])
        uptime = lead / self._simulator.samples + stopped_time + failed_time
        uptime[:, :-1] += grid * (1 - stopped - failed)[:, :-1]
        if not self._lives.has_mean:
            uptime[-1, -1] = math.inf if not counts or counts[0] == size else uptime[-1, -1]
        for row in np.flatnonzero(failed[:, -1] == 0).tolist():
            failed[row, -1] = self._unseen_risk(ReplacementRule(count=counts[0] if counts else row + 1))
        totals = np.stack([uptime, failed, cost], axis=1)
        return [
            SampledCurve(grid, own[:, :-1], Totals(*own[:, -1].tolist()), self._simulator.samples)
            for own in totals
        ]

    @quiet
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        size, samples = self._simulator.size, self._simulator.samples
        failed, shift, first, second = np.zeros(size), np.empty(0), np.zeros(6), np.zeros((6, 6))
        lengths_if_failed = np.zeros(size)
        for histories, start in self._clocked(rule.from_critical):
            last = np.minimum(histories.fatal, self._last_count(rule.count))
            counted = (np.arange(size) < last[:, None]) & (histories.times < rule.time)
            failures = counted.sum(axis=1)
            uptimes = start + np.clip(histories.time_of(last), 0.0, rule.time)
            prices = economics.component_costs[histories.order]
            # The last two rows are U and C of the same histories run to failure.
            outcomes = np.array(
                [
                    uptimes,
                    failures == histories.fatal,
                    (prices * counted).sum(axis=1),
                    failures,
                    start + np.maximum(histories.life, 0.0),
                    (prices * (np.arange(size) < histories.fatal[:, None])).sum(axis=1),
                ]
            )
            lengths = economics.length.of(outcomes).repeat(failures)
            lengths_if_failed += np.bincount(histories.order[counted], lengths, size)
            # Sums about an early mean keep the variances' digits.
            shift = shift if shift.size else outcomes.mean(axis=1)
            outcomes -= shift[:, None]
            first, second = first + outcomes.sum(axis=1), second + outcomes @ outcomes.T
            failed += np.bincount(histories.order[counted], minlength=size)
        mean = first / samples
        covariance = (second / samples - np.outer(mean, mean)) / samples
        uptime, risk, cost, expected = (mean + shift)[:4].tolist()
        with_length = (lengths_if_failed - failed * economics.length.of(mean + shift)) / samples**2
        notices, unseen = [], self._unseen_risk(rule) if risk * samples < FEW else 0.0
        if rule.never:
            uptime, risk, notices = uptime if self._lives.has_mean else math.inf, 1.0, self._lives.notices
        elif unseen:
            notices, covariance[1, 1] = [_FEW_FAILURES], max(covariance[1, 1], unseen**2)
        if 0 < economics.max_failure_probability * samples < FEW:
            notices = [*notices, _BOUND_UNRESOLVED]
        # Rounding about the early mean must not leave a trace of risk where no cycle failed.
        risk = round(risk * samples) / samples
        totals = Totals(uptime, risk, cost)
        with_baseline = np.column_stack([covariance[:3, 4], np.zeros(3), covariance[:3, 5]])
        return CycleMeans(
            totals,
            expected,
            failed / samples,
            notices,
            covariance[:4, :4],
            samples,
            unseen,
            with_length,
            with_baseline,
        )


def _grid(histories: Histories) -> Floats:
    """Times from 0, at quantiles of the system's life and evenly in log time below and among them."""
    lives = histories.life[histories.life > 0]
    if not lives.size:
        return np.array([0.0, 1.0])
    quantiles = np.quantile(lives, np.linspace(0.0, 1.0, GRID_POINTS // 2))
    return np.unique(
        np.concatenate([[0.0], quantiles, np.geomspace(quantiles[0] / 10, quantiles[-1], GRID_POINTS)])
    )
