"""A column of a table. Each distinct cell is stored, and read, only once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, count, islice

import numpy as np

from ..engine import work
from ..engine.arrays import Booleans, Integers
from ..engine.fitting.records import Labels
from .cells import Cell, folded, has_no_value, is_number, text_of

# How many distinct cells are looked at to tell what a column holds.
SAMPLED_VALUES = 120
# With more distinct cells than this, a column holds names or figures, and no kinds.
MOST_KINDS = 50
# With more distinct cells than this, a dictionary of them outgrows the processor's cache.
MOST_LOOKED_UP = 60_000

Test = Callable[[Cell], object]


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`."""

    position: int
    # Its header; "column 3" if it has none.
    name: str
    values: Sequence[Cell]
    codes: Integers
    # What may name its unit: its header, its cell in a row of units, and what its numbers carry.
    labels: list[Cell] = field(default_factory=list)

    @cached_property
    def sample(self) -> dict[Cell, int]:
        """The first distinct cells that have a value, with the number of rows that hold each."""
        counts = np.bincount(self.codes, minlength=len(self.values))
        used = ((self.values[code], int(counts[code])) for code in map(int, np.flatnonzero(counts)))
        return dict(islice((each for each in used if not has_no_value(each[0])), SAMPLED_VALUES))

    def share(self, holds: Test) -> float:
        """The share of the cells with a value of which it holds; 0 if there are none."""
        work.spend(10 * len(self.sample) * work.PYTHON_STEP)
        held = sum(rows for cell, rows in self.sample.items() if holds(cell))
        return held / max(sum(self.sample.values()), 1)

    def mostly(self, holds: Test) -> bool:
        """Whether it holds of more than half of the cells with a value."""
        return self.share(holds) > 0.5

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most of its cells are numbers."""
        return self.mostly(is_number)

    @property
    def holds_kinds(self) -> bool:
        """Whether it sorts the rows into a few kinds."""
        return 1 < self.kinds <= min(MOST_KINDS, sum(self.sample.values()) / 2)

    @cached_property
    def kinds(self) -> int:
        """How many different values the sample has, spelling apart."""
        return len(set(map(_name_key, self.sample)))

    @property
    def repeats(self) -> bool:
        """Whether any name stands in several rows."""
        return int((self.names.codes >= 0).sum()) > len(self.names.names)

    @property
    def counts_up(self) -> bool:
        """Whether it numbers the rows from 1, and there are too many for that to be chance."""
        cells = enumerate(self.values[:SAMPLED_VALUES], start=1)
        return len(self.values) == len(self.codes) > 3 and all(text_of(cell) == str(at) for at, cell in cells)

    def where(self, holds: Test) -> Booleans:
        """The rows of whose cell it holds."""
        return np.array([bool(holds(cell)) for cell in self.values], dtype=bool)[self.codes]

    def index(self, cell: Cell) -> int:
        """The first row that holds the cell."""
        return int(np.argmax(self.codes == self.values.index(cell)))

    def changed(self, change: Callable[[Cell], Cell]) -> "Column":
        """With each cell changed."""
        return replace(self, values=[change(cell) for cell in self.values])

    def take(self, rows: Booleans) -> "Column":
        """Some of the rows."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, values=[self.values[code] for code in used], codes=codes)

    @cached_property
    def names(self) -> Labels:
        """Each row's text. Those that differ only in case, spacing or a last full stop are one."""
        spellings: dict[str, str] = {}
        texts = ("" if has_no_value(cell) else text_of(cell) for cell in self.values)
        distinct = Labels.of([text and spellings.setdefault(_name_key(text), text) for text in texts])
        return Labels(distinct.names, distinct.codes[self.codes])

    def follows(self, other: "Column") -> bool:
        """Whether the other column's cell always tells this one's."""
        mine = np.zeros(len(other.values), dtype=self.codes.dtype)
        mine[other.codes] = self.codes
        return bool((mine[other.codes] == self.codes).all())


def _name_key(cell: Cell) -> str:
    return " ".join(folded(cell).split()).rstrip(".")


class ColumnBuilder:
    """Takes a column's cells a batch at a time.

    Once a long column proves to have few repeats, its further cells are only kept, and their repeats are
    found at the end by sorting their hashes. That is several times quicker than a huge dictionary.
    """

    def __init__(self) -> None:
        self._codes: dict[Cell, int] = defaultdict(count().__next__)
        self._batches: list[Integers] = []
        self._rows = 0
        self._kept: list[Cell] = []
        self._hashes: list[Integers] = []

    def add(self, cells: Sequence[Cell]) -> None:
        """The next cells."""
        if self._kept:
            self._keep(cells)
            return
        self._batches.append(np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(cells)))
        self._rows += len(cells)
        if len(self._codes) > max(MOST_LOOKED_UP, 0.9 * self._rows):
            self._keep(list(self._codes))

    def column(self, position: int, name: str, labels: list[Cell]) -> Column:
        """All the cells so far."""
        if not self._kept:
            return Column(position, name, list(self._codes), np.concatenate(self._batches), labels)
        hashes, first = np.concatenate(self._hashes), np.arange(len(self._kept))
        order = np.argsort(hashes)
        ties = np.flatnonzero(np.diff(hashes[order]) == 0)
        suspects = np.union1d(order[ties], order[ties + 1])
        seen: dict[Cell, int] = {}
        first[suspects] = [seen.setdefault(self._kept[at], at) for at in suspects.tolist()]
        is_first = first == np.arange(len(first))
        later = (np.cumsum(is_first, dtype=np.int32) - 1)[first[len(self._codes) :]]
        values = list(compress(self._kept, is_first.tolist()))
        return Column(position, name, values, np.concatenate([*self._batches, later]), labels)

    def _keep(self, cells: Sequence[Cell]) -> None:
        self._kept += cells
        self._hashes.append(np.fromiter(map(hash, cells), np.int64, len(cells)))
