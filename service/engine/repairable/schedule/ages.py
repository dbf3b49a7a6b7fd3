"""The best values in a steady model, by best responses from many starts.

With the others held, each part is a single unit whose downtime and failures have known prices. Every choice
moves to its best value at those prices at once, and the step is cut back if the system does not gain by it.
Redundancy gives several local optima, some lopsided. So the search starts from many points, and then tries
each task both dropped and at its most careful while the others respond.

A schedule is held as positions on the choices' grids. The position past the end drops the task.
"""

import numpy as np

from ... import work
from ...arrays import Booleans, Floats, Integers
from .problem import LEAST_GAIN, Goal
from .ranges import POINTS, grids
from .steady_model import DOWN, Standing, SteadyModel

# The steps that are tried in turn: the share of the way to go, and the share of the choices that go.
_STEPS = np.array([(1, 1), (0.5, 1), (1, 0.5), (0.25, 1), (1, 0), (0.25, 0), (0.06, 1), (0.015, 1)]).T
# A descent ends once the gain in sight is below this share of the loss, or after this many steps.
COARSE_TOLERANCE, FINE_TOLERANCE, MOST_STEPS = 1e-7, 1e-13, 80
# A fine response looks this many positions each way, and then ever closer around the best.
_ZOOMS = np.outer(1.5 / 8.0 ** np.arange(6), np.linspace(-1, 1, 17))
# Near a fork between equal and lopsided optima, a fine descent crawls. After a few steps it gathers momentum.
PLAIN_STEPS, MOMENTUM = 6, 0.9
STARTS, POLISHED, MOST_ROUNDS = 16, 6, 4
# Local optima within this share of the best on the grid are polished too.
RIVAL = 2e-3
# Operations for one round of descents, and the steps that a descent is expected to take.
ROUND_OPERATIONS, EXPECTED_STEPS = 2.5e9, 6
# Numbers in one array of responses.
CHUNK = 2_000_000


