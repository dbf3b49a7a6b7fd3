"""Single units from an asset register, in the layout of a fleet's assets."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from service.engine.errors import Fault, Refusal
from service.engine.notices import Notice
from service.files.cells import Cell, quoted, text_of
from service.files.header import Header, Layout, words_of
from service.files.numbers import read_numbers
from service.files.table import BadCell, Table, read_table
from service.schemas.fleet import FleetFileOptions

LAYOUT = Layout(
    headers={
        "shape": ("beta, β, weibull shape, shape parameter",),
        "scale": ("eta, η, weibull scale, scale parameter, characteristic life",),
        "preventive": ("preventive cost, cost preventive, preventative, preventative cost, pm cost",),
        "failure": ("failure cost, cost failure, corrective, corrective cost, cm cost",),
        "id": ("asset id", "unit id", "equipment id", "tag", "asset", "equipment", "name", "unit"),
        "age": ("current age, present age",),
        "distribution": ("lifetime family, lifetime type",),
    },
    needs=(("shape", "scale", "preventive", "failure"),),
    limit="max_assets",
    noun="assets",
)
FAMILIES = ("weibull", "gamma", "loglogistic")
# What text in another script looks like when it is read as western.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[¡-¿][^\x00-\x7f]|[^\x00-\x7f][¡-¿]|[ƒ\ufffd]")


class Register(NamedTuple):
    """What a register gave. A row with an entry in `table.problems` has no usable asset."""

    assets: list[dict[str, Any]]
    table: Table
    time_unit: str | None

    def in_place(self, index: int, fault: Fault) -> str:
        """A fault of an asset, told by its row and column. Each role is named after its field."""
        role = fault.pointer.rpartition("/")[2]
        return f"{self.table.place(index, role)}: {fault.message}"


def read_register(body: bytes, options: FleetFileOptions) -> Register:
    """One asset for each data row."""
    table = read_table(body, options, LAYOUT, _choose)
    defaults = dict.fromkeys(LAYOUT.needs[0]) | {"age": math.nan}
    numbers = read_numbers(table, defaults, options.decimal, small="shape")
    families = (
        table.convert("distribution", _family, "")
        if "distribution" in table.cells
        else ["weibull"] * len(table.numbers)
    )
    assets = [
        {
            "id": name,
            "system": {"lifetime": {"type": family, "shape": shape, "scale": scale}},
            "costs": {"preventive": preventive, "failure": failure},
            "given": None if math.isnan(age) else {"age": age},
        }
        for name, family, shape, scale, preventive, failure, age in zip(
            _ids(table, options), families, *(numbers[role].tolist() for role in defaults), strict=True
        )
    ]
    return Register(assets, table, options.time_unit or table.unit_of("scale", "age"))


def _choose(header: Header) -> list[str]:
    return [role for role in LAYOUT.headers if role in header.matches]


def _family(cell: Cell) -> str:
    family = "".join(words_of(cell))
    if family not in FAMILIES:
        raise BadCell(f"{quoted(cell)} is no family with a shape and a scale. Use {', '.join(FAMILIES)}.")
    return family


def _ids(table: Table, options: FleetFileOptions) -> Iterator[str]:
    """A row with no id goes by its number."""
    names = [text_of(cell) for cell in table.cells.get("id", [""] * len(table.numbers))]
    if table.decoded and table.decoded.guessed and options.encoding is None:
        _doubt_encoding(table, names)
    return (name or f"row {number}" for name, number in zip(names, table.numbers, strict=True))


def _doubt_encoding(table: Table, names: list[str]) -> None:
    foreign = [index for index, name in enumerate(names) if not name.isascii()]
    garbled = [index for index in foreign if _GARBLED.search(names[index])]
    for index in (garbled or foreign)[:1]:
        message = (
            f"The file is not UTF-8. {table.place(index, 'id')} reads {quoted(names[index])} in the code page"
            " cp1252. If that is wrong, save the file as UTF-8 or name its code page in the query, as"
            " `encoding=cp1251` (or cp1250, gbk, cp932, cp949); if it is right, set `encoding=cp1252`."
        )
        if garbled:
            raise Refusal(message)
        table.notices.append(Notice("assumed_encoding", message))
