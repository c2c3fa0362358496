"""Where the pool's routes come from: pricing under ever different weights, or a given list."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Floats, Ints
from optnet.compiler.assignment import Assignment
from optnet.compiler.candidates import Candidates
from optnet.compiler.compiled import Compiled
from optnet.compiler.flows import Flows, Guide
from optnet.compiler.graph import by_fibre
from optnet.compiler.pricing import Pricer
from optnet.compiler.traffic import Options
from optnet.search.pool import Pool, add_routes, empty_pool

_MOST_ROUTES = 12
_MOST_POOL_CELLS = 30_000_000
# A fibre that the bound finds free still costs something, or routes would wander.
_LEAST_WEIGHT = 0.1
_LEAST_FLOW = 0.02


class Choice(NamedTuple):
    fibres: Sequence[int]
    width: int
    modulation: int


class GivenRoutes(NamedTuple):
    row_of: Ints  # [demand]
    rows: list[list[Choice]]

    @classmethod
    def among(
        cls, compiled: Compiled, candidates: Candidates, most: int | None = 4 * _MOST_ROUTES
    ) -> "GivenRoutes":
        """Each route in the narrowest format that reaches."""
        rows: list[list[Choice]] = []
        for kind, routes in zip(compiled.classes, candidates.of_class, strict=True):
            rows.append([])
            for fibres, length in routes[:most]:
                if signal := next((s for s in kind.sizing.whole if s.longest >= length), None):
                    rows[-1].append(Choice(fibres, signal.width, signal.modulation))
        return cls(compiled.class_of, rows)

    @classmethod
    def as_in(cls, compiled: Compiled, routing: Assignment) -> "GivenRoutes":
        """A demand that is split there gets no route."""
        rows: list[list[Choice]] = [[] for _ in compiled.class_of]
        for placed in routing:
            rows[placed.demand].append(Choice(placed.fibres, placed.width, placed.modulation))
        return cls.for_each_demand([row * (len(row) == 1) for row in rows])

    @classmethod
    def for_each_demand(cls, rows: Sequence[list[Choice]]) -> "GivenRoutes":
        return cls(np.arange(len(rows), dtype=np.int32), list(rows))

    def as_pool(self) -> Pool:
        """Each route is priced at its rank."""
        most_hops = max((len(choice.fibres) for row in self.rows for choice in row), default=1)
        pool = empty_pool(self.row_of, len(self.rows), max([1, *map(len, self.rows)]), most_hops)
        for row, choices in enumerate(self.rows):
            for place, (fibres, width, modulation) in enumerate(choices):
                pool.fibres[row, place, : len(fibres)], pool.hops[row, place] = fibres, len(fibres)
                pool.width[row, place], pool.modulation[row, place] = width, modulation
        pool.price[:] = np.arange(pool.price.shape[1])
        return pool


class RouteSupply:
    """`guide` is the bound's weights, scaled to a mean near 1. `price` is by demand."""

    def __init__(
        self,
        compiled: Compiled,
        guide: Guide | None,
        given: GivenRoutes | None,
        generator: np.random.Generator,
        options: Options | None = None,
    ) -> None:
        self._compiled, self._generator = compiled, generator
        self._options = options or compiled.whole
        self._pricer = Pricer(compiled.graph, self._options)
        self._footprint = self._options.width + compiled.rules.gap
        self.guide = np.ones(compiled.graph.resources)
        if guide and guide.weights.any():
            self.guide = guide.weights / guide.weights.mean() + _LEAST_WEIGHT
        self.guide_by_fibre = by_fibre(compiled.graph, self.guide)
        self.is_fixed = given is not None
        if given:
            self.pool = pool = given.as_pool()
            is_hop = np.arange(pool.fibres.shape[2]) < pool.hops[:, :, None]
            weight = (self.guide[compiled.graph.resource][pool.fibres] * is_hop).sum(axis=2)
            pool.price[:] = (pool.width + compiled.rules.gap) * weight
            price = np.where(pool.hops[:, 0] > 0, pool.price[:, 0], np.inf)
        else:
            cheapest = self._pricer.by_resource(self.guide, self._footprint)
            most_hops = max(1, compiled.graph.nodes - 1)
            if not compiled.rules.rewards.detours:
                most_hops = min(most_hops, 2 * cheapest.hops.max(initial=0) + 10)
            rows = len(compiled.classes)
            routes = np.clip(_MOST_POOL_CELLS // (rows * most_hops + 1), 3, _MOST_ROUTES)
            self.pool = empty_pool(compiled.class_of, rows, int(routes), int(most_hops))
            for hops, fibres in _most_used_first(guide.flows) if guide and guide.flows else ():
                self._add(hops, fibres)
            self._add(cheapest.hops, cheapest.fibres)
            price = cheapest.price
        self.most_hops = self.pool.fibres.shape[2]
        self.routable = price[self.pool.row_of] < np.inf
        self.price = np.where(self.routable, price[self.pool.row_of], 0)
        sources = len(np.unique(compiled.whole.source))
        self.work_per_round = 150 * (sources * len(compiled.graph.link) + len(self.price)) + 100_000

    def add_near_guide(self, spread: float) -> None:
        self.add_by_resource(self.guide + spread * self._generator.random(), spread)

    def add_by_resource(self, weights: Floats, spread: float) -> None:
        if not self.is_fixed:
            priced = self._pricer.by_resource(self._shaken(weights, spread), self._footprint)
            self._add(priced.hops, priced.fibres)

    def add_by_link(self, weights: Floats, by_width: bool, spread: float) -> None:
        if not self.is_fixed:
            # Even where width costs nothing, the narrowest signal is wanted.
            factor = self._options.width ** (1 if by_width else 1e-9)
            priced = self._pricer.by_link(self._shaken(weights, spread), factor)
            self._add(priced.hops, priced.fibres)

    def _shaken(self, weights: Floats, spread: float) -> Floats:
        floor = 1e-9 * weights.max(initial=0) or 1
        return (weights + floor) * self._generator.lognormal(0, spread, len(weights))

    def _add(self, hops: Ints, fibres: Ints) -> None:
        """A route for each class, one after another."""
        graph, options, gap = self._compiled.graph, self._options, self._compiled.rules.gap
        add_routes(self.pool, graph, options, gap, self.guide, hops, fibres)


def _most_used_first(flows: Flows) -> Iterator[tuple[Ints, Ints]]:
    classes, steps = np.arange(len(flows.hops)), np.arange(flows.fibres.shape[2])
    for places in np.argsort(-flows.demands, axis=1, kind="stable").T:
        hops = flows.hops[classes, places] * (flows.demands[classes, places] > _LEAST_FLOW)
        if hops.any():
            yield hops, flows.fibres[classes, places][steps < hops[:, None]]
