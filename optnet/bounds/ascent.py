"""Good weights for what is served, by exponentiated subgradient steps on a mean of the loads.

The mean is that of Barahona and Anbil's volume algorithm. It damps the swings that come from
sending every demand down its one cheapest route.
"""

from collections.abc import Iterator

import numpy as np

from optnet.bounds.relaxations import Relaxation, Response

_FIRST_STEP = 1.0
_LAST_STEP = 0.004
_PATIENCE = 20
_NEW_SHARE = 0.1


def ascend(relaxation: Relaxation) -> Iterator[Response]:
    """The best response so far, after each round, until the steps have died down."""
    best = current = relaxation.respond(relaxation.first_weights())
    mean, step, stalled = current.load, _FIRST_STEP, 0
    yield best
    while step > _LAST_STEP:
        excess = mean / np.maximum(relaxation.room, 1e-9) - 1
        weights = current.weights * np.exp(step * np.clip(excess, -1, 1))
        # A weight that fell too far could never come back.
        weights = np.maximum(weights, 1e-7 * weights.max())
        current = relaxation.respond(weights)
        mean = (1 - _NEW_SHARE) * mean + _NEW_SHARE * current.load
        stalled = 0 if current.value > best.value + 1e-5 * abs(best.value) + 1e-9 else stalled + 1
        best = max(best, current, key=lambda response: response.value)
        if stalled == _PATIENCE:
            step, stalled = step / 2, 0
        yield best
