"""What a model defines, and the rules by which a name finds its definition."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ...engine.notices import Notice
from ...schemas.base import LONGEST_NAME
from .document import Element, clipped

Kind = Literal["gate", "basic-event", "house-event", "parameter"]

EVENT_KINDS = ("gate", "basic-event", "house-event")
MOST_NAMED = 10
_KINDS: dict[str, Kind] = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
# These use fault trees, or serve expressions that are refused where they occur. None changes a tree.
_BESIDE_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
)
_CURES = {
    "define-substitution": "It edits cut sets, which no fault tree can express. Remove it.",
    "define-alignment": "Set the house events for one phase, remove it, and import each phase in turn.",
}


@dataclass(eq=False, slots=True)
class Definition:
    """An event or a parameter."""

    kind: Kind
    # Its name in the imported system: its own if it is public, and its full path if it is private.
    name: str
    # Where it is defined; or, for a basic event that never is, where it is first used.
    element: Element
    # The common-cause group that it is a member of.
    group: Element | None = None


class Definitions:
    """Every definition in a model. Events share one name space, and parameters have another."""

    def __init__(self, root: Element) -> None:
        self.events: dict[str, Definition] = {}
        self._parameters: dict[str, Definition] = {}
        # Whether it is a parameter, and its full path, lead to each definition's name.
        self._by_path: dict[tuple[bool, str], str] = {}
        self._groups: list[tuple[Element, bool]] = []
        self._repeated: list[Element] = []
        self._beside: list[Element] = []
        self._annotated: list[Element] = []
        pending = [(root, child, False) for child in reversed(root.children)]
        while pending:
            pending += self._read(*pending.pop())
        for group, private in self._groups:
            self._enrol(group, private)

    def find(self, reference: Element) -> Definition | None:
        """What a reference names: the nearest in the containers around it, or else a public one."""
        name, is_parameter = reference.required("name"), reference.tag == "parameter"
        for path in reference.scope:
            if found := self._by_path.get((is_parameter, path + name)):
                name = found
                break
        return (self._parameters if is_parameter else self.events).get(name)

    def event(self, reference: Element) -> Definition:
        """The event that a reference names. The format lets a basic event go undefined."""
        reference.allow("name", *(("type",) if reference.tag == "event" else ()))
        reference.exactly(0, "a reference is empty")
        wanted = reference.attributes.get("type", reference.tag).strip()
        found = self.find(reference)
        if found is None and wanted in ("event", "basic-event"):
            return self._define("basic-event", reference, private=False)
        if found is None:
            raise reference.refusal(f"{reference} is not defined, or is private to another container.")
        if wanted not in ("event", found.kind):
            raise reference.refusal(
                f"{reference} is defined as a {found.kind} on line {found.element.line}. Use <{found.kind}>."
            )
        return found

    def notices(self) -> Iterator[Notice]:
        if self._repeated:
            yield Notice(
                "defined_twice",
                f"A name is defined again, and its last definition holds: {located(self._repeated)}.",
            )
        if self._beside:
            yield Notice("not_imported", f"Only a fault tree is imported, without {located(self._beside)}.")
        if self._annotated:
            yield Notice("not_imported", f"The <attributes> of {located(self._annotated)} are left out.")

    def _read(
        self, container: Element, element: Element, private: bool
    ) -> list[tuple[Element, Element, bool]]:
        """Take in one element. If it is a container, give what it holds, the first last."""
        private = _is_private(element, private)
        if element.tag in _CONTAINERS:
            return [(element, child, private) for child in reversed(element.children)]
        if element.tag in _KINDS:
            element.allow("name", "role", *(("unit",) if element.tag == "define-parameter" else ()))
            self._define(_KINDS[element.tag], element, private)
        elif element.tag == "define-CCF-group":
            self._groups.append((element, private))
        elif element.tag in _BESIDE_TREES:
            self._beside.append(element)
        elif element.tag == "attributes":
            self._annotated.append(container)
        elif element.tag != "label":
            cure = _CURES.get(element.tag, "Remove it, or move it to where the format allows it.")
            raise element.refusal(f"{element} is not supported in {container}. {cure}")
        return []

    def _define(self, kind: Kind, element: Element, private: bool) -> Definition:
        own, is_parameter = element.required("name"), kind == "parameter"
        path = element.scope[0] + own
        name = path if private else own
        if len(name) > LONGEST_NAME:
            raise element.refusal(f"The name of {element} is past {LONGEST_NAME} characters. Shorten it.")
        table = self._parameters if is_parameter else self.events
        if (earlier := table.get(name)) and earlier.kind != kind:
            raise element.refusal(
                f"{element} has the name of the {earlier.kind} on line {earlier.element.line}. Rename one."
            )
        if earlier:
            self._repeated.append(element)
        if any(child.tag == "attributes" for child in element.children):
            self._annotated.append(element)
        table[name], self._by_path[is_parameter, path] = Definition(kind, name, element), name
        return table[name]

    def _enrol(self, group: Element, private: bool) -> None:
        """A group defines its members, unless they have definitions already."""
        for reference in part_of(group, "members").content:
            if reference.tag not in ("basic-event", "event"):
                raise reference.refusal(f"{reference} cannot be a member of {group}. List basic events.")
            if self.find(reference) is None:
                self._define("basic-event", reference, private)
            member = self.event(reference)
            if member.kind != "basic-event" or member.group:
                role = f"is in {member.group} already" if member.group else f"is a {member.kind}"
                raise reference.refusal(f"{reference} {role}. Take it out of {group}.")
            member.group = group


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role", "private" if inherited else "public").strip()
    if role not in ("private", "public"):
        raise element.refusal(f"{element} has the role '{clipped(role)}'. Write private or public.")
    return role == "private"


def part_of(group: Element, *tags: str) -> Element:
    """The one child of a common-cause group that has one of these tags."""
    found = [child for child in group.children if child.tag in tags]
    if len(found) != 1:
        raise group.refusal(f"{group} has {len(found)} <{tags[0]}> elements. Give it one.")
    return found[0]


def located(elements: Iterable[Element]) -> str:
    """The first few elements with their lines, and a count of the rest."""
    distinct = sorted(dict.fromkeys(elements), key=lambda element: element.line)
    rest = f" and {len(distinct) - MOST_NAMED:,} more" if distinct[MOST_NAMED:] else ""
    return ", ".join(f"{element} (line {element.line})" for element in distinct[:MOST_NAMED]) + rest
