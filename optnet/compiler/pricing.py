"""Each class's cheapest route and signal under weights on the fibres, over all routes."""

from dataclasses import dataclass

import numpy as np

from optnet.compiler.arrays import Floats, Ints, Longs
from optnet.compiler.graph import Graph, by_fibre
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
        return self._priced(self._options, by_fibre(self._graph, weights), factor)

    def by_link(self, weights: Floats, factor: Floats) -> Priced:
        return self._priced(self._options, np.stack([weights[self._graph.link]] * 2), factor)

    def route_of(self, index: int, weights: Floats, factor: Floats) -> list[int]:
        """Of one class alone, under weights by fibre. Empty if there is none."""
        options, own = self._options, slice(index, index + 1)
        alone = Options(
            *(options.source[own], options.target[own], options.two_way[own]),
            *(options.most_hops[own], options.avoids[own], options.barred),
            options.first_signal[index : index + 2],
            *(options.width, options.longest, options.modulation),
        )
        return list(self._priced(alone, np.stack([weights] * 2), factor).fibres.tolist())

    def _priced(self, options: Options, weights: Floats, factor: Floats) -> Priced:
        graph = self._graph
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
            self._room = min(2 * self._room, len(self._options.source) * graph.nodes)
        price = np.full(len(signal), np.inf)
        routed = signal >= 0
        price[routed] = factor[signal[routed]] * route_weight[signal[routed]]
        return Priced(price, signal, hops, fibres[: hops.sum()], route_weight)
