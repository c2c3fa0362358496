"""The best weights for the highest load, as the prices at which traffic is in equilibrium.

This is Bertsekas's exponential method of multipliers. Its inner problem is traffic assignment,
solved by gradient projection over a few routes for each class, which pricing renews.
"""

import numpy as np

from optnet.bounds.relaxations import Relaxation, Response
from optnet.bounds.shifting import Market, admit, sweep
from optnet.compiler.arrays import ints
from optnet.compiler.flows import Flows, Guide

_MOST_CELLS = 20_000_000
_MOST_ROUTES = 8
# Steepness is in units of the highest load.
_FIRST_STEEPNESS = 4.0
_LAST_STEEPNESS = 500.0
_STEEPENING = 1.25
_MULTIPLIER_STEP = 0.3
_SWEEPS = 3
_FAINTEST = -12.0
_FLOOR = 1e-3


class Equilibrium:
    """`best` is the highest bound so far. None can pass `limit`, the lowest peak so far."""

    def __init__(self, relaxation: Relaxation) -> None:
        compiled, self._relaxation = relaxation.compiled, relaxation
        graph, classes = compiled.graph, len(compiled.classes)
        self.best = first = relaxation.respond(relaxation.first_weights())
        most_hops = int(max(1, min(graph.nodes - 1, 2 * first.priced.hops.max() + 10)))
        routes = int(np.clip(_MOST_CELLS // (classes * most_hops), 3, _MOST_ROUTES))
        self.flows = Flows(
            np.zeros((classes, routes, most_hops), dtype=np.int32),
            np.zeros((classes, routes), dtype=np.int32),
            *np.zeros((2, classes, routes)),
        )
        weights, change = np.zeros((2, graph.resources))
        load, scratch = first.load + relaxation.lit, np.zeros((2, 2 * most_hops), dtype=np.int32)
        self._market = Market(
            graph, self.flows, compiled.relaxed.two_way, load, weights, change, scratch
        )
        self._admit(first, 1.0)
        self.flows.demands[:] = (self.flows.hops > 0) * compiled.class_sizes[:, None]
        self.limit, self._steepness = float(load.max()), _FIRST_STEEPNESS
        self._multipliers, self._generator = np.zeros(len(load)), np.random.default_rng(0)

    def advance(self) -> None:
        market, relative = self._market, self._steepness
        steepness = relative / max(self.limit, 1)
        excess = steepness * (market.load - market.load.max())
        raised = self._multipliers + _MULTIPLIER_STEP * excess * (relative == _LAST_STEEPNESS)
        self._multipliers = np.maximum(raised - raised.max(), _FAINTEST)
        exponents = self._multipliers + excess
        market.weights[:] = np.exp(np.maximum(exponents - exponents.max(), -200))
        with_choice = np.flatnonzero(np.count_nonzero(self.flows.hops, axis=1) > 1)
        for _ in range(_SWEEPS):
            sweep(market, ints(self._generator.permutation(with_choice)), steepness)
        weights = market.weights / market.weights.max()
        # Without a floor, routes would wander among the resources that weigh next to nothing.
        weights += _FLOOR / relative**2
        response = self._relaxation.respond(weights / weights.sum())
        self._admit(response, steepness)
        self.best = max(self.best, response, key=lambda each: each.value)
        self.limit = min(self.limit, float(market.load.max()))
        self._steepness = min(_STEEPENING * relative, _LAST_STEEPNESS)

    def guide(self) -> Guide:
        """A copy, which later rounds leave alone."""
        return Guide(self.best.weights, Flows._make(array.copy() for array in self.flows))

    def _admit(self, response: Response, steepness: float) -> None:
        footprint = response.amount / self._relaxation.compiled.class_sizes
        admit(self._market, footprint, response.priced.hops, response.priced.fibres, steepness)
