"""Finding lightpaths that lie too close together in a lane."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from optnet.problem.checking import Traced
from optnet.problem.spectrum import Space

# A plan that puts everything on one slot would otherwise give millions of pairs.
_MOST_NEIGHBOURS = 25


class Neighbours(NamedTuple):
    """Two lightpaths on a link. `lower` starts no higher than `upper`."""

    link: str
    lower: Traced
    upper: Traced
    lower_last: int
    upper_first: int

    @property
    def names(self) -> tuple[str, str]:
        return self.lower.lightpath.demand, self.upper.lightpath.demand

    @property
    def shared_slots(self) -> tuple[int, int]:
        return self.upper_first, min(self.lower_last, self.upper_first + self.upper.width - 1)


def closer_than(gap: int, lightpaths: Sequence[Traced], space: Space) -> Iterator[Neighbours]:
    """Pairs with fewer than `gap` free slots between them, once for each link."""
    seen = set()
    for (link, _, _), occupants in _occupants_by_lane_group(lightpaths, space).items():
        occupants.sort()
        if all(lower[1] + gap < upper[0] for lower, upper in pairwise(occupants)):
            continue
        for position, (_, last, lower) in enumerate(occupants):
            for above in range(position + 1, min(len(occupants), position + 1 + _MOST_NEIGHBOURS)):
                first, _, upper = occupants[above]
                if first > last + gap:
                    break
                if (link, lower, upper) not in seen:
                    seen.add((link, lower, upper))
                    yield Neighbours(link, lightpaths[lower], lightpaths[upper], last, first)


def _occupants_by_lane_group(
    lightpaths: Sequence[Traced], space: Space
) -> dict[tuple[str, str, int], list[tuple[int, int, int]]]:
    occupants = defaultdict(list)
    groups_of: dict[tuple[int, ...], set[int]] = {}
    for index, traced in enumerate(lightpaths):
        beyond_first = traced.width - 1
        for hop in traced.hops:
            if hop.lanes not in groups_of:
                groups_of[hop.lanes] = {space.group_of(lane) for lane in hop.lanes}
            for link, start in traced.fibres_of(hop):
                for group in groups_of[hop.lanes]:
                    occupants[link, start, group].append((hop.slot, hop.slot + beyond_first, index))
    return occupants
