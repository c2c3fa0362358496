"""Turns what rules think of links and nodes into weights on fibres, for finding routes."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Floats, Ints, ints
from optnet.compiler.books import Duties
from optnet.compiler.compiled import Compiled
from optnet.problem.formula import ROUTE, Fact, Formula
from optnet.search.ruled.ledger import SHADOW_SHARE, Ledger


class Slopes(NamedTuple):
    """About how much each of some sums rises if a route takes a place: a link, or a node."""

    sum: Ints
    place: Ints
    rise: Floats


class Tolls:
    """Places are the links, and after them the nodes."""

    def __init__(self, compiled: Compiled, generator: np.random.Generator) -> None:
        network, self._generator = compiled.problem.network, generator
        places = [Fact("link", each.name) for each in network.links]
        places += [Fact("node", each.name) for each in network.nodes]
        self._number = {place: index for index, place in enumerate(places)}
        self._graph, self._width, self.links = (
            compiled.graph,
            compiled.mean_width,
            len(network.links),
        )
        self._of_shares = cache(lambda duties: self._slopes(duties.shares))
        self._of_limits = cache(lambda duties: self._slopes(dict(enumerate(duties.limits.others))))

    def of_accounts(self, duties: Duties, ledger: Ledger) -> Floats:
        """By place, as the ledger would charge for that place alone."""
        accounts, places, rises = self._of_shares(duties)
        total, pressure = ledger.total[accounts], ledger.pressure[accounts]
        worsening = ledger.excesses(accounts, total + rises) - ledger.excesses(accounts, total)
        tolls = worsening * (1 + pressure) + SHADOW_SHARE * pressure * rises
        costs = ledger.price[accounts] * rises + tolls / ledger.typical[accounts]
        return self._by_place(places, costs)

    def of_limits(self, duties: Duties) -> Floats:
        """Each at a random price, from trifling to forbidding."""
        limits, places, rises = self._of_limits(duties)
        count = len(duties.limits.others)
        steepest = np.ones(count)
        np.maximum.at(steepest, limits, np.abs(rises))
        prices = 10 ** self._generator.uniform(-1, 3, count) / steepest
        kept = self._generator.random(len(rises)) < self._generator.uniform(0.5, 1.5)
        return self._by_place(places, prices[limits] * rises * kept)

    def on_fibres(self, by_place: Floats) -> Floats:
        return by_place[self._graph.link] + by_place[self.links + self._graph.head]

    def _by_place(self, places: Ints, costs: Floats) -> Floats:
        return np.bincount(places, costs, len(self._number)).astype(np.float64)

    def _slopes(self, formulas: dict[int, Formula]) -> Slopes:
        rows = [(n, *slope) for n, formula in formulas.items() for slope in self._rises(formula)]
        sums, places, rises = zip(*rows, strict=True) if rows else ((), (), ())
        return Slopes(ints(sums), ints(places), np.array(rises, dtype=np.float64))

    def _rises(self, formula: Formula) -> Iterator[tuple[int, float]]:
        for product, factor in formula.terms.items():
            rise = float(factor) * self._width ** product.count(Fact("width"))
            for fact in product:
                if fact.kind in ROUTE:
                    yield self._number[fact], rise
                elif fact.excess:
                    inner = list(self._rises(fact.excess))
                    steepest = max((abs(each) for _, each in inner), default=1)
                    yield from ((place, -rise * each / steepest) for place, each in inner)
