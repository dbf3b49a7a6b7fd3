"""Requests and answers about a structure alone: its signatures and its minimal sets."""

from typing import Annotated, Literal

from .base import ANY_CASE, Answer, NonNegative, Response, Schema, Whole
from .system import SystemSchema


class SignatureRequest(Schema):
    """A structure whose signature is wanted."""

    system: SystemSchema
    """The system. Only its `structure` is used, so it needs no lifetime."""


class SignatureResponse(Response):
    """How many failures it takes to stop the system, when every order of failures is as likely."""

    n: int
    """The number of components."""
    components: list[str]
    """Their names, in the system's order."""
    signature: list[float]
    """Entry j, from 1: the chance that the j-th failure stops the system."""
    fractions: list[str] | None
    """The same exactly, such as "2/5" and "0". Null above 200 components."""
    survival: list[float]
    """Entry j, from 0 to n: the chance that the system works, given that j components have failed."""
    expected_failures: float
    """The mean number of failed components when the system fails."""


class SurvivalSignatureRequest(Schema):
    """A structure whose components fall into groups."""

    system: SystemSchema
    """The system. Components with no `group` are grouped by equal lifetime; it needs no lifetime."""


class ComponentGroup(Answer):
    """Components of one type."""

    name: str
    """The `group` that was sent, or "type 1", "type 2" and so on for those grouped by lifetime."""
    components: list[str]
    """Their names, in the system's order."""


class SurvivalSignatureRow(Answer):
    """One combination of counts."""

    working: list[int]
    """The number of working components in each group, in the order of `groups`."""
    probability: float
    """The chance that the system works, given those counts."""


class SurvivalSignatureResponse(Response):
    """The chance that the system works, given how many components work in each group."""

    groups: list[ComponentGroup]
    """The groups, sorted by name."""
    table: list[SurvivalSignatureRow]
    """A row for every combination of counts, with the last count varying fastest."""


class MinimalSetsRequest(Schema):
    """A structure whose minimal cut sets or path sets are wanted."""

    system: SystemSchema
    """The system. It needs lifetimes only if the sets' probabilities are asked for."""
    kind: Annotated[Literal["cut", "path"], ANY_CASE]
    """`cut`: sets whose failure stops the system. `path`: sets that alone keep it working."""
    limit: Whole = 1000
    """The most sets to list. All are counted."""
    order: Annotated[Literal["size", "probability"], ANY_CASE] = "size"
    """List the smallest sets first, or the likeliest."""
    time: NonNegative | None = None
    """The age at which to give each set's probability. `order: probability` needs it, unless every lifetime
    is `fixed`."""


class MinimalSetsResponse(Response):
    """The sets from which no component can be left out."""

    count: int
    """How many there are, exactly. It may be too large for a 64-bit integer."""
    sets: list[list[str]]
    """The first of them in the `order` asked for, each in the system's order."""
    probabilities: list[float] | None = None
    """For each listed set, the chance that all of a cut set have failed, or that all of a path set work.
    Sets overlap, so these sum to more than the system's figure. Null unless they were asked for."""
    truncated: bool
    """Whether there are more than are listed."""
