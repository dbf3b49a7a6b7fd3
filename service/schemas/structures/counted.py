"""Structures whose components are numbered 1 to n."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Annotated, Literal

from pydantic import Field

from ...engine.structures.base import Structure
from ...engine.structures.neighbours import (
    ConsecutiveWorking,
    Constrained,
    TwoCriteria,
    consecutive_failures,
)
from ...engine.structures.signature_only import SignatureOnly
from ...engine.structures.threshold import KOutOfN, weighted
from ..base import (
    ANY_CASE,
    ANY_CASE_CAPITAL,
    SMALLEST,
    Count,
    Name,
    NonNegative,
    Positive,
    Probability,
    Schema,
    Whole,
)
from .checks import check_size, refusal

Mode = Annotated[Literal["F", "G"], ANY_CASE_CAPITAL]
Layout = Annotated[Literal["linear", "circular"], ANY_CASE]

# How far a signature's sum may be from 1 through rounding; it is then scaled to 1.
SUM_TOLERANCE = Fraction(1, 10**6)
LONGEST_DENOMINATOR_BITS = 4000
FRACTION = re.compile(r"\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)


class NumberedStructure(Schema):
    """A structure whose components are named "1" to "n", unless `names` renames them."""

    names: list[Name] | None = None
    """Names for the components, in order. The default is "1", "2" and so on."""

    def _names(self, size: int, field: str) -> Sequence[str]:
        check_size(size, field)
        if self.names is None:
            return list(map(str, range(1, size + 1)))
        if len(self.names) != size:
            raise refusal(f"Give one name for each of the {size} components, not {len(self.names)}.", "names")
        seen: set[str] = set()
        for position, name in enumerate(self.names):
            if name in seen:
                raise refusal(f"The name '{name}' is used twice. Give each its own.", "names", position)
            seen.add(name)
        return self.names


class SizedStructure(NumberedStructure):
    """A structure of n components."""

    n: Count
    """The number of components."""

    def _checked_names(self, **counts: int) -> Sequence[str]:
        names = self._names(self.n, "n")
        for field, count in counts.items():
            if count > self.n:
                raise refusal(f"There are only n = {self.n} components. Make {field} at most that.", field)
        return names


class SeriesStructure(SizedStructure):
    """Fails as soon as any component fails."""

    type: Literal["series"]
    """The kind of structure."""

    def build(self) -> Structure:
        return KOutOfN(self._checked_names(), self.n)


class ParallelStructure(SizedStructure):
    """Works while any component works."""

    type: Literal["parallel"]
    """The kind of structure."""

    def build(self) -> Structure:
        return KOutOfN(self._checked_names(), 1)


class KOutOfNStructure(SizedStructure):
    """Only the number of failed components matters."""

    type: Literal["k_out_of_n"]
    """The kind of structure."""
    k: Count
    """The number of components that `mode` speaks of."""
    mode: Mode
    """`F`: the system fails once k components have failed. `G`: it works while k work."""

    def build(self) -> Structure:
        return KOutOfN(self._checked_names(k=self.k), self.k if self.mode == "G" else self.n - self.k + 1)


class ConsecutiveStructure(SizedStructure):
    """Components in a line or a ring, where k neighbours decide."""

    type: Literal["consecutive"]
    """The kind of structure."""
    k: Count
    """The number of neighbours that `mode` speaks of."""
    mode: Mode
    """`F`: the system fails once k neighbours have failed. `G`: it works while k neighbours work."""
    layout: Layout = "linear"
    """`linear`, or `circular` if the last component is next to the first."""

    def build(self) -> Structure:
        names, circular = self._checked_names(k=self.k), self.layout == "circular"
        if self.k in (1, self.n):
            return KOutOfN(names, self.k if self.mode == "G" else self.n - self.k + 1)
        return (ConsecutiveWorking if self.mode == "G" else consecutive_failures)(names, self.k, circular)


class TwoCriteriaStructure(SizedStructure):
    """The (n,f,k) and ⟨n,f,k⟩ systems: f components have failed; k neighbours have failed."""

    type: Literal["two_criteria"]
    """The kind of structure."""
    f: Count
    """The number of failures, anywhere, that meets the first criterion."""
    k: Count
    """The number of failed neighbours that meets the second criterion."""
    fails_on: Annotated[Literal["either", "both"], ANY_CASE]
    """`either` criterion stops the (n,f,k) system; it takes `both` to stop ⟨n,f,k⟩."""
    layout: Layout = "linear"
    """`linear`, or `circular` if the last component is next to the first."""

    def build(self) -> Structure:
        names = self._checked_names(f=self.f, k=self.k)
        both, circular = self.fails_on == "both", self.layout == "circular"
        if self.f > self.k:
            return TwoCriteria(names, self.f, self.k, both, circular)
        # Any k failed neighbours are f failures already, so one criterion decides.
        return consecutive_failures(names, self.k, circular) if both else KOutOfN(names, self.n - self.f + 1)


class ConstrainedStructure(SizedStructure):
    """A line that fails once k components have failed, or two failures lie too close together."""

    type: Literal["constrained"]
    """The kind of structure."""
    k: Count
    """The number of failures that stops the system, wherever they are."""
    d: Whole
    """The system also fails if two failed components have fewer than d working ones between them."""

    def build(self) -> Structure:
        names = self._checked_names(k=self.k)
        return Constrained(names, self.k, self.d) if self.d else KOutOfN(names, self.n - self.k + 1)


class WeightedStructure(NumberedStructure):
    """Works while the working components together carry enough weight, such as capacity."""

    type: Literal["weighted"]
    """The kind of structure."""
    weights: list[NonNegative] = Field(min_length=1)
    """Each component's weight. Decimals are exact: 0.1 and 0.7 reach 0.8."""
    threshold: Positive
    """The least working weight with which the system works."""

    def build(self) -> Structure:
        names = self._names(len(self.weights), "weights")
        weights, threshold = [_as_written(weight) for weight in self.weights], _as_written(self.threshold)
        if sum(weights) < threshold:
            raise refusal(
                f"The system never works: the weights sum to {float(sum(weights))!r}. Lower the threshold.",
                "threshold",
            )
        for position, weight in enumerate(self.weights):
            if 0 < weight < SMALLEST:
                raise refusal(f"Send 0, or a weight of at least {SMALLEST:g}.", "weights", position)
        return weighted(names, weights, threshold)


