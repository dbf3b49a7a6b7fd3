"""How long a system in service can wait for its renewal.

With g the recommended policy's cost rate, the best wait minimises the expected cost of ending this cycle,
less g times the cycle's expected remaining length. Under a discount rate both are present values. These
limits can only bring the wait forward:

- The age at which a new system's risk reaches `max_failure_probability`. Nobody is sent past it, so the bound
  holds however often the question is asked.
- The part of that bound which is still unspent, for the risk of the wait itself.
- The time by which the recommended rule itself would renew the system.
- The best wait of the same system with fewer components failed.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

from ..analyses.cautions import cautions
from ..analyses.method import Method
from ..errors import Refusal
from ..notices import Notice
from ..system.description import Given, System
from ..system.situation import Situation, situation_of
from .curves import Curve
from .cycles import CycleMeans, Cycles, ReplacementRule
from .economics import FAILED_AT_ONCE, NO_CYCLE, ONE, CycleRatio, Economics
from .optimiser import last_within, optimise
from .planner import Plan
from .present_state import due_by_rule, simplified, wears_at
from .solver import Solver

# A system is far overdue if fewer than this share of new ones reach its age.
FEW_SURVIVE = 1e-3
# A wait under the first share of the age is rounding. Under the second, it is no use to one far overdue.
NEGLIGIBLE_WAIT, SHORT_WAIT = 1e-9, 1e-3
MOST_MILDER_STATES = 15

_FAR_OVERDUE = Notice(
    "far_overdue",
    "Hardly any such system lasts to this age, so its remaining life was not computed. "
    "Check the unit of `given.age`.",
)


class Wait(NamedTuple):
    """`due_in` is infinite to run to failure. `means` are those of the rest of this cycle."""

    due_in: float
    means: CycleMeans
    notices: list[Notice]
    given: Given
    # The time from now by which the recommended rule renews the system, if no more components fail.
    due_by_rule: float


def present_situation(system: System, given: Given) -> Situation | Refusal:
    """The system from now on. A refusal of its age is returned, not raised: it may just be far overdue."""
    try:
        return situation_of(system, simplified(system, given))
    except Refusal as refusal:
        if not _is_of_age(refusal):
            raise
        return refusal


def next_maintenance(plan: Plan, system: System, given: Given, now: Situation | Refusal) -> Wait:
    """The wait for the system in `given`, whose `present_situation` is `now`."""
    return _Question(plan, system, simplified(system, given)).answer(now)


def _is_of_age(refusal: Refusal) -> bool:
    return refusal.faults[0].location in (("given",), ("given", "age"))


@dataclass(frozen=True)
class _Question:
    plan: Plan
    system: System
    given: Given

    def answer(self, now: Situation | Refusal) -> Wait:
        if self._deadline == 0 or self._set_wait == 0:
            return self._without_search(0.0, [])
        if self.plan.baseline.means.samples and self._is_worn_out():
            return self._without_search(0.0, [_FAR_OVERDUE])
        try:
            if isinstance(now, Refusal):
                raise now
            return self._searched(now)
        except Refusal as refusal:
            if not (_is_of_age(refusal) and self._few_survive):
                raise
        # Failure is imminent if the parts wear. It is worth preventing if it costs more than a renewal.
        lost = self.plan.wait_prices[0].loss.numerator
        pays = lost.of(FAILED_AT_ONCE) > lost.of(NO_CYCLE) and wears_at(self.system, self.given.age)
        return self._without_search(0.0 if pays or not self._rule.never else math.inf, [_FAR_OVERDUE])

    @property
    def _rule(self) -> ReplacementRule:
        return self.plan.followed.policy.rule

    @property
    def _bound(self) -> float:
        return self.plan.baseline.economics.max_failure_probability

    @cached_property
    def _from_new(self) -> Curve:
        return self.plan.solver.answer(lambda cycles: cycles.by_age(self.plan.baseline.economics))

    @cached_property
    def _risk_run(self) -> float:
        """The probability that a new system fails by the present age."""
        return self._from_new.totals_at(self.given.age).risk

    @property
    def _few_survive(self) -> bool:
        return self._risk_run > 1 - FEW_SURVIVE

    def _is_worn_out(self) -> bool:
        """Whether it is past its renewal age, wearing, and too rare a survivor to be worth simulating."""
        age = self.given.age
        return (
            self.given.only_age and age > self._rule.time and self._few_survive and wears_at(self.system, age)
        )

    @cached_property
    def _due_by_rule(self) -> float:
        return self._snapped(due_by_rule(self._rule, self.system.structure, self.given))

    @cached_property
    def _deadline(self) -> float:
        """The longest wait that a monitored rule and the bound allow, whatever it costs."""
        deadline = self._due_by_rule if self._rule.monitored else math.inf
        if self._bound < 1:
            last = last_within(self._from_new, self._bound)
            shown_safe = 0.0 if self._rule.monitored or self._rule.never else self._rule.time
            deadline = min(deadline, max(last.time if last else 0.0, shown_safe) - self.given.age)
        return self._snapped(deadline)

    @cached_property
    def _set_wait(self) -> float | None:
        """The rest of the recommended age, where that is the answer: always if the caller fixed the age."""
        if self._rule.monitored or self._rule.never:
            return None
        not_yet_past = self.given.age <= self._rule.time * (1 + NEGLIGIBLE_WAIT)
        holds = self.plan.followed.time_is_fixed or (self.given.only_age and not_yet_past)
        return self._due_by_rule if holds else None

    def _snapped(self, wait: float) -> float:
        return wait if wait > NEGLIGIBLE_WAIT * self.given.age else 0.0

    def _without_search(self, due_in: float, notices: list[Notice]) -> Wait:
        totals = FAILED_AT_ONCE if due_in else NO_CYCLE
        return Wait(due_in, CycleMeans(totals, 0.0, None), notices, self.given, self._due_by_rule)

    def _solver(self, situation: Situation, method: Method) -> Solver:
        by_component = self.plan.baseline.economics.has_non_identical_costs
        return Solver(situation, method, self.plan.solver.sampling, [], by_component)

    def _searched(self, now: Situation) -> Wait:
        solver = self._solver(now, self.plan.method)
        # An improper copula can behave far worse from the present state than from a new one.
        improper = cautions(now) if now.improper else []

        def wait_of(cycles: Cycles) -> Wait:
            due_in = min(self._best_wait(cycles), self._deadline)
            if cycles.is_exact and self._set_wait is None:
                for milder in self._milder_states():
                    with suppress(Refusal):
                        solver_of_milder = self._solver(situation_of(self.system, milder), "exact")
                        due_in = due_in and min(due_in, solver_of_milder.answer(self._best_wait))
            means = cycles.means(self.plan.baseline.economics, ReplacementRule(due_in))
            notices = [*improper, *solver.notices, *means.notices]
            return Wait(due_in, means, notices, self.given, self._due_by_rule)

        return solver.answer(wait_of)

    def _best_wait(self, cycles: Cycles) -> float:
        """The wait from the state that these cycles start in, within the unspent part of the bound."""
        if self._set_wait is not None and (self.given.only_age or self._bound >= 1):
            return self._set_wait
        economics, rate = self.plan.wait_prices
        curve, unspent = cycles.for_search.by_age(economics), 1.0
        if self._bound < 1:
            run = self._risk_run
            unspent = (self._bound - run) / (1 - run) if run < self._bound else 0.0
        if self._set_wait is None:
            wait = _cheapest_wait(curve, economics, rate, unspent)
            return (
                0.0 if 0 < wait < SHORT_WAIT * self.given.age and self._few_survive else self._snapped(wait)
            )
        last = last_within(curve, unspent)
        return self._snapped(min(self._set_wait, last.time if last else 0.0))

    def _milder_states(self) -> Iterator[Given]:
        """The present state with fewer components failed, where that could have a shorter best wait.

        It can if the parts that still work cost money to lose, or if they fail in different ways.
        """
        failed, economics = sorted(self.given.failed or ()), self.plan.baseline.economics
        system, grouped = self.system, self.system.standby or self.system.common_cause
        only_count_matters = (
            system.identical and system.structure.by_count_alone and not (self.given.ages or grouped)
        )
        if only_count_matters and not economics.component_costs.any():
            return
        each_size = 1 if only_count_matters and not economics.has_non_identical_costs else None
        subsets = (
            subset for size in range(len(failed)) for subset in islice(combinations(failed, size), each_size)
        )
        for subset in islice(subsets, MOST_MILDER_STATES):
            failed_at = {place: age for place, age in self.given.failed_at.items() if place in subset}
            yield replace(self.given, failed=frozenset(subset), failed_at=failed_at)


def _cheapest_wait(curve: Curve, economics: Economics, rate: float, bound: float) -> float:
    """The time that minimises the cost less `rate` times the length, among those within the bound."""
    cost, length = economics.loss
    if bound >= 1 and length.of(curve.end) == math.inf:
        return math.inf
    # A constant moves no optimum. This one makes the margin over running to failure a share of real costs.
    whole = rate * length.of(curve.end) if bound >= 1 else 0.0
    net_cost = cost.plus(-rate, length)._replace(constant=whole)
    return optimise(curve, CycleRatio(net_cost, ONE), bound).time
