"""How the components' remaining lives depend on one another: one value, of one of a closed set of kinds.

Every solver matches `Dependence` exhaustively and ends with `assert_never`. A new kind therefore fails the
type check, and fails at run time, until each solver honours it or refuses it.
"""

from dataclasses import dataclass

from ..lifetimes.base import Lifetime
from ..lifetimes.onset import Onset
from .description import Copula, LoadSharing, StandbyGroup


@dataclass(frozen=True)
class Independent:
    """No dependence. An environment with an onset for each component is part of their lifetimes."""


@dataclass(frozen=True)
class SharedOnset:
    """At one `onset` all hazards become those of `severe`. Given the onset, lives follow `copula`, if any."""

    onset: Onset
    severe: tuple[Lifetime, ...]
    copula: Copula | None = None


@dataclass(frozen=True)
class Cause:
    """A shock that comes at the end of its own `lifetime`, and fails all of `components` that still work."""

    components: tuple[int, ...]
    lifetime: Lifetime
    # Its share of each member's hazard.
    beta: float


@dataclass(frozen=True)
class CommonCauses:
    """The components and the causes have independent lives. No component belongs to two causes."""

    causes: tuple[Cause, ...]


@dataclass(frozen=True)
class Standby:
    """Groups whose idle components age slowly. `causes` age at full pace, and strike idle components too."""

    groups: tuple[StandbyGroup, ...]
    causes: tuple[Cause, ...] = ()


Dependence = Independent | Copula | SharedOnset | LoadSharing | CommonCauses | Standby
