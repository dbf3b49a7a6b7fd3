"""The kinds of structure that a request may describe."""

from typing import Annotated

from ...engine.structures.base import Structure
from ...engine.structures.threshold import KOutOfN
from ..base import ANY_CASE_TYPE, BY_TYPE
from .counted import (
    ConsecutiveStructure,
    ConstrainedStructure,
    KOutOfNStructure,
    ParallelStructure,
    SeriesStructure,
    SignatureStructure,
    TwoCriteriaStructure,
    WeightedStructure,
)
from .fault_tree import FaultTreeStructure
from .named import (
    BlocksStructure,
    CutSetsStructure,
    NetworkStructure,
    PathSetsStructure,
)

StructureSchema = Annotated[
    SeriesStructure
    | ParallelStructure
    | KOutOfNStructure
    | ConsecutiveStructure
    | TwoCriteriaStructure
    | ConstrainedStructure
    | WeightedStructure
    | SignatureStructure
    | PathSetsStructure
    | CutSetsStructure
    | BlocksStructure
    | FaultTreeStructure
    | NetworkStructure,
    BY_TYPE,
    ANY_CASE_TYPE,
]


def single_unit() -> Structure:
    """The structure of a system that has none: one component, named "1"."""
    return KOutOfN(["1"], 1)
