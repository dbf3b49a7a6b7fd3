"""What the library's functions return: the API's response, which can also write and show itself."""

import base64
import html
import os
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr
from pydantic_core import from_json

from .. import exports
from ..engine.errors import Refusal
from ..exports.text import readable
from ..schemas.arrangement import ArrangementResponse
from ..schemas.availability import AvailabilityResponse
from ..schemas.base import Response
from ..schemas.drawing import DrawingResponse
from ..schemas.failure_paths import FailurePathsResponse
from ..schemas.fit_answer import FitResponse
from ..schemas.fleet import FleetResponse
from ..schemas.forecast import ForecastResponse
from ..schemas.importance import ImportanceResponse
from ..schemas.importing import ImportResponse
from ..schemas.plan import PlanResponse
from ..schemas.reliability import FailedComponentsResponse, ReliabilityResponse
from ..schemas.schedule import ScheduleResponse
from ..schemas.structure_analysis import MinimalSetsResponse, SignatureResponse, SurvivalSignatureResponse
from ..schemas.sweep import SweepResponse
from .errors import public_errors

FilePath = str | os.PathLike[str]


class Answer(Response):
    """An answer, with the fields of the API's response. An infinite or undefined number is None.

    `print(answer)` gives its summary and table. A notebook shows its summary and chart.
    """

    route: ClassVar[str]
    _json: bytes = PrivateAttr(b"")

    @classmethod
    def from_json(cls, text: bytes | str) -> Self:
        """The answer in the API's JSON, such as a job's stored result."""
        answer = cls.model_validate_json(text)
        answer._json = text.encode() if isinstance(text, str) else text
        return answer

    def to_dict(self) -> dict[str, Any]:
        """The API's JSON as dictionaries and lists."""
        result: dict[str, Any] = from_json(self.to_json())
        return result

    def to_json(self, path: FilePath | None = None) -> str:
        """The API's JSON. With a path, it is also saved there."""
        return _saved(self._json or self.model_dump_json(by_alias=True).encode(), path)

    def to_csv(self, path: FilePath | None = None) -> str:
        """The table, as CSV. With a path, it is also saved there."""
        return _saved(self._export("csv"), path)

    def to_svg(self, path: FilePath | None = None) -> str:
        """The chart, as SVG. With a path, it is also saved there."""
        return _saved(self._export("svg"), path)

    def _export(self, export: str) -> bytes:
        if export not in exports.EXPORTS.get(self.route, ()):
            with public_errors():
                raise Refusal(f"The answer of {self.route} has no {export} form. Use `to_dict` or `to_json`.")
        return exports.render(self.route, export, self.to_dict())

    def __str__(self) -> str:
        return readable(self.route, self.to_dict())

    def _repr_html_(self) -> str:
        if "svg" not in exports.EXPORTS.get(self.route, ()):
            return f"<pre>{html.escape(str(self))}</pre>"
        summary = getattr(self, "summary", "")
        lines = [summary, *(f"Warning: {warning.message}" for warning in self.warnings)]
        # As an image, the chart's styles and ids cannot reach the notebook's page.
        chart = base64.b64encode(self._export("svg")).decode()
        words = "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
        return f'{words}<img alt="The chart of {self.route}" src="data:image/svg+xml;base64,{chart}">'


def _saved(content: bytes, path: FilePath | None) -> str:
    if path is not None:
        Path(path).write_bytes(content)
    return content.decode("utf-8-sig")


class PlanAnswer(Answer, PlanResponse):
    """When to renew a whole system, and what that costs."""

    route = "plan"


class ReliabilityAnswer(Answer, ReliabilityResponse):
    """How long a system lasts."""

    route = "reliability"


class FailedComponentsAnswer(Answer, FailedComponentsResponse):
    """How many components are failed."""

    route = "failed-components"


class ImportanceAnswer(Answer, ImportanceResponse):
    """Which components matter."""

    route = "importance"


class SignatureAnswer(Answer, SignatureResponse):
    """A structure's signature."""

    route = "signature"


class SurvivalSignatureAnswer(Answer, SurvivalSignatureResponse):
    """A structure's survival signature."""

    route = "survival-signature"


class MinimalSetsAnswer(Answer, MinimalSetsResponse):
    """Minimal cut sets or path sets."""

    route = "minimal-sets"


class FailurePathsAnswer(Answer, FailurePathsResponse):
    """The orders in which components can fail."""

    route = "failure-paths"


class SweepAnswer(Answer, SweepResponse):
    """A what-if table."""

    route = "sweep"


class ArrangementAnswer(Answer, ArrangementResponse):
    """Which component goes in which position."""

    route = "arrangement"


class FitAnswer(Answer, FitResponse):
    """Lifetimes fitted to failure records."""

    route = "fit"


class FleetAnswer(Answer, FleetResponse):
    """When each asset is due."""

    route = "fleet"


class DrawingAnswer(Answer, DrawingResponse):
    """A picture of the structure, with its components shaded by importance."""

    route = "drawing"


class AvailabilityAnswer(Answer, AvailabilityResponse):
    """How much of the time a system is up, and what it costs."""

    route = "availability"


class ForecastAnswer(Answer, ForecastResponse):
    """A fleet's renewals, failures and spending in each period."""

    route = "forecast"


class ImportAnswer(Answer, ImportResponse):
    """A fault tree, read from an Open-PSA model."""

    route = "import"


class ScheduleAnswer(Answer, ScheduleResponse):
    """When to service each part, and what that saves."""

    route = "schedule"
