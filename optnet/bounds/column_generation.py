"""The best weights for what is served: the duals of an LP whose routes are generated as needed."""

import time
from collections.abc import Iterator

import numpy as np

from optnet.bounds.relaxations import Relaxation, Response
from optnet.compiler.arrays import Floats, Longs, offsets
from optnet.linear.backend import Request
from optnet.linear.program import Columns, Program, Rows
from optnet.linear.session import Session

_MOST_BUNDLES = 600
_SMOOTHING = 0.8
_TOLERANCE = 1e-7


def generate_columns(
    relaxation: Relaxation, start: Response, session: Session, seconds: float
) -> Iterator[tuple[Response, float]]:
    """After each round: the best response, and a value that no response can pass.

    Neighbouring classes are bundled, so that the LP keeps few rows. A column routes one whole
    bundle. Pricing leans towards the best weights so far, which is Wentges's smoothing.
    """
    deadline, master = time.time() + seconds, _Master(relaxation, session)
    best, generator = start, np.random.default_rng(0)
    for spread in (0, 0.02, 0.05, 0.05, 0.1, 0.2):
        shaken = start.weights * generator.lognormal(0, spread, len(start.weights))
        master.add(relaxation.respond(shaken), None)
    while time.time() < deadline:
        outcome = session.solve_relaxation(Request(deadline))
        if outcome.duals is None or outcome.bound is None:
            return
        weights = np.maximum(-outcome.duals[: len(start.weights)], 0)
        added = False
        for smoothing in (_SMOOTHING, 0):
            response = relaxation.respond(smoothing * best.weights + (1 - smoothing) * weights)
            best = max(best, response, key=lambda each: each.value)
            added = master.add(response, outcome.duals) or added
        yield best, outcome.bound
        if not added:
            return


class _Master:
    """Row r: load ≤ room. Row b: bundle b's columns sum to at most 1. Column 0 is fixed at 0."""

    def __init__(self, relaxation: Relaxation, session: Session) -> None:
        self._relaxation, self._session = relaxation, session
        self._resources = resources = relaxation.compiled.graph.resources
        classes = len(relaxation.compiled.classes)
        self._bundles = bundles = min(classes, _MOST_BUNDLES)
        self._bundle_of = np.arange(classes) * bundles // classes
        self._known: set[bytes] = set()
        rows = Rows(
            first=offsets([1] * resources + [0] * bundles),
            variable=np.zeros(resources, dtype=np.int64),
            coefficient=-np.ones(resources),
            lower=np.full(resources + bundles, -np.inf),
            upper=np.append(relaxation.room, np.ones(bundles)),
        )
        session.load(
            Program(np.ones(1), np.zeros(1), np.zeros(1), np.zeros(1, dtype=np.bool_), rows)
        )

    def add(self, response: Response, duals: Floats | None) -> bool:
        """Adds the columns that are new and, if there are duals, have a negative reduced cost."""
        relaxation, priced = self._relaxation, response.priced
        compiled, row_count = relaxation.compiled, self._resources + self._bundles
        owner = np.repeat(np.arange(len(priced.hops)), priced.hops)
        mates = compiled.graph.mate[priced.fibres]
        mated = compiled.relaxed.two_way[owner] & (mates >= 0)
        owner = np.append(owner, owner[mated])
        every_bundle = np.arange(self._bundles)
        column = np.append(self._bundle_of[owner], every_bundle)
        resource = np.append(compiled.graph.resource[priced.fibres], mates[mated])
        row: Longs = np.append(resource, self._resources + every_bundle).astype(np.int64)
        cells, cell_of = np.unique(column * row_count + row, return_inverse=True)
        factors = np.bincount(cell_of, np.append(response.amount[owner], np.ones(self._bundles)))
        column, row = np.divmod(cells[factors > 0], row_count)
        factors = factors[factors > 0]
        worth = relaxation.worth * compiled.class_sizes * (response.amount > 0)
        cost = -np.bincount(self._bundle_of, worth)
        wanted = np.ones(self._bundles, dtype=np.bool_)
        if duals is not None:
            wanted = cost - np.bincount(column, factors * duals[row]) < -_TOLERANCE
        first = offsets(np.bincount(column))
        for bundle in np.flatnonzero(wanted).tolist():
            span = slice(first[bundle], first[bundle + 1])
            key = row[span].tobytes() + factors[span].tobytes() + cost[bundle].tobytes()
            wanted[bundle] = key not in self._known
            self._known.add(key)
        kept = wanted[column]
        if wanted.any():
            starts = offsets(np.diff(first)[wanted])
            self._session.add_columns(
                Columns(
                    starts,
                    row[kept],
                    np.asarray(factors[kept], float),
                    np.asarray(cost[wanted], float),
                )
            )
        return bool(wanted.any())
