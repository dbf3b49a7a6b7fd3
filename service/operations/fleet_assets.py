"""The assets of a fleet or a forecast, from JSON or from a register: their names, errors and warnings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..files.cells import quoted
from ..files.register import Register, read_register
from ..schemas.calendar import dates_after, days_in
from ..schemas.covariance import COVARIANCE_UNUSED
from ..schemas.file_options import FleetFileOptions
from ..schemas.fleet import FleetDefaults, FleetRequest
from ..schemas.problem import Problem
from .fleet_solving import SolvedFleet


@dataclass(frozen=True)
class FleetAssets:
    sent: Sequence[Any]
    solved: SolvedFleet
    as_of: date | None
    register: Register | None = None

    @classmethod
    def of_request(cls, request: FleetRequest) -> Self:
        work.limits().check("max_assets", len(request.assets), "assets", "Split the fleet.", ("assets",))
        defaults = request.defaults or FleetDefaults()
        return cls(
            request.assets,
            SolvedFleet(request.assets, defaults, request.discount_rate or 0.0, {}),
            request.as_of,
        )

    @classmethod
    def of_register(cls, body: bytes, options: FleetFileOptions) -> Self:
        with work.stage(0.0, 0.4):
            register = read_register(body, options)
        with work.stage(0.4, 1.0):
            solved = SolvedFleet(
                register.assets, register.defaults, options.discount_rate, register.table.problems
            )
        return cls(register.assets, solved, register.as_of, register)

    @cached_property
    def ids(self) -> list[str | None]:
        """A bad asset keeps its name, even one that the schema refuses."""
        ids = list(self.solved.columns.ids)
        for index in self.solved.errors:
            name = self.sent[index].get("id") if isinstance(self.sent[index], dict) else None
            ids[index] = str(name).encode(errors="replace").decode() if type(name) in (str, int) else None
        return ids

    def name_of(self, index: int) -> str:
        return self.ids[index] or f"asset {index}"

    @cached_property
    def time_units(self) -> set[str | None]:
        units, errors = self.solved.columns.time_units, self.solved.errors
        found = {unit for index, unit in enumerate(units) if index not in errors} if errors else set(units)
        return (found - {None}) or (self.register.time_units if self.register else set())

    @property
    def time_unit(self) -> str | None:
        return next(iter(self.time_units)) if len(self.time_units) == 1 else None

    @property
    def source(self) -> dict[str, Any]:
        """The fields of a `FileResponse`."""
        table = self.register and self.register.table
        return {"time_unit": self.time_unit} | (
            {"columns": table.columns, "file": table.reading()} if table else {}
        )

    @cached_property
    def _days_in_units(self) -> Floats:
        """For each asset; NaN where no calendar counts in its unit."""
        units = self.solved.columns.time_units
        days = {unit: days_in(unit or self.time_unit) for unit in set(units)}
        return np.array(list(map(days.get, units)), dtype=float)

    def dates_after(self, waits: Floats, assets: Any = slice(None)) -> list[date | None]:
        """The day on which each asset's wait from `as_of` ends, if there is such a day."""
        if self.as_of is None:
            return [None] * waits.size
        return dates_after(self.as_of, waits * self._days_in_units[assets])

    def problems(self) -> dict[int, Problem]:
        """Each bad asset's error, with its pointers into the request or its row of the register."""
        return {index: Problem.of(self.refusal_of(index)) for index in sorted(self.solved.errors)}

    def refusal_of(self, index: int) -> Refusal:
        return self.solved.errors[index].of(self._faults(index))

    def _faults(self, index: int) -> list[Fault]:
        faults, sent = self.solved.errors[index].faults, self.sent[index]
        if self.register:
            if problem := self.register.table.problems.get(index):
                return [Fault((), problem)]
            return [Fault((), self.register.in_place(index, fault)) for fault in faults]

        def owner(location: tuple[str | int, ...]) -> tuple[str | int, ...]:
            inherited = index in self.solved.parsed and location and sent.get(location[0]) is None
            return (
                ("defaults",)
                if inherited and location[0] in FleetDefaults.model_fields
                else ("assets", index)
            )

        return [Fault((*owner(location), *location), message) for location, message in faults]

    def cautions(self, problems: dict[int, Problem], leaves: str) -> Iterator[Notice]:
        """The warnings of the whole fleet. `leaves` names what leaves the bad assets out."""
        yield from self.register.table.notices if self.register else ()
        if problems:
            message = f"Assets with an `error`, which {leaves} out: {len(problems):,}."
            yield Notice("asset_errors", f"{message} The first: {next(iter(problems.values())).detail}")
        if len(set(self.ids)) < len(self.ids):
            for name, count in Counter(filter(None, self.ids)).most_common(1):
                if count > 1:
                    yield Notice(
                        "repeated_id", f"{count:,} assets have the id {quoted(name)}. Each is counted."
                    )
        if len(self.time_units) > 1:
            message = (
                "The assets differ in `time_unit`, so their rates cannot be summed, nor the assets ranked."
            )
            yield Notice("mixed_time_units", message)
        if self.as_of and (np.isnan(self._days_in_units) & ~np.isnan(self.solved.best_age)).any():
            message = "Dates need a `time_unit` that a calendar counts in: h, days, weeks, months or years."
            yield Notice("no_calendar_unit", message)
        if self.solved.has_covariance:
            yield COVARIANCE_UNUSED
        first: dict[str, tuple[int, str]] = {}
        counts = Counter[str]()
        for index, notices in sorted(self.solved.notices.items()):
            counts.update(dict(notices).keys())
            for code, message in notices:
                first.setdefault(code, (index, message))
        for code, (index, message) in first.items():
            yield Notice(code, f"For {counts[code]:,} of the assets, first /assets/{index}: {message}")
