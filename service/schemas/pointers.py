"""JSON pointers (RFC 6901) into requests and answers, checked against their schemas."""

from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from ..engine.errors import Location, Refusal, suggestion


def pointer_to(*steps: str | int) -> str:
    """Join keys into a pointer."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def steps_of(pointer: str) -> list[str]:
    """Split a pointer into its keys."""
    return [step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:]]


def checked_steps(pointer: str, schema: type[BaseModel], at: Location) -> list[str]:
    """The pointer's keys, if some value of the schema has such a field; else a refusal at `at`."""
    if pointer and not pointer.startswith("/"):
        raise Refusal(f"'{pointer}' is no JSON pointer. Start it with a slash, as in /costs/failure.", at)
    steps = steps_of(pointer)
    kinds: list[Any] = [schema]
    for depth, step in enumerate(steps):
        known = _fields(kinds)
        following = [*known.get(step, []), *_members(kinds, step)]
        if not following:
            where = pointer_to(*steps[:depth]) or "the top level"
            raise Refusal(
                f"'{pointer}' leads nowhere: {where} has no field '{step}'. {suggestion(step, list(known))}",
                at,
            )
        kinds = [kind for annotation in following for kind in _kinds(annotation)]
    return steps


def _kinds(annotation: Any) -> Iterator[Any]:
    """The models, lists and dicts that an annotation allows."""
    if get_origin(annotation) in (list, dict) or (
        isinstance(annotation, type) and issubclass(annotation, BaseModel)
    ):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from _kinds(argument)


def _fields(kinds: list[Any]) -> dict[str, list[Any]]:
    known: dict[str, list[Any]] = {}
    for kind in dict.fromkeys(kind for kind in kinds if get_origin(kind) is None):
        for name, field in kind.model_fields.items():
            known.setdefault(field.alias or name, []).append(field.annotation)
    return known


def _members(kinds: list[Any], step: str) -> list[Any]:
    holders = (dict, list) if _is_index(step) else (dict,)
    return [get_args(kind)[-1] for kind in kinds if get_origin(kind) in holders]


def _is_index(step: str) -> bool:
    return step.isascii() and step.isdigit() and len(step) < 10


def with_value(document: Any, steps: list[str], value: Any) -> Any:
    """A copy of the document with the value put in; only the containers on its path are copied.

    A missing object is made on the way. Raises LookupError if the path passes a list's end, or a plain value.
    """
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(document, list) and _is_index(step):
        place = int(step)
        return [*document[:place], with_value(document[place], rest, value), *document[place + 1 :]]
    if isinstance(document, dict) or document is None:
        fields = document or {}
        return {**fields, step: with_value(fields.get(step), rest, value)}
    raise LookupError(step)


def value_at(answer: Any, steps: list[str]) -> Any:
    """The value in a model, list or dict; None where this answer lacks the field.

    Raises LookupError if the path passes a list's end, or names a key that a dict lacks.
    """
    for step in steps:
        if isinstance(answer, list):
            answer = answer[int(step)]
        elif isinstance(answer, dict):
            answer = answer[step]
        else:
            answer = getattr(answer, step) if step in getattr(type(answer), "model_fields", ()) else None
    return answer
