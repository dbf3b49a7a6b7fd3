"""A structure's drawing as SVG. It has no styles, so a page with a strict security policy can hold it."""

import math
import textwrap
from xml.etree.ElementTree import Element, SubElement, tostring

from ...engine.wording import number
from ..answer import Result
from ..text import printable

INK, FAINT, FAILED = "#1f2933", "#66727f", "#b3261e"
# From no importance to the highest. Black text reads well on all of it.
PALE, DEEP = (247, 249, 251), (245, 158, 60)
LEAST_WIDTH, LINE_HEIGHT, CHARACTER_WIDTH = 520.0, 17, 7.0
LEAST_LABELLED = 26
_FILLS = {"terminal": INK, "junction": "#e4e8ec", "gate": "#e1edf7"}
_MEASURES = {
    "criticality": "criticality, the chance that it is why the system is down",
    "structural": "structural importance, which ignores lifetimes",
}


def svg(result: Result) -> bytes:
    """A page finds a component by `data-component`, and the words below by `data-caption`."""
    width = max(result["width"], LEAST_WIDTH)
    most = max((shape["importance"] or 0.0 for shape in result["shapes"]), default=0.0)
    lines = textwrap.wrap(f"{result['summary']} {_legend(result)}", int((width - 32) / 6.3))
    height = result["height"] + LINE_HEIGHT * len(lines) + 12
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {width:g} {height:g}"})
    root.attrib |= {"width": f"{width:g}", "height": f"{height:g}", "font-size": "12"}
    root.set("font-family", "Helvetica, Arial, 'Liberation Sans', sans-serif")
    SubElement(root, "title").text = result["summary"]
    _add(root, "rect", width=width, height=height, fill="white")
    picture = _add(root, "g", transform=f"translate({(width - result['width']) / 2:g} 0)")
    for line in result["lines"]:
        _line(picture, line)
    for shape in result["shapes"]:
        _shape(picture, shape, most, result["shading"] == "criticality")
    caption = _add(root, "g", data_caption="", fill=FAINT)
    for row, text in enumerate(lines):
        _add(caption, "text", x=16, y=result["height"] + LINE_HEIGHT * (row + 0.8)).text = _safe(text)
    document: bytes = tostring(root, "utf-8")
    return document


def _legend(result: Result) -> str:
    if not result["shading"]:
        return ""
    age = f", at age {number(result['time'])} {result['time_unit'] or ''}".rstrip() if result["time"] else ""
    return f"The darker a part, the higher its {_MEASURES[result['shading']]}{age}."


def _safe(text: str) -> str:
    return printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")


def _add(parent: Element, tag: str, **attributes: str | float) -> Element:
    written = {
        name.replace("_", "-"): each if isinstance(each, str) else f"{each:g}"
        for name, each in attributes.items()
    }
    return SubElement(parent, tag, written)


def _line(parent: Element, line: Result) -> None:
    _add(parent, "polyline", points=_joined(line["points"]), fill="none", stroke=FAINT, stroke_width=1.3)
    if line["arrow"]:
        (x0, y0), (x, y) = line["points"][-2:]
        back = math.atan2(y0 - y, x0 - x)
        barbs = [[x + 9 * math.cos(back + turn), y + 9 * math.sin(back + turn)] for turn in (-0.4, 0.4)]
        _add(parent, "polygon", points=_joined([[x, y], *barbs]), fill=FAINT)


def _joined(points: list[list[float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _note(shape: Result, as_chance: bool) -> str:
    """The second line. It says what the colour does, for those who cannot tell colours apart."""
    if shape["kind"] == "component" and shape["failed"]:
        return "failed"
    if shape["note"] or not as_chance or shape["kind"] != "component" or shape["importance"] is None:
        return _safe(shape["note"])
    return f"{shape['importance']:.0%}" if shape["importance"] >= 0.01 else "<1%"


def _shape(parent: Element, shape: Result, most: float, as_chance: bool) -> None:
    kind, x, y, width, height = (shape[name] for name in ("kind", "x", "y", "width", "height"))
    group, label = _add(parent, "g"), _safe(shape["label"])
    if kind == "component":
        group.set("data-component", label)
    facts = [label, *["failed"] * shape["failed"]]
    facts += [] if shape["importance"] is None else [f"importance {number(shape['importance'])}"]
    if label:
        SubElement(group, "title").text = ", ".join(facts)
    share = max(shape["importance"] or 0.0, 0.0) / (most or 1.0)
    shade = "#" + "".join(
        f"{round(pale + (deep - pale) * share):02x}" for pale, deep in zip(PALE, DEEP, strict=True)
    )
    down = shape["failed"] and kind == "component"
    box = _add(group, "rect", x=x - width / 2, y=y - height / 2, width=width, height=height)
    box.attrib |= {"rx": f"{height / 2 if kind in ('terminal', 'junction') else 4:g}"}
    box.attrib |= {
        "fill": FAILED if down else _FILLS.get(kind, shade),
        "stroke": FAILED if shape["failed"] else FAINT,
    }
    if kind == "folded":
        box.set("stroke-dasharray", "4 3")
    note = _note(shape, as_chance) if height > 30 else ""
    rows = [(label, -2.0, 12), (note, 11.0, 10)] if note else [(label, 4.0, 12)]
    for text, drop, size in rows if label and width > LEAST_LABELLED else ():
        room = int((width - 6) / (CHARACTER_WIDTH * size / 12))
        colour = "white" if down or kind == "terminal" else INK
        written = _add(group, "text", x=x, y=y + drop, fill=colour, font_size=size, text_anchor="middle")
        written.text = text if len(text) <= room else f"{text[: max(room - 6, 1)]}…{text[-5:]}"
