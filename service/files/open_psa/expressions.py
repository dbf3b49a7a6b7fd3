"""Evaluate the expressions that give a basic event's probability: numbers, parameters and built-in models."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from ...engine.errors import Refusal
from ...engine.notices import Notice
from .definitions import Definitions, located
from .document import Element, clipped, evaluate


class FailureModel(NamedTuple):
    """One of the format's built-in probabilities of being failed at a time."""

    element: Element
    arguments: tuple[float, ...]
    # None for the system's mission time, which a model never states.
    time: float | None

    def probability(self) -> float:
        """Its value at its own time."""
        if (time := self.time) is None:
            raise _depends_on_time(self.element)
        try:
            match self.element.tag, self.arguments:
                case "Weibull", (scale, shape, shift):
                    return -math.expm1(-((max(time - shift, 0.0) / scale) ** shape))
                case "GLM", (on_demand, rate, repair_rate):
                    total = rate + repair_rate
                    settled = -math.expm1(-total * time) * rate / total if total else 0.0
                    return settled + on_demand * math.exp(-total * time)
                case "periodic-test", (rate, interval, first):
                    # A test that falls at that very time has not yet been made.
                    since = time if time <= first else (time - first) % interval or interval
                    return -math.expm1(-rate * since)
            return -math.expm1(-self.arguments[0] * time)
        except ArithmeticError:
            raise self.element.refusal(
                f"{self.element} has no value with these arguments. Mend them."
            ) from None


class MissionTime(NamedTuple):
    """A multiple of <system-mission-time>."""

    element: Element
    factor: float = 1.0


Value = float | FailureModel | MissionTime

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ARGUMENTS = {
    "exponential": ("the failure rate", "the time"),
    "Weibull": ("the scale", "the shape", "the time shift", "the time"),
    "GLM": ("the probability of failure on demand", "the failure rate", "the repair rate", "the time"),
    "periodic-test": ("the failure rate", "the test interval", "the time of the first test", "the time"),
}


def _in_turn(operation: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *terms: reduce(operation, terms)


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """It is given by its mean, error factor and confidence level, or else by mu and sigma."""
    return math.exp(first + second**2 / 2) if level is None else first


def _histogram_mean(lowest: float, *bins: float) -> float:
    """After the lowest bound come each bin's upper bound and value."""
    widths = [upper - lower for lower, upper in pairwise((lowest, *bins[::2]))]
    if min(widths) <= 0:
        raise ValueError
    return sum(width * value for width, value in zip(widths, bins[1::2], strict=True)) / sum(widths)


_FUNCTIONS = ("acos", "asin", "atan", "cos", "cosh", "exp", "log10", "sin", "sinh", "tan", "tanh", "sqrt")
_ARITHMETIC: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in (*_FUNCTIONS, "ceil", "floor", "pow")},
    "log": lambda value: math.log(value),
    "neg": operator.neg,
    "abs": abs,
    "mod": math.fmod,
    "pi": lambda: math.pi,
    "add": _in_turn(operator.add),
    "sub": _in_turn(operator.sub),
    "mul": _in_turn(operator.mul),
    "div": _in_turn(operator.truediv),
    "min": _in_turn(min),
    "max": _in_turn(max),
    "mean": lambda *terms: sum(terms) / len(terms),
}
_MEANS: dict[str, Callable[..., float]] = {
    "uniform-deviate": lambda lower, upper: (lower + upper) / 2,
    "normal-deviate": lambda mean, _deviation: mean,
    "lognormal-deviate": _lognormal_mean,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
    "histogram": _histogram_mean,
}
# The unit of time in each of the format's units. FIT, failures in 10⁹ hours, is the reciprocal of none.
_TIME_UNITS = {"hours": "h", "hours-1": "h", "years": "years", "years-1": "years", "fit": "fit"}


