"""Single units from an asset register, in the layout of a fleet's assets."""

import math
import re
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..schemas.file_options import FleetFileOptions
from ..schemas.fleet import FleetDefaults
from .cells import Cell, folded, has_no_value, mostly, quoted, text_of, words_of
from .dates import read_date_option
from .header import Header, Layout
from .numbers import read_numbers
from .table import BadCell, Table, read_table
from .unit_column import find_unit_column, read_unit_column
from .units import currency_in, money_factor_in, time_unit_in
from .unread import warn_of_rivals, warn_of_unread

LAYOUT = Layout(
    headers={
        "shape": ("beta, β, weibull shape, shape parameter",),
        "scale": ("eta, η, weibull scale, scale parameter, characteristic life",),
        "preventive": (
            "preventive cost, cost preventive, preventative, preventative cost, pm cost",
            "planned cost, cp",
        ),
        "failure": ("failure cost, cost failure, corrective, corrective cost, cm cost", "unplanned cost, cf"),
        "id": (
            *("asset id", "unit id", "equipment id", "asset number, asset no, assetnum"),
            *("equipment number, equipment no", "tag", "asset", "equipment", "name", "unit"),
        ),
        "location": (),
        "age": ("current age, present age",),
        "distribution": ("lifetime family, lifetime type",),
    },
    needs=(("shape", "scale", "preventive", "failure"),),
    limit="max_assets",
    noun="assets",
)
FAMILIES = ("weibull", "gamma", "loglogistic")
_LOCATION = "location parameter, failure free period, failure free time, γ"
# These head the lifetimes' families only if their cells name some.
_VAGUE_DISTRIBUTION = "family, dist, distribution type, law, lifetime, model, type"
_ANY_FAMILY = re.compile(r"weibull|gamma|logistic|normal|exponential")
# These may head a role's column, but as often head something else.
_DOUBTFUL = {
    "location": "location, gamma, threshold, t0",
    "age": "hours, operating hours, running hours, run hours, time, time in service, km, mileage, cycles",
}
_BEYOND_A_REGISTER = {
    "downtime, downtime cost, duration, mttr, repair time, component cost": (
        "Add what a stop costs to `preventive` and `failure`, or send the fleet as JSON."
    ),
    "quantity, qty, count, number of units": "Each row counts as one asset in `total_cost_rate`.",
}
# What text in another script looks like when it is read as western.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[¡-¿][^\x00-\x7f]|[^\x00-\x7f][¡-¿]|[ƒ\ufffd]")


class Register(NamedTuple):
    """What a register gave. A row with an entry in `table.problems` has no usable asset."""

    assets: list[dict[str, Any]]
    table: Table
    time_units: set[str | None]
    # What the query gives every asset.
    defaults: FleetDefaults
    as_of: date | None

    def in_place(self, index: int, fault: Fault) -> str:
        """A fault of an asset, told by its row and column. Each role is named after its field."""
        role = str(fault.location[-1]) if fault.location else ""
        return f"{self.table.place(index, role)}: {fault.message}"


def read_register(body: bytes, options: FleetFileOptions) -> Register:
    """One asset for each data row."""
    table = read_table(body, options, LAYOUT, _choose)
    defaults = dict.fromkeys(LAYOUT.needs[0]) | {"location": 0.0, "age": math.nan}
    numbers = read_numbers(table, defaults, options.decimal, small="shape")
    families = (
        table.convert("distribution", _family, "")
        if "distribution" in table.cells
        else ["weibull"] * len(table.numbers)
    )
    unit = table.unit_of("scale", "location", "age", chosen=options.time_unit)
    units = _own_units(table, unit) if "units" in table.cells else [unit] * len(table.numbers)
    _check_money(table)
    day = options.as_of and read_date_option("as_of", options.as_of, table, None)
    as_of = date.fromordinal(int(day)) if day else None
    _warn_of_doubts(table)
    assets = [
        {
            "id": name,
            "system": {
                "lifetime": {"type": family, "shape": shape, "scale": scale, "location": location},
                "time_unit": own_unit,
            },
            "costs": {"preventive": preventive, "failure": failure},
            "given": None if math.isnan(age) else {"age": age},
        }
        for name, family, own_unit, shape, scale, preventive, failure, location, age in zip(
            _ids(table, options), families, units, *(numbers[role].tolist() for role in defaults), strict=True
        )
    ]
    return Register(assets, table, set(units) - {None}, FleetDefaults(), as_of)


def _choose(header: Header) -> dict[str, int]:
    roles = [role for role in LAYOUT.headers if role in header.matches]
    # A bare "Location" is more often a place than a failure-free period.
    positions = {role: header.position(role) for role in roles if role != "location" or role in header.named}
    for position in header.columns_named(_LOCATION, positions.values()):
        positions.setdefault("location", position)
    for position in header.columns_named(_VAGUE_DISTRIBUTION, positions.values()):
        if mostly(lambda cell: _ANY_FAMILY.search(folded(cell)), header.sample(position)):
            positions.setdefault("distribution", position)
    units = find_unit_column(header, [at for role, at in positions.items() if role != "id"])
    return {role: at for role, at in positions.items() if at not in units.values()} | units


def _own_units(table: Table, common: str | None) -> list[str | None]:
    units = read_unit_column(table)
    if stated := common and time_unit_in(common):
        for index, unit in enumerate(units):
            if unit != stated:
                table.complain(index, "units", f"The table is in {stated}, and this row is not. Convert it.")
    return units


def _check_money(table: Table) -> None:
    """Only the ratio of the two costs sets the renewal age, so they must be counted alike."""
    labels = [table.labels["preventive"], table.labels["failure"]]
    currencies = {currency_in(label) for each in labels for label in each} - {None}
    if len(currencies) > 1 or len({max(map(money_factor_in, each)) for each in labels}) > 1:
        raise Refusal(
            f"The columns {quoted(table.name('preventive'))} and {quoted(table.name('failure'))} are in"
            " different units of money. Convert one of them, and label both alike."
        )


def _warn_of_doubts(table: Table) -> None:
    warn_of_rivals(
        table, {role: names for role, names in _DOUBTFUL.items() if role not in table.cells}, numeric=True
    )
    for headers, advice in _BEYOND_A_REGISTER.items():
        warn_of_unread(table, headers, advice, numeric=True)
    if "age" not in table.cells:
        advice = "`due_in` needs a column `age`, in the unit of `scale`."
        warn_of_unread(table, "installed, install date, installation date, last replaced", advice)


def _family(cell: Cell) -> str:
    if has_no_value(cell):
        return FAMILIES[0]
    family = re.sub(r"2p(arameter)?", "", "".join(words_of(cell)))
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
