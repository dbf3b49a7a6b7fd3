"""An answer as decoded JSON, which is all that a table or a chart is made from.

A stored answer may come from an earlier release, so a field added since is read with `get`.
"""

from typing import Any

Result = dict[str, Any]


def warning_codes(answer: Result) -> list[str]:
    """Each code once, in order."""
    return list(dict.fromkeys(warning["code"] for warning in answer["warnings"]))
