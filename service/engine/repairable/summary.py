"""A plant's figures in a few sentences for a planner."""

import math

import numpy as np

from ..arrays import Floats
from ..wording import in_full, listed, percent, singular
from .plant import Plant
from .policies import Inspection
from .results import LongRun, OverHorizon, Solution

# A year in each unit of time that is known by name.
_YEARS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 8760),
    **dict.fromkeys(("d", "day", "days"), 365),
    **dict.fromkeys(("month", "months"), 12),
    **dict.fromkeys(("y", "yr", "year", "years"), 1),
}
# In the order of `CostRates`.
_COST_WORDS = ("planned renewals", "repairs", "tests", "downtime", "system failures", "visits")
MOST_NAMED = 3
# Parts are named until they make up this share of the whole.
MOST_OF_IT = 0.7
# Two shares are equal if they differ by this fraction, or by this many standard errors.
TIED, NOISE = 1e-4, 4.0


def summary(plant: Plant, solution: Solution, time_unit: str | None, horizon: float | None = None) -> str:
    """The availability, the downtime and stops to expect, the cost, and the parts that cause most of it."""
    figures, words = solution.figures.long_run, _Words(time_unit, solution.standard_error is not None)
    sentences = [
        *_availability(plant, solution, words),
        *_cost(figures, words),
        *_causes(plant, solution, words),
    ]
    if horizon and solution.figures.over_horizon:
        sentences.append(_from_new(solution.figures.over_horizon, horizon, words))
    return " ".join(f"{sentence}." for sentence in sentences)


class _Words:
    """Figures with their unit. Simulated ones are given to fewer digits."""

    def __init__(self, time_unit: str | None, simulated: bool) -> None:
        self.unit = time_unit or "time units"
        self.per_unit = f"per {singular(time_unit) if time_unit else 'unit of time'}"
        self.year = _YEARS.get(self.unit.casefold())
        self.about = "about " * simulated
        self._digits = 2 if simulated else 3

    def figure(self, value: float) -> str:
        return in_full(float(f"{value:.{self._digits}g}"))

    def share(self, value: float) -> str:
        return f"{value:.0%}" if self.about and 0.01 <= value <= 0.99 else percent(value)

    def share_up(self, up: float, down: float) -> str:
        """An availability with enough nines to show the first digits of the unavailability."""
        if not down:
            return f"{self.about}100%"
        if down < 1e-9:
            return "over 99.9999999%"
        if up < 0.1:
            return f"{self.about}{percent(up)}"
        decimals = max(self._digits - 3 - math.floor(math.log10(down)), 1)
        return f"{self.about}{100 * up:.{decimals}f}%"


def _availability(plant: Plant, solution: Solution, words: _Words) -> list[str]:
    figures, errors = solution.figures.long_run, solution.standard_error
    down, stops = figures.unavailability, figures.failure_rate
    if errors and not down and errors.long_run.unavailability:
        return ["The simulation never saw the system down, so its downtime is too rare to measure this way"]
    level = (
        f"In the long run the system is available {words.share_up(figures.availability, down)} of the time"
    )
    if down and any(isinstance(each.policy, Inspection) for each in plant.maintenance):
        level += f"; with hidden failures, its unavailability (PFDavg) is {words.about}{words.figure(down)}"
    if not (down or stops):
        return [level]
    if words.year:
        period, name = words.year, "a year"
    else:
        period = 10 ** math.ceil(-math.log10(min(max(stops, 1e-4), 1e-2)))
        name = f"in every {period:,} {words.unit}"
    downtime = f"{words.about}{words.figure(down * period)} {words.unit} of downtime {name}"
    return [level, f"Expect {downtime if down else 'no downtime'}, and {_stops(stops, words)}"]


def _stops(rate: float, words: _Words) -> str:
    if not rate or rate < 1e-300:
        return "hardly any stops by failure" if words.about or rate else "no stops by failure"
    if rate == math.inf:
        return "ever more stops by failure"
    gap, unit = 1 / rate, words.unit
    if words.year and gap >= 2 * words.year:
        gap, unit = gap / words.year, "years"
    return f"a stop by failure every {words.figure(gap)} {unit} on average"


def _cost(figures: LongRun, words: _Words) -> list[str]:
    total = figures.cost_rate
    if not 0 < total < math.inf:
        return ["Its cost grows without bound"] if total else []
    yearly = f" ({words.figure(total * words.year)} a year)" if words.year else ""
    shares = np.array(figures.cost_rates) / total
    kinds = _leading(shares)
    if np.count_nonzero(shares) == 1:
        split = f"all of it for {_COST_WORDS[kinds[0]]}"
    else:
        split = "of which " + listed(
            [f"{words.share(shares[kind])} is for {_COST_WORDS[kind]}" for kind in kinds]
        )
    return [f"It costs {words.about}{words.figure(total)} {words.per_unit}{yearly}, {split}"]


def _causes(plant: Plant, solution: Solution, words: _Words) -> list[str]:
    if len(plant.parts) == 1:
        return []
    figures, errors = solution.figures.long_run, solution.standard_error
    names, sentences = plant.part_names, []
    stops, downtime = figures.part_failure_share, figures.part_downtime_share
    if np.isfinite(stops).all():
        # Shares that a simulation cannot tell apart are not ranked.
        noise = NOISE * errors.long_run.part_failure_share if errors else 0.0
        if (abs(stops - stops.mean()) <= noise + TIED * stops.max()).all():
            sentences.append(f"The components set off {words.about}equal shares of the stops by failure")
        else:
            leaders = _leading(stops)
            named = [f"'{names[part]}' ({words.share(stops[part])})" for part in leaders]
            tied = int(np.count_nonzero(stops >= stops[leaders[-1]] * (1 - TIED))) - len(leaders)
            named += [f"{tied:,} more with as large a share"] * (tied > 0)
            sentences.append(f"The stops by failure are most often set off by {listed(named)}")
    if downtime is not None and np.isfinite(downtime).all() and np.ptp(downtime) > TIED * downtime.max():
        part = _leading(downtime)[0]
        tied = int(np.count_nonzero(downtime >= downtime[part] * (1 - TIED))) - 1
        others = f", and as much in {tied:,} other{'s' * (tied > 1)}" * (tied > 0)
        sentences.append(
            f"The most to gain is in '{names[part]}'{others}: if it were never down, the downtime would fall "
            f"by {percent(min(downtime[part], 1.0))}"
        )
    return sentences


def _leading(shares: Floats) -> list[int]:
    """The places of the largest shares. Those that differ only by rounding keep their order."""
    order = np.argsort(-shares.round(9), kind="stable")[:MOST_NAMED]
    enough = int(shares[order].cumsum().searchsorted(MOST_OF_IT))
    least = shares[order[min(enough, order.size - 1)]] * (1 - TIED)
    return [place for place in order.tolist() if shares[place] >= least]


def _from_new(mean: OverHorizon, horizon: float, words: _Words) -> str:
    stops = words.figure(mean.failures)
    expected = [
        f"an availability of {words.share_up(mean.availability, 1 - mean.availability)}",
        f"{stops} stop{'s' * (stops != '1')} by failure",
        *[f"a cost of {words.figure(mean.cost)}"] * bool(mean.cost),
    ]
    return f"Over the first {in_full(horizon)} {words.unit} from new, expect {listed(expected)}"
