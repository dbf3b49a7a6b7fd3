"""The request and response of /v1/plan."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from ..engine.errors import Refusal
from ..engine.renewal.base import Policy
from ..engine.renewal.economics import Economics
from .base import ANY_CASE, SMALLEST, Answer, NonNegative, Probability, Schema, field_error
from .method import MethodResponse, MethodUsed
from .policies import AgePolicy, PolicySchema
from .system import GivenSchema
from .uncertainty import Range, RangeAndMean, UncertainRequest

MOST_POLICIES = 50


def _zero_or_computable(rate: float) -> float:
    if 0 < rate < SMALLEST:
        raise field_error(f"A rate under {SMALLEST:g} is too small to compute with. Raise it, or make it 0.")
    return rate


DiscountRate = Annotated[NonNegative, AfterValidator(_zero_or_computable)]


class Costs(Schema):
    """Prices, in any one currency."""

    preventive: NonNegative
    """The whole price of a planned renewal."""
    failure: NonNegative
    """The whole price of a corrective renewal, after the system's failure."""
    component: NonNegative = 0.0
    """Added for each failed component, unless it has a `cost` of its own."""
    downtime: NonNegative = 0.0
    """Added for each unit of time that the system is down."""


class Durations(Schema):
    """How long a renewal keeps the system down."""

    preventive: NonNegative = 0.0
    """The length of a planned stop."""
    failure: NonNegative = 0.0
    """The length of a stop after the system's failure."""


def _age_alone() -> list[PolicySchema]:
    return [AgePolicy(type="age")]


class PlanRequest(UncertainRequest):
    """When should the system be renewed?"""

    costs: Costs | None = None
    """The prices. They are needed unless the objective is availability."""
    durations: Durations | None = None
    """The lengths of stops; 0 by default. They are needed if the objective is availability."""
    objective: Annotated[Literal["cost", "availability"], ANY_CASE] = "cost"
    """Whether to minimise the long-run cost per unit of time, or to maximise the share of time up."""
    policies: Annotated[list[PolicySchema], Field(max_length=MOST_POLICIES)] = Field(
        default_factory=_age_alone
    )
    """The policies to compare; by default the age policy alone. A parameter left out is optimised."""
    max_failure_probability: Probability | None = None
    """The largest share of cycles that may end in the system's failure."""
    given: GivenSchema | None = None
    """What is known of a system in service. The answer then adds `next_maintenance`."""
    discount_rate: DiscountRate | None = None
    """The continuous rate at which future costs are discounted, per unit of time. With lives in years,
    5% a year is ln 1.05 = 0.0488. `cost_rate` is then the steady rate with the same present value."""

    @model_validator(mode="after")
    def _objective_has_its_inputs(self) -> Self:
        if self.objective == "cost" and self.costs is None:
            raise field_error('Add `costs`, such as {"preventive": 1, "failure": 5}.', "costs")
        if self.objective == "availability" and self.durations is None:
            message = (
                'The objective availability needs `durations`, such as {"preventive": 8, "failure": 72}.'
            )
            raise field_error(message, "durations")
        if self.discount_rate and self.costs is None:
            raise field_error(
                "There are no `costs` to discount. Add them, or leave this out.", "discount_rate"
            )
        return self

    def build_economics(self, names: tuple[str, ...]) -> Economics:
        """The economics of a system whose components have these names."""
        costs, durations = self.costs or Costs(preventive=0, failure=0), self.durations or Durations()
        component_costs = np.full(len(names), costs.component)
        if own := {name: part.cost for name, part in self.system.components.items() if part.cost is not None}:
            component_costs[:] = [own.get(name, costs.component) for name in names]
        bound = 1.0 if self.max_failure_probability is None else self.max_failure_probability
        return Economics(
            costs.preventive,
            costs.failure,
            component_costs,
            costs.downtime,
            durations.preventive,
            durations.failure,
            self.objective,
            bound,
            discount_rate=self.discount_rate or 0.0,
        )

    def build_policies(self, size: int) -> list[Policy]:
        """The policies, for a system of `size` components."""
        policies = [policy.build() for policy in self.policies]
        for place, policy in enumerate(policies):
            if (policy.rule.count or 0) > size:
                raise Refusal(
                    f"The system has only {size} components. Use a count up to that.",
                    ("policies", place, "count"),
                )
        return policies


