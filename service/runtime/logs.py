"""One JSON object a line, on standard error, so that no caller's text can forge a line."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

log = logging.getLogger("overhaul")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def configure(level: str) -> None:
    """Log our own lines from `level` up, and the libraries' from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    log.setLevel(level.upper())


def event(message: str, **fields: Any) -> None:
    """Log something that happened, with fields that a program can read."""
    log.info(message, extra={"fields": fields})
