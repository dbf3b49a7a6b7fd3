"""The words of vocabulary.toml, ready to be looked up."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from .cells import LONGEST_HEADER, Cell, folded, text_of, words_of

_SOURCE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_CODE_AND_WORDS = re.compile(r" [-–/] |[:()]")
_CODE = re.compile(r"(-?\d+)(?:[.,]0*)?")


def status_key(cell: Cell) -> str:
    """A status without its spelling: "Right-censored" is rightcensored, and 1.00 is 1."""
    text = folded(cell)[:LONGEST_HEADER]
    code = _CODE.fullmatch(text)
    if code:
        return code[1]
    return text if text[:1].isdigit() and not text.isalnum() else "".join(words_of(cell)) or text


def _by_header() -> Mapping[str, Mapping[str, int]]:
    meanings: dict[str, dict[str, int]] = {}
    for meaning, ranks in _SOURCE["headers"].items():
        for rank, headers in enumerate(ranks):
            for header in headers.split(","):
                meanings.setdefault("".join(words_of(header)), {})[meaning] = rank
    return meanings


def _by_spelling(section: str) -> Mapping[str, str]:
    return {spelling: name for name, spellings in _SOURCE[section].items() for spelling in spellings.split()}


# For each header: the meanings that it may have, with its rank in each. Rank 0 is the best.
MEANINGS = _by_header()
_WORDS = {kind: frozenset(words.replace(",", " ").split()) for kind, words in _SOURCE["words"].items()}
_STATUSES: Mapping[str, str] = {
    status_key(word): status for status, words in _SOURCE["statuses"].items() for word in words.split(",")
}
TIME_UNITS = _by_spelling("units")
MULTIPLES = _by_spelling("multiples")
MONTHS = {
    start: month for month, starts in enumerate(_SOURCE["dates"]["months"], 1) for start in starts.split()
}


def meanings_of(header: Cell) -> Mapping[str, int]:
    """The meanings that a header may have, with its rank in each."""
    return {meaning: rank for key in _keys(header)[::-1] for meaning, rank in MEANINGS.get(key, {}).items()}


def _keys(cell: Cell) -> tuple[str, ...]:
    """A header without its remarks in brackets, and then without a unit, or an asset's "ID", at one end."""
    words = words_of(_BRACKETED.sub(" ", text_of(cell)[:LONGEST_HEADER]))
    if len(words) > 1 and (words[-1] in TIME_UNITS or words[-1] in MULTIPLES):
        return "".join(words), "".join(words[: -2 if words[-2] in ("in", "en") else -1])
    if len(words) == 2 and words[0] in TIME_UNITS and MEANINGS.get(words[1], {}).keys() & {"lower", "upper"}:
        return "".join(words), words[1]
    if len(words) == 2 and words[1] in _WORDS["identity"] and _names_assets(words[0]):
        return "".join(words), words[0]
    return ("".join(words),)


def _names_assets(word: str) -> bool:
    meanings = MEANINGS.get(word, {})
    return "asset" in meanings and meanings.keys() <= {"asset", "id"}


def has_word(header: Cell, *kinds: str) -> bool:
    """Whether the header has a word of one of these kinds."""
    words = words_of(header)
    return any(not _WORDS[kind].isdisjoint(words) for kind in kinds)


def status_of(cell: Cell) -> str | None:
    """The entry of `statuses` that lists the cell. "PM - Preventive" goes by its parts, if they agree."""
    if status := _STATUSES.get(status_key(cell)):
        return status
    parts = _CODE_AND_WORDS.split(text_of(cell)[:LONGEST_HEADER])
    if len(parts) == 1:
        return None
    found = {_STATUSES.get(status_key(part)) for part in parts if len(part) > 1} - {None}
    return found.pop() if len(found) == 1 and found <= {"failure", "preventive"} else None
