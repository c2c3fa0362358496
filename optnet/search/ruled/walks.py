"""Steers the moves: mends broken budgets, and asks for routes for the demands that wait."""

import numpy as np

from optnet.compiler.arrays import Flags, Floats, ints
from optnet.compiler.compiled import Compiled
from optnet.search import flexible_grid
from optnet.search.layout import UNPLACED, Grid, Layout
from optnet.search.polishing import Polishing
from optnet.search.pool import pinned_pool
from optnet.search.rerouting import Tariff
from optnet.search.ruled import moves
from optnet.search.ruled.ledger import Ledger, post, post_all
from optnet.search.ruled.supply import RuledSupply
from optnet.search.walks import Temperament, Walk

_WORK_PER_TURN = 1_000_000
_WORK_PER_MENDING = 200_000
_RENEWAL_SHARE = 0.25
_FADING_PER_TURN = 0.98
_ACCOUNTS_MENDED_AT_ONCE = 20
# Rerouting may evict nobody, and may break no budget.
_IMMOVABLE_SIZE = flexible_grid.IMMOVABLE / flexible_grid.WEIGHT_STEPS
_ROUTES_PER_RENEWAL = 200


class RuledWalk(Walk):
    temperaments = (Temperament(60, 20, 0.1),)
    _supply: RuledSupply

    def __init__(
        self,
        compiled: Compiled,
        grid: Grid,
        supply: RuledSupply,
        start: Layout,
        wanted: Flags,
        worth: Floats | None,
        generator: np.random.Generator,
        blank: Ledger,
    ) -> None:
        self.ledger = blank.opened(supply.billing.held_in(start))
        self._pool, self._offered, self._credit = supply.pool, supply.offered, 0.0
        super().__init__(compiled, grid, supply, start, wanted, worth, generator)

    def keep_routes(self) -> None:
        self._pool, self._offered = pinned_pool(self.layout), self.ledger.held[:, None].copy()

    def freeze(self) -> None:
        self._waiting.size[:] = _IMMOVABLE_SIZE
        self._enter_all()

    @property
    def is_complete(self) -> bool:
        return super().is_complete and not self.ledger.broken[0]

    @property
    def missing(self) -> float:
        return np.inf if self.ledger.broken[0] else super().missing

    @property
    def scene(self) -> moves.Scene:
        return moves.Scene(
            *(self._state, self._compiled.graph, self._grid, self._pool, self.layout),
            *(self._waiting, self.ledger, self._supply.billing.arrays, self._offered),
            np.zeros(self._pool.hops.shape[1]),
        )

    def _prepare(self) -> None:
        narrowest = int(self._compiled.whole.width.min())
        graph = self._compiled.graph
        self._state = flexible_grid.empty_occupancy(graph, self._grid, self.layout, narrowest)
        post_all(self.ledger, self._supply.billing.arrays, self.layout, True)

    def _enter_all(self) -> None:
        post_all(self.ledger, self._supply.billing.arrays, self.layout, False)
        if self._grid.exclusive:
            flexible_grid.enter_all(self._state, self._compiled.graph, self.layout, self._waiting)

    def _walk(self, enough: float, work: int) -> int:
        while work > 0:
            turn = min(work, _WORK_PER_TURN)
            left = moves.walk(self.scene, self.top, self._price_weight, enough, turn)
            spent = turn - left
            self.ledger.pressure[:] *= _FADING_PER_TURN ** (spent / _WORK_PER_TURN)
            if self.ledger.broken[0]:
                spent += self._mend()
            elif left > 0:
                return work - spent
            work -= spent + self._renew(spent)
        return work

    def _mend(self) -> int:
        """For the budgets that evictions cannot keep: lifts some who could help them."""
        ledger, generator = self.ledger, self._generator
        accounts = np.arange(len(ledger.total), dtype=np.int32)
        excess = ledger.excesses(accounts, ledger.total)
        broken = np.flatnonzero(excess)
        ledger.pressure[broken] = np.minimum(1.1 * ledger.pressure[broken] + 1, moves.MOST_PRESSURE)
        for account in generator.permutation(broken)[:_ACCOUNTS_MENDED_AT_ONCE].tolist():
            if len(members := ledger.members_of(account)):
                count = min(len(members), 1 + int(excess[account] / ledger.typical[account]))
                self.layout.slot[generator.choice(members, count)] = UNPLACED
        self.narrow_to(self.top)
        return _WORK_PER_MENDING + self.layout.fibres.size

    def _renew(self, spent: int) -> int:
        waiting = self._waiting.queue[: self._waiting.length[0]]
        if self._pool is not self._supply.pool or not len(waiting):
            return 0
        self._credit += _RENEWAL_SHARE * spent
        compiled, work = self._compiled, 0
        while work < self._credit:
            demand = int(waiting[self._generator.integers(len(waiting))])
            kind = compiled.classes[compiled.class_of[demand]]
            footprint = kind.sizing.whole[0].width + compiled.rules.gap
            guide = self._supply.guide_by_fibre[int(kind.two_way)]
            work += self._supply.add_for(
                demand, guide * footprint * self._price_weight, self.ledger
            )
        self._credit -= work
        return work


class RuledPolishing(Polishing):
    """Works on the layout of a walk that is complete."""

    _supply: RuledSupply

    def use(self, walk: RuledWalk, prices: Floats) -> None:
        self._walk, self.layout = walk, walk.layout
        walk.freeze()
        walk.ledger.price[:] = prices

    def _renew_routes(self, tariff: Tariff, warmth: float) -> None:
        super()._renew_routes(tariff, warmth)
        ledger, graph, layout = self._walk.ledger, self._compiled.graph, self.layout
        weights = np.maximum(tariff.by_link(self._compiled.mean_width), 0)[graph.link] + 1e-3
        placed = ints(np.flatnonzero(layout.slot != UNPLACED))
        for demand in self._generator.permutation(placed)[:_ROUTES_PER_RENEWAL].tolist():
            held = int(ledger.held[demand]), int(layout.slot[demand])
            post(ledger, self._supply.billing.arrays, *held, -1.0)
            self._supply.add_for(demand, weights, ledger)
            post(ledger, self._supply.billing.arrays, *held, 1.0)

    def _move(self, tariff: Tariff, temperature: float, count: int) -> None:
        moves.reroute(self._walk.scene, tariff, self._top, temperature, count // 4)
