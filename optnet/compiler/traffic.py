"""Demands that are alike in every way form one class, and are priced once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import UNLIMITED, Flags, Floats, Ints, Longs, ints, offsets
from optnet.compiler.graph import Graph
from optnet.compiler.ranked_routes import RankedRoutes
from optnet.compiler.rules import Rules
from optnet.compiler.signals import SLOT_CARRIER, Carrier, Signal, carriers_of, undominated
from optnet.problem.problem import Problem
from optnet.problem.units import LENGTH_SLACK, Exact, kbps, longest_within

# Relaxed widths are multiples of 1 / WIDTH_STEPS, so that bounds can be added up exactly.
WIDTH_STEPS = 1024


@dataclass(frozen=True)
class Sizing:
    """How a demand can be sent. `whole` are the signals that carry all of it at once."""

    amount: int
    carriers: tuple[Carrier, ...]
    whole: tuple[Signal, ...]
    useful_parts: int


@dataclass(frozen=True)
class DemandClass:
    source: int
    target: int
    two_way: bool
    most_hops: int
    sizing: Sizing
    demands: list[int]


class Options(NamedTuple):
    """The classes as arrays, sorted by `two_way` and `source`, each with its signals."""

    source: Ints  # [class]
    target: Ints  # [class]
    two_way: Flags  # [class]
    most_hops: Ints  # [class]
    first_signal: Longs  # [class + 1]
    width: Floats  # [signal]
    longest: Longs  # [signal]
    modulation: Ints  # [signal]


def classes_of(
    problem: Problem,
    graph: Graph,
    rules: Rules,
    widest: int,
    worths: Sequence[Sequence[Exact]],
    checkpoint: Callable[[], None],
) -> list[DemandClass]:
    """`widest` is the most adjacent slots in the spectrum."""
    number = {node.name: index for index, node in enumerate(problem.network.nodes)}
    alike = defaultdict(list)
    for index, (demand, *worth) in enumerate(zip(problem.demands, *worths, strict=True)):
        ends = demand.two_way, number[demand.source], number[demand.target]
        longest = UNLIMITED if demand.reach is None else longest_within(demand.reach)
        amount = demand.slots or kbps(demand.rate or 0)
        alike[ends, longest, amount, demand.slots is None, tuple(worth)].append(index)
    formats, limits = carriers_of(problem, rules), _RankLimits(graph, rules)

    @cache
    def sizing(amount: int, is_rate: bool, longest: int) -> Sizing:
        usable = formats if is_rate else [SLOT_CARRIER]
        carriers = tuple(replace(each, longest=min(each.longest, longest)) for each in usable)
        signals = (each.signal(amount, rules.padding)._replace(carries=amount) for each in carriers)
        whole = undominated(signal for signal in signals if signal.width <= widest)
        least = min(each.signal(1, 0).carries for each in carriers)
        return Sizing(amount, carriers, tuple(whole), min(rules.most_parts, -(-amount // least)))

    classes = []
    for ((two_way, source, target), reach, amount, is_rate, _), demands in sorted(alike.items()):
        if rules.ranks:
            checkpoint()
        longest, most_hops = limits.between(source, target, two_way)
        sized = sizing(amount, is_rate, min(reach, longest))
        classes.append(DemandClass(source, target, two_way, most_hops, sized, demands))
    return classes


class _RankLimits:
    """Being among the k shortest routes is being no longer than the k-th."""

    def __init__(self, graph: Graph, rules: Rules) -> None:
        self._nodes, self._ranks = graph.nodes, rules.ranks
        sizes = {"length": graph.length.tolist(), "hops": [1] * len(graph.link)}
        self._routes = {
            (rank.by, two_way): RankedRoutes(graph, sizes[rank.by], two_way)
            for rank in rules.ranks
            for two_way in (False, True)
        }
        self.between = cache(self._between)

    def _between(self, source: int, target: int, two_way: bool) -> tuple[int, int]:
        longest, most_hops = UNLIMITED, self._nodes
        for rank in self._ranks:
            routes = self._routes[rank.by, two_way].between(source, target)
            for size, _ in islice(routes, rank.k - 1, rank.k):
                if rank.by == "hops":
                    most_hops = min(most_hops, size)
                else:
                    longest = min(longest, size + LENGTH_SLACK)
        return longest, most_hops


def whole_options(classes: Sequence[DemandClass]) -> Options:
    """Each demand as one lightpath."""
    return _options(classes, [each.sizing.whole for each in classes], 1)


def relaxed_options(classes: Sequence[DemandClass], padding: int, widest: int) -> Options:
    """What bounds may price. A demand that can be split pays by the Gbps, not by the carrier."""

    def signals(sizing: Sizing) -> list[Signal]:
        if sizing.useful_parts == 1:
            return [each._replace(width=each.width * WIDTH_STEPS) for each in sizing.whole]
        return undominated(
            Signal(int(width * WIDTH_STEPS), each.longest, sizing.amount, each.modulation)
            for each in sizing.carriers
            if each.signal(1, padding).width <= widest
            for width in [Fraction(sizing.amount, each.carries) * each.slots + padding]
        )

    sizings = {id(each.sizing): each.sizing for each in classes}
    known = {key: signals(sizing) for key, sizing in sizings.items()}
    return _options(classes, [known[id(each.sizing)] for each in classes], WIDTH_STEPS)


def _options(
    classes: Sequence[DemandClass], signals: Sequence[Sequence[Signal]], steps: int
) -> Options:
    flat = [signal for row in signals for signal in row]
    return Options(
        source=ints([each.source for each in classes]),
        target=ints([each.target for each in classes]),
        two_way=np.array([each.two_way for each in classes], dtype=np.bool_),
        most_hops=ints([each.most_hops for each in classes]),
        first_signal=offsets([len(row) for row in signals]),
        width=np.array([signal.width / steps for signal in flat], dtype=np.float64),
        longest=np.array([signal.longest for signal in flat], dtype=np.int64),
        modulation=ints([signal.modulation for signal in flat]),
    )
