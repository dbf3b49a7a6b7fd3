"""Which columns of a register serve which roles, and what the query gives in place of the others."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..engine.errors import Refusal
from ..schemas.base import Schema
from ..schemas.file_options import FleetFileOptions
from ..schemas.lifetimes import LifetimeSchema
from ..schemas.validation import parse
from .cells import folded, has_no_value, quoted
from .column import Column
from .dates import may_hold_dates
from .header import TableKind
from .labels import holds_units
from .opening import open_table
from .register_lifetimes import FORMS, PARAMETERS, Json, family_of, lifetime_in
from .table import BadCell, Table
from .unread import identifies, warn_unread
from .vocabulary import has_word

COSTS = ("preventive", "failure")
NUMBERS = (*PARAMETERS, "location", *COSTS, "age")
_ROLES = (*NUMBERS, "id", "distribution", "lifetime", "installed", "group", "units")
_KIND = TableKind(
    figures=(*PARAMETERS, *COSTS, "age", "renewed", "installed", "lifetime"),
    labels=("id", "distribution", "location", "spares_group"),
    needs=(("shape", "scale"), ("shape", "mean"), ("mu", "sigma"), COSTS),
    weak_needs=[(meaning,) for meaning in (*PARAMETERS, *COSTS, "age", "renewed", "installed", "id")],
    limit="max_assets",
    noun="assets",
)
_ANY_FAMILY = re.compile(r"weibull|gamma|logistic|normal|exponential")


class _WholeLifetime(Schema):
    lifetime: LifetimeSchema


@dataclass
class Shared:
    """What the query gives every row that has no value of its own."""

    numbers: dict[str, float] = field(default_factory=dict)
    family: str | None = None
    lifetime: Json | None = None

    @property
    def roles(self) -> list[str]:
        """The roles that it has a value for."""
        return [*self.numbers, *["distribution"] * bool(self.family), *["lifetime"] * bool(self.lifetime)]


def open_register(body: bytes, options: FleetFileOptions) -> tuple[Table, Shared]:
    """The table with its roles given out, and the query's values."""
    sent = {role: str(text) for role in _ROLES if (text := getattr(options, role)) is not None}
    shared = _values_in(sent)
    named = {role: name for role, name in sent.items() if role not in shared.roles}
    # If the query gives the figures, a row that holds only a name is an asset.
    kind = replace(_KIND, figures=("id", *_KIND.figures)) if set(COSTS) <= set(shared.roles) else _KIND
    table = open_table(body, options, kind, named)
    table.most_problems = None
    for role in shared.roles:
        if column := next((each for each in table.unread if folded(each.name) == folded(sent[role])), None):
            table.roles[role] = column
            del sent[role]
    shared = _values_in(sent)
    _choose(table, shared, options)
    _check_needs(table, shared)
    return table, shared


def _values_in(sent: dict[str, str]) -> Shared:
    shared = Shared()
    for role in NUMBERS:
        with suppress(KeyError, ValueError):
            if math.isfinite(value := float(sent[role])):
                shared.numbers[role] = value
    with suppress(BadCell):
        shared.family = family_of(sent.get("distribution", ""))
    if sent.get("lifetime", "").lstrip().startswith("{"):
        try:
            shared.lifetime = lifetime_in(sent["lifetime"])
        except BadCell as error:
            raise Refusal(str(error), ("lifetime",)) from None
        parse(_WholeLifetime, {"lifetime": shared.lifetime})
        for role in shared.roles:
            if role in (*PARAMETERS, "location", "distribution"):
                raise Refusal(f"`lifetime` is the whole distribution. Leave out `{role}`, or it.", (role,))
    return shared


