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
from ..arrays import Booleans, Floats, Integers, quiet
from ..notices import Notice
from ..simulation.estimates import FEW, SimulatedLives
from ..simulation.histories import Histories, Sampling, Simulator
from ..structural.smallest_cut import smallest_cut
from ..system.situation import Situation
from .binning import BinnedSums, Failures
from .curves import Curve, SampledCurve
from .cycles import (
    CycleMeans,
    Cycles,
    ReplacementRule,
    check_critical_states,
    count_in_time,
    curves_in_time,
)
from .economics import Economics, Totals, present_length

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
    start: Floats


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
        if self._simulator.situation.causes:
            # A common cause can stop the system from any state.
            riskless = rule.time == 0 and not rule.from_critical
        else:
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
                times = np.where(before, -np.inf, histories.times)
                yield _Clocked(histories._replace(times=times), np.zeros(len(times)))
                continue
            if index == len(self._critical_steps):
                self._critical_steps.append(self._simulator.critical_steps(histories))
            steps = self._critical_steps[index]
            start = histories.time_of(steps)
            before = np.arange(self._simulator.size) < steps[:, None]
            times = np.where(before, -np.inf, histories.times - start[:, None])
            yield _Clocked(histories._replace(times=times), start)

    def by_age(self, economics: Economics, count: int | None = None) -> Curve:
        return self._curves(economics, False, [self._last_count(count)])[0]

    def by_delay(self, economics: Economics) -> Curve:
        return self._curves(economics, True, [self._simulator.size])[0]

    def by_count(self, economics: Economics) -> list[Curve]:
        return curves_in_time(self._simulator.situation, self._curves(economics, False, None))

    def owed(self, economics: Economics, times: Floats) -> Floats:
        changes = np.zeros(times.size + 1)
        for histories, _ in self._clocked(False) if economics.component_costs.any() else ():
            system, rank = np.nonzero(np.arange(self._simulator.size) < histories.fatal[:, None])
            prices = economics.component_costs[histories.order[system, rank]]
            for sign, moments in ((1, histories.times[system, rank]), (-1, histories.life[system])):
                changes += sign * np.bincount(times.searchsorted(moments, side="right"), prices, changes.size)
        return np.asarray(changes.cumsum()[:-1] / self._simulator.samples)

    def _last_count(self, count: int | None) -> int:
        return count_in_time(self._simulator.situation, count) or self._simulator.size

    @quiet
    def _curves(self, economics: Economics, from_critical: bool, counts: list[int] | None) -> list[Curve]:
        """One pass sorts every failure into a bin of time; sums of bins then give every rule at once."""
        size = self._simulator.size
        # With one count wanted, all the failures up to it share a row.
        rows = 1 if counts else size
        rates = (0.0, economics.discount_rate) if economics.discount_rate else (0.0,)
        sums: list[BinnedSums] = []
        grid, deepest = np.empty(0), 1
        for histories, start in self._clocked(from_critical):
            if not grid.size:
                grid = _grid(histories)
                sums = [BinnedSums(grid, rows, rate) for rate in rates]
            last = histories.together_with(np.minimum(histories.fatal, counts[0] if counts else size))
            system, rank = np.nonzero(np.arange(size) < last[:, None])
            times, fatal = histories.times[system, rank], rank + 1 == histories.fatal[system]
            cells = moment_cells = grid.searchsorted(times, side="right")
            if counts:
                stops = (rank + 1 == last[system]) & ~fatal
            else:
                before, before_fatal = rank, histories.fatal[system] - 1
                if histories.failed_before is not None:
                    before, before_fatal = (
                        histories.failed_before[system, at] for at in (rank, before_fatal)
                    )
                stops = before != before_fatal
                cells, moment_cells = (cells + row * (grid.size + 1) for row in (rank, before.astype(int)))
            failures = Failures(
                system,
                cells,
                moment_cells,
                spent=np.maximum(times, 0.0),
                stops=stops,
                fatal=fatal,
                prices=economics.component_costs[histories.order[system, rank]],
                owed=_owed(histories, economics)[system, rank] if economics.discount_rate else 0.0,
            )
            for each in sums:
                each.add(start, failures)
            deepest = max(deepest, int(last.max()))
        plain, *present = (each.totals(deepest) for each in sums)
        uptime, failed, cost, _ = plain
        if not self._lives.has_mean:
            uptime[-1, -1] = math.inf if not counts or counts[0] == size else uptime[-1, -1]
        for row in np.flatnonzero(failed[:, -1] == 0).tolist():
            failed[row, -1] = self._unseen_risk(ReplacementRule(count=counts[0] if counts else row + 1))
            for _, present_risk, _, planned in present:
                present_risk[row, -1] = failed[row, -1] * planned[row, -1]
        totals = np.stack([uptime, failed, cost, *(present[0] if present else ())], axis=1)
        return [
            SampledCurve(grid, own[:, :-1], Totals(*own[:, -1].tolist()), self._simulator.samples)
            for own in totals
        ]

    @quiet
    def means(self, economics: Economics, rule: ReplacementRule) -> CycleMeans:
        size, samples = self._simulator.size, self._simulator.samples
        rate = economics.discount_rate
        # The rows are the totals, those of the same histories run to failure, and the number failed.
        rows = 7 if rate else 3
        failed, lengths_if_failed, shift = np.zeros(size), np.zeros(size), np.empty(0)
        first, second = np.zeros(2 * rows + 1), np.zeros((2 * rows + 1, 2 * rows + 1))
        for histories, start in self._clocked(rule.from_critical):
            last = histories.together_with(np.minimum(histories.fatal, self._last_count(rule.count)))
            counted = (np.arange(size) < last[:, None]) & (histories.times < rule.time)
            failures = counted.sum(axis=1)
            prices = economics.component_costs[histories.order]
            own = _cycle_totals(
                start + np.clip(histories.time_of(last), 0.0, rule.time),
                failures == histories.fatal,
                (prices * counted).sum(axis=1),
                rate,
            )
            until_fatal = np.arange(size) < histories.fatal[:, None]
            to_failure = _cycle_totals(
                start + np.maximum(histories.life, 0.0),
                np.ones(start.size, dtype=bool),
                (prices * until_fatal).sum(axis=1),
                rate,
            )
            outcomes = np.array([*own, *to_failure, failures])
            lengths = economics.length.of(outcomes).repeat(failures)
            lengths_if_failed += np.bincount(histories.order[counted], lengths, size)
            # Sums about an early mean keep the variances' digits.
            shift = shift if shift.size else outcomes.mean(axis=1)
            outcomes -= shift[:, None]
            first, second = first + outcomes.sum(axis=1), second + outcomes @ outcomes.T
            failed += np.bincount(histories.order[counted], minlength=size)
        offset = first / samples
        mean, covariance = offset + shift, (second / samples - np.outer(offset, offset)) / samples
        uptime, risk, *others = mean[:rows].tolist()
        with_length = (lengths_if_failed - failed * economics.length.of(mean)) / samples**2
        notices, unseen = [], self._unseen_risk(rule) if risk * samples < FEW else 0.0
        if rule.never:
            uptime, risk, notices = uptime if self._lives.has_mean else math.inf, 1.0, self._lives.notices
        elif unseen:
            notices, covariance[1, 1] = [_FEW_FAILURES], max(covariance[1, 1], unseen**2)
            if rate:
                covariance[4, 4] = max(covariance[4, 4], (unseen * mean[6]) ** 2)
        if 0 < economics.max_failure_probability * samples < FEW:
            notices = [*notices, _BOUND_UNRESOLVED]
        # Rounding about the early mean must not leave a trace of risk where no cycle failed.
        risk = round(risk * samples) / samples
        return CycleMeans(
            Totals(uptime, risk, *others),
            float(mean[-1]),
            failed / samples,
            notices,
            covariance[:rows, :rows],
            samples,
            unseen,
            with_length,
            with_baseline=covariance[:rows, rows:-1],
            failed_variance=float(covariance[-1, -1]),
        )


