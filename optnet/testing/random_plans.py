"""Plans drawn at random, with no regard for blocks."""

from random import Random

from optnet.problem.plan import Hop, Lightpath, Plan
from optnet.problem.problem import Problem
from optnet.problem.traffic import Demand

_USUAL_SLOTS = 12


def random_plan(problem: Problem, chance: Random) -> Plan:
    share, lightpaths = chance.uniform(0.2, 1.5), []
    for demand in problem.demands:
        for _ in range((chance.random() < share) * chance.choice([1, 1, 1, 2])):
            if route := _route(problem, demand, chance):
                lightpaths.append(_lightpath(problem, demand, route, chance))
    return Plan(lightpaths=(*lightpaths, *problem.existing))


def _route(problem: Problem, demand: Demand, chance: Random) -> list[tuple[str, str, str]]:
    """Each hop's link, start and end, by growing a random tree from the source."""
    routes: dict[str, list[tuple[str, str, str]]] = {demand.source: []}
    fibres = [
        (link.name, start, end)
        for link in problem.network.links
        for start, end in ((link.source, link.target), (link.target, link.source))
        if link.runs(start, end) and (link.two_way or not demand.two_way)
    ]
    while demand.target not in routes:
        if not (leaving := [f for f in fibres if f[1] in routes and f[2] not in routes]):
            return []
        fibre = chance.choice(leaving)
        routes[fibre[2]] = [*routes[fibre[1]], fibre]
    return routes[demand.target]


def _lightpath(
    problem: Problem, demand: Demand, route: list[tuple[str, str, str]], chance: Random
) -> Lightpath:
    modulation, width = None, demand.slots or 0
    if demand.rate:
        modulation = chance.choice(problem.modulations)
        width = modulation.slots_for(demand.rate, problem.spectrum, problem.space)
    width += problem.attached_slots + chance.choice([0, 0, 0, 1, 3])
    highest = max(1, (problem.spectrum.slots or _USUAL_SLOTS + width) - width + 1)
    hops: list[Hop] = []
    for fibre in route:
        keeps_slot, keeps_lanes = (bool(hops) and chance.random() < 0.85 for _ in range(2))
        slot = hops[-1].slot if keeps_slot else chance.randint(1, highest)
        lanes = problem.space.lanes_of(chance.randrange(problem.space.groups))
        hops.append(Hop(*fibre, slot, hops[-1].lanes if keeps_lanes else lanes))
    return Lightpath(
        demand=demand.name,
        source=demand.source,
        target=demand.target,
        two_way=demand.two_way,
        modulation=modulation and modulation.name,
        width=width,
        hops=tuple(hops),
    )
