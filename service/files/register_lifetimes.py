"""An asset's lifetime distribution, from the parameters in its row and those in the query."""

import json
import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from scipy.special import gammaln

from .cells import Cell, has_no_value, quoted, text_of, words_of
from .table import BadCell

Json = dict[str, Any]

PARAMETERS = ("shape", "scale", "mean", "cv", "mu", "sigma", "rate")
_SHAPED = (("shape", "scale"), ("shape", "mean"), ("mean", "cv"))
# The sets of parameters that give each family. With no family named, the first family that suits is taken.
FORMS: Mapping[str, tuple[tuple[str, ...], ...]] = {
    "weibull": _SHAPED,
    "lognormal": (("mu", "sigma"), ("sigma", "mean"), ("mean", "cv")),
    "exponential": (("rate",), ("mean",), ("scale",)),
    "gamma": _SHAPED,
    "loglogistic": _SHAPED[:2],
    "weibull_3p": _SHAPED,
}
# A mean or a scale alone may lack its shape by mistake, so it does not imply a constant failure rate.
_UNNAMED = [(family, form) for family in ("weibull", "lognormal") for form in FORMS[family]]
_UNNAMED.append(("exponential", ("rate",)))
_SPELLINGS = {family.replace("_", ""): family for family in FORMS} | {"3pweibull": "weibull_3p"}
_PARAMETER_COUNT = re.compile(r"[12]p(arameters?)?|(?<=3p)arameters?|distribution")


class Incomplete(Exception):
    """Parameters that give no distribution. Its arguments are the role at fault, and the cure."""


def family_of(cell: Cell) -> str | None:
    """The family that a cell names, however it is spelt; None for an empty cell."""
    if has_no_value(cell):
        return None
    word = _PARAMETER_COUNT.sub("", "".join(words_of(cell)))
    if word in ("mixture", "weibullmixture", "competing"):
        return "mixture"
    if word not in _SPELLINGS:
        raise BadCell(f"{quoted(cell)} is no known family. Use one of {', '.join(FORMS)}.")
    return _SPELLINGS[word]


def lifetime_in(cell: Cell) -> Json | None:
    """A whole lifetime, written as JSON; None for an empty cell."""
    if has_no_value(cell):
        return None
    try:
        lifetime = json.loads(text_of(cell))
    except (ValueError, RecursionError):
        lifetime = None
    if not isinstance(lifetime, dict):
        raise BadCell(f"{quoted(cell)} is no lifetime in JSON. Paste a fit's `best.lifetime` whole.")
    return lifetime


def lifetime_from(family: str | None, own: Mapping[str, float], shared: Mapping[str, float]) -> Json:
    """By the form that uses most of the row's `own` values. The query's `shared` ones fill the gaps."""
    if family == "mixture":
        raise Incomplete("distribution", "Give such a lifetime whole, as JSON, in a column `lifetime`.")
    values = {**shared, **own}
    family, form = _best_form(family, frozenset(own), frozenset(values))
    for name in (*form, *(["location"] if family == "weibull_3p" else [])):
        if name not in values:
            raise Incomplete(name, f"There is no {name}. Enter one, or set `{name}=NUMBER` in the query.")
    location = values.get("location", 0.0)
    parameters = {name: values[name] for name in form}
    if "mean" in form:
        if parameters["mean"] <= location:
            raise Incomplete("mean", "A mean life is longer than 0, and than its `location`. Correct it.")
        parameters["mean"] -= location
    family = family.removesuffix("_3p")
    return {"type": family, **_in_own_terms(family, parameters), "location": location}


@lru_cache(maxsize=256)
def _best_form(family: str | None, own: frozenset[str], given: frozenset[str]) -> tuple[str, tuple[str, ...]]:
    def merit(choice: tuple[str, tuple[str, ...]]) -> tuple[bool, bool, int, int]:
        form = set(choice[1])
        return bool(form & own), form <= given, len(form & own), len(form & given)

    return max([(family, form) for form in FORMS[family]] if family else _UNNAMED, key=merit)


def _in_own_terms(family: str, parameters: dict[str, float]) -> dict[str, float]:
    """Turn a mean into the parameter that it stands for."""
    match parameters:
        case {"shape": shape, "mean": mean}:
            return {"shape": shape, "scale": mean * _scale_over_mean(family, shape)}
        case {"sigma": sigma, "mean": mean}:
            return {"mu": math.log(mean) - sigma * sigma / 2, "sigma": sigma}
        case {"scale": scale} if family == "exponential":
            return {"mean": scale}
    return parameters


def _scale_over_mean(family: str, shape: float) -> float:
    """1/Γ(1 + 1/k) for the Weibull, 1/k for the gamma, and sin(π/k)/(π/k) for the log-logistic."""
    if family == "loglogistic" and shape <= 1:
        raise Incomplete(
            "shape", "A log-logistic life has a mean only if its shape is above 1. Give its scale."
        )
    if shape <= 0:
        raise Incomplete("shape", "Send a number above 0.")
    if family == "weibull":
        return math.exp(-gammaln(1 + 1 / shape))
    return 1 / shape if family == "gamma" else math.sin(math.pi / shape) / (math.pi / shape)