class Expressions:
    """Evaluates a model's expressions, each once."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._values: dict[Element, Value] = {}
        self._deviates: list[Element] = []
        # The element that states the unit of an expression's value, and one such for each unit in a model.
        self._stated: dict[Element, Element] = {}
        self._units: dict[str, Element] = {}

    def value(self, expression: Element) -> Value:
        return evaluate(expression, self._operands, self._combine, self._values)

    def number(self, expression: Element) -> float:
        return _as_number(self.value(expression))

    def time_unit(self) -> str | None:
        """The unit that the built-in models' arguments state. Tools differ on whether they convert units."""
        if len(self._units) > 1 or "fit" in self._units:
            odd = self._units.get("fit") or self._units["years"]
            raise odd.refusal(
                f"{odd} is in the unit '{odd.attributes['unit']}', and units are not converted. "
                "Give every time in hours, and every rate per hour."
            )
        return next(iter(self._units), None)

    def notices(self) -> Iterator[Notice]:
        if self._deviates:
            yield Notice(
                "deviate_at_mean",
                f"An uncertain value is taken at its mean, with no spread: {located(self._deviates)}.",
            )

    def _operands(self, element: Element) -> Sequence[Element]:
        match tag := element.tag:
            case "float" | "int" | "bool" | "constant" | "system-mission-time":
                element.allow("unit" if tag == "system-mission-time" else "value")
                return element.exactly(0, "it is empty")
            case "parameter":
                element.allow("name", "unit")
                element.exactly(0, "a reference is empty")
                if (parameter := self._definitions.find(element)) is None:
                    raise element.refusal(f"{element} is not defined, or is private to another container.")
                return [parameter.element]
            case "define-parameter":
                return element.exactly(1, "its expression")
        if tag not in _ARGUMENTS and tag not in _ARITHMETIC and tag not in _MEANS:
            raise element.refusal(
                f"{element} is not supported in an expression. Give a number, or one of "
                "<exponential>, <Weibull>, <GLM> and <periodic-test>."
            )
        element.allow()
        if tag in _ARGUMENTS:
            return element.exactly(len(_ARGUMENTS[tag]), ", ".join(_ARGUMENTS[tag]))
        if tag == "histogram":
            pairs = (each.exactly(2, "an upper bound and a value") for each in element.content[1:])
            return [*element.content[:1], *(part for pair in pairs for part in pair)]
        return element.content

    def _combine(self, element: Element, operands: Sequence[Value]) -> Value:
        if "unit" in element.attributes:
            self._stated[element] = element
        elif element.tag.endswith("parameter") and (source := self._operands(element)[0]) in self._stated:
            self._stated[element] = self._stated[source]
        match element.tag:
            case "parameter" | "define-parameter":
                return operands[0]
            case "system-mission-time":
                return MissionTime(element)
            case "bool" | "constant":
                return float(element.boolean())
            case "float" | "int":
                return _written_number(element)
            case tag if tag in _ARGUMENTS:
                return self._failure_model(element, operands)
            case "mul" | "div" if scaled := _scaled_time(element, operands):
                return scaled
        if element.tag in _MEANS:
            self._deviates.append(element)
        numbers = [_as_number(operand) for operand in operands]
        try:
            value = float((_MEANS.get(element.tag) or _ARITHMETIC[element.tag])(*numbers))
        except (ArithmeticError, TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise element.refusal(f"{element} has no value with these {len(numbers)} arguments. Mend them.")
        return value

    def _failure_model(self, element: Element, operands: Sequence[Value]) -> FailureModel:
        for argument in element.content:
            stated = self._stated.get(argument)
            if stated and (unit := _TIME_UNITS.get(stated.attributes["unit"].strip())):
                self._units.setdefault(unit, stated)
        numbers = [_as_number(operand) for operand in operands[:-1]]
        time = None if isinstance(operands[-1], MissionTime) else _as_number(operands[-1])
        for meaning, number in zip(_ARGUMENTS[element.tag], [*numbers, time or 0.0], strict=True):
            positive = meaning in ("the scale", "the shape", "the test interval")
            if number < 0 or (positive and not number) or (meaning.endswith("demand") and number > 1):
                raise element.refusal(f"In {element}, {meaning} cannot be {number:g}. Mend it.")
        if isinstance(clock := operands[-1], MissionTime):
            # On a clock that runs faster, rates are higher and times shorter.
            for place, meaning in enumerate(_ARGUMENTS[element.tag][:-1]):
                if meaning.endswith("rate"):
                    numbers[place] *= clock.factor
                elif not meaning.endswith(("shape", "demand")):
                    numbers[place] /= clock.factor
        return FailureModel(element, tuple(numbers), time)


def _scaled_time(element: Element, operands: Sequence[Value]) -> MissionTime | None:
    """The mission time multiplied or divided by positive numbers, if that is what the operands make."""
    clocks = [operand for operand in operands if isinstance(operand, MissionTime)]
    if len(clocks) != 1 or (element.tag == "div" and operands[0] is not clocks[0]):
        return None
    numbers = [clocks[0].factor if operand is clocks[0] else _as_number(operand) for operand in operands]
    factor = _ARITHMETIC[element.tag](*numbers) if min(numbers) > 0 else 0.0
    return clocks[0]._replace(factor=factor) if 0 < factor < math.inf else None


def _written_number(element: Element) -> float:
    written = element.required("value")
    if not (_NUMBER.fullmatch(written) and math.isfinite(number := float(written))):
        raise element.refusal(
            f"{element} has the value '{clipped(written)}'. Write a number, such as 1.5e-3."
        )
    return number


def _as_number(value: Value) -> float:
    if isinstance(value, MissionTime):
        raise _depends_on_time(value.element)
    return value.probability() if isinstance(value, FailureModel) else value


def _depends_on_time(element: Element) -> Refusal:
    return element.refusal(
        f"{element} varies with the mission time, and is used where only a number is supported. The mission "
        "time can be the last argument of a basic event's <exponential>, <Weibull>, <GLM> or <periodic-test>."
    )
