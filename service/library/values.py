"""Turn what a Python caller passes into the JSON values of a request."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..engine.errors import LimitExceeded, Location, Refusal

# Deeper than any limit on nesting allows, and well within Python's stack.
DEEPEST = 190


def json_value(value: Any, location: Location = ()) -> Any:
    """The value in dictionaries, lists, strings and finite numbers; anything else is refused by location."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Real | Decimal | np.bool_):
        return _number(value, location)
    if len(location) > DEEPEST:
        raise LimitExceeded("This is nested far past the limit max_nesting_depth. Flatten it.", location[:3])
    if isinstance(value, BaseModel):
        fields = type(value).model_fields.items()
        value = {
            field.alias or name: getattr(value, name)
            for name, field in fields
            if name in value.model_fields_set or name == "type"
        }
    if isinstance(value, Mapping):
        return {str(key): json_value(item, (*location, str(key))) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.ndarray) and not value.ndim:
        return json_value(value[()], location)
    if is_data_frame(value):
        return json_value(
            value.to_dicts() if hasattr(value, "to_dicts") else value.to_dict("records"), location
        )
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        # A set's own order changes from run to run, and the order of names shows in an answer.
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [json_value(item, (*location, place)) for place, item in enumerate(items)]
    raise Refusal(
        f"A value of the type {type(value).__name__} has no meaning here. "
        "Use a dictionary, a list, a number, a string or one of overhaul's classes.",
        location,
    )


def is_data_frame(value: Any) -> bool:
    """Whether this is a table of pandas or Polars, neither of which is imported for the purpose."""
    return hasattr(value, "columns") and (hasattr(value, "to_csv") or hasattr(value, "write_csv"))


def _number(value: Any, location: Location) -> bool | int | float:
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    # Through its text, a float32 of 0.1 stays 0.1.
    number = float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)
    if not math.isfinite(number):
        raise Refusal(f"This is {number}. Send a finite number, or leave the field out.", location)
    return number
