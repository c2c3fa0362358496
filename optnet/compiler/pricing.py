"""Each class's cheapest route and signal under weights on the fibres, over all routes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optnet.compiler.arrays import Floats, Ints, Longs
from optnet.compiler.graph import Graph, by_fibre
from optnet.compiler.label_search import empty_labels, price_classes
from optnet.compiler.traffic import Options

# In sources × fibres.
_WORTH_A_THREAD = 100_000


@dataclass(frozen=True)
class Priced:
    price: Floats  # [class] infinite if there is no route
    signal: Longs  # [class] or -1
    hops: Ints  # [class]
    fibres: Ints  # [hop]
    route_weight: Floats  # [signal]


class Pricer:
    """Holds scratch space, so each caller's thread needs its own."""

    def __init__(self, graph: Graph, options: Options, threads: int = 1) -> None:
        self._graph, self._options, classes = graph, options, len(options.source)
        is_large = len(np.unique(options.source)) * len(graph.link) > _WORTH_A_THREAD
        ends = np.linspace(0, classes, 1 + (threads if is_large else 1), dtype=int).tolist()
        self._shares = [_Share(graph, first, end) for first, end in pairwise(ends)]

    def by_resource(self, weights: Floats, factor: Floats) -> Priced:
        """A two-way lightpath pays for both fibres."""
        return self._priced(by_fibre(self._graph, weights), factor)

    def by_link(self, weights: Floats, factor: Floats) -> Priced:
        return self._priced(np.stack([weights[self._graph.link]] * 2), factor)

    def route_of(self, index: int, weights: Floats, factor: Floats) -> list[int]:
        """Of one class alone, under weights by fibre. Empty if there is none."""
        alone, both = _some_of(self._options, index, index + 1), np.stack([weights] * 2)
        return list(self._shares[0].routes(alone, both, factor, np.empty(len(factor)))[2].tolist())

    def _priced(self, weights: Floats, factor: Floats) -> Priced:
        route_weight = np.empty(len(self._options.width))

        def routes(share: _Share) -> tuple[Longs, Ints, Ints]:
            options = _some_of(self._options, share.first, share.end)
            return share.routes(options, weights, factor, route_weight)

        if len(self._shares) == 1:
            signal, hops, fibres = routes(self._shares[0])
        else:
            with ThreadPoolExecutor(len(self._shares)) as threads:
                found = zip(*threads.map(routes, self._shares), strict=True)
            signal, hops, fibres = map(np.concatenate, found)
        price = np.full(len(signal), np.inf)
        routed = signal >= 0
        price[routed] = factor[signal[routed]] * route_weight[signal[routed]]
        return Priced(price, signal, hops, fibres, route_weight)


class _Share:
    """The classes from `first` up to `end`, with scratch space that grows as they need."""

    def __init__(self, graph: Graph, first: int, end: int) -> None:
        self._graph, self.first, self.end = graph, first, end
        self._labels = empty_labels(16 * len(graph.link) + 16, graph.nodes)
        self._room = 8 * (end - first) + 16

    def routes(
        self, options: Options, weights: Floats, factor: Floats, route_weight: Floats
    ) -> tuple[Longs, Ints, Ints]:
        graph, classes = self._graph, len(options.source)
        signal, hops = np.empty(classes, dtype=np.int64), np.empty(classes, dtype=np.int32)
        while True:
            fibres = np.empty(self._room, dtype=np.int32)
            if price_classes(
                graph, options, weights, factor, self._labels, route_weight, signal, hops, fibres
            ):
                return signal, hops, fibres[: hops.sum()]
            self._labels = empty_labels(4 * len(self._labels.heap), graph.nodes)
            self._room = min(4 * self._room, max(1, self.end - self.first) * graph.nodes)


def _some_of(options: Options, first: int, end: int) -> Options:
    own = slice(first, end)
    return options._replace(
        source=options.source[own],
        target=options.target[own],
        two_way=options.two_way[own],
        most_hops=options.most_hops[own],
        avoids=options.avoids[own],
        first_signal=options.first_signal[first : end + 1],
    )
