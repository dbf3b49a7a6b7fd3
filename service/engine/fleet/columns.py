"""Dataclasses whose fields are arrays, with an entry for each unit or asset."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from ..arrays import Integers, Numbers

Columns = TypeVar("Columns", bound=Any)


def take(columns: Columns, rows: Integers) -> Columns:
    """The same columns, for some of the rows. A field that is no array serves them all."""
    values = {field.name: getattr(columns, field.name) for field in fields(columns)}
    taken: Columns = replace(
        columns, **{name: each[rows] for name, each in values.items() if isinstance(each, np.ndarray)}
    )
    return taken


def distinct(columns: Sequence[Numbers]) -> tuple[Integers, Integers]:
    """The first row of each distinct combination of values, and each row's number among those.

    They are sorted by the first column. It is several times quicker than `np.unique` along an axis.
    """
    size = len(columns[0])
    varying = [column for column in columns if size and (column != column[0]).any()]
    order = np.lexsort(varying[::-1]) if varying else np.arange(size)
    starts = np.arange(size) == 0
    for column in varying:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    numbers = np.empty(size, dtype=np.int64)
    numbers[order] = starts.cumsum() - 1
    return order[starts], numbers


def in_chunks(rows: Integers, size: int) -> Iterator[Integers]:
    """The rows, at most `size` at a time."""
    size = max(size, 1)
    return (rows[start : start + size] for start in range(0, len(rows), size))
