"""Demands that are alike in every way form one class, and are priced once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import UNLIMITED, Flags, Floats, Ints, Longs, ints, offsets
from optnet.compiler.books import Duties
from optnet.compiler.graph import Graph
from optnet.compiler.ranked_routes import RankedRoutes
from optnet.compiler.route_limits import OUT_OF_REACH
from optnet.compiler.rules import Rules
from optnet.compiler.signals import (
    SLOT_CARRIER,
    Carrier,
    Signal,
    carriers_of,
    signal_facts,
    undominated,
    widened,
)
from optnet.problem.problem import Problem
from optnet.problem.traffic import Demand
from optnet.problem.units import LENGTH_SLACK, Exact, kbps, longest_within

# Relaxed widths are multiples of 1 / WIDTH_STEPS, so that bounds can be added up exactly.
WIDTH_STEPS = 1024


@dataclass(frozen=True)
class Sizing:
    """How a demand can be sent. `whole` are the signals that carry all of it at once.

    A rule that `needs_all_signals` may want one that another beats, up to `widest_wanted`.
    """

    amount: int
    carriers: tuple[Carrier, ...]
    whole: tuple[Signal, ...]
    useful_parts: int
    needs_all_signals: bool
    widest_wanted: int


@dataclass(frozen=True)
class DemandClass:
    source: int
    target: int
    two_way: bool
    most_hops: int
    barred: frozenset[int]  # Links.
    sizing: Sizing
    duties: Duties
    demands: list[int]


class Options(NamedTuple):
    """The classes as arrays, sorted by `two_way` and `source`, each with its signals."""

    source: Ints  # [class]
    target: Ints  # [class]
    two_way: Flags  # [class]
    most_hops: Ints  # [class]
    avoids: Ints  # [class] its row of `barred`
    barred: Flags  # [row, link]
    first_signal: Longs  # [class + 1]
    width: Floats  # [signal]
    longest: Longs  # [signal]
    modulation: Ints  # [signal]


def classes_of(
    problem: Problem,
    graph: Graph,
    rules: Rules,
    duties: Sequence[Duties],
    widest: int,
    worths: Sequence[Sequence[Exact]],
    checkpoint: Callable[[], None],
) -> list[DemandClass]:
    """`widest` is the most adjacent slots in the spectrum."""
    number = {node.name: index for index, node in enumerate(problem.network.nodes)}
    alike = defaultdict(list)
    for index, (demand, own, *worth) in enumerate(
        zip(problem.demands, duties, *worths, strict=True)
    ):
        ends = demand.two_way, number[demand.source], number[demand.target]
        longest = UNLIMITED if demand.reach is None else longest_within(demand.reach)
        alike[
            ends, longest, amount_of(demand), demand.slots is None, tuple(worth), own.number
        ].append(index)
    ranks, sizing = _RankLimits(graph, rules), cache(partial(_sizing, problem, rules, widest))
    barred_links, classes = cache(partial(_barred_links, problem)), []
    for ((two_way, source, target), reach, amount, is_rate, *_), demands in sorted(alike.items()):
        if rules.ranks:
            checkpoint()
        longest, most_hops = ranks.between(source, target, two_way)
        demand, own = problem.demands[demands[0]], duties[demands[0]]
        sized, most_hops = (
            sizing(amount, is_rate, min(reach, longest), own),
            min(most_hops, own.limits.most_hops),
        )
        barred = barred_links(
            own, frozenset(own.limits.barred_nodes & {demand.source, demand.target})
        )
        classes.append(DemandClass(source, target, two_way, most_hops, barred, sized, own, demands))
    if any(kind.barred for kind in classes):
        classes.sort(key=lambda kind: (kind.two_way, kind.source, sorted(kind.barred)))
    return classes


def amount_of(demand: Demand) -> int:
    """In slots or kbps, as the demand is sized."""
    return demand.slots or kbps(demand.rate or 0)


def _sizing(
    problem: Problem,
    rules: Rules,
    widest: int,
    amount: int,
    is_rate: bool,
    longest: int,
    duties: Duties,
) -> Sizing:
    names = [modulation.name for modulation in problem.modulations] if is_rate else [None]
    usable = zip(carriers_of(problem, rules) if is_rate else [SLOT_CARRIER], names, strict=True)
    carriers = tuple(
        replace(each, longest=min(each.longest, longest, duties.limits.longest[name]))
        for each, name in usable
    )
    widest_wanted = min(rules.rewards.threshold, widest) * rules.rewards.width
    signals = [
        signal._replace(carries=amount)
        for each in carriers
        for signal in widened(
            each, each.signal(amount, rules.padding), widest_wanted, rules.padding
        )
        if signal.width <= widest and signal.longest != OUT_OF_REACH
        if not any(
            e.given(signal_facts(problem, signal)).limits[0] > 0 for e in duties.limits.others
        )
    ]
    needs_all = rules.rewards.width or "format" in duties.kinds_read
    whole = (
        sorted(signals, key=lambda s: (s.width, -s.longest)) if needs_all else undominated(signals)
    )
    parts = min(rules.most_parts, -(-amount // min(each.signal(1, 0).carries for each in carriers)))
    return Sizing(amount, carriers, tuple(whole), parts, needs_all, widest_wanted)


def _barred_links(problem: Problem, duties: Duties, own_ends: frozenset[str]) -> frozenset[int]:
    links, nodes = duties.limits.barred_links, duties.limits.barred_nodes - own_ends
    return frozenset(
        index
        for index, link in enumerate(problem.network.links if links or nodes else ())
        if link.name in links or link.source in nodes or link.target in nodes
    )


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


def whole_options(classes: Sequence[DemandClass], links: int) -> Options:
    """Each demand as one lightpath."""
    return _options(classes, [each.sizing.whole for each in classes], 1, links)


def relaxed_options(
    classes: Sequence[DemandClass], links: int, padding: int, widest: int
) -> Options:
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
    return _options(classes, [known[id(each.sizing)] for each in classes], WIDTH_STEPS, links)


def _options(
    classes: Sequence[DemandClass], signals: Sequence[Sequence[Signal]], steps: int, links: int
) -> Options:
    flat = [signal for row in signals for signal in row]
    rows = {own: row for row, own in enumerate(dict.fromkeys(each.barred for each in classes))}
    barred = np.zeros((len(rows), links), dtype=np.bool_)
    for own, row in rows.items():
        barred[row, list(own)] = True
    return Options(
        source=ints([each.source for each in classes]),
        target=ints([each.target for each in classes]),
        two_way=np.array([each.two_way for each in classes], dtype=np.bool_),
        most_hops=ints([each.most_hops for each in classes]),
        avoids=ints([rows[each.barred] for each in classes]),
        barred=barred,
        first_signal=offsets([len(row) for row in signals]),
        width=np.array([signal.width / steps for signal in flat], dtype=np.float64),
        longest=np.array([signal.longest for signal in flat], dtype=np.int64),
        modulation=ints([signal.modulation for signal in flat]),
    )
