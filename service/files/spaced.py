"""Rows from a text whose columns are set apart by runs of spaces or tabs."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from .cells import Grid, Row, is_figure

SAMPLED_LINES = 150
LONGEST_LINE = 20_000

_GAPS = re.compile(r"\s{2,}|\t")
# A remark in brackets belongs to the word before it, and a time of day to its date.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]{1,30}[)\]]| \d\d?:\d\d\S*)?)')

Cut = Callable[[str], list[str]]


def _at_tabs(line: str) -> list[str]:
    return [text.strip('"') for cell in line.split("\t") if (text := cell.strip())]


def _at_gaps(line: str) -> list[str]:
    return [cell.strip('"') for cell in _GAPS.split(line)]


def _at_spaces(line: str) -> list[str]:
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]


def has_ragged_tabs(lines: list[str]) -> bool:
    """Whether tabs were doubled to line columns up: every row has as many values, but in other places."""
    rows = [line.split("\t") for line in lines[:SAMPLED_LINES] if "\t" in line.strip()]
    places = {tuple(at for at, cell in enumerate(row) if cell.strip()) for row in rows}
    return len(places) > 1 and len(set(map(len, places))) == 1


def spaced_grids(lines: list[str]) -> list[Grid]:
    """The text cut in each way that gives most of its lines one number of cells."""
    sample = [text for line in lines[:SAMPLED_LINES] if (text := line[:LONGEST_LINE].strip())]
    ragged = has_ragged_tabs(lines)
    grids = []
    for cut, separator in ((_at_tabs, "\t"),) if ragged else ((_at_gaps, " "), (_at_spaces, " ")):
        for width, count in Counter(len(cut(line)) for line in sample).most_common(1):
            if ragged or (width > 1 and 2 * count > len(sample)):
                grids.append(Grid(partial(_rows, lines, cut, width), separator=separator, spaced=True))
    return grids


def _rows(lines: list[str], cut: Cut, usual: int, _width: int) -> Iterator[Row]:
    for line in lines:
        text = line.strip()
        row = cut(text) if len(text) <= LONGEST_LINE else [text]
        # A title or a note stays in one piece.
        is_prose = len(row) > usual and 3 * sum(map(is_figure, row)) < len(row)
        yield [text] if is_prose else row
