"""How a caller describes the life of a component."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, TypeAdapter, model_validator

from ..engine import work
from ..engine.lifetimes.base import Lifetime
from ..engine.lifetimes.composite import Competing, Fixed, Mixture
from ..engine.lifetimes.families import Exponential, Gamma, Loglogistic, Lognormal, Weibull
from .base import (
    ANY_CASE_TYPE,
    BY_TYPE,
    LARGEST,
    NonNegative,
    Positive,
    Probability,
    Schema,
    field_error,
)

# Below this shape, much of a distribution lies at times too small for a float.
LEAST_SHAPE = 0.05
MOST_PARTS = 100
# A covariance copied with rounded digits may miss symmetry, or a correlation of ±1, by this share.
COVARIANCE_ROUNDING = 1e-6

Shape = Annotated[float, Field(ge=LEAST_SHAPE, le=1e6)]
Variation = Annotated[float, Field(ge=1e-3, le=1e5)]
CovarianceRow = Annotated[list[Annotated[float, Field(ge=-LARGEST, le=LARGEST)]], Field(max_length=2)]


class FamilyLifetime(Schema):
    """A standard family, given in exactly one of its forms."""

    forms: ClassVar[tuple[tuple[str, ...], ...]]
    # What the rows and columns of `covariance` stand for.
    estimated: ClassVar[tuple[str, ...]] = ("ln shape", "ln scale")

    location: NonNegative = 0.0
    """A failure-free period, added to the lifetime. `mean` and `cv` describe the life after it."""
    covariance: Annotated[list[CovarianceRow], Field(max_length=2)] | None = None
    """How uncertain the parameters are, as a fit reports it: the covariance matrix of (ln shape, ln scale),
    of (mu, ln sigma), or of (ln rate). An answer's main figures come from the parameters as given."""

    @model_validator(mode="after")
    def _valid_covariance(self) -> Self:
        if (matrix := self.covariance) is None:
            return self
        size = len(self.estimated)
        if [len(row) for row in matrix] != [size] * size:
            layout = "[[variance]]" if size == 1 else "[[variance, covariance], [covariance, variance]]"
            raise field_error(
                f"Give the {size} by {size} matrix of ({', '.join(self.estimated)}), as {layout}.",
                "covariance",
            )
        for at in range(size):
            if matrix[at][at] < 0:
                raise field_error("A variance cannot be negative. Give 0 or more.", "covariance", at, at)
        if size == 2:
            (first, upper), (lower, second) = matrix
            largest = math.sqrt(first * second)
            if abs(upper - lower) > COVARIANCE_ROUNDING * largest:
                raise field_error(
                    f"The matrix must be symmetric. Make this entry equal to the other one, {upper:g}.",
                    *("covariance", 1, 0),
                )
            if abs(upper) > (1 + COVARIANCE_ROUNDING) * largest:
                raise field_error(
                    f"The matrix must be positive semidefinite: with these variances the covariance lies "
                    f"within ±{largest:.6g}. Copy the matrix from the fit with all its digits.",
                    *("covariance", 0, 1),
                )
        return self

    @model_validator(mode="after")
    def _one_whole_form(self) -> Self:
        sent = tuple(name for form in self.forms for name in form if getattr(self, name) is not None)
        if sent in self.forms:
            return self
        ways = ", or ".join(" and ".join(f"'{name}'" for name in form) for form in self.forms)
        for form in self.forms:
            if set(sent) < set(form):
                raise field_error(f"Give {ways}.", next(name for name in form if name not in sent))
        raise field_error(f"Give {ways}; do not mix the two.", sent[-1])


class ExponentialLifetime(FamilyLifetime):
    """Random failures, with no wear. Give `rate`, or `mean`."""

    forms = (("rate",), ("mean",))
    estimated = ("ln rate",)

    type: Literal["exponential"]
    """The family of the distribution."""
    rate: Positive | None = None
    """Failures per unit of time."""
    mean: Positive | None = None
    """The mean life, 1/rate."""

    def build(self) -> Lifetime:
        return Exponential(1 / self.mean if self.mean else self.rate, location=self.location)


class MeanAndVariationLifetime(FamilyLifetime):
    """A family that may also be given by its mean and its spread."""

    mean: Positive | None = None
    """The mean life. Give it with `cv`."""
    cv: Variation | None = None
    """The coefficient of variation: the standard deviation over the mean."""


class WeibullLifetime(MeanAndVariationLifetime):
    """Reliability exp(−(t/scale)^shape). Give `shape` and `scale`, or `mean` and `cv`."""

    forms = (("shape", "scale"), ("mean", "cv"))

    type: Literal["weibull"]
    """The family of the distribution."""
    shape: Shape | None = None
    """Above 1 the part wears out; below 1 it fails young."""
    scale: Positive | None = None
    """The age by which 63.2% have failed."""

    def build(self) -> Lifetime:
        if self.mean and self.cv:
            return Weibull(*Weibull.shape_and_scale(self.mean, self.cv), location=self.location)
        return Weibull(self.shape, self.scale, location=self.location)


