"""What holds for every lightpath under any blocks: a simple route, on real slots and lanes."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from optnet.problem.checking import Traced, Violation
from optnet.problem.network import Network
from optnet.problem.plan import Lightpath
from optnet.problem.problem import Problem
from optnet.problem.traffic import Demand


def trace(network: Network, lightpath: Lightpath, demand: Demand | None) -> Traced:
    fibres = network.fibres
    hops = tuple([hop for hop in lightpath.hops if (hop.link, hop.source, hop.target) in fibres])
    two_way = demand.two_way if demand else bool(lightpath.two_way)
    lengths = network.micrometres
    return Traced(lightpath, demand, two_way, hops, sum(lengths[hop.link] for hop in hops))


def check_route(network: Network, traced: Traced) -> Iterator[Violation]:
    hops = traced.lightpath.hops
    if not hops:
        yield traced.violation("route", "has no hops")
        return
    for hop in hops if traced.two_way or len(traced.hops) < len(hops) else ():
        link = network.link_named.get(hop.link)
        if link is None:
            yield traced.violation("route", "the network has no such link", hop)
        elif not link.runs(hop.source, hop.target):
            yield traced.violation("route", f"no fibre from {hop.source} to {hop.target}", hop)
        elif traced.two_way and not link.two_way:
            yield traced.violation("route", "a two-way lightpath cannot use a single fibre", hop)
    for before, after in pairwise(hops):
        if before.target != after.source:
            yield traced.violation(
                "route", f"arrives at {before.target} but leaves from {after.source}", after
            )
    nodes = [hops[0].source, *(hop.target for hop in hops)]
    if len(set(nodes)) < len(nodes):
        node, _ = Counter(nodes).most_common(1)[0]
        yield traced.violation("route", f"visits {node} more than once")
    yield from _check_ends(traced, nodes[0], nodes[-1])


def _check_ends(traced: Traced, start: str, end: str) -> Iterator[Violation]:
    lightpath, demand = traced.lightpath, traced.demand
    joins = [(start, end), (end, start)] if traced.two_way else [(start, end)]
    stated = (lightpath.source or start, lightpath.target or end)
    for source, target in dict.fromkeys(
        [(demand.source, demand.target) if demand else stated, stated]
    ):
        if (source, target) not in joins:
            yield traced.violation(
                "route", f"runs from {start} to {end}, not from {source} to {target}"
            )
    if lightpath.two_way not in (None, traced.two_way):
        kind = "two-way" if traced.two_way else "one-way"
        yield traced.violation("route", f"its two_way is wrong: the demand is {kind}")


def check_spectrum(problem: Problem, lightpaths: Sequence[Traced]) -> Iterator[Violation]:
    space, top = problem.space, problem.spectrum.slots
    reserved = sorted(problem.spectrum.reserved)

    @cache
    def is_group(lanes: tuple[int, ...]) -> bool:
        group = space.group_of(min(lanes, default=0))
        return 0 <= group < space.groups and tuple(sorted(lanes)) == space.lanes_of(group)

    for traced in lightpaths:
        if (width := traced.width) < 1:
            yield traced.violation("spectrum", f"its width is {traced.width}")
        for hop in traced.lightpath.hops:
            first, last = hop.slot, hop.slot + width - 1
            if first < 1:
                yield traced.violation("spectrum", "slots are numbered from 1", hop)
            if top is not None and last > top:
                yield traced.violation("spectrum", f"the spectrum ends at slot {top}", hop)
            above = bisect_left(reserved, first)
            if above < len(reserved) and reserved[above] <= last:
                is_seam = problem.spectrum.bands and not problem.spectrum.band_of(reserved[above])
                kind = "lies between two bands" if is_seam else "is reserved"
                yield traced.violation("spectrum", f"slot {reserved[above]} {kind}", hop)
            if not is_group(hop.lanes):
                yield traced.violation(
                    "space",
                    f"lanes {list(hop.lanes)} are not one group: there are {space.lanes} lanes, "
                    f"in groups of {space.granularity}",
                    hop,
                )
