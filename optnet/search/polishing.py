"""Steers rerouting: one cooling run from a complete layout, for the goals that measure routes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from optnet.compiler.arrays import Floats
from optnet.compiler.compiled import Compiled
from optnet.compiler.costs import loads
from optnet.problem.primitives import Cost, LightpathSum, LinksUsed, PeakLoad, RouteSum
from optnet.search.chance import new_state
from optnet.search.first_fit import Canvas, canvas_of
from optnet.search.layout import Grid, Layout, assignment_of, copied
from optnet.search.rerouting import Tariff, reroute
from optnet.search.routes import RouteSupply

ROUTING_COSTS = (RouteSum, PeakLoad, LinksUsed, LightpathSum)
_LATER_GOAL_SHARE = 0.01
_MOVES_PER_STEP = 4000
_COOLING = (1.0, 0.5, 0.25, 0.1, 0.0, 0.0)


def _scaled_terms(compiled: Compiled, first_goal: int = 0) -> Iterator[tuple[float, Cost]]:
    """Each goal is scaled so that a typical hop costs 1, and then weighs far less than the last."""
    share = 1.0
    for goal in compiled.goals[first_goal:]:
        terms = [(float(w), cost) for w, cost in goal.terms if isinstance(cost, ROUTING_COSTS)]
        if typical := sum(abs(weight) * _typical(compiled, cost) for weight, cost in terms):
            yield from ((weight * share / typical, cost) for weight, cost in terms)
            share *= _LATER_GOAL_SHARE


def _typical(compiled: Compiled, cost: Cost) -> float:
    if isinstance(cost, RouteSum):
        return float(sum(cost.per_link) / len(cost.per_link)) * compiled.mean_width**cost.by_width
    if isinstance(cost, LightpathSum):
        account = compiled.books.accounts[compiled.books.account_of[cost]]
        return float(account.step) * account.typical(compiled.mean_width)
    return 1


def tariff_of(compiled: Compiled, first_goal: int = 0) -> Tariff:
    links = len(compiled.problem.network.links)
    sums, per_link_lit, per_overload = np.zeros((2, links)), 0.0, 0.0
    for weight, cost in _scaled_terms(compiled, first_goal):
        if isinstance(cost, RouteSum):
            sums[int(cost.by_width)] += weight * np.array(cost.per_link, dtype=np.float64)
        per_link_lit += weight * isinstance(cost, LinksUsed)
        per_overload += weight * isinstance(cost, PeakLoad)
    users = np.zeros(links, dtype=np.int64)
    load = np.zeros(compiled.graph.resources, dtype=np.int64)
    return Tariff(sums[0], sums[1], per_link_lit, per_overload, 0, users, load)


def account_prices(compiled: Compiled) -> Floats:
    """Of one step of each account, in the units of the tariff."""
    books = compiled.books
    prices = np.zeros(len(books.accounts))
    for weight, cost in _scaled_terms(compiled):
        if isinstance(cost, LightpathSum):
            number = books.account_of[cost]
            prices[number] += weight * float(books.accounts[number].step)
    return prices


def add_cheap_routes(supply: RouteSupply, tariff: Tariff, width: float, spread: float) -> None:
    supply.add_by_link(np.maximum(tariff.by_link(width), 0), bool(tariff.per_slot.any()), spread)


class Polishing:
    """No lightpath is moved above `top`."""

    def __init__(
        self,
        compiled: Compiled,
        grid: Grid,
        supply: RouteSupply,
        start: Layout,
        top: int,
        generator: np.random.Generator,
    ) -> None:
        self._compiled, self._grid, self._supply = compiled, grid, supply
        self.layout, self._top = copied(start), top
        self._generator, self._random = generator, new_state(generator)

    def steps(self, tariff: Tariff, lower_peak: bool) -> Iterator[Layout | None]:
        """Yields once a step: a layout when it is cold, and None before."""
        compiled, demands = self._compiled, len(self.layout.slot)
        lit = assignment_of(self.layout) + compiled.existing
        tariff.users[:] = np.bincount(compiled.graph.link[lit.fibre], minlength=len(tariff.users))
        tariff.load[:] = loads(compiled, lit)
        peak = int(tariff.load.max())
        if lower_peak:
            peak -= 1 + int(0.05 * peak * self._generator.random() ** 4)
        tariff = tariff._replace(peak=peak)
        heat = 0.6 * self._generator.random() ** 2
        for warmth in _COOLING:
            self._renew_routes(tariff, warmth)
            for _ in range(1 + 4 * demands // _MOVES_PER_STEP):
                self._move(tariff, heat * warmth, min(_MOVES_PER_STEP, 50 * demands))
                yield None
        yield self.layout

    def _renew_routes(self, tariff: Tariff, warmth: float) -> None:
        width = self._compiled.mean_width
        if tariff.per_overload:
            overload = np.minimum(tariff.load - tariff.peak, 9 * width) / width
            self._supply.add_by_resource(np.exp(overload) + 0.05, 0.3)
        else:
            add_cheap_routes(self._supply, tariff, width, warmth * self._generator.random())

    @cached_property
    def _canvas(self) -> Canvas:
        return canvas_of(self._compiled.graph, self._grid, self.layout)

    def _move(self, tariff: Tariff, temperature: float, count: int) -> None:
        parts = self._canvas, self._compiled.graph, self._grid, self._supply.pool, self.layout
        reroute(*parts, tariff, self._random, self._top, temperature, count)
