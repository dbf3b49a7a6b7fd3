"""Maintenance policies, as asked for and as answered. A parameter left out is optimised."""

import math
from typing import Annotated, ClassVar, Literal, cast

from ..engine.renewal.age import Age
from ..engine.renewal.age_or_count import AgeOrCount
from ..engine.renewal.base import Policy, RunToFailure
from ..engine.renewal.critical_state import CriticalState
from ..engine.renewal.failure_count import FailureCount
from .base import ANY_CASE_TYPE, BY_TYPE, LARGEST, Count, NonNegative, Schema


class PolicyFields(Schema):
    """Its fields, but for `type`, are those of its policy in the engine."""

    engine: ClassVar[type[Policy]]

    def build(self) -> Policy:
        return self.engine(**{name: value for name, value in vars(self).items() if name != "type"})


class AgePolicy(PolicyFields):
    """Renew the system at a set age, or when it fails."""

    engine = Age

    type: Literal["age"]
    """The kind of policy."""
    age: NonNegative | None = None
    """The age. Leave it out to have it optimised; in an answer, null means that none beats running
    to failure."""


class FailureCountPolicy(PolicyFields):
    """Renew the system once a number of components have failed, or when it fails."""

    engine = FailureCount

    type: Literal["failure_count"]
    """The kind of policy."""
    count: Count | None = None
    """The number. Leave it out to have it optimised; in an answer, null means that none beats
    running to failure."""
    durations: list[NonNegative] | None = None
    """The planned stop's length after 1, 2... failures. Past the list's end it is `durations.preventive`."""


class AgeOrCountPolicy(PolicyFields):
    """Renew the system at a set age or once a number of components have failed, whichever is first."""

    engine = AgeOrCount

    type: Literal["age_or_count"]
    """The kind of policy."""
    age: NonNegative | None = None
    """The age. Leave it out to have it optimised; in an answer, null means that no age limit helps."""
    count: Count | None = None
    """The number. Leave it out to have it optimised; in an answer, null means that no count limit helps."""


class CriticalStatePolicy(PolicyFields):
    """Renew the system some time after one more failure could first stop it, or when it fails."""

    engine = CriticalState

    type: Literal["critical_state"]
    """The kind of policy."""
    delay: NonNegative | None = None
    """That time. Leave it out to have it optimised; in an answer, null means that none beats
    running to failure."""


class RunToFailurePolicy(PolicyFields):
    """Renew the system only when it fails. Every plan includes it as the baseline."""

    engine = RunToFailure

    type: Literal["run_to_failure"]
    """The kind of policy."""


PolicySchema = Annotated[
    AgePolicy | FailureCountPolicy | AgeOrCountPolicy | CriticalStatePolicy | RunToFailurePolicy,
    BY_TYPE,
    ANY_CASE_TYPE,
]


_SCHEMAS = {schema.engine: schema for schema in PolicyFields.__subclasses__()}


def described(policy: Policy) -> PolicySchema:
    """An optimised policy as it is answered."""
    schema, fields = _SCHEMAS[type(policy)], {"type": policy.name, **vars(policy)}
    # An optimum may lie past any time that a caller can send. Otherwise validating is the quicker way.
    too_late = LARGEST < policy.rule.time < math.inf
    return cast(PolicySchema, schema.model_construct(**fields) if too_late else schema.model_validate(fields))