class SignatureStructure(NumberedStructure):
    """A system known only by its signature. Its components must be identical."""

    type: Literal["signature"]
    """The kind of structure."""
    signature: list[Probability | Annotated[str, Field(max_length=1000)]] = Field(min_length=1)
    """Entry j is the chance that the j-th failure stops the system: a number, or a fraction such as "2/5"."""

    def build(self) -> Structure:
        names = self._names(len(self.signature), "signature")
        chances, scale = [], 1
        for position, entry in enumerate(self.signature):
            text = "".join(entry.split()) if isinstance(entry, str) else repr(abs(entry))
            if not FRACTION.fullmatch(text) or (chance := Fraction(text)) > 1:
                raise refusal(
                    'Send a number from 0 to 1, or a fraction such as "2/5".', "signature", position
                )
            chances.append(chance)
            scale = lcm(scale, chance.denominator)
            if scale.bit_length() > LONGEST_DENOMINATOR_BITS:
                raise refusal(
                    "These fractions have too long a common denominator. Send decimals.", "signature"
                )
        shares = [chance.numerator * (scale // chance.denominator) for chance in chances]
        if abs(Fraction(sum(shares), scale) - 1) > SUM_TOLERANCE:
            raise refusal(
                f"The entries must sum to 1, but they sum to {sum(shares) / scale:.9g}.", "signature"
            )
        return SignatureOnly(names, shares)


def _as_written(number: float) -> Fraction:
    """The decimal that the caller wrote, which is the shortest one that reads as this float."""
    return Fraction(int(number)) if number < 2**53 and number % 1 == 0 else Fraction(repr(number))
