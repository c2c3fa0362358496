"""A bound on a sum that the user wrote: each demand on its own, on its cheapest route."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from math import prod

from optnet.compiler.compiled import Compiled
from optnet.compiler.ranked_routes import RankedRoutes
from optnet.compiler.signals import signal_facts
from optnet.compiler.traffic import DemandClass
from optnet.problem.formula import ROUTE, SIZES, Fact, Formula
from optnet.problem.primitives import LightpathSum
from optnet.problem.units import Exact


def least_sum(compiled: Compiled, weight: Exact, cost: LightpathSum, all_served: bool) -> Exact:
    """Of weight × cost."""
    number = compiled.books.account_of[cost]
    account, sign = compiled.books.accounts[number], 1 if weight > 0 else -1
    cheapest, steps = cache(lambda formula: _Cheapest(compiled, sign * formula)), 0
    for kind in compiled.classes:
        if formula := kind.duties.shares.get(number):
            ways = (cheapest(each).of(kind) for each in _for_each_signal(compiled, kind, formula))
            least = min(ways, default=0)
            each = least * compiled.rules.most_parts if least < 0 else least * all_served
            steps += len(kind.demands) * each
    return weight * account.constant + sign * weight * account.step * steps


def _for_each_signal(compiled: Compiled, kind: DemandClass, formula: Formula) -> Iterator[Formula]:
    if compiled.rules.most_parts > 1 or not formula.reads("width", "format"):
        yield formula
        return
    for signal in kind.sizing.whole:
        yield formula.given(signal_facts(compiled.problem, signal))


class _Cheapest:
    """Terms that are 0 or more unless the route has one link or node weigh on it. Others are
    taken at their least.
    """

    def __init__(self, compiled: Compiled, formula: Formula) -> None:
        graph, network = compiled.graph, compiled.problem.network
        self._least, self._tolls = 0, defaultdict[Fact, int](int)
        for product, factor in formula.terms.items():
            conditions = [fact for fact in product if fact.kind not in SIZES]
            if factor < 0:
                self._least += int(factor) * prod(
                    [compiled.slots] * (len(product) - len(conditions))
                )
            elif not conditions:
                self._least += int(factor)
            elif len(conditions) == 1 and conditions[0].kind in ROUTE:
                self._tolls[conditions[0]] += int(factor)
        self._nodes = [Fact("node", node.name) for node in network.nodes]
        sizes = [
            self._tolls[Fact("link", network.links[link].name)] + self._tolls[self._nodes[head]]
            for link, head in zip(graph.link.tolist(), graph.head.tolist(), strict=True)
        ]
        self._routes = cache(lambda two_way: RankedRoutes(graph, sizes, two_way))

    def of(self, kind: DemandClass) -> int:
        distances = self._routes(kind.two_way).distances(kind.source, towards=False)
        at_target = self._tolls[self._nodes[kind.target]]
        return self._least + distances.get(kind.target, at_target) - at_target