def _owed(histories: Histories, economics: Economics) -> Floats:
    """The cost of the components that have failed by each failure, with any that fail at the same moment."""
    owed: Floats = economics.component_costs[histories.order].cumsum(axis=1)
    if histories.failed_before is None:
        return owed
    ends_moment = np.diff(histories.failed_before, axis=1, append=-1) != 0
    return np.minimum.accumulate(np.where(ends_moment, owed, np.inf)[:, ::-1], axis=1)[:, ::-1]


def _cycle_totals(uptimes: Floats, failed: Booleans, parts: Floats, rate: float) -> list[Floats]:
    """The totals of each single cycle. `parts` is the cost of its failed components."""
    plain = [uptimes, failed.astype(float), parts]
    if not rate:
        return plain
    factors = np.exp(-rate * uptimes)
    return [*plain, present_length(uptimes, rate), factors * failed, factors * parts, factors * ~failed]


def _grid(histories: Histories) -> Floats:
    """Times from 0, at quantiles of the system's life and evenly in log time below and among them."""
    lives = histories.life
    lives = lives[(lives > 0) & (lives < np.inf)]
    if not lives.size:
        return np.array([0.0, 1.0])
    quantiles = np.quantile(lives, np.linspace(0.0, 1.0, GRID_POINTS // 2))
    return np.unique(
        np.concatenate([[0.0], quantiles, np.geomspace(quantiles[0] / 10, quantiles[-1], GRID_POINTS)])
    )
