"""A structure given as a fault tree: gates that say which failures lead to which."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...engine.diagrams.gates import Gate, depth_first
from ...engine.errors import suggestion
from ...engine.structures.base import Structure
from ...engine.structures.block_diagram import BlockDiagram
from ..base import Count, Name, Schema, field_error
from .checks import check_gate_inputs, check_size, loop_text, refusal

Inputs = Annotated[list[Name], Field(min_length=1)]


class FaultTreeGate(Schema):
    """An event that follows from its inputs. An input is another gate, or else a component's failure."""

    and_: Inputs | None = Field(None, alias="and")
    """The gate fails once all of these have failed."""
    or_: Inputs | None = Field(None, alias="or")
    """The gate fails once any of these has failed."""
    at_least: Count | None = None
    """The gate fails once this many of those in `of` have failed."""
    of: Inputs | None = None
    """The inputs that `at_least` counts."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.and_, self.or_, self.of or self.at_least].count(None) != 2:
            raise field_error("Give exactly one of 'and', 'or', or 'at_least' with 'of'.")
        if (self.at_least is None) != (self.of is None):
            raise field_error("Give 'at_least' and 'of' together.", "of" if self.of is None else "at_least")
        if self.at_least and self.of and self.at_least > len(self.of):
            raise field_error(
                f"This gate never fails: 'of' has only {len(self.of)}. Ask for at most that.", "at_least"
            )
        return self

    @property
    def inputs(self) -> list[str]:
        return self.and_ or self.or_ or self.of or []

    @property
    def needed(self) -> int:
        """How many of the inputs must work for the gate not to fail."""
        return 1 if self.and_ else len(self.inputs) - (self.at_least or 1) + 1


class FaultTreeStructure(Schema):
    """Fails once its top gate does. Gates and components may feed any number of gates."""

    type: Literal["fault_tree"]
    """The kind of structure."""
    top: Name
    """The gate that stands for the system's failure."""
    gates: Annotated[dict[Name, FaultTreeGate], Field(min_length=1)]
    """The gates by name, in any order. An input that names no gate is a component. The components are in
    order of first appearance, reading depth first from `top`."""

    def build(self) -> Structure:
        if self.top not in self.gates:
            raise refusal(f"No gate is named '{self.top}'. {suggestion(self.top, list(self.gates))}", "top")
        inputs = {name: gate.inputs for name, gate in self.gates.items()}
        check_gate_inputs(sum(map(len, inputs.values())))
        _check_loops(inputs)
        reached = list(depth_first(self.top, lambda name: inputs.get(name, ())))
        # The components of gates that are not under the top still count, as irrelevant ones.
        others = (source for name in sorted(inputs.keys() - reached) for source in inputs[name])
        components = list(dict.fromkeys(name for name in (*reached, *others) if name not in inputs))
        check_size(len(components), "gates")
        used = [name for name in reached if name in inputs]
        numbers = {name: number for number, name in enumerate([*components, *used])}
        gates = [
            Gate(self.gates[name].needed, tuple(map(numbers.__getitem__, inputs[name]))) for name in used
        ]
        return BlockDiagram(components, gates)


def _check_loops(inputs: dict[str, list[str]]) -> None:
    inner: dict[str, Iterable[str]] = {name: filter(inputs.__contains__, fed) for name, fed in inputs.items()}
    try:
        TopologicalSorter(inner).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        message = f"Gate '{loop[0]}' depends on itself: {loop_text(loop)}. Take out one of these inputs."
        raise refusal(message, "gates", loop[0]) from None
