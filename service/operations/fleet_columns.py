"""Read a fleet's plain single units as columns, without building a schema object for each.

The schemas' own field types check each column. An asset that is anything but plain and valid is only marked,
and is then parsed in the usual way, which also words its error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import repeat
from types import GenericAlias
from typing import Any

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.lifetimes import families
from ..schemas import lifetimes
from ..schemas.base import Schema
from ..schemas.fleet import FleetAsset, FleetDefaults
from ..schemas.plan import Costs, Durations
from ..schemas.system import GivenSchema, SystemSchema

# Each family's schema and distribution. The schema's first form names the distribution's parameters.
FAMILIES: dict[str, tuple[type[lifetimes.FamilyLifetime], type[families.Family]]] = {
    "weibull": (lifetimes.WeibullLifetime, families.Weibull),
    "exponential": (lifetimes.ExponentialLifetime, families.Exponential),
    "gamma": (lifetimes.GammaLifetime, families.Gamma),
    "lognormal": (lifetimes.LognormalLifetime, families.Lognormal),
    "loglogistic": (lifetimes.LoglogisticLifetime, families.Loglogistic),
}
NO_UNIT = -1


@dataclass
class AssetColumns:
    """An entry for each asset. The numbers hold where `family` is a place in `FAMILIES`."""

    ids: list[str | None]
    groups: list[str | None]
    time_units: list[str | None]
    family: Integers
    # The location, and then the family's one or two parameters.
    parameters: Floats
    # The array fields of `UnitPrices`.
    prices: Floats
    # NaN with no `given`.
    ages: Floats


def read_columns(sent: Sequence[Any], defaults: FleetDefaults) -> AssetColumns:
    plain = np.ones(len(sent), dtype=bool)
    assets = _Objects(FleetAsset, sent, plain, np.arange(len(sent)))
    shared = defaults.model_dump(exclude_defaults=True, exclude={"system": {"lifetime": {"covariance"}}})

    def inner(schema: type[Schema], name: str, known: Sequence[str] = (), absent: Any = None) -> _Objects:
        default, values = shared.get(name, absent), assets.raw(name)
        if default is not None:
            values = [default if value is None else value for value in values]
        return _Objects(schema, values, plain, assets.rows, known)

    system = inner(SystemSchema, "system", ("lifetime", "time_unit"))
    costs, durations = inner(Costs, "costs"), inner(Durations, "durations", absent={})
    prices = [each.numbers(name) for each in (costs, durations) for name in each.schema.model_fields]
    unknown_age = {"age": 0.0}
    given = inner(GivenSchema, "given", ("age",), unknown_age)
    ages = np.where([each is unknown_age for each in given.values], np.nan, given.numbers("age"))
    labels = assets.checked("id"), assets.checked("group"), system.checked("time_unit")
    family, parameters = _lifetimes(system.raw("lifetime"), plain)
    return AssetColumns(*labels, np.where(plain, family, NO_UNIT), parameters, np.array(prices), ages)


def _lifetimes(sent: list[Any], plain: Booleans) -> tuple[Integers, Floats]:
    numbers = {name: number for number, name in enumerate(FAMILIES)}
    types = [each.get("type") if type(each) is dict else None for each in sent]
    family = np.array([numbers.get(each, NO_UNIT) if type(each) is str else NO_UNIT for each in types])
    parameters = np.zeros((3, len(sent)))
    for number, (schema, _) in enumerate(FAMILIES.values()):
        rows, names = np.flatnonzero(family == number), ("location", *schema.forms[0])
        if rows.size:
            own = _Objects(schema, [sent[row] for row in rows.tolist()], plain, rows, ("type", *names))
            parameters[: len(names), rows] = [own.numbers(name) for name in names]
    plain &= ~np.isnan(parameters).any(axis=0)
    return family, parameters


class _Objects:
    """One JSON object of each of the `rows`. Those that are not as expected are struck off `plain`."""

    def __init__(
        self,
        schema: type[Schema],
        values: Sequence[Any],
        plain: Booleans,
        rows: Integers,
        known: Sequence[str] = (),
    ) -> None:
        self.schema, self.rows, self._plain = schema, rows, plain
        if set(map(type, values)) != {dict}:
            plain[rows] &= np.array([type(value) is dict for value in values])
            values = [value if type(value) is dict else {} for value in values]
        self.values, self._names = values, set().union(*values)
        if not (allowed := set(known or schema.model_fields)).issuperset(self._names):
            plain[rows] &= np.array(list(map(allowed.issuperset, values)))

    def raw(self, name: str, default: Any = None) -> list[Any]:
        if name not in self._names:
            return [default] * len(self.values)
        return list(map(dict.get, self.values, repeat(name), repeat(default)))

    def checked(self, name: str) -> list[Any]:
        """The field's values, with None for any that is invalid."""
        field = self.schema.model_fields[name]
        values = self.raw(name, None if field.is_required() else field.default)
        if name not in self._names:
            self._plain[self.rows] &= not field.is_required()
            return values
        column = _column_type(self.schema, name)
        try:
            return column.validate_python(values)
        except ValidationError as invalid:
            bad = {error["loc"][0] for error in invalid.errors(include_url=False, include_context=False)}
        self._plain[self.rows[list(map(int, bad))]] = False
        valid = iter(column.validate_python([each for at, each in enumerate(values) if at not in bad]))
        return [None if at in bad else next(valid) for at in range(len(values))]

    def numbers(self, name: str) -> Floats:
        values = self.checked(name)
        if name not in self._names:
            return np.full(len(values), np.nan if values[0] is None else values[0])
        return np.array(values, dtype=float)


@cache
def _column_type(schema: type[BaseModel], name: str) -> TypeAdapter[list[Any]]:
    column: Any = GenericAlias(list, (schema.model_fields[name].rebuild_annotation(),))
    return TypeAdapter(column, config=Schema.model_config)
