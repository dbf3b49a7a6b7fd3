"""For the routes that accept a lifetime's `covariance` and give no ranges from it."""

from pydantic import BaseModel

from ..engine.notices import Notice

COVARIANCE_UNUSED = Notice(
    "unused_field",
    "A `covariance` is not used here: the figures come from the parameters as given. /v1/plan says how "
    "uncertain its advice is, and a sweep shows how much one parameter matters.",
)


def has_covariance(value: object) -> bool:
    """Whether a lifetime anywhere in this part of a request carries one."""
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in value.model_fields_set - {"structure"}}
        if value.get("covariance"):
            return True
    if isinstance(value, dict):
        value = list(value.values())
    return isinstance(value, list) and any(map(has_covariance, value))
