"""Single units from an asset register, in the form of a fleet's assets."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import Fault, Refusal, relocated
from ..schemas.file_options import FleetFileOptions
from ..schemas.fleet import FleetDefaults
from ..schemas.validation import parse
from .cells import text_of
from .dates import Dates, in_order, read_date_option, read_dates
from .labels import doubt_encoding, read_units
from .numbers import read_numbers
from .opening import complain_of_formulas
from .register_columns import (
    COSTS,
    NUMBERS,
    Shared,
    open_register,
    warn_of_other_columns,
    warn_of_unused_values,
)
from .register_lifetimes import PARAMETERS, Incomplete, Json, family_of, lifetime_from, lifetime_in
from .table import Table
from .units import currency_in, money_factor_in, time_unit_in, units_per_day

_OF_LIFETIME = (*PARAMETERS, "location")
_DESCRIBING = {*_OF_LIFETIME, "distribution", "lifetime"}


class Register(NamedTuple):
    """What a register gave. A row with an entry in `table.problems` has no usable asset."""

    assets: list[Json]
    table: Table
    time_units: set[str | None]
    # The system or the costs, where the query alone gives them. The assets then leave them out.
    defaults: FleetDefaults
    as_of: date | None

    def in_place(self, index: int, fault: Fault) -> str:
        """A fault of an asset, told by its row and column. Each role is named after its field."""
        role = str(fault.location[-1]) if fault.location else ""
        if role not in self.table and "lifetime" in fault.location:
            return f"{self.table.place(index, 'lifetime')}: `{role}`: {fault.message}"
        return f"{self.table.place(index, role)}: {fault.message}"


def read_register(body: bytes, options: FleetFileOptions) -> Register:
    """One asset for each data row."""
    table, shared = open_register(body, options)
    complain_of_formulas(table)
    small = next((role for role in ("shape", "sigma", "cv") if role in table), None)
    numbers = read_numbers(table, dict.fromkeys(NUMBERS, math.nan), options.decimal, small)
    as_of = read_date_option("as_of", options.as_of, table, options.date_order) if options.as_of else None
    unit = table.unit_of("scale", "mean", "location", "age", chosen=options.time_unit)
    units = _own_units(table, unit) if "units" in table else [unit] * len(table)
    if "installed" in table:
        numbers["age"], units = _ages_from_dates(table, options, as_of, units)
    _check_money(table)
    used = _fill(numbers, shared.numbers)
    fields: dict[str, list[Any]] = {"id": _ids(table), "given": _given(numbers["age"])}
    defaults: Json = {}
    lifetimes = _lifetimes(table, numbers, shared, used)
    if table.roles.keys() & {*_DESCRIBING, "units"}:
        fields["system"] = [
            {"lifetime": each, "time_unit": own} for each, own in zip(lifetimes, units, strict=True)
        ]
    else:
        defaults["system"] = {"lifetime": lifetimes[0], "time_unit": units[0]}
    if table.roles.keys() & set(COSTS):
        fields["costs"] = _costs(table, numbers)
    else:
        defaults["costs"] = {role: shared.numbers[role] for role in COSTS}
    if "group" in table:
        groups = table["group"].names
        fields["group"] = np.array([*groups.names, None], dtype=object)[groups.codes].tolist()
    warn_of_other_columns(table, shared, options)
    warn_of_unused_values(table, shared, used)
    with relocated(("system", "lifetime"), ()), relocated(("costs",), ()):
        valid_defaults = parse(FleetDefaults, defaults)
    assets = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    day = None if as_of is None else date.fromordinal(int(as_of))
    return Register(assets, table, set(units) - {None}, valid_defaults, day)


def _fill(numbers: dict[str, Floats], shared: Mapping[str, float]) -> set[str]:
    """Put the query's costs and age into the empty cells, and say which were used."""
    used = {role for role in (*COSTS, "age") if role in shared and np.isnan(numbers[role]).any()}
    for role in used:
        numbers[role] = np.where(np.isnan(numbers[role]), shared[role], numbers[role])
    return used


def _optional(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]


def _given(ages: Floats) -> list[Json | None]:
    return [None if math.isnan(age) else {"age": age} for age in ages.tolist()]


def _costs(table: Table, numbers: Mapping[str, Floats]) -> list[Json]:
    for role in COSTS:
        message = f"The cell has no value. Enter a number, or set `{role}=NUMBER` in the query."
        table.complain_of(np.isnan(numbers[role]), role, message)
    prices = zip(*(numbers[role].tolist() for role in COSTS), strict=True)
    return [{"preventive": preventive, "failure": failure} for preventive, failure in prices]


