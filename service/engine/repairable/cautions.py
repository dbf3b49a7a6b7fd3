"""Warnings about what a plant's description leaves out, or gives to no effect."""

from collections.abc import Callable, Iterator

from ..notices import Notice
from ..structural.relevance import irrelevant_notices
from .plant import Part, Plant
from .policies import Age, Calendar, Durations, Inspection

MOST_NAMED = 3


def cautions(plant: Plant) -> list[Notice]:
    """What a reader should know of this plant, however its figures are reached."""
    return [*irrelevant_notices(plant.system.structure), *_about_parts(plant), *_about_prices(plant)]


def _about_parts(plant: Plant) -> Iterator[Notice]:
    size = plant.system.size

    def named(test: Callable[[Part], bool]) -> str:
        names = [name for name, part in zip(plant.part_names[:size], plant.parts, strict=False) if test(part)]
        more = f" and {len(names) - MOST_NAMED:,} more" if names[MOST_NAMED:] else ""
        return ", ".join(f"'{name}'" for name in names[:MOST_NAMED]) + more

    if fixed := named(lambda part: not part.lifetime.has_density):
        yield Notice(
            "fixed_lifetime",
            f"A 'fixed' lifetime is a constant probability of being up, which no maintenance changes. So the "
            f"policy, prices and durations of {fixed} are not used.",
        )
    elif all(_is_never_down(part) for part in plant.parts):
        yield Notice(
            "no_durations",
            "No stop takes any time, so the system is never down. Give `maintenance.durations.failure`.",
        )
    if tested := named(_has_timed_test):
        yield Notice(
            "unused_field",
            f"A test takes no time and is no planned renewal, so the preventive price and duration of "
            f"{tested} are not used. A test is priced by `costs.inspection`.",
        )
    if late := named(_has_late_opportunity):
        yield Notice(
            "unused_field",
            f"The `opportunity_age` of {late} is no less than its `age`, so it brings no renewal forward.",
        )


def _is_never_down(part: Part) -> bool:
    return part.maintenance.durations == Durations() and not isinstance(part.maintenance.policy, Inspection)


def _has_timed_test(part: Part) -> bool:
    own = part.maintenance
    return isinstance(own.policy, Inspection) and bool(own.durations.preventive or own.prices.preventive)


def _has_late_opportunity(part: Part) -> bool:
    policy = part.maintenance.policy
    return isinstance(policy, Age) and policy.age <= policy.opportunity_age < float("inf")


def _about_prices(plant: Plant) -> Iterator[Notice]:
    if plant.prices.visit and not any(isinstance(each.policy, Calendar) for each in plant.maintenance):
        yield Notice(
            "unused_field",
            "`costs.visit` is paid for `block` and `inspection` tasks, and no component has one.",
        )