class GammaLifetime(MeanAndVariationLifetime):
    """A gamma distribution, of mean shape × scale. Give `shape` and `scale`, or `mean` and `cv`."""

    forms = (("shape", "scale"), ("mean", "cv"))

    type: Literal["gamma"]
    """The family of the distribution."""
    shape: Shape | None = None
    """Above 1 the part wears out; below 1 it fails young."""
    scale: Positive | None = None
    """The mean over the shape."""

    @model_validator(mode="after")
    def _shape_in_range(self) -> Self:
        if self.cv and self.cv**-2 < LEAST_SHAPE:
            raise field_error(
                f"A gamma distribution takes a cv up to {LEAST_SHAPE**-0.5:.2f}. Try a lognormal one.", "cv"
            )
        return self

    def build(self) -> Lifetime:
        if self.mean and self.cv:
            return Gamma(self.cv**-2, self.mean * self.cv**2, location=self.location)
        return Gamma(self.shape, self.scale, location=self.location)


class LognormalLifetime(MeanAndVariationLifetime):
    """The logarithm of the life is normal. Give `mu` and `sigma`, or `mean` and `cv`."""

    forms = (("mu", "sigma"), ("mean", "cv"))
    estimated = ("mu", "ln sigma")

    type: Literal["lognormal"]
    """The family of the distribution."""
    mu: Annotated[float, Field(ge=-100, le=100)] | None = None
    """The mean of the natural logarithm of the life: the logarithm of the median."""
    sigma: Annotated[float, Field(ge=1e-6, le=15)] | None = None
    """The standard deviation of the natural logarithm of the life."""

    def build(self) -> Lifetime:
        if self.mean and self.cv:
            variance = math.log1p(self.cv**2)
            return Lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), location=self.location)
        return Lognormal(self.mu, self.sigma, location=self.location)


class LoglogisticLifetime(FamilyLifetime):
    """Reliability 1/(1 + (t/scale)^shape)."""

    forms = (("shape", "scale"),)

    type: Literal["loglogistic"]
    """The family of the distribution."""
    shape: Shape
    """The larger, the less lives vary. At 1 or below, the mean is infinite."""
    scale: Positive
    """The median life."""

    def build(self) -> Lifetime:
        return Loglogistic(self.shape, self.scale, location=self.location)


class FixedLifetime(Schema):
    """A part that works for ever or is failed from the start. Give `reliability`, or `unreliability`.

    Plans refuse it.
    """

    type: Literal["fixed"]
    """The family of the distribution."""
    reliability: Probability | None = None
    """The probability that it works."""
    unreliability: Probability | None = None
    """The probability that it is failed. A tiny one keeps its digits when given this way."""

    @model_validator(mode="after")
    def _one_probability(self) -> Self:
        if (self.reliability is None) == (self.unreliability is None):
            raise field_error("Give exactly one of 'reliability' and 'unreliability'.", "reliability")
        return self

    def build(self) -> Lifetime:
        if self.reliability is None:
            return Fixed.failing(self.unreliability or 0.0)
        return Fixed(self.reliability, 1 - self.reliability)


class MixturePart(Schema):
    """One population within a mixture."""

    weight: Probability
    """Its share of all components."""
    lifetime: "LifetimeSchema"
    """Its lifetime."""


class MixtureLifetime(Schema):
    """Several populations in one, such as a weak batch among sound parts."""

    type: Literal["mixture"]
    """The family of the distribution."""
    parts: Annotated[list[MixturePart], Field(min_length=1, max_length=MOST_PARTS)]
    """The populations. Their weights sum to 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        total = math.fsum(part.weight for part in self.parts)
        if abs(total - 1) > 1e-6:
            raise field_error(f"The weights sum to {total:.9g}. Make them sum to 1.", "parts")
        _check_depth(self, "parts")
        return self

    def build(self) -> Lifetime:
        parts = [part for part in self.parts if part.weight]
        total = math.fsum(part.weight for part in parts)
        return Mixture(
            tuple(part.lifetime.build() for part in parts), tuple(part.weight / total for part in parts)
        )


class CompetingLifetime(Schema):
    """The earliest of independent failure modes, such as the two sides of a bathtub curve."""

    type: Literal["competing"]
    """The family of the distribution."""
    modes: Annotated[list["LifetimeSchema"], Field(min_length=1, max_length=MOST_PARTS)]
    """The lifetime of each mode."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_depth(self, "modes")
        return self

    def build(self) -> Lifetime:
        return Competing(tuple(mode.build() for mode in self.modes))


LifetimeSchema = Annotated[
    ExponentialLifetime
    | WeibullLifetime
    | GammaLifetime
    | LognormalLifetime
    | LoglogisticLifetime
    | MixtureLifetime
    | CompetingLifetime
    | FixedLifetime,
    BY_TYPE,
    ANY_CASE_TYPE,
]


def _depth(lifetime: LifetimeSchema) -> int:
    if isinstance(lifetime, MixtureLifetime):
        return 1 + max(_depth(part.lifetime) for part in lifetime.parts)
    if isinstance(lifetime, CompetingLifetime):
        return 1 + max(_depth(mode) for mode in lifetime.modes)
    return 0


def _check_depth(lifetime: LifetimeSchema, field: str) -> None:
    limit = work.limits().max_nesting_depth
    if _depth(lifetime) > limit:
        raise field_error(
            f"Lifetimes are nested past the limit max_nesting_depth of {limit}. Flatten them.", field
        )


for _schema in (MixturePart, MixtureLifetime, CompetingLifetime):
    _schema.model_rebuild()

# For a lifetime that stands alone, outside any request.
LIFETIMES: TypeAdapter[LifetimeSchema] = TypeAdapter(LifetimeSchema)
