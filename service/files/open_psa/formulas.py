"""Turn the formulas under a top gate into the gates of a `fault_tree`, with house events folded in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ...engine.diagrams.gates import depth_first
from ...engine.errors import Refusal, suggestion
from ...engine.notices import Notice
from ...schemas.base import LONGEST_NAME
from .definitions import EVENT_KINDS, Definition, Definitions, located
from .document import Element, clipped, evaluate

_REFERENCES = ("event", *EVENT_KINDS)
_NOT_COHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")


class _Vote(NamedTuple):
    """A formula that is true once `least` of its inputs are."""

    least: int
    inputs: tuple["Definition | Element", ...]


# A constant; or a gate or basic event; or a nested formula, which stands for its `_Vote`.
_Outcome = bool | Definition | Element


class Tree(NamedTuple):
    """A coherent fault tree."""

    structure: dict[str, Any]
    # The inputs of all its gates together.
    inputs: int
    # Those that the structure holds, in its order.
    gates: list[Definition]
    basic_events: list[Definition]
    notices: list[Notice]


def read_tree(definitions: Definitions, top: str | None) -> Tree:
    """The tree under the gate named `top`, or under the only gate that feeds no other."""
    return _Reader(definitions).read(_named_top(definitions, top) if top else _only_top(definitions))


def _gates(definitions: Definitions) -> list[Definition]:
    if not (gates := [event for event in definitions.events.values() if event.kind == "gate"]):
        raise Refusal("The model has no <define-gate>. Send the file that holds the fault tree.")
    return gates


def _named_top(definitions: Definitions, top: str) -> Definition:
    names = [gate.name for gate in _gates(definitions)]
    found = definitions.find(Element("gate", {"name": top}, 0)) if top.strip() else None
    if found is None or found.kind != "gate":
        raise Refusal(f"No gate is named '{top}'. {suggestion(top, names)}", ("top",))
    return found


def _only_top(definitions: Definitions) -> Definition:
    gates = _gates(definitions)
    elements = [gate.element for gate in gates]
    for element in elements:
        elements += element.content
    fed = {definitions.find(element) for element in elements if element.tag in _REFERENCES}
    # If every gate feeds another there is a loop, which reading from each in turn will meet.
    if not (tops := [gate for gate in gates if gate not in fed]):
        reader = _Reader(definitions)
        for gate in gates:
            reader.outcome(gate)
    if len(tops) != 1:
        shown = ", ".join(f"'{gate.name}' (line {gate.element.line})" for gate in tops[:20])
        raise Refusal(f"The model has {len(tops):,} top gates. Name one in `top`: {shown}.", ("top",))
    return tops[0]


class _Reader:
    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._gate_of = {gate.element: gate for gate in _gates(definitions)}
        self._outcomes: dict[Element, _Outcome] = {}
        self._votes: dict[Definition | Element, _Vote] = {}
        self._events: dict[Element, Definition] = {}

    def outcome(self, gate: Definition) -> _Outcome:
        return evaluate(gate.element, self._operands, self._combine, self._outcomes)

    def read(self, top: Definition) -> Tree:
        if isinstance(constant := self.outcome(top), bool):
            raise top.element.refusal(
                f"With its house events and constants as they are, {top.element} "
                f"{'has always failed' if constant else 'never fails'}. Change them, or choose another `top`."
            )
        start: Definition | Element = top
        reached = list(depth_first(start, lambda at: self._votes[at].inputs if at in self._votes else ()))
        names = self._names(reached)
        gates = {names[at]: _as_json(self._votes[at], names) for at in reversed(reached) if at in self._votes}
        events = [event for event in reached if isinstance(event, Definition)]
        return Tree(
            {"type": "fault_tree", "top": top.name, "gates": gates},
            sum(len(self._votes[at].inputs) for at in reached if at in self._votes),
            [event for event in events if event.kind == "gate"],
            [event for event in events if event.kind == "basic-event"],
            list(self._notices(top, set(events))),
        )

    def _operands(self, element: Element) -> Sequence[Element]:
        if element in self._gate_of:
            return element.exactly(1, "its formula")
        if element.tag in _REFERENCES:
            event = self._events[element] = self._definitions.event(element)
            return [event.element] if event.kind == "gate" else []
        if element.tag == "constant":
            element.allow("value")
            return element.exactly(0, "a constant is empty")
        if element.tag == "not":
            element.allow()
            return element.exactly(1, "what it negates")
        if element.tag not in ("and", "or", "atleast"):
            raise _unsupported(element)
        element.allow(*(("min",) if element.tag == "atleast" else ()))
        if not element.content:
            raise element.refusal(f"{element} has no inputs. Give it at least one.")
        return element.content

    def _combine(self, element: Element, inputs: Sequence[_Outcome]) -> _Outcome:
        if gate := self._gate_of.get(element):
            if isinstance(formula := inputs[0], bool):
                return formula
            self._votes[gate] = self._votes[formula] if isinstance(formula, Element) else _Vote(1, (formula,))
            return gate
        if event := self._events.get(element):
            return inputs[0] if inputs else _state(event.element) if event.kind == "house-event" else event
        if element.tag == "constant":
            return element.boolean()
        if element.tag == "not":
            if not isinstance(inputs[0], bool):
                raise _unsupported(element)
            return not inputs[0]
        least = _least(element, len(inputs)) - sum(source is True for source in inputs)
        varying = tuple(source for source in inputs if not isinstance(source, bool))
        if not 0 < least <= len(varying):
            return least <= 0
        if len(varying) == 1:
            return varying[0]
        self._votes[element] = _Vote(least, varying)
        return element

    def _names(self, reached: Sequence[Definition | Element]) -> dict[Definition | Element, str]:
        """A nested formula is named after its gate: "pumps/1", "pumps/2" and so on."""
        names: dict[Definition | Element, str] = {at: at.name for at in reached if isinstance(at, Definition)}
        stems = {at: name[: LONGEST_NAME - 10] for at, name in names.items()}
        counts: Counter[str] = Counter()
        for parent in reversed(reached):
            for source in self._votes[parent].inputs if parent in self._votes else ():
                stem = stems.setdefault(source, stems[parent])
                while source not in names:
                    counts[stem] += 1
                    if (name := f"{stem}/{counts[stem]}") not in self._definitions.events:
                        names[source] = name
        return names

    def _notices(self, top: Definition, kept: set[Definition]) -> Iterator[Notice]:
        met = dict.fromkeys(self._events.values())
        houses = [event.element for event in met if event.kind == "house-event"]
        for state in (True, False):
            if same := [house for house in houses if _state(house) == state]:
                yield Notice(
                    "house_event", f"Folded into the gates as {str(state).lower()}: {located(same)}."
                )
        events = self._definitions.events.values()
        if unused := [at.element for at in events if at not in kept and at.kind != "house-event"]:
            yield Notice(
                "not_imported", f"These cannot affect '{top.name}', and are left out: {located(unused)}."
            )


def _state(house: Element) -> bool:
    """A house event is false unless it says otherwise."""
    if not house.content:
        return False
    (constant,) = house.exactly(1, "a <constant>")
    if constant.tag not in ("constant", "bool"):
        raise constant.refusal(f"{constant} is not supported in {house}. Give it a <constant>.")
    return constant.boolean()


def _least(connective: Element, inputs: int) -> int:
    if connective.tag != "atleast":
        return inputs if connective.tag == "and" else 1
    written = connective.required("min")
    if not (written.isdecimal() and len(written) < 10 and int(written) <= inputs):
        raise connective.refusal(
            f"{connective} has the `min` '{clipped(written)}'. Give a whole number up to its {inputs} inputs."
        )
    return int(written)


def _unsupported(formula: Element) -> Refusal:
    reason = "It makes the tree non-coherent: a repair could fail the system. " * (
        formula.tag in _NOT_COHERENT
    )
    return formula.refusal(f"{formula} is not supported. {reason}Use <and>, <or> and <atleast>.")


def _as_json(vote: _Vote, names: dict[Definition | Element, str]) -> dict[str, Any]:
    inputs = [names[source] for source in vote.inputs]
    if vote.least in (1, len(inputs)):
        return {"or" if vote.least == 1 else "and": inputs}
    return {"at_least": vote.least, "of": inputs}
