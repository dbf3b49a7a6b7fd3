"""The cheapest values in a steady model that meet a target for the availability.

The target is a multiplier on the price of downtime, found by Brent's method. Where the best schedule jumps
as the multiplier passes it, the cheapest one lies in between, and is found by sequential quadratic
programming from each side.
"""

import math

import numpy as np
from scipy import optimize

from ... import work
from ...arrays import Floats
from .ages import AgeSearch
from .pricing import unreported
from .problem import Goal
from .ranges import POINTS

# The multiplier is sought in steps of this factor, and then to this relative accuracy.
STRIDE, MOST_STRIDES, TOLERANCE = 8.0, 40, 1e-4
# Unavailabilities on the two sides of the target that differ by more than this share show a jump.
JUMP = 1e-3
MOST_PROGRAMMED = 60


def best_values(search: AgeSearch, start: Floats | None = None, explores: bool = True) -> Floats:
    """The best values for the problem's goal; those of the least downtime if its target cannot be met.

    A search that does not explore keeps to the local optima near `start`.
    """
    goal, choices = search.model.problem.goal, len(search.model.problem.choices)
    known = np.empty((choices, 0)) if start is None else search.positions(start)
    solve = search.explore if explores else search.settle
    binds = goal.objective == "cost" and goal.min_availability is not None
    with work.stage(0.0, 0.3 if binds else 1.0):
        best = solve(goal.relaxed(), known)[:, :1]
    if binds and search.standing(best).down[0] > goal.most_downtime:
        with work.stage(0.3, 0.5):
            safest = solve(Goal("availability"), best)[:, :1]
        if search.standing(safest).down[0] > goal.most_downtime:
            return search.values(safest)[:, 0]
        with work.stage(0.5, 0.9):
            best = _Bracket(search, goal, best, safest).close(explores)
    return search.values(best)[:, 0]


class _Bracket:
    """The schedules nearest to the target so far, one that misses it and one that meets it."""

    def __init__(self, search: AgeSearch, goal: Goal, cheapest: Floats, safest: Floats) -> None:
        self._search, self._goal = search, goal
        self._sides, self._seen = np.hstack([cheapest, safest]), [safest]
        self._excesses: dict[float, float] = {}

    def close(self, explores: bool) -> Floats:
        search, goal = self._search, self._goal
        start = search.standing(self._sides[:, :1])
        level = self._root(math.log(max(start.cost[0] / start.down[0], 1e-100)))
        rivals = self._sides
        if explores:
            rivals = search.explore(goal.relaxed(math.exp(level)), self._sides)
            if (abs(self._sides - rivals[:, :1]).max(axis=0) > 2).all():
                self._sides, self._excesses = rivals[:, [0, 0]], {}
                self._root(level)
        missed, met = search.standing(self._sides).down
        if missed - met > JUMP * missed and len(rivals) <= MOST_PROGRAMMED:
            starts = np.hstack([self._sides, self._seen[-1], rivals]).T
            self._seen += [self._programme(each[:, None]) for each in starts]
        return self._best(np.hstack(self._seen))

    def _root(self, level: float) -> float:
        """The logarithm of the multiplier. The schedule between the two sides joins those seen."""
        stride = math.copysign(math.log(STRIDE), self._excess(level))
        for _ in range(MOST_STRIDES):
            if self._excess(level + stride) * stride <= 0:
                level = optimize.brentq(self._excess, level, level + stride, xtol=TOLERANCE, disp=False)
                break
            level += stride
        self._seen.append(self._between(*self._sides.T))
        return level

    def _excess(self, level: float) -> float:
        """By how much the best schedule at this multiplier misses the target, on a log scale."""
        if level not in self._excesses:
            with unreported():
                best = self._search.settle(self._goal.relaxed(math.exp(level)), self._sides)[:, :1]
            down = self._search.standing(best).down[0]
            self._excesses[level] = excess = math.log(max(down / self._goal.most_downtime, 1e-300))
            self._sides[:, int(excess <= 0)] = best[:, 0]
            self._seen += [best] * (excess <= 0)
            work.report(len(self._excesses) / 16)
        return self._excesses[level]

    def _between(self, one: Floats, other: Floats) -> Floats:
        """The best schedule on the line between two."""
        share = 0.5
        for width in 0.5 / 8.0 ** np.arange(6):
            shares = (share + width * np.linspace(-1, 1, 17)).clip(0, 1)
            tried = one[:, None] + np.outer(other - one, shares)
            best = self._goal.rank(*self._search.standing(tried)[:2]).argmin()
            share = shares[best]
        found: Floats = tried[:, [best]]
        return found

    def _best(self, positions: Floats) -> Floats:
        return positions[:, [self._goal.rank(*self._search.standing(positions)[:2]).argmin()]]

    def _programme(self, start: Floats) -> Floats:
        """A local optimum under the target itself, over the log ages of the tasks that `start` has."""
        search, goal, model = self._search, self._goal, self._search.model
        values, free = search.values(start)[:, 0], start[:, 0] < POINTS
        if not free.any():
            return start
        scale = goal.loss(*search.standing(start)[:2])[0] or 1.0
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def figures(logs: Floats) -> tuple[Floats, Floats]:
            """The loss and the slack in the target, and their gradients."""
            if logs.tobytes() not in known:
                values[free] = np.exp(logs)
                own = model.rates(np.outer(values, np.exp([0.0, -1e-5, 1e-5])))
                now = model.standing(own[..., :1])
                cost, down = np.diff(model.linear_changes(now, own[..., 1:]))[:, free, 0] / 2e-5
                per_cost, per_down = goal.slopes(now.cost, now.down)
                slack = 1 - 1e-8 - now.down / goal.most_downtime
                known[logs.tobytes()] = (
                    np.append(goal.loss(now.cost, now.down) / scale, slack),
                    np.array([(per_cost * cost + per_down * down) / scale, -down / goal.most_downtime]),
                )
            return known[logs.tobytes()]

        def loss(logs: Floats) -> tuple[float, Floats]:
            return figures(logs)[0][0], figures(logs)[1][0]

        found = optimize.minimize(
            loss,
            np.log(values[free]),
            jac=True,
            bounds=np.log(search.bounds[free]).tolist(),
            constraints=optimize.NonlinearConstraint(
                lambda logs: figures(logs)[0][1], 0.0, np.inf, lambda logs: figures(logs)[1][1:]
            ),
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 60},
        )
        values[free] = np.exp(found.x)
        return search.positions(values)
