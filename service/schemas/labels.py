"""A field of a request or an answer, named in words for the axis of a chart."""

import re
from collections.abc import Mapping

from .pointers import steps_of

# Whole pointers, or their endings, that read badly word by word. The first that matches is taken.
_PHRASES = {
    r"maintenance/.*costs/failure": "cost of a part's failure",
    r"costs/preventive": "cost of a planned renewal",
    r"costs/failure": "cost of a failure",
    r"costs/component": "cost of a failed component",
    r"costs/downtime": "cost of downtime",
    r"costs/(\w+)": r"cost of each \1",
    r"durations/preventive": "length of a planned stop",
    r"durations/failure": "length of a stop after a failure",
    r"structure/n": "number of components",
    r"structure/(\w)": r"structure's \1",
    r"totals/preventive": "planned renewals in all",
    r"totals/(\w+)": r"\1 in all",
    r"given/age": "present age",
    r"recommended/policy/type": "recommended policy",
    r"recommended/policy/(\w+)": r"recommended \1",
    r"recommended/(\w+)": r"\1 as recommended",
    r"run_to_failure/(\w+)": r"\1 when run to failure",
    r"next_maintenance/due_in": "due in",
    r"max_failure_probability": "bound on the failure probability",
    r"mttf": "mean time to failure",
    r"std": "standard deviation of the life",
    r"birnbaum": "Birnbaum importance",
}
# Steps that only hold others, and those after which a name or a number picks one of many.
_HOLDERS = {"system", "maintenance"}
_LISTS = {"components": "component", "groups": "group", "policies": "policy", "periods": "period"}


def label_of(pointer: str, items: Mapping[int, str] | None = None) -> str:
    """`items` says what the index at a step stands for, as in "of pump A" or "at time 500"."""
    steps, words, qualifiers = steps_of(pointer), list[str](), list[str]()
    for depth, step in enumerate(steps):
        holder = words[-1] if words and words[-1] == steps[depth - 1] else ""
        if items and depth in items:
            qualifiers.append(items[depth])
        elif holder in _LISTS:
            is_index = step.isdecimal() and (holder in ("policies", "periods") or depth == 1)
            qualifiers.append(f"of {_LISTS[holder]} {int(step) + 1 if is_index else step}")
        elif step.isdecimal():
            qualifiers.append(f"(entry {int(step) + 1})")
        else:
            words.append(step)
            continue
        if holder in _LISTS:
            words.pop()
    text = " ".join([_phrase(words).replace("_", " "), *qualifiers]).strip() or "request"
    return text[0].upper() + text[1:]


def _phrase(words: list[str]) -> str:
    for pattern, phrase in _PHRASES.items():
        if found := re.search(f"(?:^|/){pattern}$", "/".join(words)):
            return found.expand(phrase)
    return " ".join(word for word in words if word not in _HOLDERS or word == words[-1])
