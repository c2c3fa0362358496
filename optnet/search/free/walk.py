"""Steers the walk over pieces."""

import numpy as np

from optnet.compiler.arrays import Flags, Floats
from optnet.compiler.assignment import Assignment
from optnet.compiler.compiled import Compiled
from optnet.search.chance import new_state
from optnet.search.free import moves
from optnet.search.free.pieces import assignment_of, empty_pieces, freedoms_of, is_hop, lay_out
from optnet.search.free.windows import Board
from optnet.search.layout import grid_of
from optnet.search.routes import RouteSupply
from optnet.search.waiting import fade, line_up, nobody_waiting
from optnet.search.walks import FlexibleGridWalk, temperament_for

_REFRESH_SHARE = 0.1


class FreeWalk:
    """`fares` follow the supply's guide, unless others are put in their place."""

    def __init__(
        self,
        compiled: Compiled,
        supply: RouteSupply,
        slots: int,
        worth: Floats | None,
        generator: np.random.Generator,
        turn: int,
    ) -> None:
        self._supply, self._generator, self.top = supply, generator, slots
        self._temperament = temperament_for(FlexibleGridWalk, worth, turn)
        price = supply.price / supply.price[supply.routable].mean()
        self.waiting = nobody_waiting(price, self._temperament.even_share, worth, generator)
        per_slot = supply.guide_by_fibre / supply.price[supply.routable].mean()
        self.fares = moves.Fares(0 * per_slot, self._temperament.price_weight * per_slot)
        self._board = board = _empty_board(compiled, slots, supply.most_hops, generator)
        self.pieces, self._work_since_refresh = board.pieces, 0
        in_the_way = 2 * supply.most_hops * board.occupants.shape[1]
        self._move = moves.Move(board.found.copy(), np.zeros((in_the_way, 2), dtype=np.int32))

    @property
    def is_complete(self) -> bool:
        return not self.waiting.length[0]

    @property
    def plan(self) -> Assignment:
        return assignment_of(self.pieces, self._board.freedoms)

    def take_up(self, plan: Assignment) -> None:
        lay_out(self.pieces, self._board.freedoms, plan)

    def narrow_to(self, top: int, wanted: Flags) -> None:
        """Evicts whatever lies above `top`. Then the wanted demands that lack anything wait."""
        pieces, self.top = self.pieces, top
        ends = (pieces.slot * is_hop(pieces)).max(axis=2) + pieces.width
        pieces.hops[ends > top] = 0
        pieces.carries[pieces.hops == 0] = 0
        line_up(self.waiting, wanted & (pieces.carries.sum(axis=1) < self._board.freedoms.amount))
        moves.enter_all(self._board, self.waiting)

    def advance(self, enough: float, work: int) -> int:
        """Walks until nothing waits, or less than `enough`. Returns the work that is left."""
        parts = self._board, self._supply.pool, self.waiting, self.fares, self._move
        left = moves.walk(*parts, self.top, enough, work)
        if fade(self.waiting, self._temperament.most_trouble):
            moves.enter_all(self._board, self.waiting)
        self._work_since_refresh += work - left
        if self._work_since_refresh * _REFRESH_SHARE > self._supply.work_per_round:
            self._work_since_refresh = 0
            self._supply.add_near_guide(self._generator.random())
        return left


def _empty_board(
    compiled: Compiled, slots: int, most_hops: int, generator: np.random.Generator
) -> Board:
    graph, grid, freedoms = compiled.graph, grid_of(compiled, slots), freedoms_of(compiled)
    pieces = empty_pieces(freedoms, most_hops)
    places = min(pieces.hops.size, grid.groups * (slots // (1 + freedoms.padding) + 1))
    return Board(
        *(graph, grid, freedoms, pieces),
        occupants=np.empty((graph.resources, places, 5), dtype=np.int32),
        filled=np.zeros(graph.resources, dtype=np.int32),
        weight=np.zeros_like(pieces.carries),
        seen_as=np.zeros_like(pieces.carries),
        stamp=np.ones(1, dtype=np.int64),
        steps=np.zeros((grid.groups, slots + 1), dtype=np.int64),
        costs=np.zeros((2, slots), dtype=np.int64),
        lanes=np.zeros((most_hops, slots), dtype=np.int32),
        found=np.zeros((2, most_hops), dtype=np.int32),
        random=new_state(generator),
    )
