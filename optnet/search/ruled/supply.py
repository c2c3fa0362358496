"""Routes that rules allow, each with its bill; and new ones for a demand that rules hold up."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

import numpy as np

from optnet.compiler.arrays import Floats, Ints, offsets
from optnet.compiler.compiled import Compiled
from optnet.compiler.flows import Guide
from optnet.compiler.ranked_routes import RankedRoutes, Route
from optnet.compiler.traffic import DemandClass
from optnet.search.routes import Choice, GivenRoutes, RouteSupply
from optnet.search.ruled.bills import NO_BILL, Billing
from optnet.search.ruled.ledger import Ledger
from optnet.search.ruled.tolls import Tolls

WORK_PER_ROUTE = 100_000
_WORK_PER_FIBRE_OF_A_DETOUR = 3000
_RANKED_ROUTES_PER_TRY = 10
_MOST_WAYPOINTS = 4


class RuledSupply(RouteSupply):
    """A routable demand may have no route yet. `offered` has the bill of each route of the pool."""

    def __init__(
        self,
        compiled: Compiled,
        guide: Guide | None,
        given: GivenRoutes | None,
        generator: np.random.Generator,
        slots: int,
    ) -> None:
        self.billing, self._tolls = Billing(compiled, slots), Tolls(compiled, generator)
        self._lengths: list[int] = compiled.graph.length.tolist()
        self._ranked = cache(self._ranked_routes)
        self._choices: dict[int, list[Choice]] = {}
        self.offered = np.zeros((0, 0), dtype=np.int32)
        super().__init__(compiled, guide, given, generator)
        self.work_per_round += WORK_PER_ROUTE // 2 * len(compiled.classes)
        if given:
            self._bill_given(given)

    def add_for(self, demand: int, weights: Floats, ledger: Ledger) -> int:
        """`weights` are by fibre, in the ledger's units, and the demand is not in its totals.

        Returns the work.
        """
        if self.is_fixed:
            return WORK_PER_ROUTE
        row, generator = int(self._compiled.class_of[demand]), self._generator
        kind, work = self._compiled.classes[row], WORK_PER_ROUTE
        tolls = self._tolls.of_accounts(kind.duties, ledger) * generator.lognormal(0.5, 1)
        if kind.duties.limits.others:
            tolls += self._tolls.of_limits(kind.duties) * weights.mean()
        tolls[self._tolls.links + kind.source] = tolls[self._tolls.links + kind.target] = 0
        weights = self._shaken(weights, generator.random())
        weights = np.maximum(weights + self._tolls.on_fibres(tolls), 1e-3 * weights)
        self.pool.clock[0] += 1
        self._offer(row, self._pricer.route_of(row, weights, self._footprint))
        if (tolls < 0).any():
            self._offer(row, self._by_waypoints(kind, weights, tolls))
            work += _WORK_PER_FIBRE_OF_A_DETOUR * len(weights)
        if not self._choices.get(row):
            for route in islice(self._ranked(row), _RANKED_ROUTES_PER_TRY):
                self._offer(row, route)
                work += WORK_PER_ROUTE
        return work

    def _add(self, hops: Ints, fibres: Ints) -> None:
        if not self.offered.size:
            self.offered = np.zeros_like(self.pool.hops)
        self.pool.clock[0] += 1
        routes, first = fibres.tolist(), offsets(hops).tolist()
        for row in range(len(hops)):
            self._offer(row, routes[first[row] : first[row + 1]])

    def _offer(self, row: int, route: Sequence[int]) -> None:
        """In its narrowest allowed signal; and in any other, where a rule may prefer that."""
        kind, route = self._compiled.classes[row], tuple(route)
        if not 0 < len(route) <= min(kind.most_hops, self.pool.fibres.shape[2]):
            return
        length = sum(self._lengths[fibre] for fibre in route)
        choices = [
            Choice(route, signal.width, signal.modulation)
            for signal in kind.sizing.whole
            if signal.longest >= length
        ]
        any(self._keep(row, choice) for choice in choices)
        if choices and kind.sizing.needs_all_signals:
            self._keep(row, choices[self._generator.integers(len(choices))])

    def _keep(self, row: int, choice: Choice) -> bool:
        """Whether it is allowed. It then replaces the route that went longest unused."""
        compiled, pool, kept = self._compiled, self.pool, self._choices.setdefault(row, [])
        if choice in kept:
            return True
        kind = compiled.classes[row]
        if (bill := self.billing.bill(kind.duties, choice)) == NO_BILL:
            return False
        place = len(kept)
        if place == pool.hops.shape[1]:
            place = 1 + int(pool.last_used[row, 1:].argmin())
        kept[place : place + 1] = [choice]
        fibres, pool.width[row, place], pool.modulation[row, place] = choice
        pool.fibres[row, place, : len(fibres)], pool.hops[row, place] = fibres, len(fibres)
        weight = self.guide_by_fibre[int(kind.two_way)].take(fibres).sum()
        pool.price[row, place] = weight * (choice.width + compiled.rules.gap)
        pool.last_used[row, place], self.offered[row, place] = pool.clock[0], bill
        return True

    def _bill_given(self, given: GivenRoutes) -> None:
        self.offered = np.zeros_like(self.pool.hops)
        for row, demand in {row: demand for demand, row in enumerate(given.row_of)}.items():
            for place, choice in enumerate(given.rows[row]):
                bill = self.billing.bill(self._compiled.books.duties[demand], choice)
                self.offered[row, place] = max(bill, 0)
                self.pool.hops[row, place] *= bill != NO_BILL

    def _ranked_routes(self, row: int) -> Iterator[Route]:
        """Every route in the end, for rules that give no hint of where to look."""
        graph, kind = self._compiled.graph, self._compiled.classes[row]
        ranked = RankedRoutes(graph, [1] * len(graph.link), kind.two_way, kind.barred)
        return (route for _, route in ranked.between(kind.source, kind.target))

    def _by_waypoints(self, kind: DemandClass, weights: Floats, tolls: Floats) -> Route:
        """Through a few of the places that rules reward. Empty if it ran into a dead end."""
        graph, generator, links = self._compiled.graph, self._generator, self._tolls.links
        sizes = np.ceil(1e6 * weights / weights.max()).astype(np.int64).tolist()
        routes = RankedRoutes(graph, sizes, kind.two_way, kind.barred)
        wanted = np.flatnonzero(tolls < 0)
        count = generator.integers(1, min(len(wanted), _MOST_WAYPOINTS) + 1)
        into_target = set(np.flatnonzero(graph.head == kind.target).tolist())
        route: Route = ()
        for place in generator.choice(wanted, count, replace=False).tolist():
            node, last = place - links, list[int]()
            if place < links:
                fibre = int(generator.choice(np.flatnonzero(graph.link == place)))
                node, last = int(graph.tail[fibre]), [fibre]
            ahead = set(np.flatnonzero(np.isin(graph.head, graph.head[last])).tolist())
            if leg := routes.best_after(route, into_target | ahead, kind.source, node):
                route = (*leg[1], *last)
        whole = routes.best_after(route, (), kind.source, kind.target)
        fibres = list(whole[1]) if whole else []
        is_simple = len({kind.source, *graph.head[fibres].tolist()}) > len(fibres)
        is_usable = kind.barred.isdisjoint(graph.link[fibres].tolist()) and (
            not kind.two_way or graph.has_reverse[fibres].all()
        )
        return tuple(fibres) if is_simple and is_usable else ()