def _choose(table: Table, shared: Shared, options: FleetFileOptions) -> None:
    for role in ("shape", *COSTS, "location", "distribution"):
        table.take(role, sole=True)
    if "mean" not in table.named:
        table.take("scale", sole=True)
    table.take(
        "lifetime", suits=lambda column: column.mostly(lambda cell: str(cell).lstrip().startswith("{"))
    )
    table.take("distribution", "vague_distribution", suits=_holds_families)
    has_family = "distribution" in table or shared.family is not None
    if has_family or not all(
        role in table and not table[role].where(has_no_value).any() for role in ("shape", "scale")
    ):
        for role in ("mean", "mu", "sigma"):
            table.take(role)
        # These also head a valve's flow coefficient, and a rate of flow.
        table.take("cv", suits=lambda _: "mean" in table)
        table.take("rate", suits=lambda column: has_family or table.rank(column, "rate") == 0)
    if "distribution" in table and table["distribution"].share(lambda cell: "3" in str(cell)):
        table.take("location", "vague_location", suits=lambda column: column.holds_numbers)
    if "installed" not in table.named:
        table.take("age", sole=True)
    if "age" not in table and options.as_of:
        table.take("installed", "renewed", "installed", "start_date", suits=may_hold_dates)
    if "age" in table and "installed" in table:
        raise Refusal(
            "Both `age` and `installed` give the present age. Leave out one of them.", ("installed",)
        )
    table.take("units", suits=holds_units)
    table.take("id")
    table.take("group", "spares_group")


def _holds_families(column: Column) -> bool:
    return column.mostly(lambda cell: _ANY_FAMILY.search(folded(cell)))


def _check_needs(table: Table, shared: Shared) -> None:
    given = {*table.roles, *shared.roles}
    families = list(FORMS) if "distribution" in table else [shared.family or "weibull", "lognormal"]
    forms = [form for family in families for form in FORMS.get(family, ())] + [("lifetime",), ("rate",)]
    nearest = max(forms, key=lambda form: (set(form) <= given, len(set(form) & given)))
    for role in (*nearest, *COSTS):
        if role not in given:
            raise table.lacks(
                role,
                "A register needs a lifetime (such as `shape` with `scale` or `mean`) and the costs"
                f" `preventive` and `failure`. For one value in every row, set `{role}=NUMBER`.",
            )


def warn_of_other_columns(table: Table, shared: Shared, options: FleetFileOptions) -> None:
    """Name each unread column that could change the answer."""
    open_roles = [] if "age" in table or "installed" in table else ["age"]
    open_roles += [role for role in shared.numbers if role not in table and role != "age"]
    warn_unread(table, lambda column: _advice(table, column, open_roles, options))


def _advice(table: Table, column: Column, open_roles: list[str], options: FleetFileOptions) -> str | None:
    if table.means(column, "renewed", "installed") and may_hold_dates(column):
        if "age" in table and table.rank(table["age"], "age") is not None and not options.as_of:
            return None
        as_of = "" if options.as_of else " and `as_of=YYYY-MM-DD`"
        is_older = "installed" in table and table.means(table["installed"], "renewed")
        return None if is_older else f"To count ages from it, set {table.option('installed', column)}{as_of}."
    if not column.holds_numbers or identifies(table, column):
        return None
    if table.means(column, "stop"):
        return "Add what a stop costs to `preventive` and `failure`, or send the fleet as JSON."
    if table.means(column, "count"):
        return "Each row counts as one asset. Repeat a row for each of its units."
    if table.means(column, "vague_location") and "location" not in table:
        return f"If it is a failure-free period, set {table.option('location', column)}."
    if table.means(column, "mean") and "scale" in table:
        return None
    rivals = [
        role for role in NUMBERS if table.means(column, role) and role in table.roles.keys() - table.named
    ]
    is_money = has_word(column.name, "money")
    roles = rivals or [role for role in open_roles if (role in COSTS) == is_money]
    options_text = " or ".join(table.option(role, column) for role in roles)
    return f"If the answer should rest on it, set {options_text}." if roles else None


def warn_of_unused_values(table: Table, shared: Shared, used: set[str]) -> None:
    """The file's own values come first, which may leave one of the query's without effect."""
    for role in shared.roles:
        if role not in used:
            cure = f" To use it, set `ignore={table[role].name}`." if role in table else ""
            own = f"The column {quoted(table[role].name)}" if role in table else "What the file gives"
            table.warn("option_not_used", f"{own} comes first, so no row took the query's `{role}`.{cure}")
