"""A partial plan, and the spectrum that it lies in. Slots count from 0 here."""

from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Flags, Ints, Longs, ints, offsets
from optnet.compiler.assignment import Assignment
from optnet.compiler.compiled import Compiled

UNPLACED = -1


class Layout(NamedTuple):
    two_way: Flags  # [demand]
    slot: Ints  # [demand] or UNPLACED
    group: Ints  # [demand]
    width: Ints  # [demand]
    modulation: Ints  # [demand]
    hops: Ints  # [demand]
    fibres: Ints  # [demand, hop]


class Grid(NamedTuple):
    """`lit` holds the footprints of existing lightpaths, sorted by resource."""

    slots: int
    groups: int
    gap: int
    exclusive: bool
    usable_run: Ints  # [slot] how many slots from here up are not reserved
    first_lit: Longs  # [resource + 1]
    lit: Ints  # [footprint, 3] group, first slot, slot after the last


def grid_of(compiled: Compiled, slots: int) -> Grid:
    fences = ints([*(slot - 1 for slot in compiled.reserved if slot <= slots), slots])
    positions = np.arange(slots, dtype=np.int32)
    lit = ints(compiled.existing_footprints).reshape(-1, 4)
    return Grid(
        slots=slots,
        groups=compiled.groups,
        gap=compiled.rules.gap,
        exclusive=compiled.rules.exclusive,
        usable_run=fences[np.searchsorted(fences, positions)] - positions,
        first_lit=offsets(np.bincount(lit[:, 0], minlength=compiled.graph.resources)),
        lit=np.ascontiguousarray(lit[:, 1:] - ints([0, 1, 0])),
    )


def empty_layout(compiled: Compiled, most_hops: int) -> Layout:
    demands = len(compiled.class_of)
    slot, group, width, modulation, hops = np.zeros((5, demands), dtype=np.int32)
    fibres = np.zeros((demands, most_hops), dtype=np.int32)
    two_way = compiled.whole.two_way[compiled.class_of]
    return Layout(two_way, slot + UNPLACED, group, width, modulation, hops, fibres)


def copied(layout: Layout) -> Layout:
    return Layout._make(array.copy() for array in layout)


def top_of(layout: Layout) -> int:
    return int((layout.slot + layout.width).max(initial=0, where=layout.slot != UNPLACED))


def assignment_of(layout: Layout) -> Assignment:
    placed = np.flatnonzero(layout.slot != UNPLACED).astype(np.int32)
    hops = layout.hops[placed]
    return Assignment(
        demand=placed,
        two_way=layout.two_way[placed],
        modulation=layout.modulation[placed],
        width=layout.width[placed],
        hops=hops,
        fibre=layout.fibres[placed][np.arange(layout.fibres.shape[1]) < hops[:, None]],
        slot=np.repeat(layout.slot[placed] + 1, hops),
        group=np.repeat(layout.group[placed], hops),
    )


def layout_of(compiled: Compiled, assignment: Assignment, most_hops: int) -> Layout | None:
    """None if the assignment splits a demand, or changes slots or lanes on the way."""
    demand, hops, first = assignment.demand, assignment.hops, assignment.first_hop[:-1]
    if (
        len(np.unique(demand)) < len(demand)
        or hops.max(initial=0) > most_hops
        or (np.repeat(assignment.slot[first], hops) != assignment.slot).any()
        or (np.repeat(assignment.group[first], hops) != assignment.group).any()
    ):
        return None
    layout = empty_layout(compiled, most_hops)
    layout.slot[demand], layout.group[demand] = assignment.slot[first] - 1, assignment.group[first]
    layout.width[demand], layout.modulation[demand] = assignment.width, assignment.modulation
    layout.hops[demand] = hops
    step = np.arange(len(assignment.fibre)) - np.repeat(first, hops)
    layout.fibres[np.repeat(demand, hops), step] = assignment.fibre
    return layout
