"""Which candidate to put in which position, for the most reliable system."""

from math import exp, lgamma
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import work
from ..arrays import Floats, Integers
from ..diagrams.diagram import Diagram
from ..structures.base import Structure

# Positions × arrangements: the kind of candidate in each position.
Kinds = NDArray[np.integer]

SMALLEST_RELIABILITY = 1e-280
# Entries of the arrangements that are scored in one go.
BATCH = 200_000
# The shares of max_exact_operations for a proof, and for a search that can give none.
PROOF_SHARE, SEARCH_SHARE = 0.05, 0.01
# A round of the search ranks this many swaps by their first-order gain, and tries the best of them.
RANKED_SWAPS, TRIED_SWAPS = 20_000, 400
RESORTINGS, RESTARTS = 8, 60


class Arrangement(NamedTuple):
    """The candidate in each position."""

    candidates: list[int]
    reliability: float
    unreliability: float
    proven: bool


def best_arrangement(structure: Structure, cumulative_hazards: Floats) -> Arrangement:
    """Compare every distinct arrangement if they are few enough; otherwise search."""
    levels, kinds, counts = np.unique(cumulative_hazards, return_inverse=True, return_counts=True)
    with work.stage(0.0, 0.1):
        scorer = _Scorer(structure.diagram, levels)
    n, limits = structure.size, work.limits()
    distinct = round(exp(min(lgamma(n + 1) - sum(lgamma(count + 1) for count in counts), 100)))
    most = min(
        limits.max_arrangements * min(16 / n, 1), PROOF_SHARE * limits.max_exact_operations / scorer.cost
    )
    indifferent = structure.symmetric or distinct == 1
    best: Kinds = kinds
    if not indifferent:
        with work.stage(0.1, 1.0):
            best = _compare_all(scorer, counts, distinct) if distinct <= most else _search(scorer, kinds)
    candidates = np.empty(n, np.int64)
    candidates[best.argsort(kind="stable")] = kinds.argsort(kind="stable")
    reliability, unreliability = scorer.probabilities(best[:, None])
    proven = indifferent or distinct <= most
    return Arrangement(candidates.tolist(), min(reliability[0], 1.0), min(unreliability[0], 1.0), proven)


class _Scorer:
    """Scores arrangements by log(R / Q), which keeps the digits of whichever is small."""

    def __init__(self, diagram: Diagram, levels: Floats) -> None:
        self._diagram, self._levels = diagram, levels
        self.up, self._down = np.exp(-levels), -np.expm1(-levels)
        # Operations for one arrangement, and spent so far.
        self.cost = diagram.nodes + 6 * len(diagram.order)
        self.spent = 0.0

    def probabilities(self, kinds: Kinds) -> tuple[Floats, Floats]:
        self.spent += self.cost * kinds.shape[1] + 10 * work.PYTHON_STEP * len(kinds)
        with work.stage(0.0, 0.0):
            return self._diagram.probabilities(self.up[kinds], self._down[kinds])

    def scores(self, kinds: Kinds) -> Floats:
        reliability, unreliability = self.probabilities(kinds)
        scores: Floats = np.log(reliability.clip(SMALLEST_RELIABILITY)) - np.log(unreliability.clip(5e-324))
        if (tiny := reliability < SMALLEST_RELIABILITY).any():
            self.spent += 30 * self.cost * int(tiny.sum())
            with work.stage(0.0, 0.0):
                scores[tiny] = self._diagram.far_tail(self._levels[kinds[:, tiny]])[0].clip(-1e300)
        return scores

    def importance(self, kinds: Kinds) -> Floats:
        """Birnbaum's, for each position of one arrangement."""
        self.spent += 5 * self.cost + 30 * work.PYTHON_STEP * len(kinds)
        with work.stage(0.0, 0.0):
            return self._diagram.conditionals(self.up[kinds, None], self._down[kinds, None]).birnbaum[:, 0]


