"""Read a model as a `system`, with the `maintenance` and the mission time that its basic events imply."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...engine import work
from ...engine.errors import Refusal, relocated
from ...engine.notices import Notice
from ...schemas.base import LARGEST, warnings_from
from ...schemas.importing import ImportResponse
from ...schemas.maintenance import PartMaintenance
from ...schemas.structures.checks import check_gate_inputs, check_size
from ...schemas.system import Component
from ...schemas.validation import parse as validate
from .definitions import Definition, Definitions, located, part_of
from .document import Element, clipped, parse
from .expressions import Expressions, FailureModel
from .formulas import read_tree

Json = dict[str, Any]

# Below this, 1 − q keeps fewer than ten digits of q.
SMALL_PROBABILITY = 1e-6
_WARNINGS = {
    "no_lifetime": "These basic events have no probability. Give each a lifetime under `system.components`, "
    "unless you ask only about the structure: {}.",
    "own_time": "The model's times differ, so an event with a time of its own is imported as its `fixed` "
    "probability at that time: {}.",
    "demand_failure_left_out": "The probability of failure on demand is left out of {}. Repair makes it "
    "fade, so the long run is right. Early unavailability is understated by up to that much.",
    "maintenance_needed": "The model repairs or tests {}. Send `system` and `maintenance` to "
    "/v1/availability for its top-event probability. Other routes take no repairs into account.",
    "never_repaired": "The model never repairs {}, so `maintenance` gives them a repair that never ends. "
    "Ask for `times` or a `horizon`: in the long run they are failed.",
    "common_cause_split": "Beta splits the hazard of {}, where Open-PSA splits the probability of failure. "
    "The two agree while that probability is small, to about half of it as a relative difference.",
    "overridden": "A member of a common-cause group takes the group's distribution, in place of its own: {}.",
}


class _Behaviour(NamedTuple):
    lifetime: Json
    maintenance: Json | None = None


def read_model(text: str, top: str | None) -> ImportResponse:
    definitions = Definitions(parse(text))
    work.report(0.5)
    tree = read_tree(definitions, top)
    with relocated(("system", "structure", "gates"), ()):
        check_size(len(tree.basic_events), "gates")
        check_gate_inputs(tree.inputs)
    expressions = Expressions(definitions)
    events = _BasicEvents(tree.basic_events, expressions)
    system = {
        "structure": tree.structure,
        "components": {event.name: {"lifetime": own.lifetime} for event, own in events.behaviours.items()},
        "common_cause": events.common_causes,
        "time_unit": expressions.time_unit(),
    }
    return ImportResponse(
        system={name: part for name, part in system.items() if part},
        maintenance=events.maintenance,
        mission_time=events.mission_time,
        labels={
            event.name: " ".join("".join(child.text).split())
            for event in (*tree.gates, *tree.basic_events)
            for child in event.element.children
            if child.text
        },
        warnings=warnings_from(
            [*events.notices(), *expressions.notices(), *tree.notices, *definitions.notices()]
        ),
    )


class _BasicEvents:
    """How each basic event fails and is repaired, and which fail together."""

    def __init__(self, events: list[Definition], expressions: Expressions) -> None:
        self._expressions = expressions
        self._warned: defaultdict[str, list[Element]] = defaultdict(list)
        values = {event: value for event in events if (value := self._value(event)) is not None}
        times = {value.time for value in values.values() if isinstance(value, FailureModel)}
        self.mission_time = next(iter(times)) if len(times) == 1 else None
        for event, value in values.items():
            if isinstance(value, FailureModel) and value.time != self.mission_time:
                self._warned["own_time"].append(event.element)
                values[event] = value.probability()
            elif isinstance(value, float) and not 0 <= value <= 1:
                source = event.group or event.element
                raise source.refusal(f"{source} has the probability {value:g}. Give one from 0 to 1.")
        self.common_causes = list(self._common_causes(values))
        self.behaviours = {event: self._behaviour(event, value) for event, value in values.items()}
        self.maintenance = self._maintenance()

    def notices(self) -> Iterator[Notice]:
        return (
            Notice(code, text.format(located(self._warned[code])))
            for code, text in _WARNINGS.items()
            if self._warned[code]
        )

    def _value(self, event: Definition) -> float | FailureModel | None:
        holder = part_of(event.group, "distribution") if event.group else event.element
        if event.group and event.element.content:
            self._warned["overridden"].append(event.element)
        if not holder.content:
            self._warned["no_lifetime"].append(event.element)
            return None
        (expression,) = holder.exactly(1, "its probability")
        value = self._expressions.value(expression)
        return value if isinstance(value, FailureModel) else self._expressions.number(expression)

    def _common_causes(self, values: dict[Definition, float | FailureModel]) -> Iterator[Json]:
        """The groups with several members in the tree. A lone member absorbs the common cause."""
        groups: defaultdict[Element, list[Definition]] = defaultdict(list)
        for event in values:
            if event.group:
                groups[event.group].append(event)
        for group, members in groups.items():
            beta, value = self._beta(group), values[members[0]]
            if isinstance(value, FailureModel):
                self._warned["common_cause_split"].append(group)
            elif len(members) == 1:
                values[members[0]] = value - beta * (1 - beta) * value**2
            if len(members) > 1:
                yield {"components": [member.name for member in members], "beta": beta}

    def _beta(self, group: Element) -> float:
        group.allow("name", "model", "role")
        if (model := group.required("model")) != "beta-factor":
            raise group.refusal(
                f"The model '{clipped(model)}' of {group} is not supported. Use 'beta-factor', or write "
                "each common cause as a basic event of its own."
            )
        group.exactly(3, "<members>, <distribution> and <factor>")
        factor = part_of(group, "factor", "factors")
        if factor.tag == "factors":
            (factor,) = factor.exactly(1, "the <factor> beta")
        beta = self._expressions.number(factor.exactly(1, "the value of beta")[0])
        if not 0 <= beta <= 1:
            raise factor.refusal(f"{group} has the beta {beta:g}. Give one from 0 to 1.")
        return beta

    def _behaviour(self, event: Definition, value: float | FailureModel) -> _Behaviour:
        if not isinstance(value, FailureModel):
            return _Behaviour(_fixed(value))
        behaviour = self._over_time(event, value)
        try:
            validate(Component, {"lifetime": behaviour.lifetime})
            validate(PartMaintenance, behaviour.maintenance or {})
        except Refusal as refusal:
            location, message = refusal.faults[0]
            raise value.element.refusal(
                f"The {location[-1]} of {value.element} is out of range. {message}"
            ) from None
        return behaviour

    def _over_time(self, event: Definition, model: FailureModel) -> _Behaviour:
        if model.element.tag == "Weibull":
            scale, shape, shift = model.arguments
            weibull = {"type": "weibull", "shape": shape, "scale": scale}
            return _Behaviour(weibull | {"location": shift} if shift else weibull)
        on_demand, rate, repair_rate = (
            model.arguments if model.element.tag == "GLM" else (0, model.arguments[0], 0)
        )
        lifetime = {"type": "exponential", "rate": rate}
        if on_demand and repair_rate:
            self._warned["demand_failure_left_out"].append(event.element)
            on_demand = 0
        if not rate or on_demand == 1:
            return _Behaviour(_fixed(on_demand))
        if on_demand:
            return _Behaviour({"type": "competing", "modes": [_fixed(on_demand), lifetime]})
        if repair_rate:
            return _Behaviour(
                lifetime, {"durations": {"failure": {"type": "exponential", "rate": repair_rate}}}
            )
        if model.element.tag == "periodic-test":
            _, interval, first = model.arguments
            return _Behaviour(
                lifetime, {"policy": {"type": "inspection", "interval": interval, "offset": first}}
            )
        return _Behaviour(lifetime)

    def _maintenance(self) -> Json | None:
        if not any(own.maintenance for own in self.behaviours.values()):
            return None
        components = {}
        for event, own in self.behaviours.items():
            if own.lifetime["type"] != "fixed":
                # By default a failed component is renewed at once, and so would never be down.
                components[event.name] = own.maintenance or {"durations": {"failure": LARGEST}}
                self._warned["maintenance_needed" if own.maintenance else "never_repaired"].append(
                    event.element
                )
        return {"components": components}


def _fixed(probability: float) -> Json:
    if 0 < probability < SMALL_PROBABILITY:
        return {"type": "fixed", "unreliability": probability}
    return {"type": "fixed", "reliability": 1.0 - probability}
