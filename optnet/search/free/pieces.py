"""A partial plan with a slot and a lane group for each hop. Slots count from 0 here."""

from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Flags, Ints, Longs, ints
from optnet.compiler.assignment import Assignment
from optnet.compiler.compiled import Compiled
from optnet.compiler.signals import NO_FORMAT

_MOST_PARTS = 8


class Pieces(NamedTuple):
    """A piece is a lightpath. One that is not in use has no hops."""

    hops: Ints  # [demand, part]
    width: Ints  # [demand, part]
    modulation: Ints  # [demand, part]
    carries: Longs  # [demand, part]
    fibres: Ints  # [demand, part, hop]
    slot: Ints  # [demand, part, hop]
    group: Ints  # [demand, part, hop]


class Freedoms(NamedTuple):
    """A carrier that a demand lacks reaches nowhere."""

    converts: Flags  # [node]
    changes_lanes: Flags  # [node]
    padding: int
    two_way: Flags  # [demand]
    amount: Longs  # [demand]
    parts: Ints  # [demand]
    carriers: Longs  # [demand, format, 5] slots as a fraction, what it carries, reach, format


def freedoms_of(compiled: Compiled) -> Freedoms:
    nodes, rules, classes = np.arange(compiled.graph.nodes), compiled.rules, compiled.class_of
    sizings = [kind.sizing for kind in compiled.classes]
    carriers = np.full((len(sizings), max(len(s.carriers) for s in sizings), 5), -1, dtype=np.int64)
    for row, sizing in zip(carriers, sizings, strict=True):
        row[: len(sizing.carriers)] = [
            (*each.slots.as_integer_ratio(), each.carries, each.longest, each.modulation)
            for each in sizing.carriers
        ]
    return Freedoms(
        converts=np.isin(nodes, list(rules.converters)),
        changes_lanes=np.isin(nodes, list(rules.lane_changers)),
        padding=rules.padding,
        two_way=compiled.whole.two_way[classes],
        amount=np.array([sizing.amount for sizing in sizings], dtype=np.int64)[classes],
        parts=ints([min(sizing.useful_parts, _MOST_PARTS) for sizing in sizings])[classes],
        carriers=carriers[classes],
    )


def empty_pieces(freedoms: Freedoms, most_hops: int) -> Pieces:
    shape = len(freedoms.parts), int(freedoms.parts.max())
    hops, width, modulation = np.zeros((3, *shape), dtype=np.int32)
    fibres, slot, group = np.zeros((3, *shape, most_hops), dtype=np.int32)
    return Pieces(hops, width, modulation, np.zeros(shape, dtype=np.int64), fibres, slot, group)


def lay_out(pieces: Pieces, freedoms: Freedoms, assignment: Assignment) -> None:
    """A demand that has more parts or hops than there is room for is left out."""
    demand, hops = assignment.demand, assignment.hops
    order, part = np.argsort(demand, kind="stable"), np.zeros(len(demand), dtype=np.int64)
    part[order] = np.arange(len(demand)) - np.searchsorted(demand[order], demand[order])
    misfits = demand[(part >= freedoms.parts[demand]) | (hops > pieces.fibres.shape[2])]
    fits = ~np.isin(demand, misfits)
    where, modulation = (demand[fits], part[fits]), assignment.modulation[fits]
    pieces.hops[:], pieces.carries[:] = 0, 0
    pieces.hops[where], pieces.width[where] = hops[fits], assignment.width[fits]
    pieces.modulation[where] = modulation
    carrier = freedoms.carriers[where[0], np.where(modulation == NO_FORMAT, 0, modulation)]
    usable = pieces.width[where] - freedoms.padding
    pieces.carries[where] = usable * carrier[:, 1] // carrier[:, 0] * carrier[:, 2]
    of_hop = np.repeat(np.arange(len(demand)), hops)
    step, kept = np.arange(len(of_hop)) - assignment.first_hop[of_hop], fits[of_hop]
    cells = demand[of_hop][kept], part[of_hop][kept], step[kept]
    pieces.fibres[cells], pieces.group[cells] = assignment.fibre[kept], assignment.group[kept]
    pieces.slot[cells] = assignment.slot[kept] - 1


def is_hop(pieces: Pieces) -> Flags:
    return np.asarray(np.arange(pieces.fibres.shape[2]) < pieces.hops[:, :, None])


def assignment_of(pieces: Pieces, freedoms: Freedoms) -> Assignment:
    """Of the demands that are carried in full."""
    is_whole = pieces.carries.sum(axis=1) >= freedoms.amount
    lit = (pieces.hops > 0) & is_whole[:, None]
    demand, cells = ints(np.nonzero(lit)[0]), is_hop(pieces) & lit[:, :, None]
    return Assignment(
        demand=demand,
        two_way=freedoms.two_way[demand],
        modulation=pieces.modulation[lit],
        width=pieces.width[lit],
        hops=pieces.hops[lit],
        fibre=pieces.fibres[cells],
        slot=pieces.slot[cells] + 1,
        group=pieces.group[cells],
    )
