"""Lifetime distributions as objects. Each serves as a `lifetime` in any request."""

from typing import TYPE_CHECKING, Any, Literal

from ..schemas import lifetimes
from ..schemas.lifetime_functions import LifetimeFunctions
from ..schemas.validation import parse
from .errors import public_errors
from .values import json_value


class Distribution(LifetimeFunctions):
    """The life of a component. Every time is in the caller's own unit."""

    # Hidden from type checkers, which then offer each family's own fields.
    if not TYPE_CHECKING:

        def __init__(self, /, **fields: Any) -> None:
            schema, tag = type(self).__bases__[-1], type(self).model_fields["type"].default
            with public_errors():
                checked = parse(schema, json_value({"type": tag, **fields}))
            super().__init__(**{name: getattr(checked, name) for name in checked.model_fields_set})

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return [(name, value) for name, value in self if name in self.model_fields_set and name != "type"]


class Exponential(Distribution, lifetimes.ExponentialLifetime):
    """Random failures, with no wear: S(t) = exp(−rate·t). Give `rate` or `mean`.

    >>> Exponential(mean=800).hazard(100)
    0.00125
    """

    type: Literal["exponential"] = "exponential"


class Weibull(Distribution, lifetimes.WeibullLifetime):
    """S(t) = exp(−(t/scale)^shape). Give `shape` and `scale`, or `mean` and `cv`.

    >>> Weibull(shape=2.5, scale=1000).survival([500, 1000]).round(3)
    array([0.838, 0.368])
    """

    type: Literal["weibull"] = "weibull"


class Gamma(Distribution, lifetimes.GammaLifetime):
    """A density in proportion to t^(shape − 1) exp(−t/scale). Give `shape` and `scale`, or `mean` and `cv`.

    >>> round(Gamma(shape=3, scale=100).mean_life())
    300
    """

    type: Literal["gamma"] = "gamma"


class Lognormal(Distribution, lifetimes.LognormalLifetime):
    """F(t) = Φ((ln t − mu)/sigma). Give `mu` and `sigma`, or `mean` and `cv`.

    >>> round(Lognormal(mu=0, sigma=1).quantile(0.5), 6)
    1.0
    """

    type: Literal["lognormal"] = "lognormal"


class Loglogistic(Distribution, lifetimes.LoglogisticLifetime):
    """S(t) = 1/(1 + (t/scale)^shape).

    >>> round(Loglogistic(shape=2, scale=100).survival(200), 6)
    0.2
    """

    type: Literal["loglogistic"] = "loglogistic"


class Mixture(Distribution, lifetimes.MixtureLifetime):
    """Several populations in one: S(t) = Σ weight·S_part(t).

    >>> weak, sound = Exponential(mean=10), Exponential(mean=1000)
    >>> parts = [{"weight": 0.1, "lifetime": weak}, {"weight": 0.9, "lifetime": sound}]
    >>> round(Mixture(parts=parts).mean_life())
    901
    """

    type: Literal["mixture"] = "mixture"


class Competing(Distribution, lifetimes.CompetingLifetime):
    """The earliest of independent failure modes: S(t) = Π S_mode(t).

    >>> round(Competing(modes=[Exponential(rate=0.1), Exponential(rate=0.4)]).mean_life(), 6)
    2.0
    """

    type: Literal["competing"] = "competing"


class Fixed(Distribution, lifetimes.FixedLifetime):
    """A part that works for ever with this `reliability`, and is otherwise failed from the start.

    Give `unreliability` instead to keep the digits of a tiny probability of failure.

    >>> round(Fixed(reliability=0.99).failure_probability(5), 6)
    0.01
    """

    type: Literal["fixed"] = "fixed"
