"""Check decoded JSON against a schema, and word what is wrong for the caller."""

from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, SchemaValidator, core_schema

from ..engine import work
from ..engine.errors import Fault, Location, Refusal, suggestion

Model = TypeVar("Model", bound=BaseModel)

MOST_FAULTS = 50
# In data with more values than this, each list or mapping is checked only as far as its first fault.
MOST_FULLY_CHECKED = 10_000
# Lists that may be very long, with their limits. Their length is checked before their items are.
_LIST_LIMITS = {
    "records": "max_records",
    "events": "max_records",
    "assets": "max_assets",
    "times": "max_time_points",
    "quantiles": "max_time_points",
}


def parse(schema: type[Model], data: Any) -> Model:
    """The validated request, or a refusal whose pointers lead into `data` as it was sent."""
    try:
        return _validate_large(schema, data) if _is_large(data) else schema.model_validate(data)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)[:MOST_FAULTS]
    # A misspelt field also makes one go missing; the misspelling is the cause, so it leads.
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    by_location: dict[Location, Fault] = {}
    for error in errors:
        fault = _fault(schema, data, error)
        by_location.setdefault(fault.location, fault)
    raise Refusal.of(list(by_location.values()))


def _is_large(data: Any) -> bool:
    left, pending = MOST_FULLY_CHECKED, [data]
    for value in pending:
        if (kind := type(value)) is dict or kind is list:
            if (left := left - len(value)) < 0:
                return True
            pending += value.values() if kind is dict else value
    return False


def _validate_large(schema: type[Model], data: Any) -> Model:
    """Validate in bounded memory: pydantic would otherwise collect an error for each of a million items."""
    for name, limit in _LIST_LIMITS.items():
        if name in schema.model_fields and isinstance(data, dict) and isinstance(data.get(name), list):
            work.limits().check(limit, len(data[name]), name, "Send them in several requests.", (name,))
    valid: Model = _fail_fast_validator(schema).validate_python(data)
    return valid


@cache
def _fail_fast_validator(schema: type[BaseModel]) -> SchemaValidator:
    copy = _fail_fast(schema.__pydantic_core_schema__)
    try:
        # Otherwise pydantic-core reuses each class's own validator, and ignores the copy.
        return SchemaValidator(copy, _use_prebuilt=False)
    except TypeError:
        # The argument is private. Without it, a refusal is only slower.
        return SchemaValidator(copy)


def _fail_fast(node: Any) -> Any:
    """A copy of a pydantic core schema that stops at the first bad item of each list and mapping."""
    if type(node) in (list, tuple):
        return type(node)(map(_fail_fast, node))
    if type(node) is not dict:
        return node
    # `type` is a dictionary where the node maps the names of fields, and one field has that name.
    kind = node.get("type")
    as_it_is = ("default", "metadata", "config") if isinstance(kind, str) else ()
    copy = {name: part if name in as_it_is else _fail_fast(part) for name, part in node.items()}
    if kind in ("list", "dict"):
        return copy | {"fail_fast": True}
    if kind == "model-fields":
        known = [field.get("validation_alias", name) for name, field in node["fields"].items()]
        return core_schema.no_info_before_validator_function(partial(_few_unknown_fields, known), copy)
    return copy


def _few_unknown_fields(known: list[str], data: Any) -> Any:
    """An object with its known fields, and no more unknown ones than can be reported."""
    if type(data) is not dict or len(data) <= len(known) + MOST_FAULTS:
        return data
    kept = [*islice(data, len(known) + MOST_FAULTS), *known]
    return {name: data[name] for name in kept if name in data}


def _fault(schema: type[BaseModel], data: Any, error: ErrorDetails) -> Fault:
    path, owners = _locate(schema, data, error)
    location, context = tuple(path), error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            known = [field.alias or name for owner in owners for name, field in owner.model_fields.items()]
            return Fault(
                location, f"Unknown field '{str(path[-1])[:100]}'. {suggestion(str(path[-1]), known)}"
            )
        case "missing":
            return Fault(
                location, f"Add the field '{path[-1]}'. {_description(owners, str(path[-1]))}".strip()
            )
        case "field":
            return Fault((*location, *context["path"]), context["message"])
        case "union_tag_not_found":
            return Fault((*location, "type"), "Add the field 'type', to say which kind this is.")
        case "union_tag_invalid":
            tag, tags = str(context["tag"])[:100], context["expected_tags"]
            nearest = suggestion(tag, tags.replace("'", "").split(", "))
            return Fault((*location, "type"), f"Unknown type '{tag}'. {nearest}")
        case "model_type" | "model_attributes_type" | "dict_type":
            return Fault(location, "Send a JSON object here.")
        case "greater_than_equal" if 0 < context["ge"] < 1e-20:
            return Fault(location, f"Send a number above 0 (at least {context['ge']:g}).")
        case "less_than_equal" if context["le"] > 1e20:
            return Fault(location, f"Send a number no larger than {context['le']:g}.")
        case "recursion_loop" | "recursion_depth_exceeded":
            return Fault(location, "This is nested past the limit max_nesting_depth. Flatten it.")
    return Fault(location, error["msg"].removeprefix("Value error, ").rstrip(".") + ".")


def _locate(
    schema: type[BaseModel], data: Any, error: ErrorDetails
) -> tuple[list[str | int], list[type[BaseModel]]]:
    """Follow an error's location through the data, dropping union tags.

    Also gives the schemas that may describe the object which holds the last key.
    """
    path: list[str | int] = []
    candidates, owners, tag_seen = [schema], [schema], False
    for position, step in enumerate(error["loc"], start=1):
        names_field = position == len(error["loc"]) and error["type"] in ("missing", "extra_forbidden")
        if isinstance(data, dict) and not tag_seen and not names_field and _is_tag(step, data):
            candidates = [model for model in candidates if _has_tag(model, str(step))] or candidates
            tag_seen = True
        elif names_field or _holds(data, step):
            path.append(step)
            owners, tag_seen = candidates, False
            data = None if names_field else data[step]
            fields = [model.model_fields[step] for model in candidates if step in model.model_fields]
            if fields:
                candidates = [model for field in fields for model in _models_in(field.annotation)]
    return path, owners


def _is_tag(step: str | int, data: dict[str, Any]) -> bool:
    return isinstance(tag := data.get("type"), str) and tag.lower() == step


def _has_tag(model: type[BaseModel], tag: str) -> bool:
    return "type" in model.model_fields and tag in get_args(model.model_fields["type"].annotation)


def _holds(data: Any, step: str | int) -> bool:
    if isinstance(data, dict):
        return step in data
    return isinstance(data, list) and isinstance(step, int)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _description(owners: list[type[BaseModel]], name: str) -> str:
    for owner in owners:
        for field_name, field in owner.model_fields.items():
            if name == (field.alias or field_name):
                return " ".join((field.description or "").split())
    return ""
