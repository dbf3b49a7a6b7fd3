"""The base classes and field types that every schema shares."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema
from pydantic_core import PydanticCustomError

from ..engine.notices import Notice


class Schema(BaseModel):
    """Part of a request. A docstring under a field is its description in Swagger UI."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Answer(BaseModel):
    """Part of a response. An infinite or undefined number is written as null."""

    model_config = ConfigDict(ser_json_inf_nan="null", use_attribute_docstrings=True)


class AnswerWarning(Answer):
    """Something to know before acting on the answer."""

    code: str
    """A stable name for this kind of warning."""
    message: str
    """What it means for this request."""


class Response(Answer):
    """A whole response."""

    warnings: list[AnswerWarning]
    """What to know before acting on the answer; usually empty."""


def warnings_from(notices: Iterable[Notice]) -> list[AnswerWarning]:
    """The engine's notices as warnings, each once."""
    return [AnswerWarning(code=code, message=message) for code, message in dict.fromkeys(notices)]


def field_error(message: str, *path: str | int) -> PydanticCustomError:
    """An error for a model validator to raise, that points at one of the model's fields."""
    return PydanticCustomError("field", "{message}", {"message": message, "path": path})


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _upper(value: Any) -> Any:
    return value.upper() if isinstance(value, str) else value


def _lower_type(value: Any) -> Any:
    if isinstance(value, dict) and isinstance(tag := value.get("type"), str) and not tag.islower():
        return {**value, "type": tag.lower()}
    return value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


# Marks for `Annotated`: a literal in any letter case, and a union chosen by `type` in any letter case.
ANY_CASE = BeforeValidator(_lower)
ANY_CASE_CAPITAL = BeforeValidator(_upper)
BY_TYPE = Field(discriminator="type")
ANY_CASE_TYPE = BeforeValidator(_lower_type)

LONGEST_NAME = 200
# Magnitudes are bounded so that products of a time, a cost and a rate stay within a float.
SMALLEST, LARGEST = 1e-30, 1e30

Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Positive = Annotated[float, Field(ge=SMALLEST, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Probability = Annotated[float, Field(ge=0, le=1)]
TimeUnit = Annotated[str, Field(min_length=1, max_length=40)]
Name = Annotated[
    str,
    Field(min_length=1, max_length=LONGEST_NAME),
    BeforeValidator(_name),
    WithJsonSchema(
        {"anyOf": [{"type": "string", "minLength": 1, "maxLength": LONGEST_NAME}, {"type": "integer"}]}
    ),
]
