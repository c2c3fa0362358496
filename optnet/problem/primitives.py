"""The few things that blocks and objectives lower to, and that methods consume.

With none of them, lightpaths may overlap, change slots anywhere, split without limit and
run any distance, but keep their lane group.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from optnet.problem.units import Exact

# Filters: which lightpaths are allowed.


@dataclass(frozen=True)
class FormatReach:
    """A lightpath in this format is at most this long."""

    modulation: str
    km: float


@dataclass(frozen=True)
class RouteRank:
    """A route is no longer than the k-th shortest between its ends."""

    k: int
    by: Literal["length", "hops"]


# Shapes: what a lightpath occupies, and where it may change.


@dataclass(frozen=True)
class KeepSlots:
    except_at: frozenset[str]


@dataclass(frozen=True)
class ChangeLanes:
    at: frozenset[str]


@dataclass(frozen=True)
class MostParts:
    parts: int


@dataclass(frozen=True)
class Padding:
    """Slots of each lightpath's width that carry nothing."""

    slots: int


# Capacities.


@dataclass(frozen=True)
class ExclusiveSlots:
    """Lightpaths in one lane of a fibre share no slot, and have `gap` free ones between them."""

    gap: int = 0


Primitive: TypeAlias = (
    FormatReach | RouteRank | KeepSlots | ChangeLanes | MostParts | Padding | ExclusiveSlots
)

# Costs.


@dataclass(frozen=True)
class RouteSum:
    """Σ over lightpaths and their links of `per_link`, times the width if `by_width`."""

    per_link: tuple[Exact, ...]
    by_width: bool


@dataclass(frozen=True)
class TopSlot:
    """The highest slot in use."""


@dataclass(frozen=True)
class SlotsUsed:
    """Σ over the slots in use anywhere of 1, or of the slot's number if `by_number`."""

    by_number: bool


@dataclass(frozen=True)
class PeakLoad:
    """The largest sum of widths on one fibre."""


@dataclass(frozen=True)
class LinksUsed:
    """The number of links that carry anything."""


@dataclass(frozen=True)
class LaneChanges:
    """The number of changes of lane group."""


@dataclass(frozen=True)
class ServedSum:
    """Σ over the demands carried in full of `per_demand`."""

    per_demand: tuple[Exact, ...]


Cost: TypeAlias = RouteSum | TopSlot | SlotsUsed | PeakLoad | LinksUsed | LaneChanges | ServedSum
