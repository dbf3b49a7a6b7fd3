"""Parse XML into elements that know their line. No entity is expanded and nothing is fetched."""

import codecs
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar
from xml.parsers import expat

from ...engine import work
from ...engine.errors import Refusal
from ...schemas.base import LONGEST_NAME
from ...schemas.problem import Unreadable

Value = TypeVar("Value")

OPERATIONS_PER_BYTE = 100
# Text from the file is cut to this length in a message.
LONGEST_QUOTE = 80
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_DECLARATION = re.compile(r"[\s\ufeff]*(<\?xml\s[^>]{0,200}\?>)?")
_ENTITY = re.compile(r"&(?!#|(?:lt|gt|amp|apos|quot);)[^\s;&]+;")


@dataclass(eq=False, slots=True)
class Element:
    """One element of the document."""

    tag: str
    attributes: dict[str, str]
    line: int
    # The paths of the containers that hold it, from the innermost out: ("tree.pumps.", "tree.", "").
    scope: tuple[str, ...] = ("",)
    children: list["Element"] = field(default_factory=list)
    # Only a label has any.
    text: list[str] | None = None

    def __str__(self) -> str:
        name = self.attributes.get("name")
        return f"<{clipped(self.tag)}>" + (f" '{clipped(name)}'" if name else "")

    def refusal(self, message: str) -> Refusal:
        return Refusal(f"Line {self.line}: {message}")

    def required(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.refusal(f"{self} has no `{attribute}`. Add it.")
        return value

    def allow(self, *attributes: str) -> None:
        """Refuse any other attribute, since it might change the meaning."""
        for unknown in self.attributes:
            if unknown not in attributes:
                raise self.refusal(
                    f"The attribute `{clipped(unknown)}` of {self} is not supported. Remove it."
                )

    def boolean(self) -> bool:
        value = self.required("value").lower()
        if value not in ("true", "false", "1", "0"):
            raise self.refusal(f"{self} has the value '{clipped(value)}'. Write true or false.")
        return value in ("true", "1")

    @property
    def content(self) -> list["Element"]:
        """The children, but for those that only document the element."""
        return [child for child in self.children if child.tag not in ("label", "attributes")]

    def exactly(self, count: int, what: str) -> list["Element"]:
        """The content, which must be so many elements."""
        if len(content := self.content) != count:
            raise self.refusal(f"{self} holds {len(content)} elements. It takes {count}: {what}.")
        return content


def clipped(text: str) -> str:
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "…"


def check_size(size: int) -> None:
    cure = "Export the one fault tree that you need, with its basic events."
    work.limits().check("max_xml_bytes", size, "bytes of XML", cure, ())


def decode(body: bytes) -> str:
    """The text, by its byte-order mark, or else by its declaration, or else as UTF-8."""
    check_size(len(body))
    declared = match[1].decode() if (match := _ENCODING.match(body)) else "utf-8"
    # A declaration that could be read a byte at a time is not in UTF-16, whatever it says.
    if re.match(r"utf-?(16|32)|unicode$", declared, re.IGNORECASE):
        declared = "utf-8"
    encoding = next((name for mark, name in _MARKS.items() if body.startswith(mark)), declared)
    try:
        if encoding == declared and b"<a-b \\u0041/>".decode(encoding) != "<a-b \\u0041/>":
            raise LookupError
        return body.decode(encoding)
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        raise Unreadable(
            f"Line {line}: this is not {encoding} text. Send an Open-PSA XML file, saved as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise Unreadable(f"The encoding '{encoding}' is not supported. Save the file as UTF-8.") from None


def parse(text: str) -> Element:
    """The root element."""
    check_size(len(text.encode(errors="replace")))
    work.spend(OPERATIONS_PER_BYTE * len(text))
    # Pasted text often has blank lines before its declaration, which XML forbids. Its lines still count.
    opening = match[0] if (match := _DECLARATION.match(text)) else ""
    if len(opening) == len(text):
        raise Unreadable("The file is empty. Send an Open-PSA XML model.")
    return _Parser("\n" * opening.count("\n") + text[len(opening) :]).root()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._deepest = text, work.limits().max_xml_depth
        self._open = [Element("", {}, 0)]
        self._expat = expat.ParserCreate()

    def root(self) -> Element:
        parser = self._expat
        parser.StartElementHandler, parser.EndElementHandler = self._start, lambda _: self._open.pop()
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._characters, self._doctype
        try:
            parser.Parse(self._text.encode(errors="surrogatepass"), True)
        except expat.ExpatError as error:
            raise Unreadable(
                f"Line {error.lineno}, column {error.offset + 1}: this is not well-formed XML "
                f"({expat.ErrorString(error.code)}). Mend it there, or export the model again."
            ) from None
        finally:
            # The handlers refer back to this object, and would keep every element alive.
            del self._expat
        return self._open[0].children[0]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        parent, line = self._open[-1], self._expat.CurrentLineNumber
        element = Element(tag, attributes, line, parent.scope, text=[] if tag == "label" else None)
        if len(self._open) > self._deepest:
            what, cure = f"levels of elements at line {line}", "Give an inner formula a gate of its own."
            work.limits().check("max_xml_depth", len(self._open), what, cure, ())
        if len(self._open) == 1 and tag not in ("opsa-mef", "open-psa"):
            raise element.refusal(f"The document is {element}, not an Open-PSA model, which is <opsa-mef>.")
        if tag.endswith("include"):
            raise element.refusal(f"{element} is not supported. Put that file's definitions in this one.")
        if tag in ("define-fault-tree", "define-component"):
            element.scope = (f"{parent.scope[0]}{element.required('name')}.", *parent.scope)
            if len(element.scope[0]) > LONGEST_NAME:
                raise element.refusal(f"The path of {element} is past {LONGEST_NAME} characters. Shorten it.")
        parent.children.append(element)
        self._open.append(element)

    def _characters(self, text: str) -> None:
        element = self._open[-1]
        if element.text is not None:
            element.text.append(text)
        elif not text.isspace():
            self._refuse(f"{element} holds the text '{clipped(text.strip())}'. Only a <label> holds text.")

    def _doctype(self, _name: str, system_id: str | None, _public_id: str | None, has_subset: int) -> None:
        if has_subset:
            self._refuse("A DOCTYPE that declares entities or defaults is not supported. Write them out.")
        # Expat would drop, without a word, an entity that the unread definition might have declared.
        if system_id and (entity := _ENTITY.search(self._text)):
            line = self._text.count("\n", 0, entity.start()) + 1
            raise Refusal(f"Line {line}: The entity {clipped(entity[0])} is not supported. Write it out.")

    def _refuse(self, message: str) -> NoReturn:
        raise Refusal(f"Line {self._expat.CurrentLineNumber}: {message}")


def evaluate(
    root: Element,
    operands_of: Callable[[Element], Iterable[Element]],
    combine: Callable[[Element, Sequence[Value]], Value],
    known: dict[Element, Value],
) -> Value:
    """The value of `root`, from those of its operands, with no recursion. `known` gathers every value."""
    # The elements that wait for an operand, outermost first.
    waiting: dict[Element, list[Element]] = {}
    pending = [root]
    while pending:
        element = pending[-1]
        if element in known:
            pending.pop()
        elif element in waiting:
            known[element] = combine(element, [known[operand] for operand in waiting.pop(element)])
        else:
            waiting[element] = operands = list(operands_of(element))
            for operand in operands:
                if operand in waiting:
                    raise element.refusal(f"{operand} depends on itself through this input. Take it out.")
            pending += reversed(operands)
    return known[root]
