"""The sizes past which work is refused. Each is a setting, and is shown at /v1/limits."""

from dataclasses import dataclass, field

from .errors import LimitExceeded, Location


def _limit(default: int, description: str) -> int:
    return field(default=default, metadata={"description": description})


@dataclass(frozen=True)
class Limits:
    """A limit named `max_things` is set by the variable OVERHAUL_MAX_THINGS."""

    max_components: int = _limit(10_000, "Components in one system.")
    max_nesting_depth: int = _limit(50, "Levels of blocks within blocks, or of lifetimes within lifetimes.")
    max_diagram_nodes: int = _limit(20_000_000, "Nodes in a structure's decision diagram.")
    max_layer_bytes: int = _limit(1_000_000_000, "Counts held for one layer of a diagram, for a signature.")
    max_path_components: int = _limit(1_500, "Components in a system whose failure paths are counted.")
    max_arrangements: int = _limit(4_000_000, "Arrangements compared to prove one best; past it, a search.")
    max_listed_names: int = _limit(5_000_000, "Names in one listing of sets or paths; it stops short there.")
    max_table_rows: int = _limit(250_000, "Rows of a survival signature, or sets and paths in one listing.")

    max_time_points: int = _limit(10_000, "Times, or quantiles, in one request.")
    max_chain_states: int = _limit(1_100_000, "Working states in a Markov chain on component states.")
    max_exact_operations: int = _limit(
        200_000_000_000, "Estimated arithmetic operations for an exact answer; past it, `auto` simulates."
    )
    max_integral_values: int = _limit(100_000_000, "Values stored for one integral over time.")
    max_simulated_lives: int = _limit(2_000_000_000, "Samples times components in one simulation.")
    max_sweep_cells: int = _limit(10_000, "Cells in one sweep.")

    max_records: int = _limit(2_000_000, "Failure records in one fit.")
    max_assets: int = _limit(250_000, "Assets in one fleet.")
    max_unpacked_bytes: int = _limit(500_000_000, "Size of a workbook once unpacked.")
    max_xml_bytes: int = _limit(20_000_000, "Size of an Open-PSA model.")
    max_xml_depth: int = _limit(200, "Levels of elements within elements in an Open-PSA model.")
    max_gate_inputs: int = _limit(1_000_000, "Inputs of all the gates of a fault tree together.")
    max_fit_groups: int = _limit(1_000, "Groups and failure modes that one fit answers separately.")
    max_simulated_events: int = _limit(
        2_000_000_000, "Failures, repairs and planned tasks in one simulation of repairs."
    )
    max_curve_points: int = _limit(
        20_000_000, "Values stored for the availability of one component over time."
    )
    max_calendar_tasks: int = _limit(
        200_000, "Calendar tasks in one horizon or common period that are averaged exactly."
    )
    max_draws: int = _limit(20_000, "Draws of uncertain lifetimes in one answer.")
    max_band_values: int = _limit(
        20_000_000, "Draws times the times and quantiles of one set of reliability bands."
    )
    max_periods: int = _limit(1_000, "Periods in one forecast.")
    max_forecast_steps: int = _limit(
        1_000_000_000, "Assets times the steps in time that one forecast computes or simulates."
    )

    def check(self, name: str, amount: float, what: str, cure: str, location: Location) -> None:
        """Refuse if `amount` is past the named limit. `what` is a plural noun, `cure` a sentence."""
        limit = getattr(self, name)
        if amount > limit:
            shown = f"{int(amount):,}" if amount < 1e18 else "too many"
            raise LimitExceeded(
                f"This needs {shown} {what}, past the limit {name} of {limit:,} "
                f"(OVERHAUL_{name.upper()}). {cure}",
                location,
            )