def _compare_all(scorer: _Scorer, counts: Integers, distinct: int) -> Kinds:
    n = int(counts.sum())
    work.spend(distinct * (scorer.cost + 10 * n))
    # Grow the arrangements a position at a time, each with the candidates that it has left.
    placed = np.empty((1, 0), np.int8)
    left: Kinds = counts[None].astype(np.min_scalar_type(n))
    for _ in range(n):
        rows, kinds = left.nonzero()
        placed, left = np.column_stack([placed[rows], kinds.astype(np.int8)]), left[rows]
        left[np.arange(len(rows)), kinds] -= 1
    scores, batch = np.empty(len(placed)), max(BATCH // n, 1)
    for start in range(0, len(placed), batch):
        scores[start : start + batch] = scorer.scores(placed[start : start + batch].T)
        work.report(start / len(placed))
    best: Kinds = placed[scores.argmax()]
    return best


def _search(scorer: _Scorer, kinds: Kinds) -> Kinds:
    """Climb by swaps from the best start that importance suggests; then shake the best and climb again."""
    allowed = SEARCH_SHARE * work.limits().max_exact_operations
    work.spend(min(allowed, RESTARTS * TRIED_SWAPS * scorer.cost))
    generator, n = np.random.default_rng(0), len(kinds)
    best, best_score = _climb(scorer, _by_importance(scorer, kinds), generator, allowed)
    for restart in range(RESTARTS):
        if scorer.spent > allowed:
            break
        work.report(max(restart / RESTARTS, scorer.spent / allowed))
        shaken, places = best.copy(), generator.choice(n, min(3 + restart % 8, n), replace=False)
        shaken[places] = best[np.roll(places, 1)]
        found, score = _climb(scorer, shaken, generator, allowed)
        if score > best_score:
            best, best_score = found, score
    return best


def _by_importance(scorer: _Scorer, kinds: Kinds) -> Kinds:
    """Put the most reliable candidates in the most important positions, which then change; keep the best."""
    tried, present = [kinds], np.full_like(kinds, np.sort(kinds)[len(kinds) // 2])
    for _ in range(RESORTINGS):
        places = np.argsort(-scorer.importance(present), kind="stable")
        present = np.sort(kinds)[places.argsort()]
        tried.append(present)
    return tried[int(scorer.scores(np.array(tried).T).argmax())]


def _climb(
    scorer: _Scorer, kinds: Kinds, generator: np.random.Generator, allowed: float
) -> tuple[Kinds, float]:
    score = float(scorer.scores(kinds[:, None])[0])
    while scorer.spent <= allowed:
        swaps = _promising_swaps(scorer, kinds, generator, int(allowed / (20 * scorer.cost)))
        trials = np.repeat(kinds[:, None], swaps.shape[1], axis=1)
        trials[swaps, np.arange(swaps.shape[1])] = kinds[swaps[::-1]]
        gains = scorer.scores(trials) - score
        helpful = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 1e-13 * (1 + abs(score)))]
        if not len(helpful):
            break
        together = _one_after_another(kinds, swaps[:, helpful])
        scores = scorer.scores(together)
        kinds, score = together[:, scores.argmax()], float(scores.max())
        work.report(scorer.spent / allowed)
    return kinds, score


def _promising_swaps(scorer: _Scorer, kinds: Kinds, generator: np.random.Generator, most: int) -> Integers:
    """Pairs of positions, as two rows: half by their gain to first order, and the rest at random."""
    n, wanted = len(kinds), min(max(most, 2), TRIED_SWAPS)
    few = n * (n - 1) // 2 <= RANKED_SWAPS
    pairs = np.array(np.triu_indices(n, 1)) if few else generator.integers(n, size=(2, RANKED_SWAPS))
    if pairs.shape[1] <= wanted:
        return pairs
    importance, up = scorer.importance(kinds), scorer.up[kinds]
    ranking = np.argsort((importance[pairs[0]] - importance[pairs[1]]) * (up[pairs[0]] - up[pairs[1]]))
    generator.shuffle(ranking[wanted // 2 :])
    return pairs[:, ranking[:wanted]]


def _one_after_another(kinds: Kinds, swaps: Integers) -> Kinds:
    """The arrangements met by making the swaps in turn, leaving out any that would undo an earlier one."""
    met, moved = [kinds], set[int]()
    for pair in swaps.T.tolist():
        if moved.isdisjoint(pair):
            moved.update(pair)
            met.append(met[-1].copy())
            met[-1][pair] = kinds[pair[::-1]]
    return np.array(met[1:]).T
