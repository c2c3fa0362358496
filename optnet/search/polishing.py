"""Steers rerouting: one cooling run from a complete layout, for the goals that measure routes."""

from collections.abc import Iterator, Sequence

import numpy as np

from optnet.compiler.compiled import Compiled, Goal
from optnet.compiler.costs import loads
from optnet.problem.primitives import LinksUsed, PeakLoad, RouteSum
from optnet.search.chance import new_state
from optnet.search.first_fit import canvas_of
from optnet.search.layout import Grid, Layout, assignment_of, copied
from optnet.search.rerouting import Tariff, reroute
from optnet.search.routes import RouteSupply

ROUTING_COSTS = (RouteSum, PeakLoad, LinksUsed)

_LATER_GOAL_SHARE = 0.01
_MOVES_PER_STEP = 4000
_COOLING = (1.0, 0.5, 0.25, 0.1, 0.0, 0.0)


def tariff_of(compiled: Compiled, goals: Sequence[Goal]) -> Tariff:
    """Each goal is scaled so that a typical hop costs 1, and then weighs far less than the last."""
    links = len(compiled.problem.network.links)
    width, share = float(compiled.whole.width.mean()), 1.0
    per_link, per_slot, others = np.zeros(links), np.zeros(links), np.zeros(2)
    for goal in goals:
        flat, wide, own = np.zeros(links), np.zeros(links), np.zeros(2)
        for weight, cost in goal.terms:
            if isinstance(cost, RouteSum):
                sums = wide if cost.by_width else flat
                sums += float(weight) * np.array(cost.per_link, dtype=np.float64)
            elif isinstance(cost, LinksUsed | PeakLoad):
                own[int(isinstance(cost, PeakLoad))] += float(weight)
        if typical := np.abs(flat).mean() + width * wide.mean() + own.sum():
            per_link += share / typical * flat
            per_slot += share / typical * wide
            others += share / typical * own
            share *= _LATER_GOAL_SHARE
    users, load = (
        np.zeros(links, dtype=np.int64),
        np.zeros(compiled.graph.resources, dtype=np.int64),
    )
    return Tariff(per_link, per_slot, float(others[0]), float(others[1]), 0, users, load)


def add_cheap_routes(supply: RouteSupply, tariff: Tariff, width: float, spread: float) -> None:
    weights = (
        tariff.per_link + width * tariff.per_slot + tariff.per_link_lit / (1 + tariff.users) ** 2
    )
    supply.add_by_link(np.maximum(weights, 0), bool(tariff.per_slot.any()), spread)


def cooling_run(
    compiled: Compiled,
    grid: Grid,
    supply: RouteSupply,
    tariff: Tariff,
    start: Layout,
    top: int,
    lower_peak: bool,
    generator: np.random.Generator,
) -> Iterator[Layout | None]:
    """Yields once a step: a layout when it is cold, and None before."""
    graph, layout, random = compiled.graph, copied(start), new_state(generator)
    canvas = canvas_of(graph, grid, layout)
    lit = assignment_of(layout) + compiled.existing
    tariff.users[:] = np.bincount(graph.link[lit.fibre], minlength=len(tariff.users))
    tariff.load[:] = loads(compiled, lit)
    peak, width = int(tariff.load.max()), float(compiled.whole.width.mean())
    if lower_peak:
        peak -= 1 + int(0.05 * peak * generator.random() ** 4)
    tariff = tariff._replace(peak=peak)
    heat = 0.6 * generator.random() ** 2
    steps = 1 + 4 * len(layout.slot) // _MOVES_PER_STEP
    for warmth in _COOLING:
        if tariff.per_overload:
            supply.add_by_resource(
                np.exp(np.minimum(tariff.load - peak, 9 * width) / width) + 0.05, 0.3
            )
        else:
            add_cheap_routes(supply, tariff, width, warmth * generator.random())
        for _ in range(steps):
            parts = canvas, graph, grid, supply.pool, layout, tariff, random
            reroute(*parts, top, heat * warmth, min(_MOVES_PER_STEP, 50 * len(layout.slot)))
            yield None
    yield layout