class PolicyFigures(Answer):
    """What a policy gives in the long run. A cycle runs from one renewal to the next."""

    cost_rate: float | None
    """The cost per unit of time; with `discount_rate`, the steady rate of the same present value.
    Null without `costs`."""
    present_value: float | None = None
    """All the future costs of a new system, discounted: `cost_rate` over `discount_rate`. Null without it."""
    availability: float | None
    """The share of time that the system is up."""
    saving: float | None
    """The share of the run-to-failure cost rate that is saved."""
    failure_probability: float | None
    """The share of cycles that end in the system's failure."""
    mean_uptime: float | None
    """The mean time up in a cycle."""
    expected_failed_components: float | None
    """The mean number of components that fail in a cycle."""
    spares_rate: dict[str, float | None] | None
    """Failures per unit of time, by component name."""


class ObjectiveCurve(Answer):
    """The objective over one of a policy's parameters."""

    parameter: str
    """The parameter's name: age, count or delay."""
    values: list[float]
    """Its values, rising."""
    objective: list[float | None]
    """The cost rate at each value, or the availability if that is the objective."""


class NearOptimal(Answer):
    """The range of the curve's parameter within 1% of the least cost rate, or of the least downtime."""

    low: float | None
    """Its start; null if only running to failure is that good."""
    high: float | None
    """Its end; null if it has none."""


class PolicyResult(PolicyFigures):
    """One policy and what it gives."""

    policy: PolicySchema
    """The policy, with its parameters filled in."""
    feasible: bool
    """False if it breaks `max_failure_probability`, or would renew the system at time 0."""
    chosen_per_uptime: bool = False
    """True if standing still had the least cost rate, so that the parameter and `near_optimal` were chosen
    by the cost per unit of uptime."""
    curve: ObjectiveCurve | None
    """The objective over the policy's parameter; null for running to failure."""
    near_optimal: NearOptimal | None
    """How far the parameter can move at little loss."""
    method: MethodUsed
    """How this policy's figures were reached."""
    standard_error: PolicyFigures | None
    """The standard error of each simulated figure; null if they are exact."""


class NextMaintenance(Answer):
    """What to do with the system as it stands."""

    due_in: float | None
    """How long to wait from now if nobody checks the components: 0 to act now, null to run to failure."""
    failure_probability: float
    """The probability that the system fails during that wait."""
    standard_error: float | None
    """The standard error of that probability; null if it is exact."""


class PlanUncertainty(Answer):
    """How far the advice can be trusted, given the `covariance` of the lifetimes."""

    cost_rate: RangeAndMean | None
    """What following the advice as given would cost. Null without `costs`."""
    availability: RangeAndMean
    """The availability that it would give."""
    failure_probability: RangeAndMean
    """The share of its cycles that would end in failure."""
    best_age: Range
    """The best renewal age, were the lifetimes known. A null end means running to failure."""
    probability_of_saving: float
    """The probability that the advice does better than running to failure; 0 if that is the advice."""
    draws: int
    """How many sets of parameters were drawn."""


class PlanAdvice(Answer):
    """What a planner reads first."""

    summary: str
    """The advice in one sentence, and in a second one its uncertainty."""
    recommended: PolicyResult | None
    """The best feasible result of all; a tie goes to running to failure. Null if none is feasible."""
    next_maintenance: NextMaintenance | None
    """When the system in `given` is due; null without `given`."""
    uncertainty: PlanUncertainty | None = None
    """Null unless a lifetime has a `covariance` and a policy is recommended."""


class PlanResponse(MethodResponse, PlanAdvice):
    """The policies side by side, and the one to follow."""

    objective: Literal["cost", "availability"]
    """What was optimised."""
    policies: list[PolicyResult]
    """The results, in the order asked for."""
    run_to_failure: PolicyResult
    """The baseline."""