def _lifetimes(
    table: Table, numbers: Mapping[str, Floats], shared: Shared, used: set[str]
) -> list[Json | None]:
    """Each row's lifetime; None where it has a problem. The query's roles that were drawn on join `used`."""
    nothing = [None] * len(table)
    families = table.convert("distribution", family_of, None).tolist() if "distribution" in table else nothing
    wholes = table.convert("lifetime", lifetime_in, None).tolist() if "lifetime" in table else nothing
    roles = [role for role in _OF_LIFETIME if role in table]
    rows = zip(
        families,
        *(_optional(numbers[role]) for role in roles),
        strict=True,
    )
    made: dict[tuple[Any, ...], Json] = {}
    lifetimes: list[Json | None] = []
    for index, (whole, row) in enumerate(zip(wholes, rows, strict=True)):
        lifetime = whole or made.get(row)
        if lifetime is None:
            own = {role: value for role, value in zip(roles, row[1:], strict=True) if value is not None}
            try:
                lifetime = made[row] = _lifetime(row[0], own, shared, used)
            except Incomplete as error:
                role, message = error.args
                if not table.roles.keys() & _DESCRIBING:
                    raise Refusal(message, (role,)) from None
                table.complain(index, role, message)
        lifetimes.append(lifetime)
    return lifetimes


def _lifetime(family: str | None, own: Mapping[str, float], shared: Shared, used: set[str]) -> Json:
    if shared.lifetime and not own and family in (None, "mixture"):
        used.add("lifetime")
        return shared.lifetime
    lifetime = lifetime_from(family or shared.family, own, shared.numbers)
    if shared.roles:
        used.update(role for role in (*lifetime, "mean") if role not in own)
        used.update(() if family else ["distribution"])
    return lifetime


def _ages_from_dates(
    table: Table, options: FleetFileOptions, as_of: float | None, units: list[str | None]
) -> tuple[Floats, list[str | None]]:
    """Each asset's age, and its unit, which is days if none is known."""
    if as_of is None:
        raise Refusal("Ages are counted from `installed` up to `as_of`. Set `as_of=YYYY-MM-DD`.", ("as_of",))
    installed = read_dates(table, ["installed"], options.date_order)["installed"]
    days = in_order(installed, Dates(np.full(len(table), as_of), np.zeros(len(table)))) - installed.days
    table.complain_of(days <= -1, "installed", "It is after `as_of`. Correct either.")
    if None in units:
        message = (
            "Nothing names the unit of the lifetimes, so ages were counted in days. Set `time_unit=days` if"
        )
        table.warn(
            "assumed_time_unit", f"{message} that is right, or else `time_unit=years`, or another unit."
        )
    elif "h" in units and options.time_unit is None:
        message = (
            "Ages were counted as 24 hours for each day. Set `time_unit=h` if the assets never stand still;"
        )
        table.warn("assumed_time_unit", f"{message} otherwise give their running hours in a column `age`.")
    known = [unit or "days" for unit in units]
    per_day = {unit: units_per_day(unit) for unit in set(known)}
    return np.maximum(days, 0) * np.array([per_day[unit] for unit in known]), list(known)


def _own_units(table: Table, common: str | None) -> list[str | None]:
    units = read_units(table)
    if stated := common and time_unit_in(common):
        table.complain_of(
            units != stated, "units", f"The table is in {stated}, and this row is not. Convert it."
        )
    return list(units)


def _check_money(table: Table) -> None:
    """Only the ratio of the two costs sets the renewal age, so they must be counted in the same way."""
    labels = [table[role].labels for role in COSTS if role in table]
    currencies = {currency_in(label) for each in labels for label in each} - {None}
    if len(currencies) > 1 or len({max(map(money_factor_in, each)) for each in labels}) > 1:
        raise Refusal(
            f"The columns {table.name('preventive')} and {table.name('failure')} are in different units of"
            " money. Convert one of them, and give both the same label."
        )


def _ids(table: Table) -> list[str]:
    """A row with no id goes by its number."""
    doubt_encoding(table, "id", refuse=True)
    names = table.convert("id", text_of, "").tolist() if "id" in table else [""] * len(table)
    return [name or f"row {number}" for name, number in zip(names, table.numbers.tolist(), strict=True)]
