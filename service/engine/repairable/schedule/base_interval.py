"""Calendar intervals that are free to take any value. Several are whole multiples of one base interval.

For each of a ladder of bases the multiples are picked from a menu. The base of each of the best few is then
optimised by Brent's method.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import optimize

from ... import work
from ...arrays import Floats
from ..policies import Calendar
from .appraisal import over_range
from .judge import Judge
from .menu import Menu, offers
from .multiples import DIGITS, as_multiples, multiples_of, shortened
from .packing import OPERATIONS, appraise, pack
from .problem import Appraisal
from .ranges import grids

# The divisors of 120 keep the common period short. Doublings go on from there.
_MULTIPLES = np.array(
    [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 24, 30, 40, 60, *120 * 2 ** np.arange(24), np.inf]
)
# With up to this many choices, the ladder is finer and each choice is offered more multiples.
FEW = 12
# At a target the cost is not flat, so more of a base's digits count.
DIGITS_UNDER_TARGET = 7
# Beside calendars that are given, a base of four digits makes a long common period, which is slow to price.
# So the ladder has fewer digits, and Brent's method so many that the calendars count as drifting apart.
LADDER_DIGITS, DRIFTING_DIGITS = 2, 10
STRIDE, FINE_STRIDE, MOST_STRIDES = 1.25, 1.02, 25
# Up to this many schedules, within this share of the best, have their bases refitted to this accuracy.
REFINED, RIVAL, ROUGH_TOLERANCE = 4, 0.05, 0.02
# The intervals at which all tasks are tried in one package.
PACKAGES = 12


class BaseSearch:
    """`guesses` are rough values for the judge's choices, which are all calendars."""

    def __init__(self, judge: Judge, guesses: Floats) -> None:
        self.judge, self._problem = judge, judge.problem
        self._bounds = grids(judge.problem)[:, [0, -1]]
        lowest, highest = self._bounds.T
        # A block renewal that does not pay alone may yet pay in another's outage.
        self._guesses = np.where(np.isfinite(guesses), guesses, highest / 4).clip(lowest, highest)
        self._few = guesses.size <= FEW
        policies = (part.maintenance.policy for part in judge.problem.plant.parts)
        given = (each for each in policies if isinstance(each, Calendar) and each.interval < math.inf)
        self._given = sorted({each.exact_interval for each in given})

    def run(self) -> Floats:
        judge, problem = self.judge, self._problem
        if problem.optional.all():
            judge.figures(np.full(self._guesses.size, np.inf))
        if self._guesses.size == 1:
            scanned = self._bases(self._guesses[0], np.arange(-4, 7) / 2, *self._bounds[0])
            best = min((np.array([base]) for base in scanned), key=judge.rank)
            self.rescale(best, judge.rank, OPERATIONS)
            return self._best()
        steps = np.arange(-6, 6) / 3 if self._few else np.arange(-2, 3) / 2
        bases = self._bases(
            self._guesses.min(), steps, self._bounds[:, 0].min() / 4, self._bounds[:, 1].min()
        )
        packed = []
        for done, base in enumerate(bases):
            with work.stage(0.5 * done / len(bases), 0.5 * (done + 1) / len(bases)):
                packed.append(self._pack(base, self._guesses))
        with work.stage(0.5, 0.6):
            packed += self._beyond_guesses(bases[-1])
        found: dict[bytes, Floats] = {}
        for values in sorted(packed, key=judge.rank):
            found.setdefault(as_multiples(values)[1].tobytes(), values)
        self._refine(list(found.values())[: REFINED if self._few else 1], OPERATIONS / 8)
        work.report(0.8)
        self._step_multiples()
        if not problem.goal.min_availability:
            self.rescale(judge.best(), judge.rank, OPERATIONS / 16, stride=FINE_STRIDE)
        return self._best()

    def _beyond_guesses(self, longest_base: float) -> list[Floats]:
        """Schedules that the guesses can miss, since they know little of shared visits and outages.

        All tasks are tried in one package, and then the multiples are picked again around the best of those
        and around the best so far.
        """
        judge, (lowest, highest) = self.judge, self._bounds.T
        least, most = max(lowest.max(), self._guesses.min() / 4), max(longest_base, self._guesses.max())
        if least >= (most := min(most, highest.min())):
            return []
        doublings = np.linspace(0, math.log2(most / least), PACKAGES if self._few else PACKAGES // 2)
        bases = self._bases(least, doublings, least, most)
        together = min((np.full(lowest.size, base) for base in bases), key=judge.rank)
        found = [together]
        for centres in (together, judge.best()) if self._few else ():
            if (shortest := centres.min()) < math.inf:
                found.append(self._pack(shortest, np.where(np.isinf(centres), shortest, centres)))
        return found

    def _refine(self, schedules: list[Floats], budget: float) -> None:
        """Roughly refit the base of each that could then be the best. Under a target, any could."""
        judge = self.judge
        for values in schedules:
            if self._problem.goal.min_availability:
                self.rescale(values, judge.rank, budget)
            elif judge.rank(values) <= (1 + RIVAL) * judge.rank(judge.best()):
                self.rescale(values, judge.rank, budget, tolerance=ROUGH_TOLERANCE)

    def _bases(self, centre: float, doublings: Floats, lowest: float, highest: float) -> list[float]:
        """A ladder, and the bases within it that share visits with the calendars that are given."""
        ladder = (centre * np.exp2(doublings)).clip(lowest * 1.001, highest)
        ratios = {
            Fraction(multiple) ** sign
            for multiple in _MULTIPLES[:12].astype(int).tolist()
            for sign in (1, -1)
        }
        sharing = [
            float(base)
            for base in {interval * ratio for interval in self._given[:3] for ratio in ratios}
            if ladder[0] <= base <= ladder[-1] and Fraction(repr(float(base))) == base
        ]
        sharing.sort(key=lambda base: (abs(math.log(base / centre)), base))
        rough = [shortened(base, LADDER_DIGITS if self._given else DIGITS) for base in ladder]
        return sorted({max(base, shortened(lowest * 1.001)) for base in rough} | {*sharing[: ladder.size]})

    def _best(self) -> Floats:
        """The best schedule so far, with a base short enough to write down."""
        best = self.judge.best()
        base, multiples = as_multiples(best)
        if shortened(base, DIGITS_UNDER_TARGET) == base:
            return best
        tried = (
            multiples_of(shortened(base, digits), multiples) for digits in range(LADDER_DIGITS, DIGITS + 1)
        )
        return self.judge.best([values for values in tried if (values >= self._bounds[:, 0]).all()])

    def _menu(self, judge: Judge, options: Floats, centres: Floats, spread: float, fineness: float) -> Menu:
        """Each choice is offered the options within this factor of its centre, or else the nearest."""
        offered = offers(self._problem, options)
        offered &= (options <= self._bounds[:, 1:]) | (offered.cumsum(axis=1) == 1) | np.isinf(options)
        distances = np.where(offered, abs(np.log(options / centres[:, None])), np.inf)
        near = distances <= np.maximum(math.log(spread), distances.min(axis=1, keepdims=True))
        offered &= near | np.isinf(options)
        used = offered.any(axis=0) | np.isinf(options)
        return Menu(judge, options[used], offered[:, used], fineness)

    def _pack(self, base: float, centres: Floats) -> Floats:
        """The best multiples of this base, each near its centre."""
        spread, fineness, effort = (6.0, 0.03, 0.01) if self._few else (2.5, 0.4, 0.1)
        with work.stage(0.0, 0.5):
            menu = self._menu(self.judge, multiples_of(base, _MULTIPLES), centres, spread, fineness)
        with work.stage(0.5, 1.0):
            return pack(menu, effort)[0]

    def _step_multiples(self) -> None:
        """Try each multiple one higher and one lower, with the base refitted for the best of them."""
        judge, meter = self.judge, self.judge.function
        end = meter.spent + OPERATIONS / 4
        while meter.spent + 2 * self._guesses.size * judge.cost < end:
            best = judge.best()
            base, multiples = as_multiples(best)
            steps = np.eye(best.size)[np.isfinite(best)]
            stepped = (multiples_of(base, multiples + step) for step in (*steps, *-steps))
            lowest, highest = self._bounds.T
            tried = [
                each for each in stepped if ((each >= lowest) & (each <= highest) | (each == best)).all()
            ]
            self._refine(sorted(tried, key=judge.rank)[:2], OPERATIONS / 16)
            if judge.rank(judge.best()) >= judge.rank(best) * (1 - 1e-5):
                return

    def rescale(
        self,
        values: Floats,
        rank: Callable[[Floats], float],
        budget: float,
        digits: int = 0,
        tolerance: float = 0.0,
        stride: float = STRIDE,
    ) -> None:
        """Call `rank` on these values scaled together, closing in on the scale that ranks best."""
        if not np.isfinite(values).any():
            return
        meter, (base, multiples) = self.judge.function, as_multiples(values)
        target = self._problem.goal.min_availability
        digits = digits or (DIGITS_UNDER_TARGET if target else DRIFTING_DIGITS if self._given else DIGITS)
        tolerance = tolerance or 10.0 ** -(digits if target else min(digits, DIGITS))
        ranges = (self._bounds / multiples[:, None])[np.isfinite(values)]
        low, high = math.log(ranges[:, 0].max() * 1.001), math.log(ranges[:, 1].min())
        start = meter.spent

        def at(log_base: float) -> float:
            return rank(multiples_of(shortened(math.exp(max(min(log_base, high), low)), digits), multiples))

        centre, stride = math.log(base), math.log(stride)
        here = at(centre)
        cost = max(meter.spent - start, self.judge.cost)
        for step in (stride, -stride):
            for _ in range(MOST_STRIDES):
                if meter.spent - start > 2 * budget or (there := at(centre + step)) >= here:
                    break
                centre, here = centre + step, there
        steps = int(np.clip(budget / cost, 3, 40))
        with np.errstate(all="ignore"):
            optimize.minimize_scalar(
                at,
                bounds=(centre - stride, centre + stride),
                method="bounded",
                options={"xatol": tolerance, "maxiter": steps},
            )

    def appraise(self, judge: Judge, values: Floats) -> Appraisal:
        """One interval may move freely. Each of several may move to other multiples of their base."""
        if values.size == 1:
            return over_range(
                judge.problem,
                values,
                self._bounds,
                judge.figures(values),
                lambda others: judge.moved(values, others),
            )
        if not np.isfinite(values).any():
            return Appraisal.unknown(values.size)
        options = np.union1d(multiples_of(as_multiples(values)[0], _MULTIPLES), values)
        centres = np.where(np.isfinite(values), values, self._guesses)
        return appraise(self._menu(judge, options, centres, 4.0, 0.5), values)
