"""Every operation as a typed method. `local.py` and `client.py` say where the work is done.

Each takes the fields of its request by name, or the whole request as its first argument. A field that is
None is left out, and takes the API's default.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, Literal, Never, TypeVar

from numpy.typing import ArrayLike
from pydantic import BaseModel

from ..operations.registry import OPERATIONS
from ..runtime.tasks import Task
from . import answers
from .arguments import task_of
from .errors import public_errors

Answer = TypeVar("Answer", bound=answers.Answer)
# An object of a request: a dictionary of its fields, or a schema object.
Fields = Mapping[str, Any] | BaseModel
# A path, an open file, its bytes, a data frame, a list of rows, or a whole request.
Source = Any
Method = Literal["auto", "exact", "simulation"]
# Called with the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]


class Calls(ABC):
    """The operations. `**unknown` lets a misspelt field get the API's message."""

    @abstractmethod
    def respond(self, task: Task) -> bytes:
        """The JSON answer to a request."""

    def _ask(self, answer: type[Answer], arguments: dict[str, Any]) -> Answer:
        """Answer a call, given its `locals()`."""
        fields = {**arguments, **arguments.get("unknown", {}), **arguments.get("options", {})}
        source = arguments["source"]
        for name in ("self", "source", "unknown", "options"):
            fields.pop(name, None)
        with public_errors():
            return answer.from_json(self.respond(task_of(OPERATIONS[answer.route], source, fields)))

    def plan(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        costs: Fields | None = None,
        durations: Fields | None = None,
        objective: Literal["cost", "availability"] | None = None,
        policies: Iterable[Fields] | None = None,
        max_failure_probability: float | None = None,
        given: Fields | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        discount_rate: float | None = None,
        draws: int | None = None,
        **unknown: Never,
    ) -> answers.PlanAnswer:
        """When to renew the whole system, what that costs, and what it saves.

        The cost rate is the mean cost of a cycle over its mean length (the renewal-reward theorem). Each
        policy's free parameters are optimised. With `given`, it also says how long this system can wait.

        >>> bearing = {"lifetime": overhaul.Weibull(shape=2.5, scale=1000)}
        >>> answer = overhaul.plan(system=bearing, costs={"preventive": 1, "failure": 5})
        >>> round(answer.recommended.policy.age)
        493
        """
        return self._ask(answers.PlanAnswer, locals())

    def reliability(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        times: ArrayLike | None = None,
        quantiles: ArrayLike | None = None,
        given: Fields | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        draws: int | None = None,
        **unknown: Never,
    ) -> answers.ReliabilityAnswer:
        """How long the system lasts with no maintenance: R(t), the hazard, the mean life and quantiles.

        >>> pair = {"structure": {"type": "parallel", "n": 2}, "lifetime": overhaul.Exponential(mean=100)}
        >>> round(overhaul.reliability(system=pair).mttf)
        150
        """
        return self._ask(answers.ReliabilityAnswer, locals())

    def failed_components(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        time: float | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        **unknown: Never,
    ) -> answers.FailedComponentsAnswer:
        """How many components are failed: when the system fails, and at `time`."""
        return self._ask(answers.FailedComponentsAnswer, locals())

    def importance(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        time: float | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        fussell_vesely: Literal["quick", "full"] | None = None,
        **unknown: Never,
    ) -> answers.ImportanceAnswer:
        """Which components matter at `time`, by Birnbaum's measure and the others of the field."""
        return self._ask(answers.ImportanceAnswer, locals())

    def signature(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        **unknown: Never,
    ) -> answers.SignatureAnswer:
        """The probability that the j-th component failure stops the system, for identical components."""
        return self._ask(answers.SignatureAnswer, locals())

    def survival_signature(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        **unknown: Never,
    ) -> answers.SurvivalSignatureAnswer:
        """The probability that the system works, given how many components work in each group."""
        return self._ask(answers.SurvivalSignatureAnswer, locals())

    def minimal_sets(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        kind: Literal["cut", "path"] | None = None,
        limit: int | None = None,
        order: Literal["size", "probability"] | None = None,
        time: float | None = None,
        **unknown: Never,
    ) -> answers.MinimalSetsAnswer:
        """Count the minimal cut sets or path sets, and list the first `limit` of them."""
        return self._ask(answers.MinimalSetsAnswer, locals())

    def failure_paths(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        times: ArrayLike | None = None,
        limit: int | None = None,
        **unknown: Never,
    ) -> answers.FailurePathsAnswer:
        """The orders in which exponential components can fail until the system does, likeliest first."""
        return self._ask(answers.FailurePathsAnswer, locals())

    def sweep(
        self,
        source: Fields | None = None,
        /,
        *,
        route: str | None = None,
        request: Fields | None = None,
        vary: Iterable[Fields] | None = None,
        select: Iterable[str] | None = None,
        **unknown: Never,
    ) -> answers.SweepAnswer:
        """Answer one `request` to a `route` over a grid of values for any of its fields."""
        return self._ask(answers.SweepAnswer, locals())

    def arrangement(
        self,
        source: Fields | None = None,
        /,
        *,
        structure: Fields | None = None,
        candidates: Iterable[Fields] | None = None,
        time: float | None = None,
        **unknown: Never,
    ) -> answers.ArrangementAnswer:
        """Which candidate to put in which position, for the highest reliability at `time`."""
        return self._ask(answers.ArrangementAnswer, locals())

    def fit(
        self,
        source: Source = None,
        /,
        *,
        records: Source = None,
        families: Iterable[str] | None = None,
        time_unit: str | None = None,
        events: Iterable[Fields] | None = None,
        exposure: Iterable[Fields] | None = None,
        shape: float | None = None,
        repair: Literal["renews", "minimal"] | None = None,
        quantiles: ArrayLike | None = None,
        structure: Fields | None = None,
        **options: Any,
    ) -> answers.FitAnswer:
        """Fit lifetime distributions to failure records by maximum likelihood, and rank them by AIC.

        `source` is a CSV or xlsx file, a data frame, a list of records, or a list of ages at failure.
        With a file or a data frame, `options` say how to read it, as the API's query does.

        >>> overhaul.fit([100, 200, 600], families=["exponential"]).best.lifetime.rate  # doctest: +ELLIPSIS
        0.00333...
        """
        return self._ask(answers.FitAnswer, locals())

    def fleet(
        self,
        source: Source = None,
        /,
        *,
        assets: Source = None,
        defaults: Fields | None = None,
        discount_rate: float | None = None,
        as_of: date | str | None = None,
        **options: Any,
    ) -> answers.FleetAnswer:
        """The best renewal age of every asset, and when each is due.

        `source` is a register as a CSV or xlsx file or a data frame, or a list of assets. With a register,
        `options` say how to read it, as the API's query does.
        """
        return self._ask(answers.FleetAnswer, locals())

    def drawing(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        time: float | None = None,
        failed: Iterable[str] | None = None,
        **unknown: Never,
    ) -> answers.DrawingAnswer:
        """A picture of the structure, with its components shaded by importance."""
        return self._ask(answers.DrawingAnswer, locals())

    def availability(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        maintenance: Fields | None = None,
        costs: Fields | None = None,
        crews: int | None = None,
        ages_while_down: bool | None = None,
        times: ArrayLike | None = None,
        horizon: float | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        **unknown: Never,
    ) -> answers.AvailabilityAnswer:
        """How much of the time a system is up, and at what cost, when its parts are repaired in service.

        >>> pump = {"lifetime": overhaul.Exponential(mean=990)}
        >>> answer = overhaul.availability(system=pump, maintenance={"durations": {"failure": 10}})
        >>> round(answer.availability, 6)
        0.99
        """
        return self._ask(answers.AvailabilityAnswer, locals())

    def forecast(
        self,
        source: Source = None,
        /,
        *,
        assets: Source = None,
        defaults: Fields | None = None,
        period: float | None = None,
        periods: int | None = None,
        policy: Literal["best_age", "run_to_failure"] | None = None,
        budget: float | None = None,
        spares: Fields | None = None,
        simulation: Fields | None = None,
        discount_rate: float | None = None,
        as_of: date | str | None = None,
        **options: Any,
    ) -> answers.ForecastAnswer:
        """A fleet's planned renewals, failures and spending in each period, and what to renew first.

        `source` and `options` are as in `fleet`. With no `budget`, the figures solve the renewal equation.

        >>> system = {"lifetime": overhaul.Exponential(mean=4)}
        >>> seal = {"system": system, "costs": {"preventive": 1, "failure": 5}}
        >>> round(overhaul.forecast([seal] * 10, period=1, periods=2).totals.failures, 3)
        5.0
        """
        return self._ask(answers.ForecastAnswer, locals())

    def import_model(
        self,
        source: Source = None,
        /,
        *,
        xml: str | None = None,
        top: str | None = None,
        **unknown: Never,
    ) -> answers.ImportAnswer:
        """Read an Open-PSA fault tree. `source` is its XML file. The answer's `system` serves any request."""
        return self._ask(answers.ImportAnswer, locals())

    def schedule(
        self,
        source: Fields | None = None,
        /,
        *,
        system: Fields | None = None,
        maintenance: Fields | None = None,
        costs: Fields | None = None,
        crews: int | None = None,
        ages_while_down: bool | None = None,
        times: ArrayLike | None = None,
        horizon: float | None = None,
        method: Method | None = None,
        simulation: Fields | None = None,
        objective: Literal["cost", "availability"] | None = None,
        min_availability: float | None = None,
        intervals: ArrayLike | None = None,
        **unknown: Never,
    ) -> answers.ScheduleAnswer:
        """When to service each part: every age or interval that `maintenance` leaves out, chosen together.

        >>> bearing = {"lifetime": overhaul.Weibull(shape=2.5, scale=1000)}
        >>> by_age = {"policy": {"type": "age"}, "costs": {"preventive": 1, "failure": 5}}
        >>> round(overhaul.schedule(system=bearing, maintenance=by_age).components[0].policy.age)
        493
        """
        return self._ask(answers.ScheduleAnswer, locals())
