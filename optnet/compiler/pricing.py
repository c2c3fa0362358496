"""Each class's cheapest route and signal under weights on the fibres, over all routes."""

from dataclasses import dataclass

import numpy as np

from optnet.compiler.arrays import Floats, Ints, Longs
from optnet.compiler.graph import Graph
from optnet.compiler.label_search import empty_labels, price_classes
from optnet.compiler.traffic import Options


@dataclass(frozen=True)
class Priced:
    price: Floats  # [class] infinite if there is no route
    signal: Longs  # [class] or -1
    hops: Ints  # [class]
    fibres: Ints  # [hop]
    route_weight: Floats  # [signal]


class Pricer:
    """Holds scratch space, so each thread needs its own."""

    def __init__(self, graph: Graph, options: Options) -> None:
        self._graph, self._options = graph, options
        self._labels = empty_labels(4 * len(graph.link) + 16, graph.nodes)
        self._room = 4 * len(options.source) + 16

    def by_resource(self, weights: Floats, factor: Floats) -> Priced:
        """A two-way lightpath pays for both fibres."""
        own = weights[self._graph.resource]
        mates = np.where(self._graph.mate >= 0, weights[self._graph.mate], 0)
        return self._priced(np.stack([own, own + mates]), factor)

    def by_link(self, weights: Floats, factor: Floats) -> Priced:
        return self._priced(np.stack([weights[self._graph.link]] * 2), factor)

    def _priced(self, weights: Floats, factor: Floats) -> Priced:
        graph, options = self._graph, self._options
        route_weight = np.empty(len(options.width))
        signal = np.empty(len(options.source), dtype=np.int64)
        hops = np.empty(len(options.source), dtype=np.int32)
        while True:
            fibres = np.empty(self._room, dtype=np.int32)
            if price_classes(
                graph, options, weights, factor, self._labels, route_weight, signal, hops, fibres
            ):
                break
            self._labels = empty_labels(2 * len(self._labels.heap), graph.nodes)
            self._room = min(2 * self._room, len(hops) * graph.nodes)
        price = np.full(len(signal), np.inf)
        routed = signal >= 0
        price[routed] = factor[signal[routed]] * route_weight[signal[routed]]
        return Priced(price, signal, hops, fibres[: hops.sum()], route_weight)