class AgeSearch:
    """Arrays of positions are choices × schedules."""

    def __init__(self, model: SteadyModel) -> None:
        self.model, self._problem = model, model.problem
        self._logs = np.log(grids(model.problem))
        # The least and the greatest value of each choice.
        self.bounds: Floats = np.exp(self._logs[:, [0, -1]])
        self._ends = (POINTS - 1.0 + model.problem.optional)[:, None]
        self._table = model.rates(self.values(np.minimum(np.arange(POINTS + 1.0), self._ends)))
        self._generator = np.random.default_rng(0)
        self._step_cost = 2 * model.pricing.cost + 3 * self._table[0].size

    def values(self, positions: Floats) -> Floats:
        """The ages or intervals at these positions."""
        cells = np.minimum(positions, POINTS - 2).astype(int)
        low, high = (np.take_along_axis(self._logs, cells + side, axis=1) for side in (0, 1))
        values = np.exp(low + np.minimum(positions - cells, 1.0) * (high - low))
        return np.where(positions >= POINTS, np.inf, values)

    def positions(self, values: Floats) -> Floats:
        """One schedule's positions."""
        ranks = np.arange(POINTS)
        found = [np.interp(log, grid, ranks) for log, grid in zip(np.log(values), self._logs, strict=True)]
        return np.where(np.isinf(values)[:, None], self._ends, np.array(found)[:, None])

    def standing(self, positions: Floats) -> Standing:
        return self.model.standing(self.model.rates(self.values(positions)))

    def explore(self, goal: Goal, known: Floats) -> Floats:
        """The best local optima that can be found, the best first. The `known` positions are starts too."""
        affordable = max(int(ROUND_OPERATIONS / (EXPECTED_STEPS * self._step_cost)), 2)
        careful = self._problem.by_choice(self._table[DOWN]).argmin(axis=1)[:, None].astype(float)
        shares = self._generator.choice([0.0, 0.3, 1.0], (len(careful), min(STARTS, affordable)))
        shares[:, :2] = 0.0, 1.0
        starts = np.hstack([known, careful + shares * (self._ends - careful)]).round()
        with work.stage(0.0, 0.2):
            pool, losses = self._descend(goal, starts)
        for done in range(MOST_ROUNDS if len(careful) > 1 else 0):
            best, least = pool[:, [losses.argmin()]], losses.min()
            with work.stage(1 - 0.8 / 2**done, 1 - 0.4 / 2**done):
                found, found_losses = self._escape(goal, best, least, careful, affordable)
            pool, losses = np.hstack([pool, found]), np.append(losses, found_losses)
            if losses.min() >= least * (1 - 10 * COARSE_TOLERANCE):
                break
        return self._polish(goal, pool[:, _rivals(pool, losses, min(POLISHED, affordable // 8 + 1))])

    def settle(self, goal: Goal, starts: Floats) -> Floats:
        """The local optima that these starts lead to, the best first."""
        return self._polish(goal, self._descend(goal, starts.round())[0])

    def _escape(
        self, goal: Goal, best: Floats, least: float, careful: Floats, count: int
    ) -> tuple[Floats, Floats]:
        """Push one choice at a time to an extreme, let the others respond, and then release it."""
        extremes = np.hstack([self._ends, careful])
        choices, sides = np.nonzero(abs(extremes - best) > 1)
        taken = self._generator.permutation(choices.size)[:count]
        pinned = np.arange(len(best))[:, None] == choices[taken]
        pushed = np.where(pinned, extremes[:, sides[taken]], best)
        with work.stage(0.0, 0.4):
            pushed, _ = self._descend(goal, pushed, pinned=pinned, steps=2)
        with work.stage(0.4, 1.0):
            found, losses = self._descend(goal, pushed)
        # Gains in different corners of the system add up, so the best of them are also tried together.
        joined, merged = best[:, 0], []
        for column in np.argsort(losses)[: np.count_nonzero(losses < least)]:
            changed = abs(found[:, column] - best[:, 0]) > 1
            if changed.any() and (joined == best[:, 0])[changed].all():
                joined = np.where(changed, found[:, column], joined)
                merged.append(joined)
        if len(merged) < 2:
            return found, losses
        more, more_losses = self._descend(goal, np.array(merged[:: -(len(merged) // 8 + 1)]).T)
        return np.hstack([found, more]), np.append(losses, more_losses)

    def _polish(self, goal: Goal, positions: Floats) -> Floats:
        """Leave the grid, and then drop the tasks that gain next to nothing."""
        positions, losses = self._descend(goal, positions, fine=True)
        now = self.standing(positions)
        rises = self._score(self._prices(goal, now), self._table[..., -1:] - now.own)
        idle = self._problem.optional[:, None] & (rises <= LEAST_GAIN * losses)
        fewer = np.where(idle, self._ends, positions)
        if (fewer != positions).any():
            harmless = goal.loss(*self.standing(fewer)[:2]) <= losses * (1 + LEAST_GAIN * idle.sum(axis=0))
            positions = np.where(harmless, fewer, positions)
        return positions[:, losses.argsort(kind="stable")]

    def _descend(
        self,
        goal: Goal,
        starts: Floats,
        fine: bool = False,
        pinned: Booleans | None = None,
        steps: int = MOST_STEPS,
    ) -> tuple[Floats, Floats]:
        """Where each start leads, and the loss there. Unless it is `fine`, a descent keeps to the grid."""
        positions, tolerance = starts.copy(), FINE_TOLERANCE if fine else COARSE_TOLERANCE
        if not positions.size:
            return positions, np.empty(0)
        now = self._visit(positions, fine)
        losses, levels = goal.loss(now.cost, now.down), np.zeros(positions.shape[1], int)
        active: Integers = np.arange(losses.size)
        drifts = np.zeros(positions.shape)
        for step in range(steps):
            own = Standing(*(field[..., active] for field in now))
            prices, here = self._prices(goal, own), positions[:, active]
            targets, scores = self._respond_nearby(prices, here) if fine else self._respond(prices)
            gains = np.maximum(self._score(prices, own.own) - scores, 0.0)
            if pinned is not None:
                gains[pinned[:, active]] = 0.0
            going = gains.sum(axis=0) > tolerance * losses[active]
            if not going.any():
                break
            active, here, targets, gains = active[going], here[:, going], targets[:, going], gains[:, going]
            way, share = _STEPS[:, levels[active]]
            moving = (self._generator.random(gains.shape) < share) & (gains > 0)
            moving[gains.argmax(axis=0), np.arange(active.size)] = True
            moves, coasting = (
                moving * way * (targets - here) + drifts[:, active],
                drifts[:, active].any(axis=0),
            )
            tried = (here + (moves if fine else np.sign(moves) * np.ceil(abs(moves)))).clip(0.0, self._ends)
            there = self._visit(tried, fine)
            found = goal.loss(there.cost, there.down)
            better = found < losses[active]
            # A step that gains little of what it promised has overshot.
            ample = found < losses[active] - 0.3 * way * (gains * moving).sum(axis=0)
            levels[active] = np.maximum(
                levels[active] + np.where(ample, -1, ~better | (way == 1)) * ~coasting, 0
            )
            if fine and step >= PLAIN_STEPS:
                drifts[:, active] = MOMENTUM * moves * better
            taken = active[better]
            positions[:, taken], losses[taken] = tried[:, better], found[better]
            for field, new in zip(now, there, strict=True):
                field[..., taken] = new[..., better]
            if not (active := active[levels[active] < _STEPS.shape[1]]).size:
                break
            work.report(1 - active.size / losses.size)
        return positions, losses

    def _visit(self, positions: Floats, fine: bool) -> Standing:
        if fine:
            return self.standing(positions)
        points = positions.astype(int)[self._problem.owners]
        return self.model.standing(np.take_along_axis(self._table, points[None], axis=2))

    def _prices(self, goal: Goal, now: Standing) -> Floats:
        """The slopes of the loss by each part's three rates (3 × rows × schedules)."""
        (per_cost, per_down), (by_down, by_failures, birnbaum) = goal.slopes(now.cost, now.down), now.slopes
        own_cost = np.broadcast_to(per_cost, birnbaum.shape)
        return np.array([per_cost * by_down + per_down * birnbaum, per_cost * by_failures, own_cost])

    def _score(self, prices: Floats, own: Floats) -> Floats:
        return self._problem.by_choice(np.einsum("kr...,kr...->r...", prices, own))

    def _respond(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each choice's best position on its whole grid at these prices, and its score there."""
        table, found = self._table.transpose(1, 0, 2), []
        for own in np.array_split(prices, prices.shape[2] * table[:, 0].size // CHUNK + 1, axis=2):
            work.spend(3 * own[0].size * POINTS)
            scores = self._problem.by_choice(np.ascontiguousarray(own.transpose(1, 2, 0)) @ table)
            best = scores.argmin(axis=2)
            least = np.take_along_axis(scores, best[..., None], axis=2)[..., 0]
            found.append(np.array([np.minimum(best, self._ends), least]))
        positions, least = np.concatenate(found, axis=2)
        return positions, least

    def _respond_nearby(self, prices: Floats, positions: Floats) -> tuple[Floats, Floats]:
        """The same near these positions, between the grid's points. It needs no smoothness."""
        for offsets in _ZOOMS:
            tried = (positions[..., None] + offsets).clip(0.0, self._ends[..., None])
            own = self.model.rates(self.values(tried.reshape(len(tried), -1)))
            scores = self._score(prices[..., None], own.reshape(*prices.shape, -1))
            positions = np.take_along_axis(tried, scores.argmin(axis=2)[..., None], axis=2)[..., 0]
        return positions, scores.min(axis=2)


def _rivals(pool: Floats, losses: Floats, most: int) -> list[int]:
    """The best few schedules that are close in loss but apart on the grid."""
    kept: list[int] = []
    for column in np.argsort(losses, kind="stable").tolist():
        if len(kept) == most or (kept and losses[column] > losses[kept[0]] * (1 + RIVAL)):
            break
        if (abs(pool[:, kept] - pool[:, [column]]).max(axis=0) > 2).all():
            kept.append(column)
    return kept
